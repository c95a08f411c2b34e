import re
from collections import Counter

import pytest

from pixl.display.audit_trail import AuditTrails
from pixl.reports.arithmetic import describe_price
from pixl_engine.messages import events
from tests.engine.test_complex_properties import random_day
from tests.pixl.reports.folder import away, line, order, pixl, quote, response
from tests.pixl.scenario.test_cases import CASES
from tests.venue import OTHER_SYMBOL, ROOT, STRADDLE, SYMBOL

DAY = "2026-06-16"


def explained(folder, *lines):
    folder.write(DAY, away(0, 0.97, 1.03), *lines)
    return folder.explain(1)


def test_why_7_and_not_8_as_the_manual_shows_it(folder):
    responses = response(1.1, "MM1", 1, 20, 1.02), response(1.2, "MM2", 1, 20, 1.02)
    text = explained(folder, pixl(1, 25, 1.02), *responses)
    shown = re.search(r"The allocation\n[^`]+", (ROOT / "docs/compliance.md").read_text())[0]
    assert "gets 7  15 x 20 / 40 = 7.50, rounded down to 7\n" in shown
    assert shown in text
    assert "It began at 2026-06-16T09:30:01.000000-04:00" in text
    assert "NBBO: 0.97 bid, 1.03 offered\n  PBBO: no bid, no offer" in text
    assert "It ran its full length, after 1.000 s (T1)." in text


def test_everything_that_arrived_for_it_and_nothing_else(folder):
    both = [
        {"type": "quote", "symbol": symbol, "bid": 0.9, "bid_qty": 1, "ask": 1.1, "ask_qty": 1}
        for symbol in (OTHER_SYMBOL, SYMBOL)
    ]
    text = explained(
        folder,
        order(0.5, "BD1", "buy", 5, 0.90),
        pixl(1, 100, 1.02),
        pixl(1.05, 100, 1.02, symbol=OTHER_SYMBOL),
        response(1.1, "MM1", 1, 20, 1.02),
        response(1.15, "MM1", 2, 20, 1.02),
        response(1.2, "MM2", 1, 101, 1.02),
        line(1.3, "MM1", "replace", id="R1.1", new_id="N", price=1.01, qty=20),
        line(1.4, "MM3", "quotes", id="Q", quotes=both),
        line(1.5, "BD1", "cancel", id="O0.5"),
        line(1.6, "BRK", "improve", id="I1", nwt=1.01),
        away(1.7, 0.98, 1.03, SYMBOL.lower()),
        order(2, "BD1", "buy", 5, 0.90),
    )
    arrivals = text.split("from the start\n")[1].split("\n\n")[0].splitlines()
    assert [" ".join(one.split()[:4]) for one in arrivals] == [
        "0.100 MM1 response R1.1",
        "0.200 MM2 response R1.2",
        "0.200 MM2 rejected R1.2",
        "0.300 MM1 replace R1.1",
        f"0.400 MM3 quote {SYMBOL}",
        "0.500 BD1 cancel O0.5",
        "0.500 BD1 cancelled O0.5",
        "0.600 BRK improve I1",
        f"0.700 SIP away {SYMBOL.lower()}",
    ]
    assert "the initiator matches, and 2 x 20 = 40 is less than that, so all fill (A4)" in text


def test_why_others_got_nothing(folder):
    text = explained(
        folder,
        pixl(1, 10, 1.02),
        response(1.1, "CU1", 1, 10, 1.00, capacity="customer"),
        response(1.2, "CU2", 1, 10, 1.00, capacity="customer"),
        response(1.3, "MM1", 1, 10, 1.00),
        response(1.4, "MM2", 1, 10, 1.01),
        response(1.5, "MM3", 1, 10, 1.03),
        response(2.25, "MM4", 1, 10, 0.99),
    )
    assert "CU2 response R1.2  for 10  gets 0   nothing is left" in text
    assert "Market makers come next, and nothing is left (P1):\n      MM1 response R1.3" in text
    assert "MM2 response R1.4 for 10 at 1.01: the order had filled before its turn came" in text
    assert "MM3 response R1.5 for 10 at 1.03: its price is worse than the stop, 1.02" in text
    assert "MM4 response R2.25 came 0.250000 s after the end (R4)." in text


