import pytest

from pixl_engine.exchange import Exchange
from pixl_engine.messages import events
from pixl_engine.messages.commands import Open, Order, Pixl, Quote, Quotes, Response
from pixl_engine.messages.directives import AssignMakers, ListSeries
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import VENUE, Sender
from tests.engine.desk import OTHER_SYMBOL, SYMBOL, rejected


def test_b4_a_quote_may_lock_the_away_market_but_not_trade_through_it(desk):
    desk.order("A", "sell", 5, 102)
    desk.order("B", "sell", 5, 104)
    desk.away(95, 102)
    assert desk.quote("MM", 104, 8, 110, 8, id="Q") == [
        ("trade", 102, 5, "MM", "A"),
        ("cancelled", "Q", 3, "trade_through"),
    ]
    assert desk.quote("MM", 103, 8, 110, 8) == []
    assert desk.order("S", "sell", 1, 103) == [("trade", 103, 1, "MM", "S")]


def test_b5_a_new_quote_replaces_the_last_and_never_meets_it(desk):
    desk.quote("MM", 98, 10, 100, 10)
    assert desk.quote("MM", 101, 7, 103, 7) == []
    assert desk.order("T", "buy", 20, 103) == [("trade", 103, 7, "T", "MM")]


def test_b5_a_quote_resets_its_size_and_label(desk):
    desk.quote("MM", 98, 10, 100, 10, id="Q1")
    desk.quote("MM", 98, 10, 100, 4, id="Q2")
    assert desk.order("T", "buy", 20, 100) == [("trade", 100, 4, "T", "MM")]
    [trade] = desk.seen(events.Trade)
    assert "Q2" in (trade.buy_id, trade.sell_id)


def test_size_zero_withdraws_a_side(desk):
    desk.quote("MM", 98, 10, 100, 10)
    assert desk.quote("MM", 98, 10, 98, 0) == []
    assert desk.order("T", "buy", 1, 100) == []
    assert desk.order("T", "sell", 2, 98)[-1] == ("trade", 98, 1, "MM", "T")


def test_b5_the_bid_is_below_the_ask(desk):
    assert desk.quote("MM", 100, 1, 100, 1) == rejected("bad_price")
    assert desk.quote("MM", 99, -1, 100, 1) == rejected("bad_qty")


def test_a_quote_is_acknowledged_only_by_an_id_which_may_repeat(desk):
    desk.order("MM", "buy", 1, 90, id="Q")
    for id_ in None, "Q", "Q":
        assert desk.quote("MM", 98, 1, 100, 1, id=id_) == []
    assert len(desk.seen(events.Accepted)) == 3
    desk.order("T", "buy", 1, 100)
    assert desk.cancel("MM", "Q") == [("cancelled", "Q", 1, "requested")]


def test_bulk_quotes_have_one_acknowledgement(desk):
    quotes = [desk.quote_command(98, 5, 100, 5, symbol) for symbol in (SYMBOL, OTHER_SYMBOL)]
    desk.send("MM", Quotes("BULK", quotes))
    assert desk.events == [events.Accepted(0, "MM", "BULK")]
    assert desk.order("T", "buy", 1, 100, symbol=OTHER_SYMBOL) == [("trade", 100, 1, "T", "MM")]


def test_one_bad_quote_rejects_the_bulk_and_is_named(desk):
    quotes = [desk.quote_command(98, 5, 100, 5), desk.quote_command(101, 5, 100, 5, OTHER_SYMBOL)]
    assert desk.send("MM", Quotes("BULK", quotes)) == rejected("bad_price")
    assert desk.reject_text.startswith("quotes[1]: bid must be below ask")
    assert desk.order("T", "buy", 1, 100) == []


@pytest.mark.parametrize(("size", "is_taken"), [(0, False), (200, True), (201, False)])
def test_a_bulk_holds_up_to_200(desk, size, is_taken):
    outcome = desk.send("MM", Quotes("BULK", [desk.quote_command(98, 5, 100, 5)] * size))
    assert outcome == ([] if is_taken else rejected("malformed"))


@pytest.fixture
def exchange():
    exchange = Exchange()
    for command in ListSeries([Listing(SYMBOL, "XYZ")]), AssignMakers("XYZ", ["MM"]), Open():
        exchange.apply(command, VENUE, 0)
    return exchange


@pytest.mark.parametrize(("side", "other"), [("buy", "sell"), ("sell", "buy")])
def test_b5_only_an_assigned_firm_acts_as_a_maker(exchange, side, other):
    def reasons(firm, command):
        return [
            getattr(event, "reason", None) for event in exchange.apply(command, Sender(firm), 0)
        ]

    pair = Pixl("A", "I", SYMBOL, side, 1, "customer", "market_maker", stop=10000)
    assert reasons("BD", pair) == ["not_permitted"]
    assert not any(reasons("MM", pair))
    for command in (
        Quote(SYMBOL, 9000, 1, 11000, 1),
        Order("O", SYMBOL, side, 1, "market_maker", 10000),
        Response("R", 1, other, 10000, 1, "market_maker"),
    ):
        assert reasons("BD", command) == ["not_permitted"]


def test_a_firm_that_loses_its_assignment_loses_its_quotes(exchange):
    exchange.apply(Quote(SYMBOL, 9000, 1, 11000, 2), Sender("MM"), 0)
    assert exchange.apply(AssignMakers("XYZ", []), VENUE, 0) == [
        events.Cancelled(0, "MM", None, 1, "not_permitted", SYMBOL, "buy", quote=True),
        events.Cancelled(0, "MM", None, 2, "not_permitted", SYMBOL, "sell", quote=True),
    ]
