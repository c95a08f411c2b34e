"""C10. The buy-write is 4890 bid and 4905 offered: stock at 5000 to 5005, a call at 100 to 110."""

import pytest
from msgspec import json

from pixl_engine.exchange import Exchange
from pixl_engine.messages import events
from pixl_engine.messages.commands import Halt, Pixl, ShortSaleRestriction, StockResult
from pixl_engine.messages.directives import AssignStockBroker
from pixl_engine.messages.vocabulary import Leg
from pixl_engine.snapshot import EngineSnapshot
from tests.engine.desk import rejected
from tests.engine.strategy_desk import STOCK, B, StrategyDesk

SHORT = {"qct": True, "short_sale": "short"}


@pytest.fixture(params=["buy", "backwards"])
def desk(request):
    desk = StrategyDesk(request.param)
    desk.quote_legs()
    desk.stock(5000, 5005)
    desk.use({STOCK: 100, B: -1})
    return desk


def sell_short(desk, stop, **more):
    terms = {"stop": 100 * stop, **SHORT, **more}
    return desk.send(
        "BRK", Pixl("A", "I", desk.symbol, "sell", 100, "customer", "broker_dealer", **terms)
    )


def test_every_order_and_response_carries_qct_from_a_firm_with_an_agreement(desk):
    assert desk.order("BD1", "buy", 1, 4895) == desk.pixl(stop=4900) == rejected("qct_required")
    assert desk.order("NONE", "buy", 1, 4895, qct=True) == rejected("not_permitted")
    assert "stock agreement, and NONE has none" in desk.reject_text
    desk.pixl(stop=4900, qct=True)
    assert desk.respond("MM1", 1, 4900) == rejected("qct_required")
    assert desk.respond("NONE", 1, 4900, qct=True) == rejected("not_permitted")
    assert desk.respond("MM1", 1, 4900, qct=True) == []


def test_a_short_sale_mark_on_the_stocks_buyer_is_a_mistake(desk):
    assert desk.pixl(stop=4900, **SHORT) == rejected("malformed")
    assert desk.order("BD1", "buy", 1, 4895, **SHORT) == rejected("malformed")
    assert sell_short(desk, 4900, contra_short_sale="exempt") == rejected("malformed")
    assert desk.reject_text.startswith("contra_short_sale is for the stock's seller")


def test_nothing_trades_against_the_legs_books(desk):
    assert desk.order("BD1", "buy", 1, None, id="O", qct=True) == [("cancelled", "O", 1, "ioc")]
    assert desk.order("BD1", "buy", 1, 4910, id="P", qct=True) == []
    assert desk.leg_order("CU1", B, "buy", 50, 105) == []
    desk.cancel("BD1", "P")
    desk.pixl(stop=4899, qct=True)
    desk.leg_order("CU1", B, "buy", 50, 109)
    assert desk.finish() == [(4899, "BRK", 100, "remainder")]


def test_c7_the_stock_can_cross_the_stop(desk):
    desk.pixl(stop=4900, qct=True)
    assert desk.stock(5010, 5015) == []
    assert desk.stock(5011, 5015)[-1] == ("ended", "crossed")


def test_c9_an_order_that_the_stock_has_left_behind_trades_at_the_cpbbos_edge(desk):
    desk.order("BD1", "sell", 1, 4895, qct=True)
    desk.order("CU1", "sell", 1, 4903, qct=True)
    desk.stock(5010, 5015)
    assert desk.order("BD2", "buy", 1, 4899, id="O", qct=True) == [
        ("cancelled", "O", 1, "trade_through")
    ]
    assert desk.order("BD2", "buy", 2, 4905, qct=True) == [
        ("trade", 4900, 1, "BD2", "BD1"),
        ("trade", 4903, 1, "BD2", "CU1"),
    ]


def test_c9_the_edge_is_the_last_whole_penny_within_the_cpbbo(desk):
    desk.stock(5000.5, 5004.5)
    desk.order("BD1", "buy", 1, 6000, qct=True)
    assert desk.order("BD2", "sell", 1, None, qct=True) == [("trade", 4904, 1, "BD1", "BD2")]


