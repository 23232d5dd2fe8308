"""Where the gateway listens and whom it lets in, from flags and the environment."""

import ipaddress
import math
import socket
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from shopplan_contracts import InputError
from shopplan_services.gateway.limits import Limits
from shopplan_services.gateway.tokens import Tokens, parse_tokens

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8080


@dataclass(frozen=True)
class Settings:
    host: str = LOOPBACK
    port: int = USUAL_PORT
    tokens: Tokens = field(default_factory=Tokens)
    limits: Limits = field(default_factory=Limits)

    def __post_init__(self) -> None:
        if not self.tokens and not is_loopback(self.host):
            raise InputError(
                [
                    f"the gateway will not listen on {self.host!r} without tokens, since others "
                    "could then read and change every plant; set SHOPPLAN_TOKENS_FILE or "
                    f"SHOPPLAN_TOKENS (see docs/http.md), or use {LOOPBACK}"
                ]
            )

    def listen(self) -> socket.socket:
        # Not looked up, because a resolver may give this name any address.
        host = LOOPBACK if self.host == "localhost" else self.host
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            return socket.create_server((host, self.port), family=family)
        except (OSError, TypeError) as error:
            cause = str(getattr(error, "strerror", None) or error).partition(" (")[0]
            fault = f"the gateway cannot listen on {self.host!r}, port {self.port} ({cause})"
            raise InputError([f"{fault}; choose another address or --port"]) from None


def read_settings(
    environment: Mapping[str, str],
    host: str | None = None,
    port: int | None = None,
    usual_port: int = USUAL_PORT,
) -> Settings:
    """What is given here goes before the environment."""
    if host is None:
        host = environment.get("SHOPPLAN_HTTP_HOST") or LOOPBACK
    if port is None:
        text = environment.get("SHOPPLAN_HTTP_PORT", "").strip() or str(usual_port)
        if not text.isdecimal() or int(text) >= 2**16:
            raise InputError([f"SHOPPLAN_HTTP_PORT is {text!r}; write a port such as 8080"])
        port = int(text)
    limits = Limits(requests_per_second=_rate(environment))
    return Settings(host.strip().strip("[]").lower(), port, _tokens(environment), limits)


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _rate(environment: Mapping[str, str]) -> float:
    text = environment.get("SHOPPLAN_HTTP_RATE") or str(Limits.requests_per_second)
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not 1 <= rate < math.inf:
        raise InputError([f"SHOPPLAN_HTTP_RATE is {text!r}; write requests a second, 1 or more"])
    return rate


def _tokens(environment: Mapping[str, str]) -> Tokens:
    text, file = environment.get("SHOPPLAN_TOKENS"), environment.get("SHOPPLAN_TOKENS_FILE")
    if text and file:
        raise InputError(["SHOPPLAN_TOKENS and SHOPPLAN_TOKENS_FILE are both set; keep one"])
    if not file:
        return parse_tokens(text, "SHOPPLAN_TOKENS") if text else Tokens()
    try:
        return parse_tokens(Path(file).read_bytes(), file)
    except OSError as error:
        # The name is not repeated, in case the tokens themselves were put there.
        fault = f"SHOPPLAN_TOKENS_FILE cannot be read ({error.strerror}); set it to a file's path"
        raise InputError([fault]) from None
