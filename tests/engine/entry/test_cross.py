from tests.engine.desk import rejected


def test_x1_a_cross_trades_at_once_at_or_inside_the_nbbo(desk):
    desk.quote("MM", 95, 10, 103, 10)
    desk.away(97, 105)
    assert desk.cross(10, 96) == desk.cross(10, 104) == rejected("outside_market")
    assert desk.cross(10, 103) == [("trade", 103, 10, "BRK", "BRK")]
    assert desk.cancel("BRK", "Y") == rejected("unknown_order")


def test_x1_not_where_a_customer_rests_on_either_side(desk):
    desk.order("C1", "buy", 1, 98)
    desk.order("C2", "sell", 1, 102, id="S")
    assert desk.cross(10, 98) == desk.cross(10, 102) == rejected("customer_priority")
    desk.cancel("C2", "S")
    desk.order("P", "sell", 1, 102, "professional")
    assert desk.cross(10, 102) == [("trade", 102, 10, "BRK", "BRK")]


def test_x1_in_the_classs_increment(desk):
    desk.set_up(increments="standard")
    assert desk.cross(10, 101) == rejected("bad_price")
    assert desk.cross(10, 105) == [("trade", 105, 10, "BRK", "BRK")]


def test_a_cross_needs_two_new_ids(desk):
    assert desk.cross(1, 100, "X", "X") == rejected("duplicate_id")
    desk.cross(1, 100, "X", "Y")
    assert desk.cross(1, 100, "Z", "Y") == rejected("duplicate_id")
