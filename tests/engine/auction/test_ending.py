import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import Close, Halt, Response
from pixl_engine.messages.directives import Interrupt, Recover
from pixl_engine.messages.vocabulary import SECOND, VENUE, Sender
from tests.engine.desk import OTHER_SYMBOL, SYMBOL


@pytest.mark.parametrize("setup", [{}, {"auction_ms": 100}, {"rules": "2010", "auction_ms": 500}])
def test_t1_after_its_full_length_and_never_sooner(desk, setup):
    desk.set_up(**setup)
    desk.pixl(stop=100)
    assert desk.wait(ms=setup.get("auction_ms", 1000), ns=-1) == []
    assert desk.respond("MM", 100, 99) == []
    assert desk.wait(ns=1)[-1] == ("ended", "timer")


def test_t1_a_command_at_the_deadline_comes_after_the_end(desk):
    desk.pixl(stop=100)
    late = Response("R", 1, desk.side("sell"), desk.price(99), 10, "customer")
    _, trade, _, ended, reject = desk.player.exchange.apply(late, Sender("C"), SECOND)
    assert (trade.qty, ended.reason, reject.reason) == (100, "timer", "no_auction")


def test_t1_auctions_end_in_order_each_at_its_own_deadline(desk):
    desk.pixl(stop=100)
    desk.wait(ms=300)
    desk.pixl(stop=100, id="A2", contra_id="I2", symbol=OTHER_SYMBOL)
    later = desk.player.exchange.apply(Halt("XYZ"), VENUE, 9 * SECOND)
    ends = [(e.auction, e.at, e.reason) for e in later if isinstance(e, events.AuctionEnded)]
    assert ends == [(1, SECOND, "timer"), (2, 1_300_000_000, "timer")]


@pytest.mark.parametrize(
    "bid",
    [
        lambda desk, price: desk.order("C", "buy", 1, price),
        lambda desk, price: desk.quote("MM2", price, 1, 110, 1),
        lambda desk, price: desk.replace("C", f"B{price - 1}", f"B{price}", price, 1),
    ],
    ids=["order", "quote", "replace"],
)
def test_t2_when_the_pbbo_bid_goes_strictly_above_the_stop(desk, bid):
    desk.order("C", "buy", 1, 99, id="B99")
    desk.pixl(stop=100)
    desk.respond("MM", 30, 100)
    assert bid(desk, 100) == []
    assert bid(desk, 101)[-1] == ("ended", "crossed")
    assert desk.shares() == {"MM": 30, "BRK": 70}


def test_t2_not_for_an_away_bid_or_an_order_that_does_not_rest(desk):
    desk.pixl(stop=100)
    assert desk.away(102, 105) == []
    assert desk.order("C", "buy", 1, 103, id="B", tif="ioc") == [("cancelled", "B", 1, "ioc")]


def test_t2_the_order_first_trades_in_the_book_and_rests(desk):
    desk.pixl(stop=100)
    desk.order("S", "sell", 5, 100)
    assert desk.order("C", "buy", 8, 101) == [
        ("trade", 100, 5, "C", "S"),
        ("trade", 100, 100, "BRK", "BRK"),
        ("ended", "crossed"),
    ]
    assert desk.order("S", "sell", 3, 101) == [("trade", 101, 3, "C", "S")]


@pytest.mark.parametrize("symbol", [SYMBOL, "XYZ"])
def test_t3_a_halt_gives_everything_to_the_initiator_at_the_stop(desk, symbol):
    desk.pixl(stop=100, auto_match=True)
    desk.respond("C", 50, 98, "customer", id="R")
    assert desk.send("OPS", Halt(OTHER_SYMBOL)) == []
    assert desk.send("OPS", Halt(symbol)) == [
        ("trade", 100, 100, "BRK", "BRK"),
        ("cancelled", "R", 50, "auction_ended"),
        ("ended", "halt"),
    ]
    assert desk.finish() == [(100, "BRK", 100, "guarantee")]


def test_t3_so_does_recovery_however_long_the_service_was_down(desk):
    desk.pixl(stop=100)
    desk.respond("MM", 50, 98)
    _, trade, *_, ended = desk.player.exchange.apply(Recover(), VENUE, 60 * SECOND)
    assert (trade.price, trade.qty, ended.reason) == (desk.price(100), 100, "recovery")


@pytest.mark.parametrize(("ms", "price", "reason"), [(999, 100, "recovery"), (1000, 98, "timer")])
def test_t3_so_does_a_pause_that_begins_before_the_deadline(desk, ms, price, reason):
    desk.pixl(stop=100)
    desk.respond("MM", 50, 98)
    after = desk.player.exchange.apply(Interrupt(), VENUE, ms * SECOND // 1000)
    first = next(event for event in after if type(event) is events.Trade)
    assert (first.price, after[-1].reason) == (desk.price(price), reason)


def test_t3_an_early_close_allocates_as_usual(desk):
    desk.pixl(stop=100)
    desk.respond("MM", 50, 98)
    desk.order("C", "sell", 10, 99)
    assert desk.send("OPS", Close())[-1] == ("ended", "close")
    assert desk.shares() == {"MM": 50, "C": 10, "BRK": 40}


def test_t4_responses_and_the_initiating_order_are_cancelled_but_not_the_book(desk):
    desk.pixl(stop=100)
    desk.respond("MM1", 100, 99, id="R1")
    desk.respond("MM2", 10, 100, id="R2")
    desk.order("MM3", "sell", 100, 99, "market_maker", id="S")
    assert desk.wait(ms=1000) == [
        ("trade", 99, 50, "BRK", "MM1"),
        ("trade", 99, 50, "BRK", "MM3"),
        ("cancelled", "R1", 50, "auction_ended"),
        ("cancelled", "R2", 10, "auction_ended"),
        ("cancelled", "I", 100, "auction_ended"),
        ("ended", "timer"),
    ]
    assert desk.cancel("MM3", "S") == [("cancelled", "S", 50, "requested")]


@pytest.mark.parametrize(("offer", "dollars"), [(103, 340), (None, 40)])
def test_the_end_reports_the_improvement_on_the_nbbo_or_else_the_stop(desk, offer, dollars):
    desk.away(None, offer)
    desk.pixl(stop=100)
    desk.respond("MM", 10, 98)
    desk.respond("MM", 20, 99)
    desk.finish()
    [end] = desk.seen(events.AuctionEnded)
    assert (end.responders, end.improvement) == (1, dollars * 10_000)


def test_time_does_not_go_back_when_a_restart_passes_the_close(desk):
    desk.set_up(closes_at=60 * SECOND)
    desk.pixl(stop=100)
    after = desk.player.exchange.apply(Recover(), VENUE, 100 * SECOND)
    assert after[-1] == events.Closed(100 * SECOND)
