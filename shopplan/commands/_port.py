"""The flag that says where the gateway listens."""

import argparse


def add_port(parser: argparse._ActionsContainer, usual: str) -> None:
    parser.add_argument(
        "--port",
        type=_port,
        metavar="N",
        help=f"the port of the dashboard and HTTP API (default: SHOPPLAN_HTTP_PORT, or {usual})",
    )


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**16:
        raise argparse.ArgumentTypeError(f"got {text!r}; give a port up to 65535, or 0 for any")
    return int(text)
