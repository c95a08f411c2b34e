"""Plays each scenario through `pixl run --json`, and holds it to its own `#=` lines.

docs/scenarios.md explains those lines.
"""

import json
from collections import Counter, defaultdict

import pytest
from click.testing import CliRunner

from pixl.cli import main
from tests.venue import ROOT

CASES = sorted([*ROOT.glob("examples/**/*.jsonl"), *ROOT.glob("tests/cases/*.jsonl")])


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case(path):
    wanted, seen, fills = defaultdict(list), defaultdict(list), defaultdict(Counter)
    for line in path.read_text().splitlines():
        if line.startswith("#="):
            kind, *words = line[2:].split()
            wanted[kind].append(words)
    assert wanted.keys() <= {"fill", "total", "reject", "cancel", "end", "pan"}
    assert wanted
    result = CliRunner().invoke(main, ["run", str(path), "--json"])
    assert result.exit_code == 0
    for event in map(json.loads, result.stdout.splitlines()):
        seen[event["type"]].append(event)
    for trade in seen["trade"]:
        fills[trade["buy_id"]][trade["price"], trade["sell_firm"]] += trade["qty"]
        fills[trade["sell_id"]][trade["price"], trade["buy_firm"]] += trade["qty"]

    for id_, price, firm, qty in wanted["fill"]:
        least, _, most = qty.partition("..")
        assert int(least) <= fills[id_][price, firm] <= int(most or least)
        assert set(fills[id_]) == {(p, f) for i, p, f, _ in wanted["fill"] if i == id_}
    for id_, qty in wanted["total"]:
        assert fills[id_].total() == int(qty)
    assert [[e["id"], e["reason"]] for e in seen["rejected"]] == wanted["reject"]
    for cancel in wanted["cancel"]:
        assert cancel in [[e["id"], str(e["qty"]), e["reason"]] for e in seen["cancelled"]]
    for end in wanted["end"]:
        assert end in [[str(e["auction"]), e["reason"]] for e in seen["auction_ended"]]
    for auction, *stops in wanted["pan"]:
        assert [e["stop"] for e in seen["pan"] if e["auction"] == int(auction)] == stops
