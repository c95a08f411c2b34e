"""Turns the engine's events into each user's stream of reports."""

from collections import defaultdict
from collections.abc import Sequence

from msgspec import json, structs

from engine import events
from engine.events import Step
from engine.terms import OPPOSITE, Leg, Side
from gateway.reports import (
    Accepted,
    Broken,
    Cancelled,
    Fill,
    Rejected,
    Replaced,
    Report,
    StockAnswered,
    StockTrade,
)
from gateway.soup.stream import Stream

_encode = json.Encoder().encode


class Outbox:
    """The streams depend on the steps alone, so replaying the journal rebuilds them exactly."""

    def __init__(self) -> None:
        self.streams: defaultdict[str, Stream] = defaultdict(Stream)  # by user

    def publish(self, steps: Sequence[Step]) -> None:
        for user, reports in _reports_by_user(steps).items():
            self.streams[user].extend(map(_encode, reports))


def _reports_by_user(steps: Sequence[Step]) -> dict[str, list[Report]]:
    """A user who cancels or replaces a colleague's order gets the answer as well."""
    to: defaultdict[str, list[Report]] = defaultdict(list)
    for step in steps:
        for e in step.events:
            if type(e) is events.Displayed:  # the commonest event, and for the feed alone
                continue
            if type(e) is events.Accepted:
                to[e.user].append(Accepted(e.at, e.firm, e.id, e.auction))
            elif type(e) is events.Cancelled:
                cancel = Cancelled(e.at, e.firm, e.id, e.qty, e.reason, e.symbol, e.side, e.quote)
                to[e.user].append(cancel)
                if step.sender.user != e.user and e.reason == "requested":
                    to[step.sender.user].append(cancel)
            elif type(e) is events.Trade:
                bought, sold = _fills(e)
                to[e.buy_user].append(bought)
                to[e.sell_user].append(sold)
            elif type(e) is events.Replaced:
                replaced = Replaced(
                    e.at, e.firm, e.id, e.new_id, e.price, e.qty, e.leaves, e.symbol, e.side
                )
                to[e.user].append(replaced)
                if step.sender.user != e.user:
                    to[step.sender.user].append(replaced)
            elif type(e) is events.Rejected:
                to[e.user].append(Rejected(e.at, e.firm, e.id, e.reason, e.text))
            elif type(e) is events.StockTrade:
                terms = e.legs, e.buy_firm, e.sell_firm, e.short_sale, e.resent
                to[e.user].append(StockTrade(e.at, e.trade, *terms))
            elif type(e) is events.StockAnswered:
                to[e.user].append(StockAnswered(e.at, e.trade, e.executed))
            elif type(e) is events.Broken:
                to[e.original.buy_user].append(_broken(e, e.original.buy_id, "buy"))
                to[e.original.sell_user].append(_broken(e, e.original.sell_id, "sell"))
    return to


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
