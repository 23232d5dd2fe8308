"""The `shopplan` command: finds the subcommands and turns errors into exit codes."""

import argparse
import atexit
import gc
import importlib
import io
import os
import pkgutil
import sys
import time
from collections.abc import Sequence
from contextlib import suppress

from shopplan import commands

# What a shell reports for SIGINT and SIGPIPE.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # An id that the terminal's encoding lacks must not stop a table.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            return _run(argv)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes both streams once more on its way out.
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return _PIPE_CLOSED


def _run(argv: Sequence[str] | None) -> int:
    began = argparse.Namespace(began=time.monotonic())
    # Collecting the solvers' libraries on the way out would take half a second.
    atexit.register(gc.freeze)
    parser = _parser()
    args = parser.parse_args(argv, began)
    if "run" not in args:
        parser.print_help(sys.stderr)
        return 2

    from shopplan.errors import BrokerError
    from shopplan.tables.text import printable
    from shopplan_contracts import InputError
    from shopplan_contracts.collector import YOUNG_OBJECTS
    from shopplan_shared.planner import PlanningError

    gc.set_threshold(YOUNG_OBJECTS)
    try:
        return int(args.run(args))
    except InputError as error:
        code, lines = 2, error.faults
    except (PlanningError, BrokerError) as error:
        code, lines = 1, [str(error)]
    for line in lines:
        print(printable(line), file=sys.stderr)
    return code


def _parser() -> argparse.ArgumentParser:
    # Abbreviated flags would become promises that a later flag could break.
    parser = argparse.ArgumentParser(
        prog="shopplan",
        description="A production planner that keeps up with the shop floor.",
        epilog="`shopplan COMMAND --help` describes a command.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in pkgutil.iter_modules(commands.__path__):
        if not module.name.startswith("_"):
            importlib.import_module(f"{commands.__name__}.{module.name}").add_parser(subparsers)
    for subparser in subparsers.choices.values():
        subparser.allow_abbrev = False
    return parser


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"shopplan {version('shopplan')}")
        parser.exit()
