"""Lets a request through only with a token, from no other site, within the limits."""

import asyncio
import hashlib
import hmac
import json
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

OPEN_PATHS = frozenset({"/", "/dashboard.js", "/dashboard.css", "/openapi.json", "/healthz"})
EVENTS_PATH, OPERATE_PATH = "/api/v1/events", "/api/v1/operate"

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cross-origin-opener-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


@dataclass(frozen=True)
class Limits:
    """Rates and streams count for each token. A client has `patience` seconds to send its body, or to take ours."""

    body_bytes: int = 8_000_000
    requests_a_second: float = 200.0
    burst: int = 1000
    streams: int = 32
    patience: float = 30.0


@dataclass(frozen=True)
class Tokens:
    """The `viewer` may only read. An empty token lets nobody in."""

    operator: str = field(repr=False)
    viewer: str = field(default="", repr=False)

    def role(self, authorization: str) -> str | None:
        scheme, _, offered = authorization.partition(" ")
        tokens = {"operator": self.operator, "viewer": self.viewer}
        # Digests are of one length, so that the time taken tells nothing of the token's.
        roles = [
            role for role, token in tokens.items() if hmac.compare_digest(_digest(offered.strip()), _digest(token))
        ]
        return roles[0] if roles and tokens[roles[0]] and scheme.lower() == "bearer" else None


class Refusal(Exception):
    def __init__(self, status: int, message: str) -> None:
        self.status, self.message = status, message

    def response(self) -> Response:
        advice = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}
        return Response(json.dumps({"error": self.message}), self.status, advice.get(self.status), "application/json")


class Guard:
    def __init__(
        self, app: ASGIApp, tokens: Tokens, limits: Limits, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._app, self._tokens, self._limits, self._clock = app, tokens, limits, clock
        self._allowances: dict[tuple[str, bool], tuple[float, float]] = {}
        self._streams: Counter[str] = Counter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            async with asyncio.timeout(self._limits.patience):
                await send(message)

        with suppress(ClientDisconnect, TimeoutError):
            try:
                if scope["path"] in OPEN_PATHS:
                    await self._app(scope, receive, send_guarded)
                else:
                    await self._serve(Request(scope, receive), send_guarded)
            except Refusal as refusal:
                await refusal.response()(scope, receive, send_guarded)

    async def _serve(self, request: Request, send: Send) -> None:
        role = request.state.role = self._admit(request)
        pending: list[Message] = [{"type": "http.request", "body": await self._body(request)}]

        async def receive() -> Message:
            return pending.pop() if pending else await request.receive()

        streams = int(request.scope["path"] == EVENTS_PATH)
        if self._streams[role] + streams > self._limits.streams:
            raise Refusal(429, f"this token has {self._limits.streams} event streams open, which is the limit")
        self._streams[role] += streams
        try:
            await self._app(request.scope, receive, send)
        finally:
            self._streams[role] -= streams

    def _admit(self, request: Request) -> str:
        if (role := self._tokens.role(request.headers.get("authorization", ""))) is None:
            raise Refusal(401, "this needs the header 'Authorization: Bearer TOKEN', with the server's token")
        if _is_from_another_origin(request.headers):
            raise Refusal(403, "a page of another origin may not use this API")
        if role != "operator" and request.method not in ("GET", "HEAD"):
            raise Refusal(403, "this token may only read")
        # Commands have an allowance of their own, so that a flood of orders cannot keep a pause out.
        key, now, limits = (role, request.scope["path"] == OPERATE_PATH), self._clock(), self._limits
        allowance, since = self._allowances.get(key, (limits.burst, now))
        allowance = min(allowance + (now - since) * limits.requests_a_second, limits.burst)
        if allowance < 1:
            raise Refusal(429, f"this token sends more than {limits.requests_a_second:g} requests a second")
        self._allowances[key] = allowance - 1, now
        return role

    async def _body(self, request: Request) -> bytes:
        """One that is too large is read and dropped: most clients see no reply until they have sent it all."""
        body, limits = bytearray(), self._limits
        try:
            async with asyncio.timeout(limits.patience):
                async for chunk in request.stream():
                    if len(body) <= limits.body_bytes:
                        body += chunk
        except TimeoutError:
            if len(body) <= limits.body_bytes:
                raise Refusal(408, f"the body did not arrive within {limits.patience:g} s") from None
        if len(body) > limits.body_bytes:
            raise Refusal(413, f"the body is larger than {limits.body_bytes:,} bytes; send it in parts")
        return bytes(body)


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _is_from_another_origin(headers: Headers) -> bool:
    """The browser's own word comes first, since it stays true behind a proxy that changes the host."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    try:
        return "origin" in headers and urlsplit(headers["origin"]).netloc != headers.get("host")
    except ValueError:
        return True