@pytest.mark.parametrize(
    ("terms", "capacity", "sentence"),
    [
        ({}, "market_maker", "It is 50% because it chose a single stop, and its one competitor"),
        ({}, "professional", "It is 40% because its one competitor here is not a market maker"),
        ({"nwt": 1.01}, "market_maker", "40% because it has one competitor here, but did not"),
        ({"surrender": True}, "market_maker", "has surrendered its entitlement (A7)"),
        ({}, "customer", "The initiator has no competitor here (A6)"),
        ({}, "broker_dealer", "40% of 11 = 4.40, rounded down to 4. BRK I1 gets 4."),
    ],
)
def test_the_entitlement_has_its_reason(folder, terms, capacity, sentence):
    rival = response(1.1, "F", 1, 9, 1.02, capacity=capacity)
    assert sentence in explained(folder, pixl(1, 11, 1.02, **terms), rival)


def test_a_moved_price_and_a_capped_size_in_an_order_to_sell(folder):
    text = explained(
        folder,
        order(0, "BD1", "sell", 1, 1.01),
        pixl(1, 10, 0.99, "sell"),
        response(1.1, "MM1", 1, 8, 1.00, "buy"),
        response(1.2, "MM1", 1, 8, 1.01, "buy"),
    )
    assert "It counts for 2: one firm counts for no more than the PIXL Order's 10 (P3)." in text
    assert "An order to sell rests at 1.01, so it trades a penny below that" in text


def test_an_early_end_names_its_cause(folder):
    text = explained(folder, pixl(1, 10, 1.00), quote(1.25, "MM1", 1.01, 1.03))
    assert "crossed the stop, after 0.250 s (T2).\n  The cause was the quote from MM1." in text


def test_a_long_queue_is_cut_short_on_the_record(folder):
    queue = [order(n / 1000, "CU1", "sell", 1, 1.02) for n in range(300)]
    text = explained(folder, *queue, pixl(1, 3, 1.02))
    assert (text.count("gets 1 "), text.count("gets 0 ")) == (3, 100)
    assert "197 more were here, and got nothing." in text


def test_a_number_is_looked_for_from_the_newest_day_back(folder):
    folder.write("2026-06-15", *(pixl(2 * n, n + 1, 1.00) for n in range(120)))
    folder.write(DAY, pixl(0, 500, 1.00))
    assert folder.explain(1).startswith("Auction 1: BRK buys 500 ")
    assert folder.explain(1, "--day", "2026-06-15").startswith("Auction 1: BRK buys 1 ")
    assert "on trading day 2026-06-15" in folder.explain(110)
    result = folder.run("explain", more=[121])
    assert result.exit_code == 1
    assert "no auction 121 on any day from 2026-06-15 to 2026-06-16" in result.stderr


LEGS = quote(0, "MM1", 0.97, 1.03), quote(0, "MM1", 0.97, 1.03, 30, OTHER_SYMBOL)


def test_why_7_and_not_8_within_a_leg(folder):
    offers = quote(1.1, "MM1", 0.97, 1.00), quote(1.2, "MM2", 0.97, 1.00)
    text = explained(folder, *LEGS, pixl(1, 15, 2.05, symbol=STRADDLE), *offers)
    assert f"In {SYMBOL}, that is 15 contracts at 1.00:" in text
    assert "gets 7  15 x 10 / 20 = 7.50, rounded down to 7\n" in text


def test_an_offer_that_another_auction_took(folder):
    both = pixl(1, 10, 2.05, symbol=STRADDLE), pixl(1.1, 10, 1.02)
    folder.write(DAY, *LEGS, *both, order(1.2, "CU1", "sell", 8, 1.00))
    taken = f"BRK A1 buys 8 {SYMBOL} at 1.00 from CU1 O1.2 (a leg of 8 at 2.03 net), in auction 1"
    assert taken in folder.explain(2)


def test_an_offer_that_self_trade_prevention_cancelled(folder):
    setup = '{"type": "setup", "firms": [{"name": "BRK", "self_trade": "cancel_newest"}]}'
    folder.write(DAY, setup, pixl(1, 10, 1.02), order(1.1, "BRK", "sell", 5, 1.01))
    assert "BRK O1.1 was cancelled at the end, as self_trade (B7)." in folder.explain(1)


