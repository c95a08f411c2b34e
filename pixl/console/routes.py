"""What each of the console's paths does."""

from collections.abc import Awaitable, Callable
from functools import partial
from importlib.resources import files
from typing import Any, Final, NamedTuple

from aiohttp import web
from msgspec import Raw, json
from prometheus_client import ProcessCollector, disable_created_metrics, generate_latest

from pixl.console import views
from pixl.console.actions import OperatorActions
from pixl.console.messages import Answer, NewSeries, RefusedError
from pixl.console.metrics import Metrics
from pixl.console.recent_auctions import RecentAuctions
from pixl.console.state import Gauges, VenueState
from pixl_engine.messages.commands import OperatorCommand
from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_gateway.sessions.logins import User
from pixl_gateway.wire.json_codec import UNREADABLE

SUMMARY_NS: Final = 200 * MILLISECOND  # the summary is cached this long, for all pages together

_METRICS_TYPE: Final = "text/plain; version=0.0.4; charset=utf-8"
_PAGE_TYPES: Final = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}


class Call(NamedTuple):
    """A request from an operator who has logged in."""

    user: User
    token: str
    request: web.BaseRequest
    body: bytes


class Routes:
    """The console's handlers, in three tables by path.

    `public` needs no login, and its handlers return whole responses. `queries` (GET) and `actions`
    (POST) are for operators, and their handlers return a value to send as JSON.
    """

    def __init__(self, state: VenueState, recent: RecentAuctions, metrics: Metrics) -> None:
        self._state, self._recent, self._metrics = state, recent, metrics
        self._actions = OperatorActions(state.config, state.trading)
        self._summary = 0, Raw()  # when the cached summary expires, and its JSON
        disable_created_metrics()  # type: ignore[no-untyped-call]
        metrics.registry.register(Gauges(state, metrics))
        ProcessCollector(registry=metrics.registry)

        self.public: dict[str, Callable[[], web.Response]] = {
            "/healthz": self._health,
            "/metrics": self._scrape,
        }
        for file in (files("pixl.console") / "page").iterdir():
            if kind := _PAGE_TYPES.get(file.name.rpartition(".")[2]):
                self.public[f"/{file.name}".removesuffix("index.html")] = partial(
                    web.Response, body=file.read_bytes(), content_type=kind, charset="utf-8"
                )
        self.queries: dict[str, Callable[[Call], object]] = {
            "/api/summary": self._summarise,
            "/api/auction": self._auction,
            "/api/book": self._book,
        }
        self.actions: dict[str, Callable[[Call], Awaitable[object]]] = {
            "/api/status": partial(self._enquire, "status", state.status),
            "/api/users": partial(self._enquire, "users", state.logged_in_users),
            "/api/checklist": partial(self._enquire, "checklist", state.checklist),
            "/api/watch": partial(self._enquire, "console", dict),
            "/api/command": self._command,
            "/api/series": self._add_series,
            "/api/logout": self._log_out,
        }

    def _health(self) -> web.Response:
        health = self._state.health()
        return as_json(health, 200 if health["status"] in ("ok", "standby") else 503)

    def _scrape(self) -> web.Response:
        body = generate_latest(self._metrics.registry)
        return web.Response(body=body, headers={"Content-Type": _METRICS_TYPE})

    def _summarise(self, call: Call) -> Raw:
        self._state.check_trading()
        if (now := self._state.clock.now()) >= self._summary[0]:
            view = views.summary(self._state, self._recent, self._metrics)
            self._summary = now + SUMMARY_NS, Raw(json.encode(view))
        return self._summary[1]

    def _auction(self, call: Call) -> views.View:
        number = call.request.query.get("number", "")
        if not (number.isascii() and number.isdigit() and len(number) < 20):
            raise RefusedError(400, "number must be an auction's")
        return views.auction(self._recent, int(number))

    def _book(self, call: Call) -> views.View:
        self._state.check_trading()
        return views.book(self._state.trading.day.exchange, call.request.query.get("symbol", ""))

    async def _enquire(self, about: str, answer: Callable[[], object], call: Call) -> object:
        """Journal an operator's enquiry, and return `answer()` once what it shows is durable."""
        self._state.check_trading()
        await self._actions.enquire(call.user, about)
        found = answer()
        await self._state.wait_until_durable()
        return found

    async def _command(self, call: Call) -> Answer:
        self._state.check_trading()
        self._summary = 0, Raw()
        return Answer(await self._actions.command(call.user, decoded(call.body, OperatorCommand)))

    async def _add_series(self, call: Call) -> Answer:
        self._state.check_trading()
        series = decoded(call.body, NewSeries).series
        return Answer(await self._actions.add_series(call.user, series))

    async def _log_out(self, call: Call) -> Answer:
        self._state.tokens.log_out(call.token, "logged out")
        return Answer("Logged out.")


def decoded(body: bytes, kind: Any) -> Any:
    """Decode a JSON body as the type `kind`, or raise RefusedError with status 400."""
    try:
        return json.decode(body, type=kind)
    except UNREADABLE as error:
        raise RefusedError(400, f"the request cannot be read: {str(error)[:200]}") from None


def as_json(value: object, status: int = 200) -> web.Response:
    return web.Response(body=json.encode(value), status=status, content_type="application/json")
