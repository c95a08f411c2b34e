import pytest

from tests.engine.desk import rejected


def test_a1_responses_orders_and_quotes_at_or_below_the_stop(desk):
    desk.pixl(stop=100)
    desk.quote("MM1", 90, 1, 97, 10)
    desk.order("BD", "sell", 10, 98, "broker_dealer")
    desk.order("C", "sell", 10, 101)
    desk.respond("MM2", 10, 96)
    assert desk.finish() == [
        (96, "MM2", 10, "market_maker"),
        (97, "MM1", 10, "market_maker"),
        (98, "BD", 10, "broker_dealer"),
        (100, "BRK", 70, "remainder"),
    ]


def test_a1_interest_keeps_its_price_when_the_nbbo_moves_through_it(desk):
    desk.pixl(stop=100)
    desk.respond("MM", 10, 97)
    desk.order("C", "sell", 10, 98)
    desk.away(99, 104)
    assert [fill[:3] for fill in desk.finish()] == [(97, "MM", 10), (98, "C", 10), (100, "BRK", 80)]


def test_a2_interest_is_grouped_a_penny_above_a_resting_order(desk):
    desk.pixl(30, stop=102)
    desk.respond("MM1", 30, 97)
    desk.respond("MM2", 15, 100)
    desk.order("BD", "buy", 1, 99, "broker_dealer")
    assert desk.finish() == [(100, "MM1", 20, "market_maker"), (100, "MM2", 10, "market_maker")]


def test_a2_but_never_above_the_stop(desk):
    desk.pixl(stop=100)
    desk.respond("MM", 100, 97)
    desk.order("C", "buy", 1, 100)
    assert desk.finish() == [(100, "BRK", 50, "entitlement"), (100, "MM", 50, "market_maker")]


def test_a2_quotes_have_no_such_effect(desk):
    desk.pixl(stop=100)
    desk.respond("MM", 100, 97)
    desk.quote("MM2", 99, 1, 110, 1)
    assert desk.finish() == [(97, "MM", 100, "market_maker")]


@pytest.mark.parametrize("mode", [{}, {"nwt": 99}])
def test_a3_a_price_that_the_initiator_does_not_match_fills_by_p1(desk, mode):
    desk.pixl(stop=100, **mode)
    desk.respond("BD", 60, 98, "broker_dealer")
    desk.respond("PRO", 20, 98, "professional")
    desk.respond("MM", 50, 98)
    desk.respond("C", 10, 98, "customer")
    assert desk.finish() == [
        (98, "C", 10, "customer"),
        (98, "MM", 50, "market_maker"),
        (98, "BD", 30, "broker_dealer"),
        (98, "PRO", 10, "broker_dealer"),
    ]


@pytest.mark.parametrize("mode", [{"auto_match": True}, {"nwt": 98}])
def test_a4_while_twice_the_interest_is_less_than_the_balance_it_is_matched(desk, mode):
    desk.pixl(stop=100, **mode)
    desk.respond("C", 9, 98, "customer")
    desk.respond("MM", 40, 98)
    assert desk.finish() == [
        (98, "C", 9, "customer"),
        (98, "MM", 40, "market_maker"),
        (98, "BRK", 49, "auto_match"),
        (100, "BRK", 2, "remainder"),
    ]


def test_a4_otherwise_the_price_is_final(desk):
    desk.pixl(stop=100, auto_match=True)
    desk.respond("MM", 50, 98)
    desk.respond("MM2", 50, 99)
    assert desk.finish() == [
        (98, "BRK", 40, "entitlement"),
        (98, "MM", 50, "market_maker"),
        (98, "BRK", 10, "remainder"),
    ]


def test_a4_the_stop_is_always_final(desk):
    desk.pixl(stop=100, auto_match=True)
    desk.respond("MM", 10, 100)
    assert [fill[1:] for fill in desk.finish()] == [
        ("BRK", 40, "entitlement"),
        ("MM", 10, "market_maker"),
        ("BRK", 50, "remainder"),
    ]


