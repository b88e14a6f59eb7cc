"""Decides who may ask, before any page sees the request.

Browsers send a host's cookies to all its ports, and count those ports as one site. So the cookie alone
does not show that a request comes from our own pages: `Origin` and `Sec-Fetch-Site` do.
"""

import hmac
import socket
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from orchestrator.web.rendering import locked_page
from orchestrator.web.settings import Settings

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    # With no-referrer, browsers would hide the Origin of our own forms.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_READING = ("GET", "HEAD")


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings
        # The cookie does not give the token away.
        self._cookie = hmac.new(settings.token.encode(), b"cookie", "sha256").hexdigest()
        own = () if is_loopback(settings.host) else (settings.host, socket.gethostname())
        self._names = {name.lower() for name in ("localhost", *own, *settings.allowed_hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        refusal = self._refusal(request)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if not refusal and self._has_token(request):
                    cookie = f"{_cookie_name(request)}={self._cookie}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie + "; Secure" * (scope["scheme"] == "https"))
            await send(message)

        await (refusal or self._app)(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> Response | None:
        if not self._is_own_host(request.headers.get("host", "")):
            return PlainTextResponse("This server does not answer to that name. See --allow-host.", 400)
        foreign, has_token = _is_foreign(request), self._has_token(request)
        if foreign and request.method not in _READING:
            return PlainTextResponse("Another site may not act here.", 403)
        has_cookie = _matches(request.cookies.get(_cookie_name(request), ""), self._cookie)
        if not has_token and (foreign or not has_cookie):
            return locked_page(request, foreign=foreign)
        if self._settings.read_only and request.method not in _READING:
            return PlainTextResponse("This server is read-only.", 403)
        return None

    def _is_own_host(self, header: str) -> bool:
        """A site can point its own name at this machine, and would then count as our origin."""
        with suppress(ValueError):
            address = urlsplit(f"//{header}")
            name, _ = address.hostname or "", address.port
            if name in self._names:
                return True
            return ip_address(name).is_loopback or not is_loopback(self._settings.host)
        return False

    def _has_token(self, request: Request) -> bool:
        in_header = request.headers.get("authorization", "").removeprefix("Bearer ")
        return _matches(request.query_params.get("token", in_header), self._settings.token)


def _is_foreign(request: Request) -> bool:
    """Browsers name the origin of every request that acts, and a page cannot forge either header."""
    host = request.headers["host"]
    own_origin = request.headers.get("origin") in (None, f"http://{host}", f"https://{host}")
    return not own_origin or request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin")


def _cookie_name(request: Request) -> str:
    """By port, so that two servers on one host do not sign each other's users out."""
    return f"orchestrate-{urlsplit('//' + request.headers['host']).port or 80}"


def _matches(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())
