"""The statistics that SR-Phlx-2010-108 promises each month, under the filing's own numbers.

docs/compliance.md has the definitions.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from typing import Final

from pixl.display.notation import counted
from pixl.reports.output import Report, Row
from pixl.reports.pilot_tally import PARTIES, Tally
from pixl.reports.volume import LARGE, SMALL
from pixl_engine.messages.prices import DOLLAR, money
from pixl_engine.messages.vocabulary import EndReason

Value = int | Decimal | str | None  # None where there is nothing to divide by
Figure = tuple[str, Value, str]  # the item, its value and the unit
Statistic = tuple[str, Iterable[Figure]]

_WEDNESDAY: Final = 2


class StatisticRow(Row):
    """One figure of a statistic. `number` is the statistic's number within its group."""

    group: str
    number: int
    statistic: str
    item: str
    value: Value
    unit: str

    def heading(self) -> str:
        return f"{self.group.capitalize()} ({self.number}): {self.statistic}"

    def line(self) -> str:
        if isinstance(self.value, str):
            return f"{self.item}: {self.value}"
        value, unit = ("n/a", "") if self.value is None else (f"{self.value:,}", self.unit)
        return f"{self.item:<64}{value:>12} {unit}".rstrip()


def pilot_report(tally: Tally, month: str, days: list[str]) -> Report:
    """Build the pilot report from a tally that has taken all of `days`."""
    groups = {
        "early end": _early_ends(tally),
        "order size": _order_sizes(tally),
        "auto-match": _auto_match(tally),
        "competition": _competition(tally, month, days),
    }
    rows = (
        StatisticRow(group, number, title, *figure)
        for group, statistics in groups.items()
        for number, (title, figures) in enumerate(statistics, 1)
        for figure in figures
    )
    return Report("pilot", month, days, list(_notes(tally, month, days)), StatisticRow, rows)


def _notes(tally: Tally, month: str, days: list[str]) -> Iterator[str]:
    scope = "strategies, in units" if tally.of_strategies else "single series"
    yield f"PIXL pilot statistics for {month}, from {counted(len(days), 'day')}: {scope}."
    if not tally.by_size:
        yield "No auction ended in this month."
    if tally.unfinished:
        yield f"The figures leave out {counted(tally.unfinished, 'auction')} that had not ended."
    if tally.volume.broken:
        yield f"The figures include {counted(tally.volume.broken, 'trade')} that did not stand."


def _ratio(part: int, whole: int, places: str) -> Decimal | None:
    return (Decimal(part) / whole).quantize(Decimal(places), ROUND_HALF_UP) if whole else None


def _percent(item: str, part: int, whole: int) -> Figure:
    return item, _ratio(100 * part, whole, "0.01"), "%"


def _average(item: str, prices: int, count: int) -> Figure:
    """Return an average in dollars, from a sum of prices in 1/10,000 dollar."""
    return item, _ratio(prices, count * DOLLAR, "0.0001"), "$"


def _in_order(counts: Counter[int | None]) -> list[int | None]:
    """Return the prices in ascending order, with None last."""
    return sorted(counts, key=lambda price: (price is None, price))


def _early_ends(tally: Tally) -> Iterator[Statistic]:
    endings: dict[EndReason, str] = {
        "crossed": "auctions that ended when the PBBO crossed the stop",
        "halt": "auctions that ended on a halt",
    }
    for reason, auctions in endings.items():
        yield f"{auctions}, and when", _ends(tally, reason)
    for reason, auctions in endings.items():
        sums = tally.by_ending[reason]
        number = "auctions", sums.auctions_improved, ""
        average = _average("their average improvement", sums.over_stop, sums.contracts_in_those)
        yield f"of {auctions}, those that improved on the stop", [number, average]
        contracts = _percent("contracts", sums.contracts_improved, sums.contracts)
        yield f"in {auctions}, contracts that improved on the stop", [contracts]
    full = tally.by_ending["timer"]
    over_stop = _average("over the stop", full.over_stop, full.contracts)
    over_market = _average("over the market", full.over_market, full.contracts)
    yield "average improvement in auctions that ran their full length", [over_stop, over_market]
    unrelated = "unrelated market or marketable orders on the other side during an auction"
    yield unrelated, [("orders", tally.unrelated, "")]
    prices = ((one.item, one.value, "") for one in tally.unrelated_prices)
    yield "the prices of those orders, and of the PIXL Order", _or_none(prices)


def _ends(tally: Tally, reason: EndReason) -> Iterator[Figure]:
    yield "auctions", tally.by_ending[reason].auctions, ""
    yield from ((one.item, one.value, "") for one in tally.end_times[reason])


