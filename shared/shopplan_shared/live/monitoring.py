"""/live, /ready and /metrics, on a port of their own that is opened only if one is named."""

import logging
import socket
import socketserver
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler

from prometheus_client import REGISTRY, Gauge, disable_created_metrics
from prometheus_client.exposition import choose_encoder

from shopplan_contracts import InputError
from shopplan_shared.live.connection import setting, whole_setting
from shopplan_shared.live.health import Health

_ready = Gauge("shopplan_ready", "1 while the service is connected and working.")

_log = logging.getLogger(__name__)


@contextmanager
def monitoring(health: Health) -> Iterator[None]:
    """It has threads of its own, so that it can still answer for an event loop that hangs."""
    host = setting("SHOPPLAN_METRICS_HOST").strip("[]") or "127.0.0.1"
    if (port := whole_setting("SHOPPLAN_METRICS_PORT", 1, 65535)) is None:
        yield
        return
    try:
        server = _Server(host, port, health)
    except (OSError, TypeError) as error:
        fault = f"cannot listen on port {port} of {host!r} ({error})"
        raise InputError([f"{fault}; change SHOPPLAN_METRICS_PORT or _HOST"]) from None
    disable_created_metrics()  # type: ignore[no-untyped-call]
    _ready.set_function(lambda: health.fault is None)
    _log.info("/live, /ready and /metrics are on port %d of %s", port, host)
    with server:
        threading.Thread(target=server.serve_forever, name="monitoring", daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def __init__(self, host: str, port: int, health: Health) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.health = health
        super().__init__((host, port), _Handler)

    def handle_error(self, *_: object) -> None:
        _log.debug("could not answer a probe", exc_info=True)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        path, health = self.path.partition("?")[0], self.server.health
        if path == "/metrics":
            encode, content_type = choose_encoder(self.headers.get("Accept", ""))
            self._answer(200, encode(REGISTRY), content_type)
        elif path in ("/live", "/ready"):
            fault = health.fault if path == "/ready" else None if health.alive else "it hangs"
            self._answer(503 if fault else 200, f"{fault or 'ok'}\n".encode(errors="replace"))
        else:
            self._answer(404, b"there are /live, /ready and /metrics\n")

    def _answer(self, status: int, body: bytes, kind: str = "text/plain; charset=utf-8") -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: object) -> None:
        """Probes come every few seconds."""
