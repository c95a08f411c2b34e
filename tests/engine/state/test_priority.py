from collections import Counter

from pixl_engine.state.priority import Draw
from tests.engine.desk import Desk


def test_p1_customers_then_makers_then_the_rest(desk):
    desk.order("PRO", "sell", 30, 100, "professional")
    desk.order("BD", "sell", 10, 100, "broker_dealer")
    desk.quote("MM1", 90, 5, 100, 10)
    desk.order("MM2", "sell", 10, 100, "market_maker")
    desk.order("CU1", "sell", 5, 100)
    desk.order("CU2", "sell", 5, 100)
    assert desk.order("T", "buy", 50, 100) == [
        ("trade", 100, 5, "T", "CU1"),
        ("trade", 100, 5, "T", "CU2"),
        ("trade", 100, 10, "T", "MM1"),
        ("trade", 100, 10, "T", "MM2"),
        ("trade", 100, 15, "T", "PRO"),
        ("trade", 100, 5, "T", "BD"),
    ]


def test_p1_a_long_queue_of_customers_keeps_its_order(desk):
    for number in range(600):
        desk.order(f"C{number}", "sell", 1, 100, id="S")
    desk.cancel("C300", "S")
    sellers = [desk.order("T", "buy", 1, 100)[0][-1] for _ in range(599)]
    assert sellers == [f"C{number}" for number in range(600) if number != 300]


def spare_contract_shares(seed, mirrored):
    desk = Desk(mirrored, seed=seed)
    for firm, qty in ("A", 70), ("B", 20), ("C", 10):
        desk.order(firm, "sell", qty, 100, "broker_dealer")
    return {trade[4]: trade[2] for trade in desk.order("T", "buy", 9, 100)}


def test_p2_shares_round_down_and_spare_contracts_go_one_each(desk):
    # 6.3, 1.8 and 0.9 round down to 6, 1 and 0, leaving two to draw for.
    outcomes = Counter(
        tuple(sorted(spare_contract_shares(seed, desk.mirrored).items())) for seed in range(300)
    )
    assert set(outcomes) == {
        (("A", 7), ("B", 2)),
        (("A", 7), ("B", 1), ("C", 1)),
        (("A", 6), ("B", 2), ("C", 1)),
    }
    assert min(outcomes.values()) > 70


def test_p2_the_draw_never_changes():
    """Stored journals replay through it."""
    draw = Draw(7)
    assert [draw.choose(3, 10), draw.choose(3, 10)] == [[5, 9, 8], [9, 7, 5]]


def test_p2_each_order_is_a_member_weighed_by_its_open_size(desk):
    desk.order("A", "sell", 40, 100, "broker_dealer")
    desk.order("T", "buy", 20, 100)
    desk.order("A", "sell", 20, 100, "broker_dealer")
    desk.order("B", "sell", 40, 100, "broker_dealer")
    assert [trade[2] for trade in desk.order("T", "buy", 20, 100)] == [5, 5, 10]


def test_p3_a_huge_order_counts_only_as_the_pixl_orders_size(desk):
    desk.pixl(100, stop=100)
    desk.order("MM1", "sell", 5000, 99, "market_maker")
    desk.respond("MM2", 100, 99)
    assert desk.shares() == {"MM1": 50, "MM2": 50}


def test_p3_a_firms_interest_counts_in_time_order(desk):
    desk.pixl(100, stop=100)
    desk.respond("MM1", 60, 99)
    desk.quote("MM1", 90, 5, 99, 80)
    desk.order("MM1", "sell", 10, 99, "market_maker")
    desk.respond("MM2", 100, 99)
    assert [fill[1:3] for fill in desk.finish()] == [("MM1", 30), ("MM1", 20), ("MM2", 50)]


def test_p3_does_not_apply_in_the_book(desk):
    desk.order("A", "sell", 900, 100, "broker_dealer")
    desk.order("B", "sell", 100, 100, "broker_dealer")
    assert [trade[2] for trade in desk.order("T", "buy", 10, 100)] == [9, 1]
