"""Who may do what. No message here repeats anything from the list, which holds secrets."""

import hashlib
import hmac
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from shopplan_contracts import InputError
from shopplan_contracts.faults import shown
from shopplan_services.gateway.refusals import RefusalError

_SECRET = re.compile(r"[!-~]{16,500}")
_FIELDS = {"token", "access", "plants"}
_EXAMPLE = '[{"token": "...", "access": "read-only", "plants": ["north"]}]'


@dataclass(frozen=True)
class Grant:
    client: str
    """Whom rates are counted for: a token's place in the list, or an address."""
    writes: bool = True
    plants: frozenset[str] | None = None
    """None for all."""

    def covers(self, plant: str | None) -> bool:
        return self.plants is None or plant in self.plants

    def require_plant(self, plant: str) -> None:
        if not self.covers(plant):
            raise RefusalError(403, f"this token is not for plant {shown(plant)}; use one that is")

    def require_writing(self) -> None:
        if not self.writes:
            raise RefusalError(403, "this token is read-only; use a read-write one")


@dataclass(frozen=True)
class Tokens:
    grants: dict[bytes, Grant] = field(default_factory=dict, repr=False)
    """By the digest of the secret."""

    def __bool__(self) -> bool:
        return bool(self.grants)

    def grant_for(self, secret: str) -> Grant | None:
        # Digests have one length and all are compared, so the time taken tells nothing.
        offered = _digest(secret)
        found = [grant for key, grant in self.grants.items() if hmac.compare_digest(key, offered)]
        return found[0] if found else None


def parse_tokens(text: str | bytes, origin: str) -> Tokens:
    try:
        entries = json.loads(text)
    except (ValueError, RecursionError) as error:
        line = f" (line {error.lineno})" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError([f"{origin} is not JSON{line}; write the like of {_EXAMPLE}"]) from None
    if not isinstance(entries, list) or not entries:
        raise InputError([f"{origin} lists no tokens; write the like of {_EXAMPLE}"])
    grants: dict[bytes, Grant] = {}
    faults: list[str] = []
    for number, entry in enumerate(entries, start=1):
        found = list(_faults(entry))
        if not found and _digest(entry["token"]) in grants:
            found = ["it repeats an earlier token; give each its own"]
        faults += [f"{origin}, entry {number}: {fault}" for fault in found]
        if not found:
            plants = frozenset(entry["plants"]) if "plants" in entry else None
            writes = entry["access"] == "read-write"
            grants[_digest(entry["token"])] = Grant(f"token {number}", writes, plants)
    if faults:
        raise InputError(faults)
    return Tokens(grants)


def _faults(entry: object) -> Iterator[str]:
    if not isinstance(entry, dict):
        yield f"write it like the one in {_EXAMPLE}"
        return
    # A misspelt `plants` would otherwise open every plant.
    if entry.keys() - _FIELDS:
        yield 'it has an unknown field; use only "token", "access" and "plants"'
    if not isinstance(entry.get("token"), str) or not _SECRET.fullmatch(entry["token"]):
        yield (
            '"token" needs 16 to 500 ASCII characters and no spaces; '
            "make one with `openssl rand -hex 24`"
        )
    if entry.get("access") not in ("read-only", "read-write"):
        yield '"access" must be "read-only" or "read-write"'
    plants = entry.get("plants", ["all"])
    if not (isinstance(plants, list) and plants and all(isinstance(p, str) for p in plants)):
        yield '"plants" must list plant ids in quotes; leave it out to allow every plant'


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode()).digest()