def _or_none(figures: Iterable[Figure]) -> Iterator[Figure]:
    """Yield the figures, or a row of "none", so that no statistic seems to have been left out."""
    rest = iter(figures)
    yield next(rest, ("none", None, ""))
    yield from rest


def _order_sizes(tally: Tally) -> Iterator[Statistic]:
    volume, small, large = tally.volume, tally.by_size[SMALL], tally.by_size[LARGE]
    yield from _entered(tally, SMALL)
    for unit, among, part, whole in (
        ("trades", "all", volume.trades[SMALL], volume.trades.total()),
        ("trades", "auctions'", small.trades, small.trades + large.trades),
        ("contracts", "all", volume.contracts[SMALL], volume.contracts.total()),
        ("contracts", "auctions'", small.contracts, small.contracts + large.contracts),
    ):
        yield f"of {among} {unit}, those of orders of {SMALL}", [_percent(unit, part, whole)]
    yield f"the spread at the start of auctions of {SMALL}", _spreads(tally.spreads[SMALL])
    yield from _entered(tally, LARGE)
    yield f"the spread at the start of auctions of {LARGE}", _spreads(tally.spreads[LARGE])
    for is_customer, whose in (True, "customers'"), (False, "others'"):
        for size in SMALL, LARGE:
            gains = _or_none(_gains(tally.gains[is_customer, size]))
            yield f"trades of {whose} PIXL Orders of {size}, by improvement on the NBBO", gains
    yield "PIXL Orders at each spread, and who traded with them", _or_none(_parties(tally))


def _entered(tally: Tally, size: str) -> Iterator[Statistic]:
    orders = tally.by_size[size].auctions
    yield f"PIXL Orders of {size}", [("orders", orders, "")]
    share = _percent("orders", orders, tally.volume.orders[size])
    yield f"of all orders of {size}, those entered into an auction", [share]


def _spreads(counts: Counter[int | None]) -> Iterator[Figure]:
    widths = sum(spread * count for spread, count in counts.items() if spread is not None)
    yield _average("average spread", widths, counts.total() - counts[None])
    for spread in _in_order(counts):
        yield f"orders at {_spread(spread)}", counts[spread], ""


def _spread(spread: int | None) -> str:
    return "no spread" if spread is None else f"spread {money(spread)}"


def _gains(counts: Counter[int | None]) -> Iterator[Figure]:
    for gain in _in_order(counts):
        item = "no NBBO" if gain is None else f"NBBO plus {money(gain)}"
        yield _percent(item, counts[gain], counts.total())


def _parties(tally: Tally) -> Iterator[Figure]:
    orders = tally.spreads[SMALL] + tally.spreads[LARGE]
    for spread in _in_order(orders):
        yield f"{_spread(spread)}, orders", orders[spread], ""
        for size in SMALL, LARGE:
            if tally.spreads[size][spread]:
                shares = tally.parties[size, spread]
                for party in PARTIES:
                    item = f"{_spread(spread)}, {size}, {party}"
                    yield _percent(item, shares[party], shares.total())


def _auto_match(tally: Tally) -> Iterator[Statistic]:
    auto, stop = tally.by_matching[True], tally.by_matching[False]
    figures = [
        _percent("auctions' trades with auto-match", auto.trades, auto.trades + stop.trades),
        _average("average improvement with auto-match", auto.over_market, auto.contracts),
        _average("average improvement with a single stop", stop.over_market, stop.contracts),
    ]
    yield "its share of trades, and its improvement on the market beside a single stop's", figures


def _competition(tally: Tally, month: str, days: list[str]) -> Iterator[Statistic]:
    first_day = date.fromisoformat(f"{month}-01")
    first = first_day + timedelta((_WEDNESDAY - first_day.weekday()) % 7)
    for which, day in ("first", str(first)), ("third", str(first + timedelta(14))):
        absent: list[Figure] = [("the folder has no journal for that day", None, "")]
        figures = _participants(tally, day) if day in days else absent
        yield f"auctions and their participants on the {which} Wednesday, {day}", figures


def _participants(tally: Tally, day: str) -> Iterator[Figure]:
    small, large = tally.responders[day, SMALL], tally.responders[day, LARGE]
    yield "(a) auctions", small.total() + large.total(), ""
    yield f"(b) of {SMALL}", small.total(), ""
    yield f"(c) of {LARGE}", large.total(), ""
    for letter, size, counts in ("d", SMALL, small), ("e", LARGE, large):
        for firms in range(max([4, *counts]) + 1):
            yield f"({letter}) of {size}, with {counted(firms, 'participant')}", counts[firms], ""
