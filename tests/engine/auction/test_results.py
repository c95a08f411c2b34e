"""What the initiator and each responder are told at an auction's end."""

from pixl_engine.messages import events
from pixl_engine.messages.commands import Halt
from tests.engine.strategy_desk import StrategyDesk


def results(desk):
    desk.finish()
    return {one.firm: one for one in desk.seen(events.AuctionResult)}


def prices(desk, result):
    return [(desk.cents(one.price), one.qty, one.yours) for one in result.prices]


def test_each_firm_learns_the_prices_its_part_and_why_it_lost(desk):
    desk.away(95, 105)
    desk.pixl(stop=102)
    desk.respond("WON", 30, 99)
    desk.respond("CUSTOMER", 70, 100, "customer")
    desk.respond("BEHIND", 50, 100)
    desk.respond("DEARER", 50, 101)
    desk.respond("LEFT", 50, 98, id="gone")
    desk.cancel("LEFT", "gone")
    told = results(desk)
    assert prices(desk, told["WON"]) == [(99, 30, 30), (100, 70, 0)]
    assert prices(desk, told["BRK"]) == prices(desk, told["DEARER"]) == [(99, 30, 0), (100, 70, 0)]
    assert {firm: one.lost_on for firm, one in told.items()} == {
        **dict.fromkeys(["BRK", "WON", "CUSTOMER", "LEFT"]),
        "BEHIND": "priority",
        "DEARER": "price",
    }
    assert {one.firm: one.improvement for one in told.values() if one.improvement is not None} == {
        "BRK": (30 * 6 + 70 * 5) * 100 * 100
    }


def test_a_firms_part_includes_its_quote_and_a_firm_that_did_not_respond_is_not_told(desk):
    desk.pixl(stop=102)
    desk.quote("MM1", 90, 1, 100, 10)
    desk.quote("MM2", 90, 1, 100, 10)
    desk.respond("MM1/A", 5, 99)
    desk.respond("MM1/B", 5, 100)
    told = results(desk)
    assert (set(told), told["MM1"].users) == ({"BRK", "MM1"}, ["A", "B"])
    assert prices(desk, told["MM1"]) == [(99, 5, 5), (100, 25, 15), (102, 70, 0)]
    assert prices(desk, told["BRK"])[-1] == (102, 70, 70)


def test_in_a_halt_nobody_loses_on_price_or_priority(desk):
    desk.pixl(stop=102)
    desk.respond("MM", 100, 99)
    desk.send("OPS", Halt("XYZ"))
    told = results(desk)["MM"]
    assert (told.reason, told.lost_on, prices(desk, told)) == ("halt", None, [(102, 100, 0)])


def test_units_that_trade_with_the_legs_are_at_their_net_price():
    desk = StrategyDesk()
    desk.quote_legs()
    desk.pixl(10, stop=105)
    desk.leg_quote("MMA", desk.symbol.split()[1], 195, 4, 203, 4)
    desk.respond("MM1", 2, 100)
    assert prices(desk, results(desk)["MM1"]) == [(100, 2, 2), (103, 4, 0), (105, 4, 0)]
