"""Partial bulks of quotes, and away prices in bulk."""

import pytest
from msgspec import json

from pixl_engine.messages import events
from pixl_engine.messages.commands import (
    Away,
    AwayPrices,
    GetNbbo,
    Halt,
    Order,
    Quote,
    Quotes,
    Resume,
)
from pixl_engine.messages.query_events import Nbbo
from pixl_gateway.wire.packets import MAX_PAYLOAD
from tests.engine.desk import OTHER_SYMBOL, SYMBOL, rejected
from tests.engine.strategy_desk import A, B, StrategyDesk


def quote(symbol, bid=97, ask=103):
    return Quote(symbol, 100 * bid, 10, 100 * ask, 10)


def markets(desk, *symbols):
    desk.send("X", GetNbbo("N", list(symbols)))
    return [(one.bid, one.ask) for one in desk.seen(Nbbo)[-len(symbols) :]]


def test_a_halted_series_costs_only_its_own_quote_and_leaves_none_stale(plain_desk):
    desk = plain_desk
    desk.send("MM", Quotes("Q1", [quote(SYMBOL), quote(OTHER_SYMBOL)]))
    desk.send("OPS", Halt(SYMBOL))
    moved = [quote(SYMBOL, 107, 113), quote("nonsense"), quote(OTHER_SYMBOL, 87, 93)]
    assert desk.send("MM", Quotes("Q2", moved)) == rejected("halted")
    assert desk.send("MM", Quotes("Q2", moved, partial=True)) == []
    refused, accepted = desk.events[-2:]
    assert (type(refused), refused.id, accepted.id) == (events.QuotesRefused, "Q2", "Q2")
    assert [(one.index, one.symbol, one.reason) for one in refused.entries] == [
        (0, SYMBOL, "halted"),
        (1, "nonsense", "unknown_symbol"),
    ]
    desk.send("OPS", Resume(SYMBOL))
    assert markets(desk, SYMBOL, OTHER_SYMBOL) == [(None, None), (8700, 9300)]


def test_a_partial_bulk_with_no_fault_is_only_accepted(plain_desk):
    plain_desk.send("MM", Quotes("Q", [quote(SYMBOL)], partial=True))
    assert list(map(type, plain_desk.events)) == [events.Accepted]


@pytest.mark.parametrize(("order", "market"), [(1, (None, None)), (-1, (9700, 10300))])
def test_the_later_entry_for_one_series_wins(plain_desk, order, market):
    plain_desk.send("MM", Quotes("Q", [quote(SYMBOL), quote(SYMBOL, 5, 4)][::order], partial=True))
    assert markets(plain_desk, SYMBOL) == [market]


def test_an_earlier_entry_sets_off_no_trade_with_a_refused_entrys_old_quote():
    desk = StrategyDesk()
    desk.send("MM1", Quotes("Q", [quote(A, 200, 210), quote(B, 100, 110)]))
    desk.order("CU1", "buy", 5, 100)
    assert desk.send("MM1", Quotes("Q", [quote(A, 190, 200), quote(B, 91, 90)], True)) == []


def test_the_worst_refusals_fit_in_a_packet(plain_desk):
    faulty = [quote('\x00"\\\U0001f600' * 20)] * 200
    plain_desk.send("MM", Quotes("Q" * 30, faulty, partial=True))
    [refused] = plain_desk.seen(events.QuotesRefused)
    assert len(refused.entries) == 200
    assert len(json.encode(refused)) < MAX_PAYLOAD - 200


def test_away_prices_in_bulk_are_all_or_nothing_unless_partial(plain_desk):
    desk = plain_desk
    first = [Away(SYMBOL, 9700, 10300), Away(OTHER_SYMBOL, 100, 200), Away("XYZ", 499_950, 500_000)]
    assert desk.send("SIP", AwayPrices("1", first)) == []
    second = [Away(SYMBOL, 9800, 10200), Away(OTHER_SYMBOL, 150, 200)]
    assert desk.send("SIP", AwayPrices("2", second)) == rejected("bad_price")
    assert desk.reject_text.startswith("prices[1]: bid must be")
    assert markets(desk, SYMBOL, OTHER_SYMBOL, "XYZ") == [(x.bid, x.ask) for x in first]
    desk.send("SIP", AwayPrices("3", second, partial=True))
    assert markets(desk, SYMBOL, OTHER_SYMBOL) == [(9800, 10200), (None, None)]
    through = Order("O", SYMBOL, "buy", 1, "customer", 10200)
    assert desk.send("C", through) == [("cancelled", "O", 1, "trade_through")]
    for size in 0, 201:
        assert desk.send("SIP", AwayPrices("4", first[:1] * size)) == rejected("malformed")


def test_a_stocks_price_in_a_bulk_ends_the_auctions_that_it_crosses():
    desk = StrategyDesk()
    desk.quote_legs()
    desk.stock(4999, 5001)
    desk.use({"XYZ": 100, A: -1})
    desk.pixl(10, stop=4795, qct=True)
    assert ("ended", "crossed") in desk.send(
        "SIP", AwayPrices("B", [Away("XYZ", 501_000, 501_100)])
    )
