"""A small month, with every figure worked out here. `c` is a cent on one contract's price."""

import json
from collections import defaultdict

import pytest

from tests.pixl.reports.folder import (
    Folder,
    as_pixl,
    away,
    cross,
    line,
    order,
    pixl,
    quote,
    response,
)
from tests.venue import OTHER_SYMBOL, STRADDLE, SYMBOL

SMALL, LARGE = "fewer than 50 contracts", "50 contracts or more"

FIRST_WEDNESDAY = [
    away(0, 0.97, 1.03),
    # A, small: MM1 10 at 1.01; BRK 5 and MM2 5 at 1.02. 10c over the stop, 30c over the market.
    pixl(1, 20, 1.02),
    response(1.1, "MM1", 1, 10, 1.01),
    response(1.2, "MM2", 1, 10, 1.02),
    # B, large: MM1 20 and BRK 20 at 1.00; CU1 10 and BRK 10 at 1.01; BRK 40 at 1.02. 100c, 200c.
    pixl(3, 100, 1.02, auto_match=True),
    response(3.1, "MM1", 2, 20, 1.00),
    order(3.2, "CU1", "sell", 10, 1.01),
    # C, large, crossed by a quote: BD2 15 at 1.00; BRK 45 at 0.99. 15c, 135c.
    pixl(5, 60, 0.99, "sell", "broker_dealer"),
    response(5.1, "BD2", 3, 15, 1.00, "buy", "broker_dealer"),
    quote(5.5, "MM2", 0.90, 0.98),
    order(7, "CU1", "buy", 4, 0.98),  # a small order trades 4
    order(8, "BD1", "buy", 50, 0.98, "broker_dealer", tif="ioc"),  # a large one trades 6
    order(9, "BD1", "buy", 5, 0.985),  # rejected, so no order at all
]
THIRD_WEDNESDAY = [
    quote(0, "MM1", 0.95, 1.05, 30),
    # D, small, halted after a better stop: BRK 10 at 1.03. 10c, 20c.
    pixl(1, 10, 1.04, capacity="professional"),
    line(1.2, "BRK", "improve", id="I1", stop=1.03),
    line(1.5, "OPS", "halt", symbol="XYZ"),
    line(2, "OPS", "resume", symbol="XYZ"),
    # E, small: CU2 10 and BRK 30 at 1.00. 0c, 200c. A market order trades 8 at 0.95 meanwhile.
    pixl(3, 40, 1.00),
    order(3.2, "CU1", "sell", 8, None),
    response(3.3, "CU2", 2, 10, 1.00, capacity="customer"),
    cross(5, "P", "Q"),  # two small orders trade 5
    order(6, "CU2", "buy", 7, 1.00),
    order(7, "BD1", "sell", 70, 1.00, "broker_dealer"),  # it trades 7 with that small order
    order(8, "CU1", "buy", 60, 1.00),  # and 60 with a large one
]


def figures_of(report):
    figures = defaultdict(dict)
    for row in report["rows"]:
        figures[row["group"], row["number"]][row["item"]] = row["value"]
    return figures


@pytest.fixture(scope="module")
def june(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("data"))
    for day in "2026-05-31", "2026-06-03", "2026-07-01":
        folder.write(day, *FIRST_WEDNESDAY)
    folder.write("2026-06-17", *THIRD_WEDNESDAY)
    return figures_of(folder.report("pilot", "--month", "2026-06"))


def test_all_27_are_there_in_the_filings_order(june):
    counts = {"early end": 9, "order size": 15, "auto-match": 1, "competition": 2}
    assert list(june) == [(group, n + 1) for group, count in counts.items() for n in range(count)]


