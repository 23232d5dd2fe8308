"""A service's log on stderr, as text or as one JSON object on each line."""

import json
import logging
import sys
from datetime import UTC, datetime

from shopplan_contracts import InputError
from shopplan_shared.live.connection import setting

_FIELDS = (
    *("plant", "event_id", "event_type", "caused_by", "offset", "dead_letter"),
    *("state_version", "revision", "status", "seconds"),
)
"""What a call may give as `extra`."""


def start_logging(service: str) -> None:
    layout = _choice("SHOPPLAN_LOG_FORMAT", "text", ("text", "json"))
    level = _choice("SHOPPLAN_LOG_LEVEL", "info", ("debug", "info", "warning", "error")).upper()
    handler = logging.StreamHandler(sys.stderr)
    text = f"%(asctime)s {service} %(levelname)s %(message)s"
    handler.setFormatter(_Json(service) if layout == "json" else _Text(text))
    # Libraries stay at warnings even so: at debug they print their requests, passwords included.
    logging.basicConfig(handlers=[handler], level="ERROR" if level == "ERROR" else "WARNING")
    logging.captureWarnings(True)
    for package in ("shopplan_services", "shopplan_shared"):
        logging.getLogger(package).setLevel(level)
    # aiokafka logs every failed attempt to connect. What matters reaches us as an exception.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)


def _choice(name: str, default: str, choices: tuple[str, ...]) -> str:
    if (text := setting(name).lower() or default) not in choices:
        raise InputError([f"{name} is {setting(name)!r}; write one of {', '.join(choices)}"])
    return text


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        line, event = super().formatMessage(record), getattr(record, "event_id", None)
        return line if event is None or repr(event) in line else f"{line} (event {event!r})"


class _Json(logging.Formatter):
    def __init__(self, service: str) -> None:
        super().__init__()
        self._service = service

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat("T", "milliseconds"),
            "level": record.levelname.lower(),
            "service": self._service,
            "message": record.getMessage(),
            **{name: v for name in _FIELDS if (v := getattr(record, name, None)) is not None},
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, separators=(",", ":"), default=str)
