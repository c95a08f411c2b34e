"""The console's HTTP listener, with its checks of login and origin, and its throttling."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import Final

import structlog
from aiohttp import web

from pixl.cluster.status import NodeStatus
from pixl.config.loader import Config
from pixl.console.messages import Answer, Login, RefusedError
from pixl.console.metrics import Metrics
from pixl.console.recent_auctions import RecentAuctions
from pixl.console.routes import Call, Routes, as_json, decoded
from pixl.console.sockets import ConnectionLimiter
from pixl.console.state import VenueState
from pixl.console.throttle import Throttle
from pixl.console.tokens import Tokens
from pixl.display.checklist import Checklist
from pixl.trading.daily_cycle import Trading
from pixl_gateway.net.address import Address
from pixl_gateway.net.clock import SteadyClock
from pixl_gateway.net.patience import patience
from pixl_gateway.sessions.listener import Listener, ListenerContext

log = structlog.get_logger()

_LOGIN_BYTES: Final = 1024
_BODY_BYTES: Final = 64 * 1024
_OWN_QUEUES: Final = "/api/login", "/healthz"  # throttled apart, so scrapes cannot delay them
_HEADERS: Final = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Server": "pixl",
    "X-Content-Type-Options": "nosniff",
}
# aiohttp would write a traceback for each malformed request, straight to standard error.
_SILENT: Final = logging.Logger("console", logging.CRITICAL)


class ConsoleServer:
    """Serves the operators' page, the calls of `pixl ctl`, `/healthz` and `/metrics`."""

    def __init__(
        self,
        config: Config,
        trading: Trading,
        node_status: NodeStatus | None,
        context: ListenerContext,
        listeners: Sequence[Listener],
        checklist: Checklist | None,
    ) -> None:
        self._limits = config.settings.limits
        self._tokens = Tokens(context, self._limits.connections_per_user)
        self._recent, self._metrics = RecentAuctions(), Metrics(context.clock, trading.disk)
        self._state = VenueState(
            config, trading, node_status, context.clock, listeners, self._tokens, checklist
        )
        trading.add_observer(self._metrics.observe)
        trading.add_observer(self._recent.observe)
        self._routes = Routes(self._state, self._recent, self._metrics)
        # Throttles share out real time, so they use a real clock even if the venue does not.
        self._throttles: defaultdict[str, Throttle] = defaultdict(lambda: Throttle(SteadyClock()))
        self._http = web.Server(
            self._handle,
            handler_cancellation=True,  # a client that disconnects leaves its throttle's queue
            logger=_SILENT,
            access_log=None,
            lingering_time=1,
        )
        self._limiter = ConnectionLimiter(
            self._http, config.tls.get("console"), self._limits.waiting_logins, context.turns
        )

    async def listen(self, address: Address) -> Address:
        """Start listening, and return the address that was bound."""
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(self._limiter.new_connection, *address)
        self._metrics.start()
        return Address(*self._server.sockets[0].getsockname()[:2])

    async def close(self) -> None:
        self._metrics.stop()
        self._server.close()
        self._http.pre_shutdown()
        await self._http.shutdown(0.1)
        self._limiter.close()

    async def _handle(self, request: web.BaseRequest) -> web.Response:
        try:
            response = await self._answer(request)
        except RefusedError as error:
            response = as_json(Answer(str(error)), error.status)
        except Exception as error:
            log.error("fault", cause="in the console", exc_info=error)
            response = as_json(Answer("a fault in pixl: see the service's log"), 500)
        response.headers.update(_HEADERS)
        return response

    async def _answer(self, request: web.BaseRequest) -> web.Response:
        """Throttle, check and route one request. A refusal is raised as RefusedError."""
        routes, path, is_post = self._routes, request.path, request.method == "POST"
        token = request.headers.get("Authorization", "").removeprefix("Bearer ")
        user = self._tokens.user_of(token)
        throttle = self._throttles[
            path if path in _OWN_QUEUES else "operators" if user else "strangers"
        ]
        # A logged-in operator's actions are never throttled, so that a halt does not wait.
        if not (user and is_post and path in routes.actions):
            await throttle.wait()
        if path not in (*routes.public, *routes.queries, *routes.actions, "/api/login"):
            raise RefusedError(404, "there is no such page")
        wanted = "GET" if path in routes.public or path in routes.queries else "POST"
        if request.method.replace("HEAD", "GET") != wanted:
            raise RefusedError(405, f"use {wanted}")
        if path in routes.public:
            with throttle.charging():
                return routes.public[path]()
        _check_site(request)
        if path == "/api/login":
            return await self._log_in(request)
        if user is None:
            raise RefusedError(401, "log in as an operator")
        if is_post:
            call = Call(user, token, request, await self._read(request, _BODY_BYTES))
            return as_json(await routes.actions[path](call))
        with throttle.charging():
            response = as_json(routes.queries[path](Call(user, token, request, b"")))
        await self._state.wait_until_durable()
        return response

    async def _log_in(self, request: web.BaseRequest) -> web.Response:
        peer = request.get_extra_info("peername") or ("", 0)
        login = decoded(await self._read(request, _LOGIN_BYTES), Login)
        return as_json(await self._tokens.log_in(login, Address(*peer[:2])))

    async def _read(self, request: web.BaseRequest, most: int) -> bytes:
        """Read a JSON body of at most `most` bytes.

        The content type must be JSON, because no form on another site can send that type.
        """
        # `request.content_type` is avoided, as it can take most of a second over a long header.
        kind = request.headers.get("Content-Type", "").partition(";")[0].strip().lower()
        if kind != "application/json" or "Content-Encoding" in request.headers:
            raise RefusedError(415, "send plain application/json")
        if request.content_length is None or request.content_length > most:
            raise RefusedError(413, f"send a Content-Length of at most {most:,}")
        try:
            async with patience(self._limits.login_seconds):
                return await request.read()
        except (TimeoutError, ConnectionError, web.RequestPayloadError):
            raise RefusedError(408, "the request did not arrive whole") from None


def _check_site(request: web.BaseRequest) -> None:
    """Refuse a request that a browser made for another site.

    Browsers name a request's origin in its headers. Other programs do not, and are let through.
    """
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if site is not None:
        is_ours = site in ("same-origin", "none")
    else:
        is_ours = origin is None or origin.partition("://")[2] == request.headers.get("Host")
    if not is_ours:
        raise RefusedError(403, "requests from another site are refused")
