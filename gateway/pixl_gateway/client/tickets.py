"""Tickets, which follow an order from its acceptance until it is filled or cancelled."""

import asyncio
from weakref import WeakValueDictionary

from pixl_engine.messages.commands import Command, Cross, Order, Pixl, Response
from pixl_engine.messages.vocabulary import Capacity, Side
from pixl_gateway.wire.reports import (
    Accepted,
    AuctionResult,
    Broken,
    Cancelled,
    Fill,
    OrderReport,
    OrderStatus,
    Replaced,
)

Entry = Order | Pixl | Response | Cross


class Ticket:
    """An accepted order or response, from `Client.enter` or `Client.open_orders`.

    Await `fills()` for the outcome. `id` is the order's current id, which follows the order through
    replaces. `auction` is the number of the auction that the order started or responded to, or
    None. For a PIXL pair or a cross, `contra` is the ticket of the other order.

    `symbol`, `side`, `qty`, `leaves`, `price`, `capacity` and `account` are the order's present
    terms, as the reports write them. `broken` has the report of each fill that has been broken.
    """

    def __init__(self, id_: str, auction: int | None) -> None:
        self.id = id_
        self.auction = auction
        self.contra: Ticket | None = None  # the other order of a PIXL pair or a cross
        self.symbol: str | None = None
        self.side: Side | None = None
        self.qty = 0
        self.leaves = 0
        self.price: int | None = None
        self.capacity: Capacity | None = None
        self.account: str | None = None
        self.colleague: str | None = None  # the user who gets its reports, if that is not you
        self.broken: list[Broken] = []
        self._fills: list[Fill] = []
        self._ended = asyncio.Event()
        self._error: Exception | None = None
        self._outcome: _Outcome | None = None

    def __repr__(self) -> str:
        return f"<Ticket {self.id}: {self.side} {self.qty} {self.symbol}, {self.leaves} open>"

    async def fills(self, *, net_of_breaks: bool = False) -> list[Fill]:
        """Wait until the order has filled or its remainder is cancelled, and return its fills.

        `net_of_breaks` leaves out those that have been broken so far. A ticket from `open_orders`
        has only the fills since then. Raises ConnectionError if the client is closed, or loses its
        connection for good, while the order is open, and LookupError for a colleague's order.
        """
        await self._ended.wait()
        if self._error is not None:
            raise self._error
        void = {one.trade for one in self.broken} if net_of_breaks else ()
        return [fill for fill in self._fills if fill.trade not in void]

    async def result(self) -> AuctionResult:
        """Wait until the order's auction has ended, and return what the venue says of it.

        Raises ValueError if the order is in no auction, and otherwise the same errors as `fills`.
        """
        if self._outcome is None:
            raise self._error or ValueError(f"{self.id} did not start or respond to an auction")
        await self._outcome.has_come.wait()
        if isinstance(result := self._outcome.result, Exception):
            raise result
        return result

    def _describe(self, terms: Accepted | OrderStatus) -> None:
        self.symbol, self.side, self.price = terms.symbol, terms.side, terms.price
        self.capacity, self.account, self.qty = terms.capacity, terms.account, terms.qty or 0
        self.leaves = terms.leaves if isinstance(terms, OrderStatus) else self.qty

    def _fail(self, error: Exception) -> None:
        self._error = error
        self._ended.set()


class _Outcome:
    """The result that all of a client's tickets in one auction wait for."""

    def __init__(self) -> None:
        self.has_come = asyncio.Event()
        self.result: AuctionResult | Exception

    def set(self, result: AuctionResult | Exception) -> None:
        self.result = result
        self.has_come.set()


class OpenTickets:
    """A client's tickets, by order id. A ticket is held only while its order is open."""

    def __init__(self) -> None:
        self._by_id: dict[str | None, Ticket] = {}
        self._outcomes: dict[int, _Outcome] = {}  # by auction
        # A break may come after an order has ended, and matters only if its ticket is still in use.
        self._by_trade: WeakValueDictionary[tuple[int, Side], Ticket] = WeakValueDictionary()

    def issue(self, command: Command, accepted: Accepted) -> Ticket:
        ticket = self._add(accepted.id, accepted.auction)
        if isinstance(command, Pixl | Cross):
            ticket.contra = self._add(command.contra_id, accepted.auction)
        return ticket

    def pick_up(self, status: OrderStatus) -> Ticket:
        """Return the ticket of an open order, which is a new one unless the client has it."""
        if status.colleague is None:
            ticket = self._by_id.get(status.id) or self._add(status.id, status.auction)
            if status.contra_id is not None and ticket.contra is None:
                contra = self._by_id.get(status.contra_id)
                ticket.contra = contra or self._add(status.contra_id, status.auction)
        else:
            ticket = Ticket(status.id, status.auction)
            ticket.colleague = user = status.colleague
            ticket._fail(LookupError(f"{user} entered {status.id}, and only it gets the reports"))
        if ticket.symbol is None:  # one that the client has been following is up to date
            ticket._describe(status)
        return ticket

    def _add(self, id_: str, auction: int | None) -> Ticket:
        ticket = self._by_id[id_] = Ticket(id_, auction)
        if auction is not None:
            ticket._outcome = self._outcomes.setdefault(auction, _Outcome())
        return ticket

    def update(self, report: OrderReport) -> None:
        """Apply a report to its order's ticket, if there is one. A quote's reports are ignored."""
        if isinstance(report, Broken):
            if filled := self._by_trade.pop((report.trade, report.side), None):
                filled.broken.append(report)
            return
        ticket = self._by_id.get(report.id)
        if ticket is None or (isinstance(report, Fill | Cancelled) and report.quote):
            return
        if isinstance(report, Accepted):
            if report.symbol is not None:  # otherwise it is a command that has the same label
                ticket._describe(report)
        elif isinstance(report, Replaced):
            ticket.id, ticket.price = report.new_id, report.price
            ticket.qty, ticket.leaves = report.qty, report.leaves
            self._by_id[report.new_id] = self._by_id.pop(report.id)
        elif isinstance(report, Cancelled | Fill):
            if isinstance(report, Fill):
                ticket._fills.append(report)
                self._by_trade[report.trade, report.side] = ticket
            elif report.leaves:  # self-trade prevention has made the order smaller
                ticket.qty -= report.qty
            ticket.leaves = report.leaves
            if not report.leaves:
                self._by_id.pop(report.id)._ended.set()

    def conclude(self, result: AuctionResult) -> None:
        if (outcome := self._outcomes.pop(result.auction, None)) is not None:
            outcome.set(result)

    def fail_all(self, error: Exception) -> None:
        while self._by_id:
            self._by_id.popitem()[1]._fail(error)
        self.fail_results(error)

    def fail_results(self, error: Exception) -> None:
        while self._outcomes:
            self._outcomes.popitem()[1].set(error)