def test_early_ends_and_unrelated_orders(june):
    assert [june["early end", number] for number in range(1, 10)] == [
        {"auctions": 1, "2026-06-03 auction 3": "2026-06-03T09:30:05.500000-04:00"},
        {"auctions": 1, "2026-06-17 auction 1": "2026-06-17T09:30:01.500000-04:00"},
        {"auctions": 1, "their average improvement": "0.0025"},  # 15c / 60
        {"contracts": "25.00"},  # 15 / 60
        {"auctions": 1, "their average improvement": "0.0100"},  # 10c / 10
        {"contracts": "100.00"},
        {"over the stop": "0.0069", "over the market": "0.0269"},  # 110c and 430c / 160
        {"orders": 1},
        {
            "2026-06-17 auction 2, an order for 8 at 09:30:03.200": (
                "it traded 8 at 0.95; the PIXL Order 40 at 1.00"
            )
        },
    ]


def test_order_sizes(june):
    assert [june["order size", number] for number in range(1, 15)] == [
        {"orders": 3},
        {"orders": "33.33"},  # with orders for 10, 4, 8, 5, 5 and 7: 3 / 9
        {"trades": "52.63"},  # (6 + 4) / (13 + 6)
        {"trades": "46.15"},  # (3 + 1 + 2) / (6 + 5 + 2)
        {"contracts": "29.38"},  # (70 + 24) / (230 + 90)
        {"contracts": "30.43"},  # 70 / 230
        {"average spread": "0.0867", "orders at spread $0.06": 1, "orders at spread $0.10": 2},
        {"orders": 2},
        {"orders": "40.00"},  # with orders for 50, 70 and 60: 2 / 5
        {"average spread": "0.0600", "orders at spread $0.06": 2},
        {"NBBO plus $0.01": "40.00", "NBBO plus $0.02": "20.00", "NBBO plus $0.05": "40.00"},
        {"NBBO plus $0.01": "20.00", "NBBO plus $0.02": "40.00", "NBBO plus $0.03": "40.00"},
        {"NBBO plus $0.02": "100.00"},
        {"NBBO plus $0.02": "50.00", "NBBO plus $0.03": "50.00"},
    ]


def test_who_traded_at_each_spread(june):
    assert len(june["order size", 15]) == 2 + 3 * 5
    assert {item: value for item, value in june["order size", 15].items() if value != "0.00"} == {
        "spread $0.06, orders": 3,
        f"spread $0.06, {SMALL}, (a) the initiator": "25.00",  # 5 / 20
        f"spread $0.06, {SMALL}, (b) market makers": "75.00",
        f"spread $0.06, {LARGE}, (a) the initiator": "71.88",  # (70 + 45) / 160
        f"spread $0.06, {LARGE}, (b) market makers": "12.50",
        f"spread $0.06, {LARGE}, (c) other members": "9.38",
        f"spread $0.06, {LARGE}, (e) unrelated orders": "6.25",
        "spread $0.10, orders": 2,
        f"spread $0.10, {SMALL}, (a) the initiator": "80.00",  # (10 + 30) / 50
        f"spread $0.10, {SMALL}, (d) customers": "20.00",
    }


def test_auto_match(june):
    assert list(june["auto-match", 1].values()) == [
        "38.46",  # 5 / 13
        "0.0200",  # 200c / 100
        "0.0296",  # (30c + 135c + 20c + 200c) / 130
    ]


def test_competition(june):
    none_to_four = {"A": [0, 0, 1, 0, 0], "B, C": [0, 2, 0, 0, 0], "D, E": [1, 1, 0, 0, 0]}
    first, third = (list(june["competition", number].values()) for number in (1, 2))
    assert first == [3, 1, 2, *none_to_four["A"], *none_to_four["B, C"]]
    assert third == [2, 2, 0, *none_to_four["D, E"], 0, 0, 0, 0, 0]


def test_an_order_is_marketable_by_our_book_whatever_the_away_market_does(folder):
    folder.write(
        "2026-06-03",
        away(0, 0.97, 1.03),
        quote(0, "MM1", 0.95, 1.05),
        pixl(1, 20, 1.02),
        order(1.1, "CU1", "sell", 1, 0.95),  # it reaches our bid, and the away bid stops it
        order(1.2, "CU1", "sell", 2, 0.97),  # it only locks the away bid
        order(1.3, "CU1", "buy", 3, 1.05),  # on the PIXL Order's side
    )
    [(item, value)] = figures_of(folder.report("pilot"))["early end", 9].items()
    assert "an order for 1 " in item
    assert value == "it traded nothing; the PIXL Order 20 at 1.02"


