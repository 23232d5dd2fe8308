"""Where the running system is. There is no default address, lest events go to a stranger."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Literal

from shopplan_contracts import InputError, topics
from shopplan_shared.live.connection import checked_kafka, checked_redis, prefix


def kafka_address(given: str | None, data: Path) -> str:
    return checked_kafka(*_find("kafka", given, data))


def redis_address(given: str | None, data: Path) -> str:
    return checked_redis(*_find("redis", given, data))


def local_gateway(data: Path) -> str | None:
    """The gateway's URL, if the system is the local stack."""
    if os.environ.get("SHOPPLAN_KAFKA"):
        return None
    with suppress(InputError):
        return _find("http", None, data)[0]
    return None


def _find(
    name: Literal["kafka", "redis", "http"], given: str | None, data: Path
) -> tuple[str, str]:
    """The address, and where it came from."""
    variable, file = f"SHOPPLAN_{name.upper()}", data / "endpoints.json"
    if given is not None:
        return given, name
    if address := os.environ.get(variable):
        return address, variable
    fix = f"start `shopplan up`, give --data the folder that it runs on, or set {variable}"
    try:
        endpoints = json.loads(file.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise InputError([f"no running shopplan found: {file} does not exist; {fix}"]) from None
    except (OSError, ValueError) as error:
        raise InputError([f"{file} cannot be read ({error}); {fix}"]) from None
    if not isinstance(endpoints, dict) or not isinstance(endpoints.get(name), str):
        raise InputError([f"{file} has no {name} address; {fix}"])
    if (theirs := endpoints.get("prefix", topics.PREFIX)) != prefix():
        # Events would go to topics that nothing reads.
        fault = f"the shopplan in {data} has the prefix {theirs!r}, not {prefix()!r}"
        raise InputError([f"{fault}; set SHOPPLAN_PREFIX to match"])
    return endpoints[name], str(file)
