"""Where the running system is. There is no default address, lest events go to a stranger."""

import json
import os
import re
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from shopplan_contracts import InputError

_SERVER = re.compile(r"\s*(?:[\w.-]+|\[[0-9A-Fa-f:.]+\]):([0-9]{1,5})\s*")


def kafka_address(given: str | None, data: Path) -> str:
    address, origin = _find("kafka", given, data)
    servers = [_SERVER.fullmatch(server) for server in address.split(",")]
    if not all(server and 0 < int(server[1]) < 2**16 for server in servers):
        raise InputError([f"{origin}: {address!r} is not a Kafka address; write host:port"])
    return "".join(address.split())


def redis_address(given: str | None, data: Path) -> str:
    address, origin = _find("redis", given, data)
    try:
        url = urlsplit(address)
        networked = url.scheme in ("redis", "rediss") and url.hostname and url.port != 0
        if networked or (url.scheme == "unix" and url.path):
            return address
    except ValueError:
        pass
    # The address is not repeated, since it may hold a password.
    raise InputError([f"{origin}: this is not a Redis address; write redis://host:port"])


def without_secrets(url: str) -> str:
    parts = urlsplit(url)
    return parts.netloc.rpartition("@")[2] or parts.path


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