def test_c9_a_short_seller_through_the_cpbbo_is_tested_at_the_edge(desk):
    desk.restrict()
    desk.order("BD1", "sell", 1, 4000, id="S", **SHORT)
    assert desk.order("BD2", "buy", 1, 4900, qct=True) == [
        ("cancelled", "S", 1, "short_sale_restricted")
    ]


@pytest.mark.parametrize(("stock_bid", "price"), [(5000, 4890), (5003, 4890), (4950, 4840)])
def test_c9_an_order_that_arrives_through_the_cpbbo_competes_at_its_edge(desk, stock_bid, price):
    """That is the edge at its arrival, or at the auction's end if that is nearer its own price."""
    desk.pixl(stop=4900, qct=True)
    desk.order("CU1", "sell", 10, 100, qct=True)
    desk.stock(stock_bid, 5005)
    saved = json.decode(json.encode(desk.player.exchange.save()), type=EngineSnapshot)
    desk.player.exchange = Exchange(saved)
    assert desk.finish()[0] == (price, "CU1", 10, "customer")


def test_c9_so_does_one_that_is_replaced_to_such_a_price(desk):
    desk.order("CU1", "sell", 10, 4950, id="S", qct=True)
    desk.pixl(stop=4900, qct=True)
    desk.replace("CU1", "S", "T", 100, 10)
    assert desk.finish()[0] == (4890, "CU1", 10, "customer")


def test_a1_but_an_order_that_the_cpbbo_has_moved_through_keeps_its_price(desk):
    desk.pixl(stop=4900, qct=True)
    desk.order("CU1", "sell", 10, 4892, qct=True)
    desk.stock(5005, 5010)
    assert desk.finish()[0] == (4892, "CU1", 10, "customer")


def test_a_restricted_stock_whose_bid_was_dropped_cannot_be_sold_short():
    desk = StrategyDesk(away_stale_seconds=1)
    desk.use({STOCK: 100, B: -1})
    desk.stock(5000, 5005)
    desk.restrict()
    desk.order("BD1", "buy", 2, 4000, qct=True)
    desk.wait(ms=1000)
    assert desk.order("BD2", "sell", 1, 4000, id="S", **SHORT) == [
        ("cancelled", "S", 1, "short_sale_restricted")
    ]
    assert desk.order("BD2", "sell", 1, 4000, qct=True) == [("trade", 4000, 1, "BD1", "BD2")]


def test_a_crossed_stock_market_bounds_nothing(desk):
    desk.stock(5005, 5000)
    assert desk.pixl(stop=4950, qct=True) == [("pan", 4950)]


def test_a_stock_between_pennies_bounds_the_stop_exactly(desk):
    desk.stock(5000.5, 5004.5)
    for stop in 4890, 4905:
        assert desk.pixl(stop=stop, qct=True) == rejected("stop_out_of_range")
    assert desk.pixl(stop=4904, qct=True) == [("pan", 4904)]
    assert desk.improve(stop=4891) == [("pan", 4891)]


def test_the_stock_part_of_each_trade_goes_to_the_stock_broker(desk):
    desk.send("", AssignStockBroker("STOCK", ["BD1", "BD2"]))
    desk.order("BD1", "sell", 3, 4905, **SHORT)
    desk.order("BD2", "buy", 3, 4905, qct=True)
    assert desk.seen(events.StockTrade) == [
        events.StockTrade(0, 1, [Leg(STOCK, "buy", 500500, 300)], "BD2", "BD1", "short", "STOCK")
    ]


def test_the_stock_broker_answers_each_trade_once_and_a_failure_breaks_it(desk):
    desk.order("BD1", "sell", 9, 4900, qct=True, id="S")
    for _ in range(2):
        desk.order("BD2", "buy", 3, 4900, qct=True)
    assert desk.send("", StockResult(1, True)) == []
    assert desk.send("", StockResult(2, False, "no\nroom")) == rejected("malformed")
    desk.send("OPS", Halt(STOCK))
    assert desk.send("", StockResult(2, False, "no room")) == []
    for trade in 1, 2, 3:
        assert desk.send("", StockResult(trade, False)) == rejected("unknown_trade")
    assert "has not happened" in desk.reject_text
    assert [(e.trade, e.executed) for e in desk.seen(events.StockAnswered)] == [
        (1, True),
        (2, False),
    ]
    [broken] = desk.seen(events.Broken)
    assert (broken.original, broken.text) == (desk.seen(events.Trade)[1], "no room")
    assert desk.cancel("BD1", "S") == [("cancelled", "S", 3, "requested")]


