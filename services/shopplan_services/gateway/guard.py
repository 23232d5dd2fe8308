"""What every request passes first: its host, its site, its token and its rate."""

import logging
import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from shopplan_contracts.faults import shown
from shopplan_services.gateway.bodies import media_type
from shopplan_services.gateway.rates import Rates
from shopplan_services.gateway.refusals import RefusalError
from shopplan_services.gateway.settings import Settings, is_loopback
from shopplan_services.gateway.tokens import Grant

_HOST = re.compile(r"(?:\[(.+)\]|([^:]+))(?::\d*)?")
# What a page may send to any site without asking first.
_FORM_TYPES = ("", "text/plain", "application/x-www-form-urlencoded", "multipart/form-data")
_ALWAYS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}

_log = logging.getLogger(__name__)


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._tokens, self._limits = app, settings.tokens, settings.limits
        self._rates = Rates(self._limits.requests_per_second, self._limits.burst_seconds)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Routes see the path still encoded, so that a slash within an id is no separator.
        scope = {**scope, "path": scope["raw_path"].decode("latin-1")}
        if scope["method"] == "HEAD":
            scope |= {"method": "GET", "head": True}  # the server drops the body
        started = False

        async def send_marked(message: Message) -> None:
            nonlocal started
            if message["type"] == "http.response.start":
                started = True
                headers = MutableHeaders(scope=message)
                for name, value in _ALWAYS.items():
                    headers.setdefault(name, value)
            await send(message)

        try:
            scope["grant"] = self._admit(scope)
            await self._app(scope, receive, send_marked)
        except RefusalError as refusal:
            await refusal.response()(scope, receive, send_marked)
        except Exception:
            if started:
                raise
            _log.exception("could not answer %s %r", scope["method"], scope["path"])
            failure = RefusalError(500, "the gateway failed; its log says why")
            await failure.response()(scope, receive, send_marked)

    def _admit(self, scope: Scope) -> Grant | None:
        """None for the pages and the health check, which hold no plant's data."""
        headers, reads = Headers(scope=scope), scope["method"] == "GET"
        if not self._tokens:
            _require_loopback_name(headers.get("host", "localhost"))
        if not scope["path"].startswith("/api/"):
            return None
        if not (reads and headers.get("sec-fetch-mode") == "navigate"):
            self._require_own_site(headers, reads)
        address = scope["client"][0] if scope.get("client") else ""
        grant = self._grant(headers) if self._tokens else Grant(address)
        if not self._rates.admit((grant.client if grant else address, reads)):
            rate = f"{self._limits.requests_per_second:g}"
            fault = f"more than {rate} requests a second; slow down, or send events in lists"
            raise RefusalError(429, fault, headers={"Retry-After": "1"})
        if grant is None:
            cause = "the token is not known" if "authorization" in headers else "a token is needed"
            fault = f"{cause}; send the header Authorization: Bearer TOKEN"
            raise RefusalError(401, fault, headers={"WWW-Authenticate": "Bearer"})
        return grant

    def _grant(self, headers: Headers) -> Grant | None:
        scheme, _, secret = headers.get("authorization", "").partition(" ")
        return self._tokens.grant_for(secret.strip()) if scheme.lower() == "bearer" else None

    def _require_own_site(self, headers: Headers, reads: bool) -> None:
        site, origin = headers.get("sec-fetch-site"), headers.get("origin")
        own = origin is None or origin.partition("://")[2] == headers.get("host")
        # A proxy may rewrite the host. The browser knows better, and a token is needed anyway.
        own = own or (site == "same-origin" and bool(self._tokens))
        if not own or site not in (None, "same-origin", "none"):
            fault = "a page of another site may not use this gateway; call it from a server"
            raise RefusalError(403, fault)
        # Old browsers do not say where a form came from.
        unnamed = not (reads or site or origin or self._tokens)
        browser = headers.get("user-agent", "").startswith("Mozilla/") or "referer" in headers
        if unnamed and browser and media_type(headers) in _FORM_TYPES:
            raise RefusalError(
                415,
                "this may be another site's form; send Content-Type: application/json, "
                "or application/octet-stream for a file",
            )


def _require_loopback_name(host: str) -> None:
    """Another site can point its own name at this machine, and would then count as this site."""
    match = _HOST.fullmatch(host.lower())
    if not match or not is_loopback(match[1] or match[2]):
        raise RefusalError(
            403,
            f"without tokens the gateway does not answer to the name {shown(host)}; "
            "use 127.0.0.1 or localhost, or set up tokens",
        )
