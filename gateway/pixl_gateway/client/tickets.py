"""Following an order from its acceptance to its end."""

import asyncio

from pixl_engine.messages.commands import Command, Cross, Order, Pixl, Response
from pixl_gateway.wire.reports import Accepted, Cancelled, Fill, OrderReport, Replaced

Entry = Order | Pixl | Response | Cross


class Ticket:
    """An accepted order or response. It follows the order through replaces."""

    def __init__(self, id_: str, auction: int | None) -> None:
        self.id = id_
        self.auction = auction
        self.contra: Ticket | None = None  # the other order of a PIXL pair or a cross
        self._fills: list[Fill] = []
        self._ended = asyncio.Event()
        self._error: Exception | None = None

    async def fills(self) -> list[Fill]:
        """Wait until the order has filled or its rest is cancelled, and give all its fills."""
        await self._ended.wait()
        if self._error is not None:
            raise self._error
        return list(self._fills)


class OpenTickets:
    """Holds a ticket only while its order is open."""

    def __init__(self) -> None:
        self._by_id: dict[str | None, Ticket] = {}

    def issue(self, command: Command, accepted: Accepted) -> Ticket:
        ticket = self._by_id[accepted.id] = Ticket(accepted.id, accepted.auction)
        if isinstance(command, Pixl | Cross):
            ticket.contra = Ticket(command.contra_id, accepted.auction)
            self._by_id[command.contra_id] = ticket.contra
        return ticket

    def update(self, report: OrderReport) -> None:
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
