"""Tickets, which follow an order from its acceptance until it is filled or cancelled."""

import asyncio

from pixl_engine.messages.commands import Command, Cross, Order, Pixl, Response
from pixl_gateway.wire.reports import Accepted, Cancelled, Fill, OrderReport, Replaced

Entry = Order | Pixl | Response | Cross


class Ticket:
    """An accepted order or response, as `Client.enter` returns it. Await `fills()` for the outcome.

    `id` is the order's current id, which follows the order through replaces. `auction` is the
    number of the auction that the order started or responded to, or None. For a PIXL pair or a
    cross, `contra` is the ticket of the other order.
    """

    def __init__(self, id_: str, auction: int | None) -> None:
        self.id = id_
        self.auction = auction
        self.contra: Ticket | None = None  # the other order of a PIXL pair or a cross
        self._fills: list[Fill] = []
        self._ended = asyncio.Event()
        self._error: Exception | None = None

    async def fills(self) -> list[Fill]:
        """Wait until the order has filled or its remainder is cancelled, and return all its fills.

        A fill stays in the list even if its trade is later broken. Raises ConnectionError if the
        client is closed, or loses its connection for good, while the order is open.
        """
        await self._ended.wait()
        if self._error is not None:
            raise self._error
        return list(self._fills)


class OpenTickets:
    """A client's tickets, by order id. A ticket is held only while its order is open."""

    def __init__(self) -> None:
        self._by_id: dict[str | None, Ticket] = {}

    def issue(self, command: Command, accepted: Accepted) -> Ticket:
        ticket = self._by_id[accepted.id] = Ticket(accepted.id, accepted.auction)
        if isinstance(command, Pixl | Cross):
            ticket.contra = Ticket(command.contra_id, accepted.auction)
            self._by_id[command.contra_id] = ticket.contra
        return ticket

    def update(self, report: OrderReport) -> None:
        """Apply a report to its order's ticket, if there is one. A quote's reports are ignored."""
        ticket = self._by_id.get(report.id)
        if ticket is None or (isinstance(report, Fill | Cancelled) and report.quote):
            return
        if isinstance(report, Fill):
            ticket._fills.append(report)
        if isinstance(report, Replaced):
            ticket.id = report.new_id
            self._by_id[report.new_id] = self._by_id.pop(report.id)
        elif isinstance(report, Cancelled | Fill) and not report.leaves:
            self._by_id.pop(report.id)._ended.set()

    def fail_all(self, error: Exception) -> None:
        while self._by_id:
            _, ticket = self._by_id.popitem()
            ticket._error = error
            ticket._ended.set()