def test_a5_the_order_of_the_final_price_with_unequal_sizes(desk):
    desk.pixl(110, stop=100)
    desk.respond("BD", 90, 100, "broker_dealer")
    desk.respond("MM1", 90, 100)
    desk.respond("MM2", 30, 100)
    desk.respond("C", 11, 100, "customer")
    # 40% of 99 rounds down to 39, and the makers share 60 as three to one.
    assert [fill[1:] for fill in desk.finish()] == [
        ("C", 11, "customer"),
        ("BRK", 39, "entitlement"),
        ("MM1", 45, "market_maker"),
        ("MM2", 15, "market_maker"),
    ]


def test_a5_an_entitlement_that_rounds_to_nothing_is_no_trade(desk):
    desk.pixl(2, stop=100)
    desk.respond("BD", 2, 100, "broker_dealer")
    assert desk.finish() == [(100, "BD", 2, "broker_dealer")]


def test_a5_customers_can_take_it_all(desk):
    desk.pixl(10, stop=100)
    desk.respond("MM", 10, 100)
    desk.respond("C1", 6, 100, "customer")
    desk.order("C2", "sell", 60, 100)
    desk.respond("C3", 6, 100, "customer")
    assert desk.shares() == {"C1": 6, "C2": 4}


MM, BD = "market_maker", "broker_dealer"


@pytest.mark.parametrize(
    ("mode", "competitors", "entitlement"),
    [
        ({}, [("MM1", MM)], 50),
        ({}, [("MM1", MM), ("MM1", MM)], 50),
        ({}, [("MM1", MM), ("MM2", MM)], 40),
        ({}, [("MM1", MM), ("BD", BD)], 40),
        ({}, [("BD", BD)], 40),
        ({}, [("PRO", "professional")], 40),
        ({"auto_match": True}, [("MM1", MM)], 40),
        ({"nwt": 99}, [("MM1", MM)], 40),
    ],
)
def test_a6_half_against_one_maker_on_a_single_stop(desk, mode, competitors, entitlement):
    desk.pixl(121, stop=100, **mode)
    desk.respond("C", 20, 100, "customer")
    desk.respond("ELSEWHERE", 20, 101)
    for firm, capacity in competitors:
        desk.respond(firm, 60, 100, capacity)
    assert desk.finish()[1] == (100, "BRK", entitlement, "entitlement")


def test_a6_an_nwt_that_falls_to_the_stop_makes_it_single(desk):
    desk.pixl(stop=102, nwt=101)
    desk.improve(stop=100)
    desk.respond("MM", 100, 100)
    assert desk.shares() == {"BRK": 50, "MM": 50}


@pytest.mark.parametrize("rules", ["2010", "2013"])
def test_a7_surrender_gives_up_the_entitlement_but_not_the_guarantee(desk, rules):
    desk.set_up(rules=rules)
    desk.pixl(stop=100, surrender=True)
    desk.respond("MM", 90, 100)
    assert desk.finish() == [(100, "MM", 90, "market_maker"), (100, "BRK", 10, "remainder")]


def test_a7_surrender_needs_a_single_stop(desk):
    assert desk.pixl(stop=100, nwt=99, surrender=True) == rejected("bad_nwt")
    assert desk.pixl(stop=100, auto_match=True, surrender=True) == rejected("bad_nwt")
    assert desk.pixl(stop=100, nwt=100, surrender=True) == [("pan", 100)]
    assert desk.improve(nwt=99) == desk.improve(auto_match=True) == rejected("bad_nwt")
    assert desk.improve(stop=99) == [("pan", 99)]


def test_a8_with_no_competition_the_initiator_fills_it_all(desk):
    desk.pixl(stop=100, auto_match=True)
    assert desk.finish() == [(100, "BRK", 100, "remainder")]
