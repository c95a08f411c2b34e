import pytest

from pixl_engine.messages import events
from tests.engine.desk import OTHER_SYMBOL, SYMBOL, rejected


@pytest.mark.parametrize("hide_stop", [False, True])
def test_r1_the_pan(desk, hide_stop):
    desk.set_up(hide_stop=hide_stop)
    desk.pixl(40, stop=101, nwt=99)
    desk.improve(stop=100)
    stops = [None, None] if hide_stop else [desk.price(101), desk.price(100)]
    assert desk.seen(events.Pan) == [
        events.Pan(0, 1, SYMBOL, desk.side("buy"), 40, stop) for stop in stops
    ]


@pytest.mark.parametrize("id_", ["A", "I"])
def test_r2_the_pair_cannot_be_cancelled_or_replaced(desk, id_):
    desk.pixl(stop=100)
    assert desk.cancel("BRK", id_) == rejected("not_cancellable")
    assert desk.replace("BRK", id_, "N", 99, 100) == rejected("not_cancellable")


AUTO = "auto_match"


@pytest.mark.parametrize(
    ("start", "change", "stop", "nwt"),
    [
        ({}, {"stop": 101}, 101, 101),
        ({}, {"nwt": 100}, 102, 100),
        ({}, {"stop": 102, "nwt": 100}, 102, 100),
        ({}, {AUTO: True}, 102, None),
        ({}, {"stop": 101, AUTO: False}, 101, 101),
        ({"nwt": 100}, {"nwt": 99}, 102, 99),
        ({"nwt": 100}, {"stop": 101}, 101, 100),
        ({"nwt": 100}, {"stop": 99}, 99, 99),
        ({"nwt": 100}, {"stop": 99, "nwt": 101}, 99, 99),
        ({"nwt": 100}, {AUTO: True}, 102, None),
        ({AUTO: True}, {"stop": 101}, 101, None),
    ],
)
def test_r2_improvements(desk, start, change, stop, nwt):
    desk.pixl(stop=102, **start)
    assert desk.improve(**change) == ([] if stop == 102 else [("pan", stop)])
    [terms] = desk.seen(events.AuctionImproved)
    assert (desk.cents(terms.stop), desk.cents(terms.nwt)) == (stop, nwt)


@pytest.mark.parametrize(
    ("start", "change"),
    [
        ({}, {}),
        ({}, {"stop": 102}),
        ({}, {"nwt": 102}),
        ({}, {"stop": 103, AUTO: True}),
        ({"nwt": 100}, {"stop": 101, "nwt": 101}),
        ({"nwt": 100}, {"nwt": 100}),
        ({AUTO: True}, {AUTO: True}),
        ({AUTO: True}, {"stop": 101, AUTO: False}),
        ({AUTO: True}, {"stop": 101, "nwt": 90}),
    ],
)
def test_r2_nothing_worse_and_something_better(desk, start, change):
    desk.pixl(stop=102, **start)
    assert desk.improve(**change) == rejected("not_improved")
    assert desk.finish() == [(102, "BRK", 100, "remainder")]


def test_r2_a_new_stop_meets_the_lower_bounds_of_the_moment(desk):
    desk.pixl(stop=105)
    desk.away(99, 103)
    assert desk.improve(stop=98) == rejected("stop_out_of_range")
    assert desk.improve(stop=104) == [("pan", 104)]
    desk.order("C", "buy", 1, 100)
    assert desk.improve(stop=100) == rejected("stop_out_of_range")
    assert desk.improve(stop=101) == [("pan", 101)]


def test_r2_a_non_customers_new_stop_beats_a_quote(desk):
    desk.pixl(stop=102, capacity="professional")
    desk.quote("MM", 100, 1, 110, 1)
    assert desk.improve(stop=100) == rejected("stop_out_of_range")


def test_r2_the_clock_does_not_restart(desk):
    desk.pixl(stop=102)
    desk.wait(ms=900)
    desk.improve(stop=101)
    assert desk.wait(ms=100) == [("trade", 101, 100, "BRK", "BRK"), ("ended", "timer")]


def test_r2_only_the_initiator_improves_and_only_while_it_runs(desk):
    desk.pixl(stop=102)
    assert desk.improve(stop=101, firm="MM") == rejected("unknown_order")
    assert desk.improve(stop=101, id="A") == rejected("unknown_order")
    desk.finish()
    assert desk.improve(stop=101) == rejected("unknown_order")


def test_r3_responses_can_be_repeated_replaced_and_cancelled(desk):
    desk.pixl(stop=102)
    desk.respond("MM", 10, 101, id="R1")
    desk.respond("MM", 10, 100, id="R2")
    assert desk.cancel("MM", "R2") == [("cancelled", "R2", 10, "requested")]
    assert desk.replace("MM", "R1", "R3", 99, 100) == []
    assert desk.finish() == [(99, "MM", 100, "market_maker")]


