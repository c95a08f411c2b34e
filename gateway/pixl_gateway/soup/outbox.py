"""Turns the engine's events into each user's stream of reports."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from msgspec import json, structs

from pixl_engine.messages import events
from pixl_engine.messages.vocabulary import OPPOSITE, Leg, Side
from pixl_gateway.streams.step import Step
from pixl_gateway.streams.stream import Publish, Stream, Streams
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

_encode_lines = json.Encoder().encode_lines  # far quicker than one call for each message
_decode_trade = json.Decoder(events.Trade).decode

_REPORTED = {
    events.Accepted,
    events.Cancelled,
    events.Trade,
    events.Replaced,
    events.Rejected,
    events.ProtectionTripped,
    events.StockTrade,
    events.StockAnswered,
    events.Broken,
    events.DropCopiesAssigned,
}


def _encoded(messages: Sequence[Report | events.Trade]) -> list[bytes]:
    """Encode each message as JSON. Splitting at newlines is safe, as no value holds a raw one."""
    return _encode_lines(messages).split(b"\n")[:-1]


def reports_of(streams: Streams, firm: str, user: str) -> Stream:
    """Return a user's stream of reports. A user who moves to another firm gets a new stream."""
    return streams[f"user {user.upper()}/{firm.upper()}"]


class Outbox:
    """Writes the native gateway's reports to the users' streams.

    The streams depend on the steps alone, so replaying the journal rebuilds them exactly. One more
    stream, which no user reads, holds the day's trades so that an operator can bust one.
    """

    def __init__(self, streams: Streams, drop_copies: dict[str, list[str]]) -> None:
        self._streams = streams
        self._trades = streams["trades"]
        self.drop_copies = drop_copies  # user names, by firm

    def prepare(self, steps: Sequence[Step]) -> Iterator[Publish]:
        """Build the reports for `steps`, and yield the functions that publish them."""
        routing = _Routing(self.drop_copies)
        trades = _route(steps, routing)
        self.drop_copies = routing.drop_copies
        for (firm, user), reports in routing.queues.items():
            yield reports_of(self._streams, firm, user).prepare(_encoded(reports))
        if trades:
            yield self._trades.prepare(_encoded(trades))

    def find_trade(self, number: int) -> events.Trade | None:
        """Return this day's trade with that number, or None if there is none. Raises OSError."""
        if not self._trades.size:
            return None
        sequence = 1 + number - _decode_trade(self._trades.message(1)).trade
        is_today = 0 < sequence < self._trades.next_sequence
        return _decode_trade(self._trades.message(sequence)) if is_today else None


class _Routing(dict[tuple[str, str], Callable[[Report], None]]):
    """Collects one batch's reports for each user.

    `routing[firm, user](report)` queues a report for the user and for the firm's drop copies.
    """

    def __init__(self, drop_copies: dict[str, list[str]]) -> None:
        self.drop_copies = drop_copies
        self.queues: defaultdict[tuple[str, str], list[Report]] = defaultdict(list)

    def queue(self, firm: str, user: str) -> list[Report]:
        return self.queues[firm, user.upper()]

    def __missing__(self, address: tuple[str, str]) -> Callable[[Report], None]:
        firm, user = address
        if firm not in self.drop_copies:
            return self.setdefault(address, self.queue(firm, user).append)
        users = dict.fromkeys(map(str.upper, [user, *self.drop_copies[firm]]))
        queues = [self.queue(firm, name) for name in users]

        def send_to_all(report: Report) -> None:
            for queue in queues:
                queue.append(report)

        return self.setdefault(address, send_to_all)


def _route(steps: Sequence[Step], to: _Routing) -> list[events.Trade]:
    """Queue the reports for each event, and return the trades.

    A report goes to the order's owner. A user who cancels or replaces a colleague's order gets the
    answer as well.
    """
    trades = []
    for step in steps:
        for e in step.events:
            if type(e) is events.Accepted:
                to[e.firm, e.user](Accepted(e.at, e.firm, e.id, e.auction))
            elif type(e) not in _REPORTED:
                continue
            elif type(e) is events.Cancelled:
                cancel = Cancelled(
                    e.at, e.firm, e.id, e.qty, e.reason, e.symbol, e.side, e.quote, e.leaves
                )
                to[e.firm, e.user](cancel)
                if step.sender.user != e.user and e.reason == "requested":
                    _copy_to_requester(to, step, e.user, cancel)
            elif type(e) is events.Trade:
                trades.append(e)
                bought, sold = _fills(e)
                to[e.buy_firm, e.buy_user](bought)
                to[e.sell_firm, e.sell_user](sold)
            elif type(e) is events.Replaced:
                replaced = Replaced(
                    e.at, e.firm, e.id, e.new_id, e.price, e.qty, e.leaves, e.symbol, e.side
                )
                to[e.firm, e.user](replaced)
                if step.sender.user != e.user:
                    _copy_to_requester(to, step, e.user, replaced)
            else:
                _route_rarer(e, to)
    return trades


def _copy_to_requester(to: _Routing, step: Step, owner: str, report: Report) -> None:
    # The configuration may have changed the case of the user's name since the order was entered.
    if step.sender.user.upper() != owner.upper():
        to.queue(step.sender.firm, step.sender.user).append(report)


def _route_rarer(e: events.Event, to: _Routing) -> None:
    match e:
        case events.Rejected():
            to[e.firm, e.user](Rejected(e.at, e.firm, e.id, e.reason, e.text))
        case events.ProtectionTripped():
            to[e.firm, e.user](ProtectionTripped(e.at, e.firm, e.symbol, e.qty))
        case events.StockTrade():
            terms = e.legs, e.buy_firm, e.sell_firm, e.short_sale, e.resent
            to["", e.user](StockTrade(e.at, e.trade, *terms))
        case events.StockAnswered():
            to["", e.user](StockAnswered(e.at, e.trade, e.executed))
        case events.Broken(original=trade):
            to[trade.buy_firm, trade.buy_user](_broken(e, trade.buy_id, "buy"))
            to[trade.sell_firm, trade.sell_user](_broken(e, trade.sell_id, "sell"))
            for broker in e.stock_brokers or ():
                to["", broker](_broken(e, None, "buy"))
        case events.DropCopiesAssigned():
            to.drop_copies = e.users
            to.clear()


def _fills(e: events.Trade) -> tuple[Fill, Fill]:
    at, n, symbol, price, qty, auction = e.at, e.trade, e.symbol, e.price, e.qty, e.auction
    bought = Fill(at, e.buy_id, n, symbol, "buy", price, qty, e.buy_leaves, auction, e.buy_quote)
    sold = Fill(at, e.sell_id, n, symbol, "sell", price, qty, e.sell_leaves, auction, e.sell_quote)
    if e.legs or e.buy_part_of or e.sell_part_of:
        sold_legs = e.legs and [Leg(x.symbol, OPPOSITE[x.side], x.price, x.qty) for x in e.legs]
        bought = structs.replace(bought, legs=e.legs, part_of=e.buy_part_of)
        sold = structs.replace(sold, legs=sold_legs, part_of=e.sell_part_of)
    return bought, sold


def _broken(e: events.Broken, id_: str | None, side: Side) -> Broken:
    trade = e.original
    return Broken(
        e.at, id_, trade.trade, trade.symbol, side, trade.price, trade.qty, e.reason, e.text
    )
