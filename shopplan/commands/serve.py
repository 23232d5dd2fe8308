"""`shopplan serve NAME`: one service, against the brokers that the environment names."""

import argparse
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from shopplan.commands._options import Subparsers
from shopplan.commands._port import add_port

_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "serve",
        help="run one service against your own Kafka and Redis",
        description="Run one service until interrupted. SHOPPLAN_KAFKA names Kafka as "
        "host:port, and for cache and gateway SHOPPLAN_REDIS names Redis as a URL. "
        "SHOPPLAN_METRICS_PORT opens /live, /ready and /metrics. For TLS, passwords and the "
        "other settings, see docs/operating.md.",
    )
    parser.add_argument(
        "name",
        metavar="NAME",
        help="intake, state, capacity, balancing, allocation, cells, scheduling, cache or gateway",
    )
    group = parser.add_argument_group(
        "gateway", "any address but loopback needs SHOPPLAN_TOKENS_FILE or SHOPPLAN_TOKENS"
    )
    group.add_argument(
        "--host",
        metavar="ADDRESS",
        help="the address to listen on (default: SHOPPLAN_HTTP_HOST, or 127.0.0.1)",
    )
    add_port(group, "8080")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    # Importing takes seconds, and until the service has begun there is nothing to wind down.
    before = {number: signal.signal(number, lambda *_: os._exit(0)) for number in _STOP_SIGNALS}
    try:
        _serve(args)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    return 0


def _serve(args: argparse.Namespace) -> None:
    from shopplan_contracts import InputError
    from shopplan_services.serving import SERVICES, USING_REDIS, serve
    from shopplan_shared.live.connection import checked_kafka, checked_redis, setting

    if args.name not in SERVICES:
        raise InputError(
            [f"there is no service {args.name!r}; choose one of {', '.join(SERVICES)}"]
        )
    settings = None
    if args.name == "gateway":
        from shopplan_services.gateway.settings import read_settings

        settings = read_settings(os.environ, args.host, args.port)
    elif args.host is not None or args.port is not None:
        fix = "for its metrics, set SHOPPLAN_METRICS_PORT"
        raise InputError([f"--host and --port are for the gateway, not {args.name}; {fix}"])
    faults: list[str] = []

    def address(variable: str, checked: Callable[[str, str], str], example: str) -> str:
        try:
            if text := setting(variable):
                return checked(text, variable)
            faults.append(f"{variable} is not set; set it to an address such as {example}")
        except InputError as error:
            faults.extend(error.faults)
        return ""

    kafka, redis = address("SHOPPLAN_KAFKA", checked_kafka, "host:9092"), ""
    if args.name in USING_REDIS:
        redis = address("SHOPPLAN_REDIS", checked_redis, "redis://host:6379")
    ready_file = Path(text) if (text := setting("SHOPPLAN_READY_FILE")) else None
    if ready_file and not _can_write(ready_file):
        faults.append(f"SHOPPLAN_READY_FILE is {text!r}; name a file in a folder you can write to")
    if faults:
        raise InputError(faults)
    gateway = None
    if settings:
        from shopplan.desk import FrontDesk
        from shopplan_services.gateway import service

        gateway = partial(service.run, settings, FrontDesk())
    serve(args.name, kafka, redis, ready_file, gateway)


def _can_write(path: Path) -> bool:
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
    return not path.is_dir() and path.parent.is_dir() and os.access(path.parent, os.W_OK)