def test_each_new_stock_broker_gets_the_unanswered_trades_once_and_all_hear_the_answer(desk):
    desk.send("", AssignStockBroker("OLD", ["BD1"]))
    for side in "buy", "sell":
        desk.order("BD1", side, 1, 4900, qct=True)
    for user in "OLD", None, "NEW", "NEW", "OLD":
        desk.send("", AssignStockBroker(user, ["BD1"]))
    desk.send("", StockResult(1, True))
    sent = [(part.user, part.resent) for part in desk.seen(events.StockTrade)]
    assert sent == [("OLD", False), ("NEW", True)]
    assert [answer.user for answer in desk.seen(events.StockAnswered)] == ["OLD", "NEW"]


def test_orders_go_with_their_firms_agreement_or_with_the_broker(desk):
    desk.order("BD1", "buy", 1, 4895, qct=True, id="O")
    desk.order("BD2", "buy", 1, 4895, qct=True, id="P")
    assert desk.send("", AssignStockBroker("S", ["BD2"])) == [
        ("cancelled", "O", 1, "not_permitted")
    ]
    assert desk.send("", AssignStockBroker(None, ["BD2"])) == [
        ("cancelled", "P", 1, "not_permitted")
    ]
    assert desk.order("BD2", "buy", 1, 4895, qct=True) == rejected("not_permitted")
    assert "this venue has no stock broker" in desk.reject_text


def test_the_restriction_is_on_a_stock(desk):
    assert desk.send("SIP", ShortSaleRestriction(B, True)) == rejected("unknown_symbol")


@pytest.mark.parametrize(
    ("active", "mark", "price", "trades"),
    [
        (True, "short", 4890, False),
        (True, "short", 4891, True),
        (True, "exempt", 4890, True),
        (True, None, 4890, True),
        (False, "short", 4890, True),
    ],
)
@pytest.mark.parametrize("seller_rests", [True, False])
def test_a_restricted_short_sale_in_the_book(desk, seller_rests, active, mark, price, trades):
    desk.restrict()
    desk.restrict(active)
    orders = [("BD1", "sell", "S", mark), ("BD2", "buy", "B", None)]
    for firm, side, id_, short_sale in orders if seller_rests else reversed(orders):
        last = desk.order(firm, side, 5, price, id=id_, qct=True, short_sale=short_sale)
    cancel = ("cancelled", "S", 5, "short_sale_restricted")
    assert last == [("trade", price, 5, "BD2", "BD1") if trades else cancel]


def test_a_buyer_goes_on_past_a_cancelled_short_seller(desk):
    desk.restrict()
    desk.order("CU1", "sell", 5, 4890, id="S", **SHORT)
    desk.order("BD1", "sell", 2, 4890, "broker_dealer", qct=True)
    desk.order("BD2", "sell", 2, 4891, "broker_dealer", **SHORT)
    assert desk.order("BRK", "buy", 4, 4895, qct=True) == [
        ("cancelled", "S", 5, "short_sale_restricted"),
        ("trade", 4890, 2, "BRK", "BD1"),
        ("trade", 4891, 2, "BRK", "BD2"),
    ]


def test_a_short_seller_fills_until_its_price_fails(desk):
    desk.restrict()
    desk.order("BD1", "buy", 2, 4891, qct=True)
    desk.order("BD1", "buy", 2, 4890, qct=True)
    assert desk.order("BD2", "sell", 5, 4890, id="S", **SHORT) == [
        ("trade", 4891, 2, "BD1", "BD2"),
        ("cancelled", "S", 3, "short_sale_restricted"),
    ]


def test_a_locked_stock_has_no_price_above_its_bid(desk):
    desk.restrict()
    desk.stock(5000, 5000)
    desk.order("BD1", "buy", 5, 4895, qct=True)
    assert desk.order("BD2", "sell", 5, 4895, id="S", **SHORT) == [
        ("cancelled", "S", 5, "short_sale_restricted")
    ]


