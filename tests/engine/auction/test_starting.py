import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import Close
from pixl_engine.messages.prices import Bbo
from tests.engine.desk import OTHER_SYMBOL, Desk, rejected


def permitted_stops(desk, prepare, setup=None, **terms):
    """The lowest and highest stop that is taken, found by trying each on a fresh desk."""
    taken = []
    for stop in range(90, 111):
        fresh = Desk(desk.mirrored, **setup or {})
        prepare(fresh)
        outcome = fresh.pixl(stop=stop, **terms)
        assert outcome in ([("pan", stop)], rejected("stop_out_of_range"))
        taken += [stop] * (outcome[0][0] == "pan")
    return taken[0], taken[-1]


def quoted(desk):
    desk.quote("MM", 97, 10, 103, 10)


def test_e1_at_or_inside_the_nbbo(desk):
    def prepare(desk):
        quoted(desk)
        desk.away(98, 102)

    assert permitted_stops(desk, prepare) == (98, 102)


def test_e1_not_above_the_limit(desk):
    assert permitted_stops(desk, quoted, price=101) == (97, 101)


def test_e1_a_side_with_no_price_sets_no_bound(desk):
    assert permitted_stops(desk, lambda desk: desk.away(None, 103)) == (90, 103)
    assert permitted_stops(desk, lambda desk: desk.away(97, None)) == (97, 110)


def test_e1_the_pbbo_stands_in_for_a_crossed_nbbo_but_not_a_locked_one(desk):
    assert permitted_stops(desk, lambda desk: (quoted(desk), desk.away(104, 106))) == (97, 103)
    assert permitted_stops(desk, lambda desk: (quoted(desk), desk.away(103, 106))) == (103, 103)


@pytest.mark.parametrize(("order_price", "lowest"), [(98, 99), (97, 98), (96, 97)])
def test_e2_a_customer_beats_any_resting_order_and_may_join_a_quote(desk, order_price, lowest):
    def prepare(desk):
        quoted(desk)
        desk.order("MM2", "buy", 1, order_price, "market_maker")

    assert permitted_stops(desk, prepare) == (lowest, 103)


@pytest.mark.parametrize("capacity", ["professional", "broker_dealer", "market_maker"])
def test_e3_anyone_else_beats_the_pbbo_bid(desk, capacity):
    assert permitted_stops(desk, quoted, capacity=capacity) == (98, 103)
    assert permitted_stops(desk, lambda desk: desk.away(97, 103), capacity=capacity) == (97, 103)


@pytest.mark.parametrize(
    ("rules", "qty", "highest"), [("2010", 49, 102), ("2010", 50, 103), ("2013", 49, 103)]
)
def test_e4_small_orders_beat_the_pbbo_offer_in_2010(desk, rules, qty, highest):
    assert permitted_stops(desk, quoted, {"rules": rules}, qty=qty) == (97, highest)


def test_e4_is_not_about_the_national_offer(desk):
    def prepare(desk):
        quoted(desk)
        desk.away(97, 101)

    assert permitted_stops(desk, prepare, {"rules": "2010"}, qty=1) == (97, 101)


@pytest.mark.parametrize("side", ["buy", "sell"])
def test_the_reject_gives_the_range(side):
    desk = Desk(mirrored=side == "sell")
    quoted(desk)
    desk.pixl(stop=110)
    assert desk.reject_text == "the stop must be from $0.97 to $1.03"


def test_the_reject_says_when_there_is_no_range(plain_desk):
    plain_desk.set_up(rules="2010")
    plain_desk.quote("MM", 0, 0, 1, 10)
    assert plain_desk.pixl(10, auto_match=True) == rejected("stop_out_of_range")
    assert plain_desk.reject_text.startswith("no stop is possible")


@pytest.mark.parametrize("mode", [{"auto_match": True}, {"nwt": 99}])
def test_e5_a_missing_stop_is_the_highest_allowed(desk, mode):
    desk.set_up(rules="2010")
    assert desk.pixl(**mode) == rejected("stop_out_of_range")
    for number, (terms, stop) in enumerate([({}, 103), ({"qty": 5}, 102), ({"price": 100}, 100)]):
        quoted(desk)
        ids = {"id": f"A{number}", "contra_id": f"I{number}"}
        assert desk.pixl(**mode, **terms, **ids) == [("pan", stop)]
        desk.finish()


