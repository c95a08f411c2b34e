"""Turns the engine's events into each user's stream of reports."""

from collections.abc import Callable
from typing import Any, Final

from msgspec import json, structs

from pixl_engine.messages import events, query_events
from pixl_engine.messages.commands import GetNbbo, OpenOrders
from pixl_engine.messages.directives import ListOrders
from pixl_engine.messages.vocabulary import Sender
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.draft import Draft, Publish
from pixl_gateway.streams.step import Step
from pixl_gateway.streams.stream import Stream, Streams
from pixl_gateway.wire.fills import break_of, fills_of
from pixl_gateway.wire.reports import (
    Accepted,
    AuctionResult,
    Cancelled,
    Nbbo,
    OrderStatus,
    ProtectionTripped,
    QuotesRefused,
    Rejected,
    Replaced,
    Report,
    StockAnswered,
    StockTrade,
)

_encode: Final[Callable[[object], bytes]] = json.Encoder().encode
_fields_of: Final = structs.astuple
_decode_trade: Final = json.Decoder(events.Trade).decode
_QUERIES: Final = {GetNbbo, ListOrders, OpenOrders}


def reports_of(streams: Streams, firm: str, user: str) -> Stream:
    """Return a user's stream of reports. A user who moves to another firm gets a new stream."""
    return streams[f"user {user.upper()}/{firm.upper()}"]


def statement_of(streams: Streams, firm: str) -> Stream | None:
    """Return the stream of a firm's fills and breaks. Raises OSError.

    The result is None if the day's first trade was made by a release that kept no such stream.
    """
    trades = streams["trades"]
    if trades.size and _decode_trade(trades.message(1)).taker is None:
        return None
    return streams[_statement_name(firm)]


def _statement_name(firm: str) -> str:
    return f"statement {firm.upper()}"


class Outbox:
    """Writes the native gateway's reports to the users' streams.

    A report goes to the order's owner, and to the drop copies of its firm. A user who cancels or
    replaces a colleague's order gets the answer as well. The answers to a query go only to the
    user who asked. Fills and breaks also go to the firm's statement. Each report is encoded once,
    whoever gets it.

    The streams depend on the steps alone, so replaying the journal rebuilds them exactly. One more
    stream, which no user reads, holds the day's trades so that an operator can bust one.
    """

    def __init__(self, streams: Streams, drop_copies: dict[str, list[str]]) -> None:
        self._streams = streams
        self._trades = Draft(streams["trades"])
        self.drop_copies = drop_copies  # user names, by firm
        self._drafts: dict[Stream, Draft] = {}
        self._recipients: dict[str, dict[str, list[Draft]]] = {}  # by the owner's firm and name
        self._statements: dict[str, Draft] = {}  # by firm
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

    def _send(self, firm: str, user: str, report: Report) -> bytes:
        """Draft a report for a user and for the drop copies of its firm, and return its bytes."""
        message = _encode(report)
        for draft in self._recipients_for(firm, user):
            self._add(draft, message)
        return message

    def _send_and_enter(self, firm: str, user: str, report: Report, is_in_full: bool) -> None:
        """Send a fill or a break, and enter it in the firm's statement if the day keeps one."""
        message = self._send(firm, user, report)
        if is_in_full:
            if (statement := self._statements.get(firm)) is None:
                statement = self._statements[firm] = Draft(self._streams[_statement_name(firm)])
            self._add(statement, message)

    def _send_only_to(self, firm: str, user: str, report: Report) -> None:
        self._add(self._recipients_for(firm, user)[0], _encode(report))

    def _copy_to_requester(self, requester: Sender, owner: str, report: Report) -> None:
        # The configuration may since have changed the case of the owner's name.
        if requester.user != owner and requester.user.upper() != owner.upper():
            self._send_only_to(requester.firm, requester.user, report)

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
        at, firm, id_, user, auction, symbol, side, qty, capacity, price, account = _fields_of(e)
        report = Accepted(at, firm, id_, auction, symbol, side, qty, capacity, price, account)
        if symbol is None and type(step.command) in _QUERIES:
            self._send_only_to(firm, user, report)
        else:
            self._send(firm, user, report)

    def _quotes_refused(self, e: events.QuotesRefused, step: Step) -> None:
        self._send(e.firm, e.user, QuotesRefused(e.at, e.id, e.entries))

    def _order_status(self, e: query_events.OrderStatus, step: Step) -> None:
        readers = self._recipients_for(e.firm, e.owner)
        colleague = None if self._recipients_for(e.firm, e.user)[0] in readers else e.owner
        terms = e.symbol, e.side, e.qty, e.leaves, e.price, e.capacity, e.tif, e.account
        report = OrderStatus(e.at, e.id, *terms, e.auction, e.contra_id, colleague, e.request)
        self._send_only_to(e.firm, e.user, report)

    def _nbbo(self, e: query_events.Nbbo, step: Step) -> None:
        self._send_only_to(e.firm, e.user, Nbbo(e.at, e.symbol, e.bid, e.ask, e.request))

    def _auction_result(self, e: events.AuctionResult, step: Step) -> None:
        """Send a firm's result once to each of its users who took part, and to its drop copies."""
        at, firm, users, auction, symbol, reason, prices, saved, lost_on, unlisted = _fields_of(e)
        report = AuctionResult(at, auction, symbol, reason, prices, saved, lost_on, unlisted)
        message = _encode(report)
        told: list[Draft] = []
        for user in users:
            for draft in self._recipients_for(firm, user):
                if draft not in told:
                    told.append(draft)
                    self._add(draft, message)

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
        bought, sold = fills_of(e)
        is_in_full = e.taker is not None
        self._send_and_enter(e.buy_firm, e.buy_user, bought, is_in_full)
        self._send_and_enter(e.sell_firm, e.sell_user, sold, is_in_full)

    def _broken(self, e: events.Broken, step: Step) -> None:
        trade = e.original
        self._send_and_enter(trade.buy_firm, trade.buy_user, break_of(e, "buy"), e.is_in_full)
        self._send_and_enter(trade.sell_firm, trade.sell_user, break_of(e, "sell"), e.is_in_full)
        for broker in e.stock_brokers or []:
            self._send("", broker, break_of(e, None))

    def _protection_tripped(self, e: events.ProtectionTripped, step: Step) -> None:
        self._send(e.firm, e.user, ProtectionTripped(e.at, e.firm, e.symbol, e.qty, e.limit))

    def _stock_traded(self, e: events.StockTrade, step: Step) -> None:
        report = StockTrade(e.at, e.trade, e.legs, e.buy_firm, e.sell_firm, e.short_sale, e.resent)
        self._send("", e.user, report)

    def _stock_answered(self, e: events.StockAnswered, step: Step) -> None:
        self._send("", e.user, StockAnswered(e.at, e.trade, e.executed))

    def _drop_copies_assigned(self, e: events.DropCopiesAssigned, step: Step) -> None:
        self.drop_copies, self._recipients = e.users, {}


_HANDLERS: Final[dict[type, Callable[[Outbox, Any, Step], None]]] = {
    events.Accepted: Outbox._accepted,
    events.QuotesRefused: Outbox._quotes_refused,
    query_events.OrderStatus: Outbox._order_status,
    query_events.Nbbo: Outbox._nbbo,
    events.AuctionResult: Outbox._auction_result,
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