def test_failures_are_found_at_the_end_before_size_and_competitors_are_counted(desk):
    desk.pixl(stop=4900, auto_match=True, qct=True)
    desk.respond("MM1", 100, 4893, id="R", **SHORT)
    desk.order("BD1", "sell", 100, 4895, "broker_dealer", id="O", **SHORT)
    desk.respond("MM2", 10, 4893, qct=True)
    desk.respond("MM3", 100, 4895, qct=True)
    desk.stock(5005, 5010)
    desk.restrict()
    assert desk.finish() == [
        (4893, "MM2", 10, "market_maker"),
        (4893, "BRK", 10, "auto_match"),
        (4895, "BRK", 40, "entitlement"),
        (4895, "MM3", 40, "market_maker"),
    ]
    assert desk.cancels()[:2] == [
        ("R", 100, "short_sale_restricted"),
        ("O", 100, "short_sale_restricted"),
    ]


def test_at_one_price_only_the_short_seller_has_its_stock_lifted(desk):
    desk.restrict()
    desk.order("CU1", "sell", 1, 4891, qct=True)
    desk.order("CU2", "sell", 1, 4891, **SHORT)
    desk.order("BD1", "buy", 2, 4891, qct=True)
    assert [part.legs[0].price for part in desk.seen(events.StockTrade)] == [500000, 500100]


def test_the_test_is_at_the_price_that_a2_gives(desk):
    desk.restrict()
    desk.pixl(stop=4900, qct=True)
    desk.respond("MM1", 100, 4890, **SHORT)
    desk.order("BD1", "buy", 1, 4890, qct=True)
    assert desk.finish() == [(4891, "MM1", 100, "market_maker")]


def test_a_short_initiator_skips_only_the_price_at_which_it_fails(desk):
    desk.restrict()
    desk.pixl(stop=4900, auto_match=True, qct=True, contra_short_sale="short")
    desk.respond("MM1", 60, 4890, qct=True)
    desk.respond("MM2", 10, 4891, qct=True)
    assert desk.finish() == [
        (4890, "MM1", 60, "market_maker"),
        (4891, "MM2", 10, "market_maker"),
        (4891, "BRK", 10, "auto_match"),
        (4900, "BRK", 20, "remainder"),
    ]


def test_what_a_short_initiator_cannot_guarantee_is_cancelled(desk):
    desk.restrict()
    desk.pixl(stop=4900, qct=True, contra_short_sale="short")
    desk.respond("MM1", 70, 4900, qct=True)
    desk.stock(5010, 5015)
    assert desk.finish() == [(4900, "MM1", 70, "market_maker")]
    assert desk.cancels() == [("A", 30, "short_sale_restricted"), ("I", 100, "auction_ended")]
    assert desk.seen(events.AuctionEnded)[0].unfilled == 30


def test_a_short_pixl_order_trades_where_it_can_and_the_rest_is_cancelled(desk):
    desk.restrict()
    sell_short(desk, 4895)
    desk.respond("MM1", 30, 4898, side="buy", qct=True)
    desk.respond("MM2", 30, 4897, side="buy", qct=True, id="R")
    desk.stock(5007, 5012)
    assert desk.wait(ms=1000) == [
        ("trade", 4898, 30, "MM1", "BRK"),
        ("cancelled", "A", 70, "short_sale_restricted"),
        ("cancelled", "R", 30, "auction_ended"),
        ("cancelled", "I", 100, "auction_ended"),
        ("ended", "timer"),
    ]


def test_a_halt_does_not_force_a_restricted_short_sale(desk):
    desk.restrict()
    sell_short(desk, 4895)
    desk.stock(5007, 5012)
    assert desk.send("OPS", Halt(STOCK))[0] == ("cancelled", "A", 100, "short_sale_restricted")
    assert not desk.seen(events.Trade)


@pytest.mark.parametrize("stop", range(4900, 4905))
@pytest.mark.parametrize(("side", "call"), [("buy", 101), ("sell", 100)])
def test_c8_an_option_a_penny_wide_improves_for_the_pixl_order(desk, side, call, stop):
    desk.leg_quote("MMB", B, 100, 50, 101, 50)
    pixl = Pixl(
        "A", "I", desk.symbol, side, 1, "customer", "broker_dealer", stop=100 * stop, qct=True
    )
    desk.send("BRK", pixl)
    desk.finish()
    [trade] = desk.seen(events.Trade)
    assert [leg.price // 100 for leg in trade.legs] == [stop + call, call]
