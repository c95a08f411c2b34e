"""A firm's open orders, the NBBO, and the terms that acknowledgements and trades carry."""

import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import GetNbbo, Halt, MassCancel, OpenOrders, Order
from pixl_engine.messages.query_events import Nbbo, OrderStatus
from tests.engine.desk import OTHER_SYMBOL, SYMBOL, rejected
from tests.engine.large import MOST, Large
from tests.engine.strategy_desk import A, B, StrategyDesk

SPREAD, REVERSED = f"+1 {A} -1 {B}", f"+1 {B} -1 {A}"


def listed(desk, firm, **more):
    before = len(desk.events)
    assert desk.send(firm, OpenOrders("Q", **more)) == []
    *statuses, accepted = desk.events[before:]
    assert (type(accepted), accepted.id) == (events.Accepted, "Q")
    return statuses


def test_open_orders_has_each_order_response_and_pair_of_the_firm_alone(plain_desk):
    desk = plain_desk
    desk.order("BRK/A", "buy", 10, 90, id="O1", account="ACC")
    desk.order("BRK/B", "buy", 10, 80, id="O2", symbol=OTHER_SYMBOL)
    desk.order("C", "sell", 4, 90)
    desk.replace("BRK/B", "O1", "O3", 91, 12)
    desk.pixl(stop=100)
    desk.improve(stop=99, new_id="I2")
    desk.respond("MM", 5, 98, id="R")
    desk.quote("MM", 50, 1, 150, 1)
    assert [
        (x.id, x.side, x.qty, x.leaves, x.price, x.tif, x.auction) for x in listed(desk, "BRK")
    ] == [
        ("O2", "buy", 10, 10, 8000, "day", None),
        ("O3", "buy", 12, 8, 9100, "day", None),
        ("A", "buy", 100, 100, 9900, "ioc", 1),
        ("I2", "sell", 100, 100, 9900, "ioc", 1),
    ]
    assert [(x.account, x.owner) for x in listed(desk, "BRK", order="O3")] == [("ACC", "A")]
    assert [x.contra_id for x in listed(desk, "BRK", order="A")] == ["I2"]
    assert [x.id for x in listed(desk, "BRK", symbol=OTHER_SYMBOL)] == ["O2"]
    assert [(x.id, x.capacity) for x in listed(desk, "MM", symbol="xyz")] == [("R", "market_maker")]
    assert listed(desk, "C") == listed(desk, "C", order="O3") == []
    assert desk.send("BRK", OpenOrders("Q", "NOPE")) == rejected("unknown_symbol")


def test_an_order_that_a_large_purge_covers_is_not_open():
    market = Large(3 * MOST)
    for symbol in market.symbols:
        market.order("BRK", symbol, "buy", 1, 50)
    market.send("BRK", MassCancel())
    market.order("BRK", market.symbols[0], "buy", 7, 50)
    assert market.exchange.has_backlog
    assert [x.qty for x in market.send("BRK", OpenOrders("Q")) if type(x) is OrderStatus] == [7]


def test_the_nbbo_leaves_out_quotes_that_a_large_purge_covers():
    market = Large(3 * MOST)
    for symbol in market.symbols:
        market.quote("MM1", symbol)
    market.send("MM1", MassCancel())
    [nbbo] = [x for x in market.send("BRK", GetNbbo("N", market.symbols[-1:])) if type(x) is Nbbo]
    assert (nbbo.bid, nbbo.ask) == (None, None)


def test_the_nbbo_is_the_market_that_a_response_is_held_to(desk):
    desk.quote("MM1", 96, 10, 103, 10)
    desk.away(97, 104)
    desk.pixl(stop=102)
    desk.send("MM2", GetNbbo("N", [SYMBOL.lower()]))
    [nbbo] = desk.seen(Nbbo)
    assert (nbbo.symbol, sorted(map(desk.cents, (nbbo.bid, nbbo.ask)))) == (SYMBOL, [97, 103])
    assert (desk.respond("MM2", 1, 97), desk.respond("MM2", 1, 96)) == (
        [],
        rejected("outside_market"),
    )


def test_a_strategys_market_is_given_as_it_was_written_even_in_a_halt():
    desk = StrategyDesk()
    desk.quote_legs()
    desk.send("OPS", Halt(A))
    desk.send("MM1", GetNbbo("N", [SPREAD, REVERSED]))
    assert [(x.symbol, x.bid, x.ask) for x in desk.seen(Nbbo)] == [
        (SPREAD, 9000, 11000),
        (REVERSED, -11000, -9000),
    ]
    assert not desk.seen(events.StrategyListed)


@pytest.mark.parametrize(
    ("symbols", "reason"),
    [
        ([], "malformed"),
        ([A] * 201, "malformed"),
        ([A, "?"], "unknown_symbol"),
        ([f"+1 {A}"], "bad_strategy"),
    ],
)
def test_a_bad_request_for_the_nbbo_gets_only_its_reject(symbols, reason):
    desk = StrategyDesk()
    desk.quote_legs()
    assert (desk.send("MM1", GetNbbo("N", symbols)), desk.seen(Nbbo)) == (rejected(reason), [])


def test_an_acknowledgement_has_a_strategy_in_its_canonical_form():
    desk = StrategyDesk()
    desk.quote_legs()
    desk.send("CU1", Order("O", REVERSED, "sell", 3, "customer", -9500, account="ACC"))
    desk.send("CU1", Order("M", REVERSED, "sell", 1, "customer"))
    assert desk.seen(events.Accepted) == [
        events.Accepted(0, "CU1", "O", "", None, SPREAD, "buy", 3, "customer", 9500, "ACC"),
        events.Accepted(0, "CU1", "M", "", None, SPREAD, "buy", 1, "customer"),
    ]


def test_who_takes_liquidity(desk):
    desk.order("C", "sell", 1, 100, account="RESTS")
    desk.order("D", "buy", 1, 100, account="TAKES")
    desk.cross(1, 100)
    desk.pixl(1, stop=100, account="CUSTOMER", contra_account="OWN")
    desk.finish()
    buy, sell = desk.side("buy"), desk.side("sell")
    assert [
        (one.taker, getattr(one, f"{buy}_account"), getattr(one, f"{sell}_account"))
        for one in desk.seen(events.Trade)
    ] == [(buy, "TAKES", "RESTS"), ("neither", None, None), (buy, "CUSTOMER", "OWN")]


def test_a_complex_order_takes_from_the_legs_under_its_own_account():
    desk = StrategyDesk()
    desk.quote_legs()
    desk.order("CU1", "buy", 2, 110, account="ACC")
    trades = [(x.taker, x.buy_account, x.sell_account) for x in desk.seen(events.Trade)]
    assert trades == [("buy", "ACC", None), ("sell", None, "ACC")]
