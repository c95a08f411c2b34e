import pytest

from tests.pixl.reports.folder import as_pixl, away, cross, line, order, pixl, quote, response
from tests.venue import OTHER_SYMBOL, STRADDLE, SYMBOL

DAY = "2026-06-16"

# Each pattern is here, just short of its threshold or in its innocent form.
ORDINARY = [
    away(0, 0.95, 1.05),
    quote(0, "BRK", 0.94, 1.06),
    pixl(1, 100, 1.02, account="A"),
    response(1.1, "MM1", 1, 100, 1.02),
    response(1.2, "MM1", 1, 1, 1.02),  # one slip
    quote(1.3, "BRK", 0.94, 1.03),  # its own quote, outside the stop
    order(1.4, "BRK", "buy", 5, 0.96),  # its own order, on the same side
    order(1.5, "BRK", "sell", 5, 0.96),  # and one that trades, and so never rests
    pixl(3, 10, 1.00, account="A"),
    quote(3.5, "MM2", 1.01, 1.04),  # one early end
    quote(4, "MM2", 0.95, 1.05),
    pixl(5, 10, 1.00, account="A"),
    pixl(7, 10, 1.00, account="B"),
    pixl(9, 10, 1.00, "sell", account="A"),
    pixl(16, 10, 1.00, account="A"),  # too long after
    *(cross(20 + n, f"P{n}", "OFTEN" if n < 4 else f"Q{n}") for n in range(9)),
    *(order(30 + n, "BD1", "buy", 1, 0.5, account="BUSY") for n in range(390)),
    *(order(500 + n, "BD1", "buy", 1, 0.5, "professional", account="PRO") for n in range(400)),
]


def auctions(*extras):
    """Three auctions of 100, each with these lines."""
    for number, at in enumerate((1000, 1020, 1040), 7):
        yield pixl(at, 100, 1.00)
        for index, extra in enumerate(extras, 1):
            yield extra(at + index / 10, number)


def offer(qty, price, firm="MM2"):
    return lambda at, auction: response(at, firm, auction, qty, price)


PLANTED = {
    "own response": ("own_auction", "BRK", auctions(offer(5, 1.00, "BRK"))),
    "own response, too large": ("own_auction", "BRK", auctions(offer(101, 1.00, "BRK"))),
    "own response, by symbol": (
        "own_auction",
        "BRK",
        auctions(lambda at, _: response(at, "BRK", 0, 5, 1.00, symbol=SYMBOL.lower())),
    ),
    "own order": ("own_auction", "BRK", auctions(lambda at, _: order(at, "BRK", "sell", 5, 0.99))),
    "own quote": ("own_auction", "BRK", auctions(lambda at, _: quote(at, "BRK", 0.90, 1.00, 5))),
    "one price": ("oversized_responses", "MM2", auctions(offer(60, 1.00), offer(60, 1.00))),
    "by a replace": (
        "oversized_responses",
        "MM2",
        auctions(
            offer(60, 1.00),
            lambda at, _: line(
                at, "MM2", "replace", id=f"R{int(at)}.1", new_id="N", price=1, qty=101
            ),
        ),
    ),
    "several prices": ("stacked_responses", "MM2", auctions(offer(60, 1.00), offer(60, 0.99))),
    "crossing": (
        "early_ends",
        "MM3",
        auctions(
            lambda at, _: quote(at, "MM3", 1.01, 1.04), lambda at, _: quote(at, "MM3", 0.9, 1.1)
        ),
    ),
    "splitting": ("split_orders", "BRK", (pixl(1000 + 2 * n, 2, 1, account="S") for n in range(3))),
}
PLANTED = {name: (pattern, firm, list(lines)) for name, (pattern, firm, lines) in PLANTED.items()}


def found(report):
    return {(row["pattern"], row["firm"], row["account"], row["count"]) for row in report["rows"]}


def test_an_ordinary_day_raises_nothing(folder):
    folder.write(DAY, *ORDINARY)
    assert folder.report("conduct")["rows"] == []
    assert "from 1 day: nothing was found" in folder.run("report", "conduct").stdout


def test_lower_thresholds_show_how_near_it_came(folder):
    folder.write(DAY, *ORDINARY)
    lower = "--oversized-responses=1 --early-ends=1 --split-orders=2 --cross-account=4"
    assert found(folder.report("conduct", *lower.split(), "--professional=389")) == {
        ("oversized_responses", "MM1", "", 1),
        ("early_ends", "MM2", "", 1),
        ("split_orders", "BRK", "A", 2),
        ("cross_account", "BRK", "OFTEN", 4),
        ("professional", "BD1", "BUSY", 390),
    }
    assert found(folder.report("conduct", "--split-seconds=11")) == {
        ("split_orders", "BRK", "A", 3)
    }
    assert found(folder.report("conduct", "--split-size=100")) == {("split_orders", "BRK", "A", 3)}


