"""Let in only the browser that was given the address. Other users and web sites can also reach a local port."""

from __future__ import annotations

import secrets
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import cookie_parser
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from optdesign.core import limits

LOOPBACK = "127.0.0.1"
LARGEST_REQUEST = 2 * limits.FILE_BYTES  # a plant and its tables; each file has its own limit too

_HEADERS = {
    # Vue compiles its templates in the browser, which needs `eval`. Nothing may come from, or go to, another host.
    "content-security-policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
    "form-action 'self'; frame-ancestors 'none'",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
}


class Guard:
    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self.app, self.token = app, token
        self.hosts = {f"{host}:{port}".removesuffix(":80") for host in (LOOPBACK, "localhost")}
        self.cookie = f"optdesign-{port}"  # a browser shares cookies among the ports of one host

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        headers = Headers(scope=scope)
        brings_token = any(map(self._is_token, parse_qs(scope["query_string"].decode("latin-1")).get("token", ())))
        if refusal := self._refusal(headers, brings_token):
            if scope["type"] == "websocket":
                await send({"type": "websocket.close"})  # before it is accepted, this is a 403
            else:
                await refusal(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                (sent := MutableHeaders(scope=message)).update(_HEADERS)
                if brings_token:
                    sent.append("set-cookie", f"{self.cookie}={self.token}; Path=/; HttpOnly; SameSite=Strict")
            await send(message)

        await self.app(scope, receive, send_with_headers)

    def _is_token(self, text: str) -> bool:
        return secrets.compare_digest(text.encode(errors="replace"), self.token.encode())

    def _refusal(self, headers: Headers, brings_token: bool) -> PlainTextResponse | None:
        hosts = headers.getlist("host")
        is_own = len(hosts) == 1 and hosts[0] in self.hosts and set(headers.getlist("origin")) <= {f"http://{hosts[0]}"}
        # A page on another port counts as the same site, so its images and links would carry the cookie.
        has_cookie = headers.get("sec-fetch-site", "none") in ("none", "same-origin") and self._is_token(
            cookie_parser(headers.get("cookie", "")).get(self.cookie, "")
        )
        if not (is_own and (brings_token or has_cookie)):
            return PlainTextResponse("Open the whole address that `optdesign app` printed.", 403)
        if "transfer-encoding" in headers:
            return PlainTextResponse("An upload must state its length.", 411)
        if int(headers.get("content-length", 0)) > LARGEST_REQUEST:
            return PlainTextResponse("The upload is past the limit on file size.", 413)
        return None
