"""Runs the gateway. It answers, with 503 if need be, whether or not the brokers are there."""

import logging

from shopplan_services.gateway.app import application
from shopplan_services.gateway.desk import Desk
from shopplan_services.gateway.gateway import Gateway
from shopplan_services.gateway.server import serve_http
from shopplan_services.gateway.settings import Settings
from shopplan_shared.live.health import Health

_log = logging.getLogger(__name__)


async def run(settings: Settings, desk: Desk, kafka: str, redis: str, health: Health) -> None:
    gateway = Gateway(redis, desk, settings.limits)
    app = application(gateway, settings)
    with settings.listen() as listener:
        host, port = listener.getsockname()[:2]
        access = "with tokens" if settings.tokens else "without tokens"
        _log.info(
            "listening on http://%s:%d, %s", f"[{host}]" if ":" in host else host, port, access
        )
        async with gateway.running(kafka, health):
            await serve_http(app, listener, settings.limits, gateway.board.dismiss_all)