def test_e5_the_three_choices(desk):
    quoted(desk)
    assert desk.pixl() == rejected("stop_out_of_range")
    assert desk.pixl(stop=100, nwt=101) == desk.pixl(nwt=104) == rejected("bad_nwt")
    assert desk.pixl(stop=100, nwt=99, auto_match=True) == rejected("bad_nwt")


def test_e5_an_nwt_at_the_stop_is_a_single_stop(desk):
    desk.pixl(stop=100, nwt=100)
    desk.respond("MM", 100, 100)
    assert desk.shares() == {"BRK": 50, "MM": 50}


def test_auction_prices_are_in_pennies_whatever_the_class(desk):
    desk.set_up(increments="standard")
    assert desk.pixl(stop=100.5) == desk.pixl(stop=101, nwt=99.5) == rejected("bad_price")
    assert desk.pixl(stop=101, nwt=99) == [("pan", 101)]
    assert desk.respond("MM", 1, 99.5) == rejected("bad_price")
    assert desk.respond("MM", 1, 99) == []


def test_e6_not_while_closed(desk):
    desk.send("OPS", Close())
    assert desk.pixl(stop=100) == rejected("market_closed")


@pytest.mark.parametrize(("rules", "cutoff_ms"), [("2010", 1000), ("2013", 2000)])
def test_e6_not_just_before_the_close(desk, rules, cutoff_ms):
    desk.set_up(rules=rules, closes_at=10 * 10**9)
    desk.wait(ms=10_000 - cutoff_ms, ns=-1)
    assert desk.pixl(stop=100) == [("pan", 100)]
    desk.wait(ns=1)
    other = {"symbol": OTHER_SYMBOL, "id": "A2", "contra_id": "I2"}
    assert desk.pixl(stop=100, **other) == rejected("too_close_to_close")
    assert desk.wait(ms=5000)[-1] == ("ended", "timer")


def test_e7_no_soliciting_an_assigned_maker(desk):
    quoted(desk)
    desk.quote("ELSE", 97, 1, 103, 1, symbol="ABC271217C00050000")
    assert desk.pixl(stop=100, solicited_from="MM") == rejected("solicited_maker")
    assert desk.pixl(stop=100, solicited_from="mm") == rejected("solicited_maker")
    assert desk.pixl(stop=100, solicited_from="ELSE") == [("pan", 100)]


def test_e8_one_contract_will_do_and_all_or_none_changes_nothing(desk):
    desk.pixl(1, stop=100, all_or_none=True, capacity="professional")
    desk.respond("MM", 1, 99)
    assert desk.finish() == [(99, "MM", 1, "market_maker")]


def test_e9_one_auction_at_a_time_in_a_series(desk):
    desk.pixl(stop=100)
    assert desk.pixl(stop=100, id="A2", contra_id="I2") == rejected("auction_running")
    assert desk.pixl(stop=100, id="A2", contra_id="I2", symbol=OTHER_SYMBOL) == [("pan", 100)]
    desk.wait(ms=1000)
    assert desk.pixl(stop=100, id="A3", contra_id="I3") == [("pan", 100)]
    assert [pan.auction for pan in desk.seen(events.Pan)] == [1, 2, 3]


def test_an_auction_records_the_market_at_its_start(plain_desk):
    quoted(plain_desk)
    plain_desk.away(98, 104)
    plain_desk.pixl(stop=100)
    [start] = plain_desk.seen(events.AuctionStarted)
    assert (start.book, start.market) == (Bbo(9700, 10300), Bbo(9800, 10300))
    assert plain_desk.seen(events.Accepted) == [
        events.Accepted(0, "BRK", "A", "", 1, plain_desk.symbol, "buy", 100, "customer"),
        events.Accepted(
            0, "BRK", "I", "", 1, plain_desk.symbol, "sell", 100, "broker_dealer", 10000
        ),
    ]