def test_a_late_response_with_no_number_is_for_the_last_auction(folder):
    late = response(4.01, "MM1", 0, 10, 1.01, symbol=SYMBOL)
    assert "MM1" not in explained(folder, pixl(1, 10, 1.02), pixl(3, 10, 1.02), late)
    assert "MM1 response R4.01 came 0.010000 s after the end" in folder.explain(2)


def test_a_renamed_initiator_and_a_strategy_written_backwards(folder):
    backwards = f"-1 {SYMBOL} -1 {OTHER_SYMBOL}"
    text = explained(
        folder,
        *LEGS,
        pixl(1, 10, -2.00, symbol=backwards),
        line(1.1, "BRK", "improve", id="I1", new_id="I2", stop=-2.01),
        line(1.2, "BRK", "improve", id="I2", stop=-2.01),
    )
    assert f"It was entered to buy [{backwards}]" in text
    assert "rejected I2 (reason not_improved)" in text
    assert "BRK I2 gets 10." in text


def test_an_earlier_day_that_is_cut_short_is_not_taken_for_a_running_one(folder):
    folder.write("2026-06-15", pixl(0, 10, 1.00), ends=False)
    folder.write(DAY, away(0, 0.97, 1.03))
    assert "it is cut short" in folder.run("explain", more=[1]).stderr


def total_given(text):
    """Apart from the contracts within the legs, which are set further in."""
    steps = "\n".join(line for line in text.splitlines() if not line.startswith(" " * 8))
    return sum(int(qty.replace(",", "")) for qty in re.findall(r" gets? ([\d,]+)", steps))


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_each_case_is_explained_to_the_last_contract(folder, path):
    steps = folder.write(DAY, path.read_text())
    ends = [e for step in steps for e in step.events if isinstance(e, events.AuctionEnded)]
    given = [total_given(folder.explain(end.auction)) for end in ends]
    assert given == [end.qty - end.unfilled for end in ends]


@pytest.mark.parametrize("seed", range(5))
def test_on_a_random_day_the_workings_are_the_trades(seed):
    trails = list(filter(None, map(AuditTrails().follow, random_day(seed).events)))
    assert trails
    for trail in trails:
        other, traded = "sell" if trail.start.side == "buy" else "buy", Counter()
        for fill in trail.fills:
            if fill.basis in ("customer", "market_maker", "broker_dealer"):
                party = getattr(fill, f"{other}_firm"), getattr(fill, f"{other}_id")
                traded[*party, fill.price] += fill.qty
        levels = trail.allocation.prices
        claims = [(claim, level.price) for level in levels for claim in level.claims]
        assert traded == {(c.firm, c.id, price): c.filled for c, price in claims if c.filled}
        text = "\n".join(
            f"    {line}" for level in levels for line in describe_price(trail, level)[1]
        )
        assert total_given(text) == trail.filled


def test_a_series_names_its_latest_auction(folder):
    auctions = pixl(1, 10, 1.02), pixl(3, 20, 1.02), pixl(3.5, 30, 1.02, symbol=OTHER_SYMBOL)
    folder.write(DAY, *auctions)
    folder.write("2026-06-17", auctions[2])
    result = folder.run("explain", more=["XYZ", "17Dec27", "50C"])
    assert result.stdout == folder.explain(2, "--day", DAY)
    assert result.stderr == "Earlier auctions there that day: 1.\n"
    missing = folder.run("explain", more=["XYZ 17Dec27 55C"])
    assert "there was no auction in XYZ271217C00055000 on any day" in missing.stderr
    assert "is neither an auction's number" in folder.run("explain", more=[0]).stderr


def test_why_an_order_through_the_cpbbo_did_not_get_its_own_price(folder):
    spread = f"+1 {SYMBOL} -1 {OTHER_SYMBOL}"
    arrivals = (
        pixl(1, 10, 0.50, "sell", symbol=spread),
        order(1.1, "CU", "buy", 5, 5, symbol=spread),
    )
    folder.write(DAY, quote(0, "MM1", 0.50, 0.60), *arrivals)
    text = " ".join(folder.explain("+1", SYMBOL, "-1", OTHER_SYMBOL).split())
    assert "At 0.59, with 10 to fill" in text
    assert "Its own price was 5.00, which was through the cPBBO when it arrived" in text
