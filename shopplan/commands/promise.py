"""`shopplan promise`: the earliest date for a new order."""

import argparse

from shopplan.commands._asking import add_source, situation_of
from shopplan.commands._options import Subparsers, add_events


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "promise",
        help="find the earliest date for a new order",
        description="Find the earliest date for a new order at which no confirmed order ends "
        "after both its due date and its planned end. Exits 1 if it cannot be made.",
        epilog="A TIME is ISO 8601, or a span from the plant's now such as 90m, 8h or 2d.",
    )
    order = parser.add_argument_group("the new order")
    order.add_argument("--product", required=True, metavar="ID")
    order.add_argument("--quantity", required=True, metavar="N")
    order.add_argument("--id", help="(default: a new one)")
    order.add_argument("--release", metavar="TIME", help="when its material is there")
    order.add_argument("--due", metavar="TIME", help="the date that the customer asks for")
    add_source(parser)
    add_events(parser)
    parser.add_argument("--previous", metavar="PLAN", help="the schedule in force, as JSON")
    parser.add_argument(
        "--confirm",
        action="store_true",
        help="send the order to the running plant, unless it misses --due",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import Client, InputError, terminal
    from shopplan.given import as_order
    from shopplan.questions import answer_promise, changes
    from shopplan.tables.questions import render_promise

    if args.confirm and args.file is not None:
        raise InputError(["--confirm sends the order to a running plant; leave out the PLANT file"])
    with terminal.plain_warnings():
        previous = [args.previous] if args.previous else []
        situation = situation_of(args, args.events, previous, ["scheduling"])
        state = situation.state
        times = {name: getattr(args, name) for name in ("release", "due")}
        order = {name: changes.moment(state, text) for name, text in times.items() if text}
        order |= {"product": args.product, "quantity": args.quantity}
        answer = answer_promise(
            situation, as_order(order | {"id": args.id or changes.unused_id("new")})
        )
        if args.json:
            terminal.print_json(answer)
        else:
            terminal.print_table(render_promise(answer))
        if not args.confirm or answer.date is None:
            return 0 if answer.date else 1
        if answer.meets_due is False:
            terminal.note("The order was not sent. Leave out --due to confirm the later date.")
            return 1
        Client(data=args.data).send([changes.event(state, "order.updated", order=answer.order)])
        terminal.note(f"Sent as order {answer.order.id}.")
    return 0
