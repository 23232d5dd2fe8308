"""`shopplan serve NAME`: one service, against the brokers that the environment names."""

import argparse
import os
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from shopplan.commands._port import add_port


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "serve",
        help="run one service against your own Kafka and Redis",
        description="Run one service until interrupted. SHOPPLAN_KAFKA names Kafka as "
        "host:port, and for cache and gateway SHOPPLAN_REDIS names Redis as a URL. If "
        "SHOPPLAN_READY_FILE is set, that file is touched every few seconds while all is well.",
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
    from shopplan_contracts import InputError
    from shopplan_services.serving import SERVICES, serve

    if args.name not in SERVICES:
        raise InputError(
            [f"there is no service {args.name!r}; choose one of {', '.join(SERVICES)}"]
        )
    settings = None
    if args.name == "gateway":
        from shopplan_services.gateway.settings import read_settings

        settings = read_settings(os.environ, args.host, args.port)
    elif args.host is not None or args.port is not None:
        raise InputError([f"{args.name} opens no port; --host and --port are for the gateway"])
    kafka = "".join(os.environ.get("SHOPPLAN_KAFKA", "").split())
    redis = os.environ.get("SHOPPLAN_REDIS", "").strip()
    ready_file = os.environ.get("SHOPPLAN_READY_FILE")
    faults = [
        _kafka_fault(kafka),
        _redis_fault(redis) if args.name in ("cache", "gateway") else None,
        _ready_file_fault(Path(ready_file)) if ready_file else None,
    ]
    if any(faults):
        raise InputError([fault for fault in faults if fault])
    gateway = None
    if settings:
        from shopplan.desk import FrontDesk
        from shopplan_services.gateway import service

        gateway = partial(service.run, settings, FrontDesk())
    serve(args.name, kafka, redis, Path(ready_file) if ready_file else None, gateway)
    return 0


def _kafka_fault(addresses: str) -> str | None:
    fix = "set it to Kafka's host:port, or several with commas between them"
    if not addresses:
        return f"SHOPPLAN_KAFKA is not set; {fix}"
    for address in addresses.split(","):
        host, _, port = address.rpartition(":")
        if not host or "/" in host or not port.isdecimal() or not 0 < int(port) < 2**16:
            return f"SHOPPLAN_KAFKA is {addresses!r}; {fix}"
    return None


def _redis_fault(url: str) -> str | None:
    fix = "set it to a URL such as redis://host:6379"
    if not url:
        return f"SHOPPLAN_REDIS is not set; {fix}"
    try:
        parts = urlsplit(url)
        if parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0:
            return None
        if parts.scheme == "unix" and parts.path:
            return None
    except ValueError:
        pass
    return f"SHOPPLAN_REDIS is not a Redis URL; {fix}"  # not shown, as it may hold a password


def _ready_file_fault(path: Path) -> str | None:
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        return f"SHOPPLAN_READY_FILE is {str(path)!r}; name a file in a folder you can write to"
    return None
