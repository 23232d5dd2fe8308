"""`shopplan demo`: the whole system on an invented plant, with nothing to set up."""

import argparse
import math
import os
import shlex
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from shopplan.commands._options import Subparsers
from shopplan.commands._port import add_port

_PLANT = Path(__file__).parents[1] / "demo" / "plant.yaml"
# Shorter than the pause after an incident, so that each search ends before the next.
_SEARCH_SECONDS = "3"
_STORY_SECONDS = 60


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "demo",
        help="watch an invented plant being replanned live",
        description="Start Kafka, Redis and every service in a temporary folder, load an invented "
        "plant, send it orders, progress and breakdowns, and show the plans that come back, "
        "here and on the dashboard.",
    )
    parser.add_argument(
        "--seconds",
        type=_seconds,
        metavar="N",
        help="how long to go on once started; the first breakdown is always shown (default: 60, "
        "after which, on a terminal, the dashboard stays until Ctrl-C)",
    )
    add_port(parser, "a free one")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    import asyncio
    import tempfile

    from shopplan import read_plant, terminal
    from shopplan.demo.link import linked
    from shopplan.demo.show import Show
    from shopplan.local.notices import StackError, say
    from shopplan.local.processes import stop_signals_interrupt
    from shopplan.local.system import System, gateway_port, local_system
    from shopplan_shared.live.connection import forget_deployment

    forget_deployment()
    port = gateway_port(args.port)
    plant = read_plant(_PLANT)
    show = Show(plant)

    async def play(system: System) -> None:
        async with linked(system.kafka, system.redis, plant.id, system.revive) as link:
            seconds = _STORY_SECONDS if args.seconds is None else args.seconds
            await show.play(link, seconds, system.http)

    os.environ.setdefault("SHOPPLAN_TIME_LIMIT", _SEARCH_SECONDS)
    try:
        with (
            suppress(KeyboardInterrupt),
            stop_signals_interrupt(),
            terminal.plain_warnings(),
            tempfile.TemporaryDirectory(prefix="shopplan-demo-") as folder,
            local_system(Path(folder), fall_back=True, http_port=port) as system,
        ):
            try:
                asyncio.run(play(system))
                # A script that runs the demo has nobody to press Ctrl-C.
                if args.seconds is None and sys.stdout.isatty():
                    say("\nNow the floor is yours: report a breakdown, or add a rush order.")
                    say(f"The dashboard stays at {system.http} until you press Ctrl-C.")
                    system.keep_running()
            finally:
                say("\nStopping")
    except StackError as error:
        say(str(error))
        return 1
    if not show.delays:
        raise KeyboardInterrupt  # nothing else ends the show before its first breakdown
    for line in ["", show.verdict(), *_next_steps()]:
        terminal.print_line(line)
    return 0


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (seconds := float(text)) < math.inf:
            return seconds
    raise argparse.ArgumentTypeError(f"got {text!r}; give a number of seconds, 0 or more")


def _next_steps() -> list[str]:
    here = Path.cwd()
    in_checkout = _PLANT.parents[2] == here and (here / "run").is_file()
    plant = shlex.quote(str(_PLANT.relative_to(here) if _PLANT.is_relative_to(here) else _PLANT))
    program = "./run" if in_checkout else "shopplan"
    if not in_checkout and shutil.which("shopplan") != sys.argv[0]:
        program = f"{shlex.quote(sys.executable)} -m shopplan"
    return [
        "",
        "Next, see a whole plan. Copy the plant file to start your own:",
        f"  {program} solve scheduling {plant}",
        "Or run it live, and from a second terminal load the plant and read its plans:",
        f"  {program} up",
        f"  {program} load {plant}",
        f"  {program} show capacity",
    ]
