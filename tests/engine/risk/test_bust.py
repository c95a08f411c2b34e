from pixl_engine.messages import events
from pixl_engine.messages.commands import Bust, StockResult
from pixl_engine.messages.directives import AssignStockBroker
from tests.engine.desk import rejected
from tests.engine.strategy_desk import STOCK, A, StrategyDesk


def broken(desk):
    return [event.original.trade for event in desk.seen(events.Broken)]


def test_a_trade_is_broken_once_and_its_orders_are_not_put_back(desk):
    desk.order("F", "sell", 5, 100)
    desk.order("G", "buy", 5, 100)
    assert desk.send("OPS", Bust(1, "two\nlines")) == rejected("malformed")
    assert desk.send("OPS", Bust(1, "obvious error")) == []
    [event] = desk.seen(events.Broken)
    assert (event.reason, event.text, event.stock_brokers) == ("operator", "obvious error", None)
    for number in 0, 1, 2:
        assert desk.send("OPS", Bust(number)) == rejected("unknown_trade")
    assert desk.order("H", "buy", 5, 100) == []


def test_the_trades_that_make_up_units_are_broken_together():
    desk = StrategyDesk()
    desk.quote_legs()
    desk.leg_order("G", A, "sell", 1, 209)
    desk.leg_order("H", A, "sell", 1, 210)
    assert len(desk.order("F", "buy", 4, 110)) == 5
    desk.send("OPS", Bust(4))
    assert broken(desk) == [3, 4, 5]
    assert desk.send("OPS", Bust(3)) == rejected("unknown_trade")


def test_the_stock_broker_hears_of_a_bust_and_a_trade_that_it_broke_stays_broken():
    desk = StrategyDesk()
    desk.send("", AssignStockBroker("STOCK", ["MM1", "MM2"]))
    desk.use({STOCK: 100, A: -1})
    desk.order("MM1", "sell", 3, 4900, qct=True)
    for _ in range(3):
        desk.order("MM2", "buy", 1, 4900, qct=True)
    desk.send("", StockResult(1, executed=False))
    desk.send("", StockResult(2, executed=True))
    assert [desk.send("OPS", Bust(n)) for n in (1, 2, 3)] == [rejected("unknown_trade"), [], []]
    assert [e.stock_brokers for e in desk.seen(events.Broken)] == [None, ["STOCK"], ["STOCK"]]
    assert desk.send("", StockResult(3, executed=False)) == rejected("unknown_trade")
    assert "has been broken" in desk.reject_text
