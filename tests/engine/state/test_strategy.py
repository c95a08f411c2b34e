import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import Halt, Improve, Order, Pixl, Quote, Replace
from pixl_engine.messages.prices import Bbo
from tests.engine.desk import rejected
from tests.engine.strategy_desk import STOCK, A, B, C, D, written
from tests.engine.strategy_desk import desk as desk
from tests.engine.strategy_desk import plain_desk as plain_desk

SEVEN = [f"XYZ271217P000{strike}000" for strike in range(40, 47)]


@pytest.mark.parametrize(
    ("symbol", "hint"),
    [
        (f"+1 {A}", f"+1 {A} is only one"),
        (written(dict.fromkeys(SEVEN, 1)), f"+1 {SEVEN[6]} is one too many"),
        (f"+1 {A} -1 {A.lower()}", f"{A} is given twice"),
        ("+100 XYZ -100 ABC", "+100 XYZ and -100 ABC are both stock"),
        (f"+1 {A} -1 ABC271217C00050000", "is in XYZ and ABC271217C00050000 is in ABC"),
        (f"+100 ABC -1 {A}", "+100 ABC is in ABC"),
        (f"+2 {A} -4 {B}", "the ratio 2:4 is not in lowest terms"),
        (f"+200 XYZ -2 {B}", "the ratio 200:2 is not in lowest terms"),
        (f"+1 {A} -4 {B}", f"+1 {A} and -4 {B} are in the ratio 1:4"),
        (f"+2 {A} -3 {B} +7 {C}", f"+2 {A} and +7 {C} are in the ratio 2:7"),
        (f"+100 XYZ +1 {A} -4 {B}", "ratio 1:4"),
        (f"+100 XYZ -9 {A}", "+100 XYZ is too little stock for 9 contracts"),
        (f"+100 XYZ -5 {A} +4 {B}", "too little stock for 9 contracts"),
        (f"+150 XYZ -1 {A}", "+150 XYZ must be in shares, and a multiple of 100"),
        (f"+1 XYZ -1 {A}", "+1 XYZ must be in shares"),
        (f"+0 {A} -1 {B}", f"the ratio of +0 {A} must be from 1 to 999"),
        (f"+1000 {A} -1001 {B}", f"the ratio of +1000 {A} must be from 1 to 999"),
        (f"1 {A} -1 {B}", f"leg 1: '1 {A}' is not a signed ratio and a symbol"),
        (f"+1 {A} -{B}", f"leg 2: '-{B}' is not a signed ratio"),
        (f"+1.5 {A} -1 {B}", "leg 1: '+1.5"),
        (f"+1 {A} -1 XYZ271317C00055000", "leg 2: XYZ271317C00055000 expires on 271317"),
        ("+", "leg 1"),
    ],
)
def test_c1_a_bad_strategy_is_named_and_leaves_nothing_behind(plain_desk, symbol, hint):
    desk = plain_desk
    assert desk.order("BRK", "buy", 1, 100, symbol=symbol, id="A") == rejected("bad_strategy")
    assert hint in desk.reject_text
    assert desk.pixl(stop=100, symbol=symbol) == rejected("bad_strategy")
    assert len(desk.events) == 2
    assert desk.pixl(stop=100) == [("pan", 100)]
    assert [e.strategy_id for e in desk.seen(events.StrategyListed)] == [1]


@pytest.mark.parametrize(
    "legs",
    [
        {A: 1, B: -3},
        {A: 3, B: -1},
        {A: 2, B: -3},
        {A: 2, B: -6, C: 3},
        dict.fromkeys(SEVEN[:6], 1),
        {STOCK: 100, A: -8},
        {STOCK: 100, A: -4, B: 4},
        {STOCK: 200, A: -15},
        {STOCK: 500, A: -1},
    ],
    ids=written,
)
def test_c1_conforming_ratios(plain_desk, legs):
    plain_desk.use(legs)
    assert plain_desk.pixl(stop=100, qct=True) == [("pan", 100)]


@pytest.mark.parametrize(
    ("symbol", "canonical", "orientation"),
    [
        (f"-2 {B} +1 {A}", f"+1 {A} -2 {B}", 1),
        (f"+2 {B} -1 {A}", f"+1 {A} -2 {B}", -1),
        (f"  -1  xyz   271217c00050000\t+ 2 {B} ", f"+1 {A} -2 {B}", -1),
        (f"-1 {D} +100 xyz", f"+100 XYZ -1 {D}", 1),
        (f"+1 {D} -100 XYZ", f"+100 XYZ -1 {D}", -1),
    ],
)
def test_any_order_and_direction_is_read(plain_desk, symbol, canonical, orientation):
    plain_desk.pixl(stop=25, nwt=20, price=30, symbol=symbol, qct=True)
    [start] = plain_desk.seen(events.AuctionStarted)
    assert (start.symbol, start.side) == (canonical, "buy" if orientation > 0 else "sell")
    assert (start.stop, start.nwt) == (orientation * 2500, orientation * 2000)