def test_strategies_are_reported_apart_and_their_legging_is_trading_in_the_series(folder):
    folder.write(
        "2026-06-03",
        quote(0, "MM1", 0.95, 1.05, 100),
        quote(0, "MM1", 0.95, 1.05, 100, OTHER_SYMBOL),
        pixl(1, 60, 2.08, symbol=STRADDLE),
        order(1.1, "CU1", "sell", 10, 1.00, symbol=SYMBOL),  # the legs then give 10 at 2.05
        order(3, "CU2", "buy", 4, 2.10, symbol=STRADDLE),  # 4 units from the quotes
    )
    series = figures_of(folder.report("pilot"))
    assert (series["order size", 1], series["order size", 8]) == ({"orders": 0}, {"orders": 0})
    assert series["order size", 5] == {"contracts": "35.71"}  # 10 / (10 + 10 + 4 + 4)
    strategies = figures_of(folder.report("pilot", "--strategies"))
    assert strategies["order size", 8] == {"orders": 1}
    assert strategies["order size", 5] == {"contracts": "6.25"}  # 4 / (60 + 4)
    assert strategies["order size", 12] == {"NBBO plus $0.02": "50.00", "NBBO plus $0.05": "50.00"}


def test_what_the_figures_leave_out_is_noted(folder):
    lines = cross(0, "P", "Q"), line(1, "OPS", "bust", trade=1), pixl(2, 10, 1.00)
    folder.write("2026-06-02", *lines, ends=False)
    report = folder.report("pilot")
    assert report["notes"][1:] == [
        "No auction ended in this month.",
        "The figures leave out 1 auction that had not ended.",
        "The figures include 1 trade that did not stand.",
    ]
    assert len(figures_of(report)) == 27
    assert figures_of(report)["competition", 1] == {"the folder has no journal for that day": None}


def test_an_order_that_meets_only_its_own_firms_bid_was_marketable(folder):
    setup = '{"type": "setup", "firms": [{"name": "BD1", "self_trade": "cancel_oldest"}]}'
    own = order(0, "BD1", "buy", 5, 0.98), pixl(1, 10, 1.02), order(1.1, "BD1", "sell", 5, 0.98)
    folder.write("2026-06-03", setup, *own)
    assert figures_of(folder.report("pilot"))["early end", 8] == {"orders": 1}


@pytest.mark.parametrize("change", ["mini contracts", "a cross sent as a pixl"])
def test_the_figures_do_not_change_with(change, folder):
    setup = json.dumps({"type": "setup", "series": [{"symbol": SYMBOL, "contract_size": 10}]})
    changed = [as_pixl(one) if '"cross"' in one else one for one in THIRD_WEDNESDAY]
    folder.write("2026-06-17", *THIRD_WEDNESDAY)
    folder.write("2026-07-15", *([setup, *THIRD_WEDNESDAY] if "mini" in change else changed))
    june, july = (figures_of(folder.report("pilot", "--month", m)) for m in ("2026-06", "2026-07"))
    for key in ("early end", 7), *(("order size", number) for number in range(1, 16)):
        assert june[key] == july[key]


def test_no_improvement_is_counted_from_a_legs_missing_bid(folder):
    spread = f"+1 {SYMBOL} -1 {OTHER_SYMBOL}"
    folder.write("2026-06-17", quote(0, "MM1", 0.50, 0.60), pixl(1, 10, 0.55, symbol=spread))
    figures = figures_of(folder.report("pilot", "--strategies"))
    assert figures["order size", 11] == {"no NBBO": "100.00"}
    assert figures["early end", 7]["over the market"] == "0.0000"
