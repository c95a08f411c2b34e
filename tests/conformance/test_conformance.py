import pytest
from tracebook.conformance import run_qualification

from tests.conformance.adapter import Adapter

PROFILE = "fifo-limit-v1"


def test_the_book_qualifies():
    result = run_qualification(Adapter, PROFILE, seed=1337, traces=25, events_per_trace=200)
    report = result.to_dict()
    assert result.qualified, (report["checks"], report["suite"], report["campaign"]["failure"])
    assert result.fixed_cases_passed == 3
    assert sum(trace.report.compared_events for trace in result.campaign.traces) == 5000


@pytest.mark.parametrize(
    ("target", "bug", "category"),
    [
        ("pixl_engine.state.tier.Tier.first_order", lambda tier: tier._back, "trades"),
        ("pixl_engine.state.interest.Interest.keeps_priority", lambda *_: False, "book_state"),
        (
            "pixl_engine.state.interest.Interest.keeps_priority",
            lambda order, price, leaves: price == order.price,
            "book_state",
        ),
    ],
    ids=["last in, first out", "less size loses its place", "more size keeps its place"],
)
@pytest.mark.interpreted
def test_a_planted_bug_fails_it(monkeypatch, target, bug, category):
    monkeypatch.setattr(target, bug)
    result = run_qualification(Adapter, PROFILE, seed=1337, max_minimize_runs=1)
    assert not result.qualified
    assert result.campaign.failure.original_report.divergence.category == category
