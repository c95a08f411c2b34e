import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import (
    Halt,
    KillSwitch,
    MassCancel,
    Order,
    Protect,
    Quote,
    Quotes,
)
from pixl_engine.messages.controls import UserControls
from pixl_engine.messages.directives import Disconnect, Recover
from pixl_engine.messages.vocabulary import SECOND, VENUE
from tests.engine.desk import rejected
from tests.engine.strategy_desk import A, B, StrategyDesk, written

ELSEWHERE = "ABC271217C00050000"
SPREAD = written({A: 1, B: -1})


@pytest.fixture
def desk():
    """MM1 has one of everything, and a colleague's order, beside a rival's and an auction."""
    desk = StrategyDesk()
    desk.quote_legs()
    desk.pixl(stop=105)
    desk.send("MM1/A", Order("ORDER", A, "buy", 1, "customer", 19000))
    desk.send("MM1/A", Quote(A, 19000, 1, 22000, 1, "QUOTE"))
    desk.order("MM1/A", "buy", 1, 80, id="COMPLEX")
    desk.respond("MM1/A", 1, 100, id="RESPONSE")
    desk.send("MM1/A", Quote(ELSEWHERE, 0, 0, 22000, 1, "ELSEWHERE"))
    desk.send("MM1/B", Order("COLLEAGUE", B, "sell", 1, "customer", 19000))
    desk.send("MM2/A", Order("RIVAL", A, "buy", 1, "customer", 19000))
    return desk


def ids(briefs, reason):
    return " ".join(brief[1] for brief in briefs if brief[0] == "cancelled" and brief[3] == reason)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({}, "ORDER QUOTE QUOTE COMPLEX RESPONSE ELSEWHERE COLLEAGUE"),
        ({"symbol": "xyz"}, "ORDER QUOTE QUOTE COMPLEX RESPONSE COLLEAGUE"),
        ({"symbol": A.lower()}, "ORDER QUOTE QUOTE"),
        ({"symbol": SPREAD}, "COMPLEX RESPONSE"),
        ({"symbol": written({B: 1, A: -1}), "side": "sell"}, "COMPLEX"),
        ({"side": "sell"}, "QUOTE RESPONSE ELSEWHERE COLLEAGUE"),
        ({"only": "orders"}, "ORDER COMPLEX COLLEAGUE"),
        ({"only": "quotes", "symbol": "ABC"}, "ELSEWHERE"),
        ({"only": "responses", "symbol": "ABC"}, ""),
    ],
)
def test_a_mass_cancel_takes_what_matches_oldest_first(desk, terms, expected):
    assert ids(desk.send("MM1/B", MassCancel(**terms)), "mass_cancel") == expected
    assert desk.send("MM1/B", MassCancel(**terms)) == []


def test_a_mass_cancel_works_in_a_halt_and_names_a_wrong_symbol(desk):
    desk.send("OPS", Halt("XYZ"))
    assert ids(desk.send("MM1", MassCancel(SPREAD)), "mass_cancel") == "COMPLEX"
    assert desk.send("MM1", MassCancel("what?")) == rejected("unknown_symbol")


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        (UserControls(), "QUOTE QUOTE RESPONSE ELSEWHERE"),
        (UserControls(("orders",)), "ORDER COMPLEX"),
        (UserControls(()), ""),
    ],
)
def test_a_disconnect_cancels_only_that_users_own(desk, setting, expected):
    desk.control("MM1", users={"A": setting})
    assert ids(desk.send("MM1/A", Disconnect()), "disconnected") == expected


def test_a_restart_is_a_disconnect_for_everyone(desk):
    desk.control("MM1", users={"B": UserControls(("orders",))})
    desk.send("", Recover())
    gone = [(e.firm, e.id) for e in desk.seen(events.Cancelled) if e.reason == "disconnected"]
    assert list(dict.fromkeys(gone)) == [
        ("MMA", None),
        ("MMB", None),
        *(("MM1", id_) for id_ in ("QUOTE", "ELSEWHERE", "COLLEAGUE")),
    ]


@pytest.mark.parametrize("command", [MassCancel(), Disconnect(), KillSwitch("BRK")])
def test_nothing_cancels_a_running_pair(desk, command):
    desk.control("BRK", users={"": UserControls(("orders", "quotes", "responses"))})
    assert desk.send("BRK", command) == []
    assert desk.shares() == {"MM1": 1, "BRK": 99}


def test_a_purge_that_clears_a_small_best_price_lets_a_complex_order_trade():
    desk = StrategyDesk()
    desk.quote_legs()
    desk.use({A: 1, B: -2})
    desk.leg_quote("MM1", B, 101, 1, 0, 0)
    assert desk.order("F", "buy", 1, 10) == []
    assert [brief[0] for brief in desk.send("MM1", Disconnect())] == ["cancelled", A, B]


