"""The sandbox's certification checklist: what the user's own software has been seen to do.

Every item can be done on the native gateway or by FIX. An item is ticked only by a command that the
venue has accepted, from any trader of the firm.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Final, Literal

from msgspec import Struct

from pixl_engine.messages import events
from pixl_engine.messages.commands import Cancel, Improve, MassCancel, OpenOrders, Response
from pixl_engine.messages.directives import ListOrders
from pixl_engine.messages.symbols import has_stock, is_strategy
from pixl_gateway.sessions.logins import User
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.step import Step

Part = Literal["broker", "maker"]

_LOGGED_ON: Final = {"logged_on": "Logged on"}
_RECOVERY: Final = {
    "asked_status": "Asked what is open",
    "resumed": "Resumed after a disconnect",
}
_ITEMS: Final[dict[Part, dict[str, str]]] = {
    "broker": _LOGGED_ON
    | {
        "single_stop": "Started an auction with a single stop",
        "nwt": "Started an auction with an NWT",
        "auto_match": "Started an auction with auto-match",
        "complex": "Started an auction in a spread",
        "stock_tied": "Started an auction with a stock leg",
        "improved": "Improved a running auction",
        "cancelled": "Cancelled an order",
    }
    | _RECOVERY,
    "maker": _LOGGED_ON
    | {
        "simple": "Responded in a series",
        "complex": "Responded in a spread",
        "stock_tied": "Responded with a stock leg",
        "cancelled": "Cancelled a response or an order",
    }
    | _RECOVERY,
}


class Item(Struct):
    """One line of the checklist. `name` is its part and its key, such as `broker.improved`."""

    name: str
    text: str
    is_done: bool


class Checklist:
    """Follows the logins and the steps of the user's firms. `parts` says which firm plays which.

    `done` names the items that were ticked in an earlier run. `on_tick` is called with each item
    when it is first done.
    """

    def __init__(
        self, parts: Mapping[str, Part], done: Collection[str], on_tick: Callable[[Item], None]
    ) -> None:
        self._parts, self._on_tick = parts, on_tick
        self._items = {
            (name := f"{part}.{key}"): Item(name, text, name in done)
            for part, items in _ITEMS.items()
            for key, text in items.items()
        }
        self._has_logged_in: set[str] = set()

    def items(self) -> list[Item]:
        return list(self._items.values())

    def note_login(self, user: User, resumes: bool) -> None:
        if user.role == "trader":
            self._tick(user.firm, "logged_on")
            if resumes and user.name in self._has_logged_in:
                self._tick(user.firm, "resumed")
            self._has_logged_in.add(user.name)

    def observe(self, batch: Batch) -> None:
        for step in batch.steps:
            if step.sender.firm in self._parts:
                for key in _shown_by(step, self._parts[step.sender.firm]):
                    self._tick(step.sender.firm, key)

    def _tick(self, firm: str, key: str) -> None:
        item = self._items.get(f"{self._parts.get(firm)}.{key}")
        if item is not None and not item.is_done:
            item.is_done = True
            self._on_tick(item)


def _shown_by(step: Step, part: Part) -> Iterator[str]:
    """Yield the keys of the items that a step shows its sender to have done."""
    command = step.command
    for event in step.events:
        match event:
            case events.AuctionStarted() if part == "broker":
                yield _kind_of(event.symbol)
                matching = "auto_match" if event.nwt is None else "nwt"
                yield "single_stop" if event.nwt == event.stop else matching
            case events.Accepted(symbol=str(symbol)) if type(command) is Response:
                if part == "maker":
                    yield _kind_of(symbol)
            case events.Accepted() if type(command) in (OpenOrders, ListOrders):
                yield "asked_status"
            case events.AuctionImproved() if type(command) is Improve:
                yield "improved"
            case events.Cancelled(reason="requested" | "mass_cancel", quote=False):
                if type(command) in (Cancel, MassCancel):
                    yield "cancelled"


def _kind_of(symbol: str) -> str:
    if not is_strategy(symbol):
        return "simple"
    return "stock_tied" if has_stock(symbol) else "complex"