@pytest.mark.parametrize(("qty", "first"), [(5, "C1"), (7, "C2")])
def test_r3_a_replaced_response_keeps_its_place_by_b2(desk, qty, first):
    desk.pixl(10, stop=102)
    desk.respond("C1", 6, 100, "customer", id="R")
    desk.respond("C2", 6, 100, "customer")
    desk.replace("C1", "R", "R2", 100, qty)
    assert desk.finish()[0][1] == first


def test_r3_a_replace_passes_r4_without_counting_itself(desk):
    desk.away(97, 103)
    desk.pixl(stop=102)
    desk.respond("MM", 60, 100, id="R1")
    desk.respond("MM", 30, 100)
    desk.respond("MM", 50, 101, id="R2")
    assert desk.replace("MM", "R1", "N", 100, 71) == rejected("too_large")
    assert desk.replace("MM", "R2", "N", 100, 11) == rejected("too_large")
    assert desk.replace("MM", "R1", "N", 96, 60) == rejected("outside_market")
    assert desk.replace("MM", "R1", "N", 100, 70) == []


def test_r3_responses_are_never_shown(desk):
    desk.pixl(stop=102)
    desk.respond("MM", 10, 100)
    assert desk.seen(events.Displayed) == []
    assert desk.order("T", "buy", 1, 101) == []
    assert [shown.order for shown in desk.seen(events.Displayed)] == [1]


def test_r4_bad_responses(desk):
    desk.away(97, 103)
    assert desk.respond("MM", 10, 100) == rejected("no_auction")
    desk.pixl(stop=100)
    assert desk.respond("MM", 10, 100, auction=2) == rejected("no_auction")
    assert desk.respond("MM", 10, 100, side="buy") == rejected("wrong_side")
    assert desk.respond("MM", 101, 100) == rejected("too_large")
    assert desk.respond("MM", 10, 96) == desk.respond("MM", 10, 104) == rejected("outside_market")
    assert desk.respond("BRK", 10, 100, "customer") == rejected("own_auction")
    assert desk.respond("MM", 0, 100) == rejected("bad_qty")


def test_r4_a_firms_open_responses_at_one_price_count_together(desk):
    desk.pixl(stop=100)
    desk.respond("MM", 60, 99, id="R")
    assert desk.respond("MM", 41, 99, "broker_dealer") == rejected("too_large")
    assert desk.respond("MM", 100, 98) == desk.respond("MM2", 100, 99) == []
    desk.cancel("MM", "R")
    assert desk.respond("MM", 100, 99) == []


def test_r4_a_response_above_the_stop_is_taken_and_never_fills(desk):
    desk.pixl(stop=100)
    assert desk.respond("MM", 100, 101) == []
    assert desk.shares() == {"BRK": 100}


def test_r5_the_book_trades_as_usual_and_what_rests_takes_part(desk):
    desk.quote("MM", 98, 10, 103, 10)
    desk.pixl(stop=100)
    assert desk.order("C", "sell", 30, 98) == [("trade", 98, 10, "MM", "C")]
    assert desk.finish() == [(98, "C", 20, "customer"), (100, "BRK", 80, "remainder")]
    assert desk.order("T", "buy", 1, 100) == []


def test_an_improvement_may_rename_the_initiating_order(desk):
    desk.pixl(stop=102)
    assert desk.improve(stop=101, new_id="A") == rejected("duplicate_id")
    assert desk.improve(stop=103, new_id="J") == rejected("not_improved")
    assert desk.improve(stop=101, new_id="J") == [("pan", 101)]
    assert desk.improve(stop=100) == rejected("unknown_order")
    assert desk.improve(stop=100, id="J") == [("pan", 100)]
    assert desk.finish() == [(100, "BRK", 100, "remainder")]
    assert getattr(desk.seen(events.Trade)[0], f"{desk.side('sell')}_id") == "J"


def test_a_response_may_name_the_series_in_place_of_the_auction(desk):
    assert desk.respond("MM1", 10, 99, auction=0, symbol=SYMBOL) == rejected("no_auction")
    desk.pixl(stop=100)
    for auction, symbol in (0, None), (2, SYMBOL), (0, OTHER_SYMBOL), (1, OTHER_SYMBOL):
        assert desk.respond("MM1", 10, 99, auction=auction, symbol=symbol) == rejected("no_auction")
    assert desk.respond("MM1", 10, 99, auction=0, symbol=SYMBOL) == []
    assert desk.respond("MM2", 20, 99, auction=1, symbol=SYMBOL) == []
    assert desk.shares() == {"MM1": 10, "MM2": 20, "BRK": 70}
