import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import Away, Close, Halt, Open, Resume
from tests.engine.desk import OTHER_SYMBOL, SYMBOL, rejected


def try_everything(desk):
    return [
        *desk.order("A", "buy", 1, 90),
        *desk.quote("MM", 90, 1, 110, 1),
        *desk.quote("MM", 90, 0, 110, 1),
        *desk.pixl(stop=100),
        *desk.cross(1, 100),
    ]


@pytest.mark.parametrize("symbol", [SYMBOL, "XYZ", "xyz"])
def test_b6_a_halt_takes_only_cancels_and_withdrawals(desk, symbol):
    desk.order("A", "buy", 5, 95, id="B1")
    desk.order("A", "buy", 5, 94, id="B2")
    desk.quote("MM", 96, 1, 105, 1)
    desk.send("OPS", Halt(symbol))
    assert try_everything(desk) == rejected("halted") * 5
    assert desk.replace("A", "B1", "B3", 95, 4) == rejected("halted")
    assert desk.cancel("A", "B1") == [("cancelled", "B1", 5, "requested")]
    assert desk.quote("MM", 96, 1, 105, 1) == rejected("halted")
    assert desk.quote("MM", 96, 1, 105, 0) == desk.quote("MM", 96, 0, 105, 0) == []
    desk.send("OPS", Resume(symbol))
    assert desk.order("S", "sell", 1, 90) == [("trade", 94, 1, "A", "S")]


def test_b6_each_halt_is_lifted_on_its_own(desk):
    desk.order("A", "buy", 1, 90, symbol=OTHER_SYMBOL)
    desk.send("OPS", Halt(SYMBOL))
    assert desk.order("A", "buy", 1, 90, symbol=OTHER_SYMBOL) == []
    desk.send("OPS", Halt("XYZ"))
    desk.send("OPS", Resume(OTHER_SYMBOL))
    assert desk.order("A", "buy", 1, 90, symbol=OTHER_SYMBOL) == rejected("halted")
    desk.send("OPS", Resume("XYZ"))
    assert desk.order("A", "buy", 1, 90) == rejected("halted")
    changes = desk.seen(events.Halted | events.Resumed)
    assert [change.series for change in changes] == [[SYMBOL], [OTHER_SYMBOL], [], [OTHER_SYMBOL]]


def test_b6_a_series_listed_under_a_halt_is_halted(desk):
    desk.send("OPS", Halt("XYZ"))
    assert desk.order("A", "buy", 1, 90) == rejected("halted")


def test_b1_b6_the_close_ends_orders_and_quotes_and_takes_no_more(desk):
    desk.order("A", "buy", 5, 95, id="B")
    desk.quote("MM", 90, 0, 105, 2, id="Q")
    assert sorted(desk.send("OPS", Close())) == [
        ("cancelled", "B", 5, "market_closed"),
        ("cancelled", "Q", 2, "market_closed"),
    ]
    assert try_everything(desk) == rejected("market_closed") * 5
    desk.send("OPS", Open())
    assert desk.order("S", "sell", 1, 90) == []


def test_the_market_closes_on_time(desk):
    desk.set_up(closes_at=5 * 10**9)
    desk.order("A", "buy", 5, 95, id="B")
    assert desk.wait(ms=5000, ns=-1) == []
    assert desk.wait(ns=1) == [("cancelled", "B", 5, "market_closed")]
    assert desk.order("A", "buy", 5, 95) == rejected("market_closed")


def test_away_prices_are_checked(plain_desk):
    assert plain_desk.send("SIP", Away(SYMBOL, 10050)) == rejected("bad_price")
    assert plain_desk.send("SIP", Away("XYZ", -1)) == rejected("bad_price")
    assert plain_desk.send("SIP", Away("XYZ271217C50")) == rejected("unknown_symbol")
    assert plain_desk.send("SIP", Away("XYZ", 10050, 10075)) == []
    assert plain_desk.send("SIP", Away(SYMBOL, 0, 0)) == []
    assert plain_desk.order("A", "buy", 1, 100) == []
