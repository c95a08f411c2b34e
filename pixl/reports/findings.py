"""The conduct report's patterns, their thresholds, and the evidence that it keeps."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Final, Literal, NamedTuple

from msgspec import Struct

from pixl.display.times import format_exact_time
from pixl.reports.output import Row

Pattern = Literal[
    "own_auction",
    "oversized_responses",
    "stacked_responses",
    "early_ends",
    "split_orders",
    "cross_account",
    "professional",
]


class Thresholds(Struct, frozen=True):
    """The settings of the conduct report. `THRESHOLD_HELP` describes each one.

    A field that is named after a pattern is that pattern's threshold.
    """

    own_auction: int = 1
    oversized_responses: int = 3
    stacked_responses: int = 3
    early_ends: int = 3
    split_orders: int = 3
    split_size: int = 49
    split_seconds: int = 10
    cross_account: int = 5
    cross_percent: int = 25
    professional: int = 390
    evidence: int = 20


THRESHOLD_HELP: Final = {
    "own_auction": "Auctions of its own in which a firm responded or rested opposite interest.",
    "oversized_responses": "Auctions in which it offered more than the order at one price.",
    "stacked_responses": "Auctions in which it did so over several prices.",
    "early_ends": "Auctions that it ended by crossing the stop.",
    "split_orders": "Small PIXL Orders in a run, for one account, symbol and side.",
    "split_size": "The largest order that counts as small.",
    "split_seconds": "The longest from one start to the next, in a run.",
    "cross_account": "Customer crosses with one account on either side.",
    "cross_percent": "The least share that those are of the firm's crosses.",
    "professional": "Orders a day, on average, that a customer's account may send.",
    "evidence": "Occurrences to list for each finding.",
}


class Evidence(NamedTuple):
    """One occurrence of a pattern. `at` and `auction` are None where they do not apply."""

    day: str
    at: int | None
    auction: int | None
    detail: str


@dataclass(slots=True)
class Case:
    """The occurrences of one pattern by a firm or account: their count, and the first few."""

    count: int = 0
    evidence: list[Evidence] = field(default_factory=list)

    def add(self, evidence: Evidence, most: int) -> None:
        self.count += 1
        if len(self.evidence) < most:
            self.evidence.append(evidence)

    def rows(self, pattern: Pattern, firm: str, account: str, finding: str) -> Iterator["Finding"]:
        for day, at, auction, detail in self.evidence:
            time = None if at is None else format_exact_time(at)
            yield Finding(pattern, firm, account, self.count, finding, day, time, auction, detail)


class Finding(Row):
    """One piece of evidence, with the finding that it belongs to."""

    pattern: Pattern
    firm: str
    account: str
    count: int
    finding: str
    day: str
    time: str | None
    auction: int | None
    detail: str

    def heading(self) -> str:
        account = f", account {self.account}" if self.account else ""
        return f"{self.pattern}: {self.firm}{account}: {self.finding}"

    def line(self) -> str:
        time = "" if self.time is None else f" {self.time[11:23]}"
        auction = "" if self.auction is None else f"auction {self.auction}: "
        return f"{self.day}{time}  {auction}{self.detail}"
