"""Turns the engine's events into each user's stream of reports."""

from collections.abc import Callable
from typing import Any, Final

from msgspec import json, structs

from pixl_engine.messages import events
from pixl_engine.messages.vocabulary import OPPOSITE, Leg, Sender, Side
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.draft import Draft, Publish
from pixl_gateway.streams.step import Step
from pixl_gateway.streams.stream import Stream, Streams
from pixl_gateway.wire.reports import (
    Accepted,
    Broken,
    Cancelled,
    Fill,
    ProtectionTripped,
    Rejected,
    Replaced,
    Report,
    StockAnswered,
    StockTrade,
)

_encode: Final[Callable[[object], bytes]] = json.Encoder().encode
_fields_of: Final = structs.astuple
_decode_trade: Final = json.Decoder(events.Trade).decode


def reports_of(streams: Streams, firm: str, user: str) -> Stream:
    """Return a user's stream of reports. A user who moves to another firm gets a new stream."""
    return streams[f"user {user.upper()}/{firm.upper()}"]


class Outbox:
    """Writes the native gateway's reports to the users' streams.

    A report goes to the order's owner, and to the drop copies of its firm. A user who cancels or
    replaces a colleague's order gets the answer as well. Each report is encoded once, whoever gets
    it.

    The streams depend on the steps alone, so replaying the journal rebuilds them exactly. One more
    stream, which no user reads, holds the day's trades so that an operator can bust one.
    """

    def __init__(self, streams: Streams, drop_copies: dict[str, list[str]]) -> None:
        self._streams = streams
        self._trades = Draft(streams["trades"])
        self.drop_copies = drop_copies  # user names, by firm
        self._drafts: dict[Stream, Draft] = {}
        self._recipients: dict[str, dict[str, list[Draft]]] = {}  # by the owner's firm and name
        self._begun: list[Draft] = []  # those that hold messages

    def prepare(self, batch: Batch) -> list[Publish]:
        """Build the reports for a batch, and return the functions that publish them."""
        for step in batch.steps:
            for event in step.events:
                if (handler := _HANDLERS.get(type(event))) is not None:
                    handler(self, event, step)
        prepared: list[Publish] = []
        for draft in self._begun:
            prepared += draft.take()
        self._begun = []
        return prepared

    def find_trade(self, number: int) -> events.Trade | None:
        """Return this day's trade with that number, or None if there is none. Raises OSError."""
        trades = self._trades.stream
        if not trades.size:
            return None
        sequence = 1 + number - _decode_trade(trades.message(1)).trade
        is_today = 0 < sequence < trades.next_sequence
        return _decode_trade(trades.message(sequence)) if is_today else None

    def _send(self, firm: str, user: str, report: Report) -> None:
        """Draft a report for a user, and for the drop copies of its firm."""
        message = _encode(report)
        for draft in self._recipients_for(firm, user):
            self._add(draft, message)

    def _copy_to_requester(self, requester: Sender, owner: str, report: Report) -> None:
        # The configuration may since have changed the case of the owner's name.
        if requester.user != owner and requester.user.upper() != owner.upper():
            self._add(self._draft_for(requester.firm, requester.user), _encode(report))

    def _add(self, draft: Draft, message: bytes) -> None:
        if draft.is_empty():
            self._begun.append(draft)
        draft.add(message)

    def _recipients_for(self, firm: str, user: str) -> list[Draft]:
        if (by_user := self._recipients.get(firm)) is None:
            by_user = self._recipients[firm] = {}
        if (drafts := by_user.get(user)) is None:
            names = dict.fromkeys(map(str.upper, [user, *self.drop_copies.get(firm, [])]))
            drafts = by_user[user] = [self._draft_for(firm, name) for name in names]
        return drafts

    def _draft_for(self, firm: str, user: str) -> Draft:
        stream = reports_of(self._streams, firm, user)
        return self._drafts.setdefault(stream, Draft(stream))

    def _accepted(self, e: events.Accepted, step: Step) -> None:
        at, firm, id_, user, auction = _fields_of(e)
        self._send(firm, user, Accepted(at, firm, id_, auction))

    def _rejected(self, e: events.Rejected, step: Step) -> None:
        self._send(e.firm, e.user, Rejected(e.at, e.firm, e.id, e.reason, e.text))

    def _cancelled(self, e: events.Cancelled, step: Step) -> None:
        at, firm, id_, qty, reason, symbol, side, user, quote, leaves = _fields_of(e)
        report = Cancelled(at, firm, id_, qty, reason, symbol, side, quote, leaves)
        self._send(firm, user, report)
        if reason == "requested":
            self._copy_to_requester(step.sender, user, report)

    def _replaced(self, e: events.Replaced, step: Step) -> None:
        report = Replaced(e.at, e.firm, e.id, e.new_id, e.price, e.qty, e.leaves, e.symbol, e.side)
        self._send(e.firm, e.user, report)
        self._copy_to_requester(step.sender, e.user, report)

    def _traded(self, e: events.Trade, step: Step) -> None:
        self._add(self._trades, _encode(e))
        bought, sold = _fills(e)
        self._send(e.buy_firm, e.buy_user, bought)
        self._send(e.sell_firm, e.sell_user, sold)

    def _broken(self, e: events.Broken, step: Step) -> None:
        trade = e.original
        self._send(trade.buy_firm, trade.buy_user, _break_report(e, trade.buy_id, "buy"))
        self._send(trade.sell_firm, trade.sell_user, _break_report(e, trade.sell_id, "sell"))
        for broker in e.stock_brokers or []:
            self._send("", broker, _break_report(e, None, "buy"))

    def _protection_tripped(self, e: events.ProtectionTripped, step: Step) -> None:
        self._send(e.firm, e.user, ProtectionTripped(e.at, e.firm, e.symbol, e.qty))

    def _stock_traded(self, e: events.StockTrade, step: Step) -> None:
        report = StockTrade(e.at, e.trade, e.legs, e.buy_firm, e.sell_firm, e.short_sale, e.resent)
        self._send("", e.user, report)

    def _stock_answered(self, e: events.StockAnswered, step: Step) -> None:
        self._send("", e.user, StockAnswered(e.at, e.trade, e.executed))

    def _drop_copies_assigned(self, e: events.DropCopiesAssigned, step: Step) -> None:
        self.drop_copies, self._recipients = e.users, {}


