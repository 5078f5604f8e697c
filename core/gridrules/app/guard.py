"""What stands between the network and the app. A request that it refuses reaches nothing else."""

import secrets
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

MOST_UPLOAD_BYTES = 200 * 2**20
# For the headers of an upload's parts.
_SLACK_BYTES = 2**20


class Guard:
    """The app is mounted under its token, and so every address that it makes holds that.

    A cookie would not do, since a browser sends one to every port of a host.
    """

    def __init__(self, app: ASGIApp, host: str, token: str) -> None:
        self._app, self._host, self._token = app, host, token
        self._headers = {
            "Content-Security-Policy": (
                "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
                f"connect-src 'self' ws://{host}; frame-ancestors 'self'; form-action 'none'"
            ),
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        if refusal := self._refusal(scope):
            await (refusal if scope["type"] == "http" else WebSocketClose())(scope, receive, send)
            return

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in self._headers.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        if not self._is_token(scope["path"].split("/")[1]):
            scope = {**scope, "path": f"/{self._token}{scope['path']}"}
        await self._app(scope, receive, with_headers)

    def _is_token(self, text: str) -> bool:
        return secrets.compare_digest(text.encode(errors="replace"), self._token.encode())

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        given = [
            *scope["path"].split("/")[1:2],
            *parse_qs(scope["query_string"].decode("latin-1")).get("token", ()),
        ]
        is_ours = headers.getlist("host") == [self._host] and set(headers.getlist("origin")) <= {
            f"http://{self._host}"
        }
        if not (is_ours and scope["path"].startswith("/") and any(map(self._is_token, given))):
            return PlainTextResponse("Open the address that `gridrules app` printed, with its token.", 403)
        if "transfer-encoding" in headers:
            return PlainTextResponse("An upload must state its length.", 411)
        if int(headers.get("content-length", 0)) > MOST_UPLOAD_BYTES + _SLACK_BYTES:
            return PlainTextResponse("That is too large to upload. Copy it into the app's folder.", 413)
        return None
