"""Where the running system is. There is no default address, lest events go to a stranger."""

import json
import os
from pathlib import Path
from typing import Literal

from shopplan_contracts import InputError
from shopplan_shared.live.connection import checked_kafka, checked_redis


def kafka_address(given: str | None, data: Path) -> str:
    return checked_kafka(*_find("kafka", given, data))


def redis_address(given: str | None, data: Path) -> str:
    return checked_redis(*_find("redis", given, data))


def _find(name: Literal["kafka", "redis"], given: str | None, data: Path) -> tuple[str, str]:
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
    return endpoints[name], str(file)
