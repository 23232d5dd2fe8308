"""`shopplan up`: the local stack and every service, until interrupted."""

import argparse
from pathlib import Path

from shopplan.commands._options import Subparsers
from shopplan.commands._port import add_port


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "up",
        help="run Kafka, Redis and every service on this machine",
        description="Run Kafka, Redis and every service on loopback until interrupted. "
        "Once they are ready, DIR/endpoints.json holds their addresses.",
    )
    parser.add_argument(
        "--data",
        type=Path,
        default=Path(".shopplan"),
        metavar="DIR",
        help="where events, plans and logs are kept (default: .shopplan)",
    )
    parser.add_argument(
        "--memory",
        action="store_true",
        help="use a memory-only broker, which needs no Java and keeps nothing",
    )
    add_port(parser, "a free one")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan.local.folder import write_json
    from shopplan.local.notices import StackError, say
    from shopplan.local.processes import stop_signals_interrupt
    from shopplan.local.system import gateway_port, local_system
    from shopplan_contracts import topics
    from shopplan_shared.live.connection import forget_deployment, prefix

    forget_deployment()
    names = {"prefix": prefix()} if prefix() != topics.PREFIX else {}
    port = gateway_port(args.port)
    try:
        with (
            stop_signals_interrupt(),
            local_system(args.data, args.memory, http_port=port) as system,
        ):
            try:
                endpoints = {"kafka": system.kafka, "redis": system.redis, "http": system.http}
                write_json(system.folder.endpoints, endpoints | names)
                memory_only = "" if system.real_kafka else " (memory only)"
                say(
                    "shopplan is up. Press Ctrl-C to stop.\n"
                    f"  Dashboard and HTTP API  {system.http}\n"
                    f"  Kafka                   {system.kafka}{memory_only}\n"
                    f"  Redis                   {system.redis}\n"
                    f"  Logs                    {system.folder.logs}"
                )
                system.keep_running()
            finally:
                system.folder.endpoints.unlink(missing_ok=True)
                say("Stopping")
    except KeyboardInterrupt:
        return 0
    except StackError as error:
        say(str(error))
        return 1
