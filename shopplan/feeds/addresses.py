"""Addresses of live sources. No message repeats one whole, since it may hold a password."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import unquote

from shopplan_contracts import InputError

PASSWORD = "SHOPPLAN_FEED_PASSWORD"

# Not `urlsplit`, to which an MQTT filter's # begins a fragment.
_URL = re.compile(
    r"(?P<scheme>[a-z]+)://(?:(?P<user>[^:/]*)(?::(?P<password>[^/]*))?@)?"
    r"(?P<host>(?:[\w-]{1,63}\.){0,20}[\w-]{1,63}|\[[0-9a-f:.]+\])(?::(?P<port>[0-9]{1,5}))?"
    r"(?:/(?P<path>[^@\x00-\x1f\ud800-\udfff]*))?",
    re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str
    port: int
    path: str
    user: str = field(repr=False)
    password: str = field(repr=False)

    @property
    def server(self) -> str:
        return f"{self.host}:{self.port}"


def is_address(source: str) -> bool:
    return "://" in source


def read_address(source: str, ports: Mapping[str, int], example: str) -> Address:
    """`ports` has the usual port of each scheme that is allowed."""
    url = _URL.fullmatch(source.strip())
    if url is None or url["scheme"].lower() not in ports or not 0 < int(url["port"] or 1) < 2**16:
        more = f". Put a password in {PASSWORD}, and write @ as %40" * ("@" in source)
        raise InputError([f"SOURCE is not such an address as {example}; write it so{more}"])
    scheme, user = url["scheme"].lower(), unquote(url["user"] or "")
    password = unquote(url["password"] or "") or os.environ.get(PASSWORD, "")
    if re.search("[\ud800-\udfff]", user + password):
        raise InputError(["the source's user name or password is not UTF-8; write it so"])
    port = int(url["port"] or ports[scheme])
    return Address(scheme, url["host"], port, url["path"] or "", user, password)