def test_later_prices_and_rejects_are_in_the_senders_own_terms(plain_desk):
    desk, reverse = plain_desk, f"-1 {A} +1 {B}"
    desk.quote_legs()
    desk.send("F", Order("O", reverse, "sell", 5, "customer", -9200))
    desk.send("F", Replace("O", "P", -9300, 5))
    [replaced] = desk.seen(events.Replaced)
    assert (replaced.symbol, replaced.side, replaced.price) == (desk.symbol, "buy", 9300)

    def pixl(**terms):
        desk.send("BRK", Pixl("A", "I", reverse, "sell", 5, "customer", "broker_dealer", **terms))

    pixl(stop=10000)
    assert desk.reject_text == "the stop must be from -$1.09 to -$0.94"
    pixl(stop=-10000, nwt=-10100)
    assert desk.reject_text.endswith("to sell must be at or above the stop, -$1.00")
    pixl(stop=-10000)
    desk.send("BRK", Improve("I", stop=-10100))
    assert "stop -$1.00 and NWT -$1.00" in desk.reject_text
    assert desk.send("BRK", Improve("I", stop=-9900)) == [("pan", 99)]


def test_a_replace_may_say_which_way_round_its_price_is(plain_desk):
    desk, reverse = plain_desk, f"-1 {A} +1 {B}"
    desk.send("F", Order("O", reverse, "buy", 10, "customer", -10500))
    desk.pixl(stop=100)
    desk.respond("MM1", 5, 99, id="R")
    desk.send("F", Replace("O", "P", 10500, 8, desk.symbol))
    desk.send("F", Replace("P", "Q", -10400, 8))
    desk.send("MM1", Replace("R", "S", -9800, 5, reverse))
    assert [e.price for e in desk.seen(events.Replaced)] == [10500, 10400, 9800]
    for other in A, f"+1 {A} -2 {B}":
        assert desk.send("F", Replace("Q", "X", 10400, 8, other)) == rejected("unknown_order")


def test_a_rejected_order_lists_no_strategy(plain_desk):
    assert plain_desk.order("F", "buy", 0, 100) == rejected("bad_qty")
    assert plain_desk.pixl(stop=100, nwt=101) == rejected("bad_nwt")
    assert not plain_desk.seen(events.StrategyListed)


def test_a_quote_and_a_halt_take_no_strategy(plain_desk):
    symbol = plain_desk.symbol
    assert plain_desk.send("F", Quote(symbol, 100, 1, 200, 1)) == rejected("unknown_symbol")
    assert "does not take a strategy" in plain_desk.reject_text
    assert plain_desk.send("OPS", Halt(symbol)) == rejected("unknown_symbol")


@pytest.mark.parametrize(
    ("legs", "market"),
    [
        ({A: 1, B: -1}, Bbo(9000, 11000)),
        ({A: 1, B: -2}, Bbo(-2000, 1000)),
        ({A: 1, B: 1}, Bbo(30000, 32000)),
        ({A: 1, C: -1}, Bbo(None, 16000)),
        ({A: 1, D: -1}, Bbo(None, 20900)),  # D has no bid, which counts as a penny
        ({A: 1, D: 2}, Bbo(20200, None)),
        ({STOCK: 200, B: -1}, Bbo(989_000, 991_000)),
    ],
)
def test_c2_the_cpbbo_comes_from_our_legs_and_the_stocks_nbbo(plain_desk, legs, market):
    plain_desk.quote_legs()
    plain_desk.leg_quote("MMC", C, 50, 1, 0, 0)
    plain_desk.away(205, 206)  # an option's away prices play no part
    plain_desk.stock(5000, 5005)
    plain_desk.use(legs)
    plain_desk.pixl(stop=(market.ask or 30000) // 100 - 1, qct=True)
    assert [start.market for start in plain_desk.seen(events.AuctionStarted)] == [market]


@pytest.mark.parametrize("price", [5, 0, -5])
def test_c2_a_net_price_may_be_a_debit_even_or_a_credit(desk, price):
    desk.use({A: 1, B: -2})
    desk.order("BD1", "sell", 5, price)
    assert desk.order("CU1", "buy", 5, price) == [("trade", price, 5, "CU1", "BD1")]


def test_c2_net_prices_are_in_pennies_whatever_the_class(plain_desk):
    plain_desk.set_up(increments="standard")
    assert plain_desk.order("F", "buy", 1, 307) == []
    for price in 100.5, 10**7, -(10**7):
        assert plain_desk.order("F", "buy", 1, price) == rejected("bad_price")
        assert plain_desk.pixl(stop=price) == rejected("bad_price")


def test_a_strategy_that_only_buys_costs_at_least_a_penny_a_contract(plain_desk):
    desk = plain_desk
    desk.use({A: 1, B: 2})
    assert desk.pixl(stop=2) == rejected("stop_out_of_range")
    assert desk.pixl(stop=4, auto_match=True) == [("pan", 4)]
    assert desk.respond("MM1", 100, 2) == rejected("outside_market")
    assert desk.respond("MM1", 100, 3) == []
    desk.finish()
    assert {leg.price for trade in desk.seen(events.Trade) for leg in trade.legs} == {100}


def test_an_offer_under_that_least_price_is_an_offer_at_it(plain_desk):
    desk = plain_desk
    desk.use({A: 1, B: 1})
    assert desk.order("F", "buy", 1, 0) == desk.order("G", "sell", 2, 0, id="S") == []
    assert desk.replace("G", "S", "T", -5, 2) == []
    assert desk.order("F", "buy", 1, 5) == [("trade", 2, 1, "F", "G")]
    desk.leg_quote("MMA", A, 200, 50, 210, 50)
    assert desk.leg_quote("MMB", B, 100, 50, 110, 50)[0] == (A, 200, 1, "MMA", "G")
    assert desk.order("G", "sell", 1, 0)[0] == (A, 200, 1, "MMA", "G")