def test_the_kill_switch_cancels_and_refuses_until_it_is_lifted(desk):
    assert len(ids(desk.send("OPS", KillSwitch(" mm1 ")), "kill_switch").split()) == 7
    desk.send("OPS", KillSwitch("BRK"))
    for answer in (
        desk.order("MM1", "buy", 1, 80),
        desk.leg_order("MM1", A, "buy", 1, 100),
        desk.leg_quote("MM1", A, 100, 1, 0, 0),
        desk.respond("MM1", 1, 100),
        desk.improve(stop=104),
        desk.pixl(stop=205, symbol=A, id="A2", contra_id="I2"),
        desk.cross(1, 205),
    ):
        assert answer == rejected("kill_switch")
    assert desk.leg_order("MM1", A, "buy", 1, 100, id="ORDER") == rejected("duplicate_id")
    assert desk.leg_quote("MM1", A, 0, 0, 0, 0) == []
    desk.send("OPS", KillSwitch("MM1", active=False))
    assert desk.order("MM1", "buy", 1, 80) == []


def test_the_kill_switch_needs_a_real_firm(desk):
    for name in "MM9", "":
        assert desk.send("OPS", KillSwitch(name)) == rejected("malformed")


@pytest.fixture
def maker():
    desk = StrategyDesk()
    for symbol in A, B, ELSEWHERE:
        desk.send("MM1", Quote(symbol, 10000, 50, 11000, 50, symbol))
    desk.send("MM1", Protect("XYZ", 10, window_ms=500))
    return desk


def test_a_protection_counts_both_sides_of_an_underlying_within_its_window(maker):
    maker.leg_order("F", A, "buy", 9, 110)
    maker.wait(ms=500)
    maker.leg_order("F", A, "buy", 5, 110)
    maker.leg_order("F", ELSEWHERE, "buy", 20, 110)
    maker.wait(ms=499)
    assert ids(maker.leg_order("F", B, "sell", 4, 100), "protection") == ""
    assert ids(maker.leg_order("F", B, "sell", 3, 100), "protection") == f"{A} {A} {B} {B}"
    assert [(e.symbol, e.qty) for e in maker.seen(events.ProtectionTripped)] == [("XYZ", 12)]


def test_a_tripped_maker_quotes_again_only_after_protect(maker):
    maker.leg_order("F", A, "buy", 10, 110)
    assert maker.leg_quote("MM1", B, 100, 50, 110, 50) == rejected("protection")
    assert maker.leg_quote("MM1", ELSEWHERE, 100, 50, 110, 50) == []
    maker.send("MM1", Protect("XYZ", 0))
    assert maker.leg_quote("MM1", B, 100, 50, 110, 50) == []
    assert maker.leg_order("F", B, "buy", 40, 110) == [(B, 110, 40, "F", "MM1")]


def test_a_protection_acts_between_the_quotes_of_a_bulk(maker):
    sweep = Quotes("Q", [Quote(symbol, 11000, 10, 12000, 10) for symbol in (A, B)])
    assert [brief for brief in maker.send("MM2", sweep) if brief[0] != "cancelled"] == [
        (A, 110, 10, "MM2", "MM1")
    ]


def test_a_bulk_that_trips_its_own_protection_leaves_nothing_behind(maker):
    for symbol in A, B:
        maker.leg_order("F", symbol, "sell", 10, 105)
    maker.send("MM1", Quotes("Q", [Quote(symbol, 10500, 20, 12000, 20) for symbol in (A, B)]))
    assert [trade.symbol for trade in maker.seen(events.Trade)] == [A]
    assert maker.send("MM1", MassCancel("XYZ")) == []


def test_a_protection_acts_between_auctions_that_end_together(maker):
    for number, symbol in enumerate([A, B]):
        maker.pixl(50, stop=110, symbol=symbol, id=f"A{number}", contra_id=f"I{number}")
    maker.wait(ms=1000)
    assert {t.symbol for t in maker.seen(events.Trade) if t.sell_firm == "MM1"} == {A}


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        (Protect(A, 5), "unknown_symbol"),
        (Protect("XYZ", -1), "bad_qty"),
        (Protect("XYZ", 5, 0), "malformed"),
        (Protect("XYZ", 5, 60_001), "malformed"),
    ],
)
def test_a_bad_protection(maker, command, reason):
    assert maker.send("MM1", command) == rejected(reason)


@pytest.mark.parametrize("symbol", [None, "XYZ"])
def test_a_mass_cancels_side_is_the_one_that_the_order_was_written_with(symbol):
    desk = StrategyDesk()
    desk.send("F", Order("B", written({B: 1, A: -1}), "buy", 1, "customer", -10000))
    assert desk.send("F", MassCancel(symbol, "sell")) == []
    assert ids(desk.send("F", MassCancel(symbol, "buy")), "mass_cancel") == "B"


def test_a_restart_after_the_close_sets_off_no_trade():
    desk = StrategyDesk(closes_at=60 * SECOND)
    desk.use({A: 1, B: -2})
    desk.leg_order("G", A, "sell", 10, 200)
    desk.leg_order("H", B, "buy", 20, 100)
    desk.leg_quote("MM1", B, 101, 1, 120, 1)  # too small for a unit, and in the way
    assert desk.order("F", "buy", 5, 0) == []
    after = desk.player.exchange.apply(Recover(), VENUE, 61 * SECOND)
    assert not [event for event in after if type(event) is events.Trade]
    assert {event.reason for event in after if type(event) is events.Cancelled} == {"market_closed"}