_HANDLERS: Final[dict[type, Callable[[Outbox, Any, Step], None]]] = {
    events.Accepted: Outbox._accepted,
    events.Rejected: Outbox._rejected,
    events.Cancelled: Outbox._cancelled,
    events.Replaced: Outbox._replaced,
    events.Trade: Outbox._traded,
    events.Broken: Outbox._broken,
    events.ProtectionTripped: Outbox._protection_tripped,
    events.StockTrade: Outbox._stock_traded,
    events.StockAnswered: Outbox._stock_answered,
    events.DropCopiesAssigned: Outbox._drop_copies_assigned,
}


def _fills(e: events.Trade) -> tuple[Fill, Fill]:
    at, n, symbol, price, qty, auction = e.at, e.trade, e.symbol, e.price, e.qty, e.auction
    bought = Fill(at, e.buy_id, n, symbol, "buy", price, qty, e.buy_leaves, auction, e.buy_quote)
    sold = Fill(at, e.sell_id, n, symbol, "sell", price, qty, e.sell_leaves, auction, e.sell_quote)
    if e.legs or e.buy_part_of or e.sell_part_of:
        sold_legs = e.legs and [Leg(x.symbol, OPPOSITE[x.side], x.price, x.qty) for x in e.legs]
        bought = structs.replace(bought, legs=e.legs, part_of=e.buy_part_of)
        sold = structs.replace(sold, legs=sold_legs, part_of=e.sell_part_of)
    return bought, sold


def _break_report(e: events.Broken, id_: str | None, side: Side) -> Broken:
    trade = e.original
    return Broken(
        e.at, id_, trade.trade, trade.symbol, side, trade.price, trade.qty, e.reason, e.text
    )