@pytest.mark.parametrize("name", PLANTED)
def test_a_planted_pattern_is_found_with_its_auctions_and_times(folder, name):
    pattern, firm, lines = PLANTED[name]
    folder.write(DAY, *ORDINARY, *lines)
    rows = folder.report("conduct")["rows"]
    assert [(row["pattern"], row["firm"], row["auction"]) for row in rows] == [
        (pattern, firm, auction) for auction in (7, 8, 9)
    ]
    assert rows[0]["time"].startswith("2026-06-16T09:46:4")
    assert folder.report("conduct", f"--{pattern.replace('_', '-')}=4")["rows"] == []


def test_a_replaced_or_cancelled_response_does_not_stack(folder):
    folder.write(
        DAY,
        pixl(1, 100, 1.00),
        response(1.1, "MM1", 1, 100, 1.00),
        line(1.2, "MM1", "replace", id="R1.1", new_id="N", price=0.99, qty=100),
        line(1.3, "MM1", "cancel", id="N"),
        response(1.4, "MM1", 1, 100, 0.98),
    )
    assert folder.report("conduct", "--stacked-responses=1")["rows"] == []


def test_a_strategys_auction_is_watched_too(folder):
    backwards = f"-1 {SYMBOL} -1 {OTHER_SYMBOL}"
    folder.write(
        DAY,
        quote(0, "MM1", 0.95, 1.05),
        quote(0, "MM1", 0.95, 1.05, symbol=OTHER_SYMBOL),
        pixl(1, 10, 1.98, symbol=STRADDLE),
        order(1.1, "BRK", "buy", 5, -1.97, symbol=backwards),
        order(1.2, "BD1", "buy", 5, 1.04),
    )
    assert found(folder.report("conduct", "--early-ends=1")) == {
        ("own_auction", "BRK", "", 1),
        ("early_ends", "BD1", "", 1),
    }


def test_an_account_that_is_regularly_the_other_side(folder):
    crosses = [as_pixl(cross(n, f"P{n}", "FRIEND")) for n in range(4)]
    folder.write("2026-06-15", *crosses, *(cross(9 + n, f"P{n}", f"Q{n}") for n in range(15)))
    folder.write(DAY, cross(1, "FRIEND", "P9"), cross(2, "P9", "FRIEND", firm="BD1"))
    rows = folder.report("conduct")["rows"]
    assert {row["finding"] for row in rows} == {"it was in 5 of the firm's 20 crosses"}
    assert (len(rows), rows[-1]["detail"]) == (5, f"trade 1: 5 {SYMBOL} at 1.00, against P9")
    assert folder.report("conduct", "--cross-percent=26")["rows"] == []
    assert len(folder.report("conduct", "--evidence=2")["rows"]) == 2


def test_a_customer_who_averages_over_390_orders_a_day(folder):
    def orders(account, count, firm="BRK", start=10):
        return [order(start + n, firm, "buy", 1, 0.5, account=account) for n in range(count)]

    folder.write("2026-06-15", *orders("OVER", 779), *orders("EVEN", 780, start=1000))
    others = pixl(0, 100, 1.00, account="OVER"), cross(2, "P", "OVER")
    folder.write(DAY, *others, *orders("EVEN", 9, "BD1"))
    rows = folder.report("conduct")["rows"]
    assert [(row["account"], row["day"], row["detail"]) for row in rows] == [
        ("OVER", "2026-06-15", "779 orders"),
        ("OVER", DAY, "2 orders"),
    ]
    assert "390.50 orders a day as a customer, over 2 trading days" in rows[0]["finding"]


@pytest.mark.parametrize(("at", "findings"), [(0.5, 0), (1.5, 1)])
def test_answering_ones_own_strategy_through_a_leg(folder, at, findings):
    quotes = quote(0, "MM1", 0.95, 1.05), quote(0, "MM1", 0.95, 1.05, symbol=OTHER_SYMBOL)
    own = order(at, "BRK", "sell", 10, 1.04, "broker_dealer"), pixl(1, 10, 2.08, symbol=STRADDLE)
    better = order(1.6, "BD1", "sell", 10, 1.00, symbol=OTHER_SYMBOL)
    folder.write(DAY, *quotes, *(own if at < 1 else own[::-1]), better)
    assert len(folder.report("conduct")["rows"]) == findings
