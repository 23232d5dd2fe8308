"""Free loopback ports, and asking a server on one whether it is ready."""

import socket
import struct
from contextlib import ExitStack

HOST = "127.0.0.1"


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        held = [stack.enter_context(socket.socket()) for _ in range(count)]
        for each in held:
            each.bind((HOST, 0))
        return [each.getsockname()[1] for each in held]


def kafka_answers(port: int) -> bool:
    """Send an ApiVersions request, which a broker leaves unanswered until it has fully started."""
    api_versions, version, correlation, no_client_id = 18, 0, 7, 0
    request = struct.pack(">hhih", api_versions, version, correlation, no_client_id)
    reply = _ask(port, struct.pack(">i", len(request)) + request, 8)
    return reply[4:] == struct.pack(">i", correlation)


def redis_answers(port: int) -> bool:
    return _ask(port, b"PING\r\n", 5) == b"+PONG"


def _ask(port: int, request: bytes, reply_bytes: int) -> bytes:
    try:
        with socket.create_connection((HOST, port), timeout=2) as connection:
            connection.sendall(request)
            with connection.makefile("rb") as reply:
                return reply.read(reply_bytes)
    except OSError:
        return b""
