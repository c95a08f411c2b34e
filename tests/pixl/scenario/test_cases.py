"""Holds each scenario to its own `#=` lines, and sees that such a check can fail."""

import pytest
from click.testing import CliRunner

from pixl.cli import main
from tests.venue import ROOT

CASES = sorted([*ROOT.glob("examples/**/*.jsonl"), *ROOT.glob("tests/cases/*.jsonl")])
COMMANDS = """
{"type": "pixl", "firm": "BRK", "id": "A", "contra_id": "I", "symbol": "XYZ 17Dec27 50C", \
"side": "buy", "qty": 100, "capacity": "customer", "contra_capacity": "professional", "stop": 1.02}
{"type": "response", "firm": "MM1", "id": "R", "auction": 1, "side": "sell", "price": 1.01, \
"qty": 30, "capacity": "market_maker"}
{"type": "cancel", "firm": "BRK", "id": "A"}
"""
RIGHT = """#= fill A 1.01 mm1 29..30
#= fill A 1.020 BRK 70
#= total R 30
#= reject A not_cancellable
#= cancel I 30 auction_ended
#= end 1 timer
#= pan 1 1.02
"""


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case(path):
    result = CliRunner().invoke(main, ["run", str(path), "--json", "--check"])
    assert (result.exit_code, "the run meets" in result.stderr) == (0, True), result.stderr


@pytest.fixture
def check(tmp_path):
    def check(expected):
        (path := tmp_path / "case.jsonl").write_text(expected + COMMANDS)
        result = CliRunner().invoke(main, ["run", str(path), "--check"])
        return result.exit_code, result.stderr.replace(str(path), "FILE").splitlines()

    return check


def test_a_run_that_meets_them_all(check):
    assert check(RIGHT + "#===== a banner =====\n") == (0, ["FILE: the run meets 7 expectations."])


@pytest.mark.parametrize(
    ("old", "new", "difference"),
    [
        ("29..30", "31..32", "line 1: A traded 30 with mm1 at 1.01, not 31 to 32"),
        ("BRK 70", "BRK 71", "line 2: A traded 70 with BRK at 1.02, not 71"),
        ("#= fill A 1.020", "#", "no line expects that A traded 70 with BRK at 1.02"),
        ("R 30", "R 0", "line 3: R traded 30 in all, not 0"),
        ("R 30", "TYPO 0", "line 3: no order has the id TYPO"),
        ("#= total R 30", "#= reject R no_auction", "line 3: R was not rejected as no_auction"),
        ("#= reject", "#", "no line expects that A was rejected as not_cancellable: neither"),
        ("I 30", "I 3", "line 5: I had 30 as auction_ended cancelled, not 3 as auction_ended"),
        ("1 timer", "1 halt", "line 6: auction 1 ended as timer, not halt"),
        ("1 timer", "2 timer", "line 6: there was no auction 2"),
        ("pan 1 1.02", "pan 1 1.02 1.01", "line 7: auction 1 announced 1.02, not 1.02 1.01"),
    ],
)
def test_each_difference_is_named(check, old, new, difference):
    code, (first, last) = check(RIGHT.replace(old, new))
    assert (code, last) == (1, "Error: FILE: the run has 1 difference")
    assert first.startswith(f"FILE: {difference}")


@pytest.mark.parametrize(
    ("expected", "message"),
    [
        ("", "FILE: it has nothing to check"),
        ("#= fills A 1.01 MM1 30", "FILE, line 1: #= must be followed by one of fill, total"),
        ("#= total A", "FILE, line 1: write it as #= total ID SIZE"),
        ("#= pan 1", "FILE, line 1: write it as #= pan AUCTION STOP..."),
        ("#= total A many", "FILE, line 1: 'many' is not a whole number"),
    ],
)
def test_a_check_that_cannot_be_read_does_not_pass(check, expected, message):
    code, [line] = check(expected)
    assert (code, line.startswith(f"Error: {message}")) == (1, True)
