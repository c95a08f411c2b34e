"""Gives each root in a series list one underlying, and warns of roots that look wrong.

A halt, a maker's assignment and a strategy all go by the underlying. A series that is listed under
the wrong one would therefore go on trading through its stock's halt.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from msgspec import structs

from pixl_engine.messages.symbols import Listing, ticker_key


class Row(NamedTuple):
    """One series as its row gives it. With no underlying given, `listing` has its root for one."""

    place: str  # such as "line 3"
    listing: Listing
    gives_underlying: bool


class SeriesList(list[Listing]):
    """The series in a list, with warnings of what looks wrong in it.

    `own_underlying` has the underlying that a series' row gives when it is read alone, if the other
    rows have changed that, as from BRK/B to BRK.B. A configuration, or a day that an earlier
    release began, may still use that name.
    """

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self.own_underlying: dict[str, str] = {}  # by symbol
        self.bare_roots: set[str] = set()  # those to which no row gives an underlying


def settle_roots(rows: Iterable[Row], is_whole: bool = True) -> SeriesList:
    """Return the rows' series, with each ticker spelt one way and each blank underlying filled."""
    series, roots = SeriesList(), _Roots()
    are_given = []
    for row in rows:
        roots.add(row)
        series.append(row.listing)
        are_given.append(row.gives_underlying)
    underlying_of = cache(roots.underlying_of)
    for index, (listing, is_given) in enumerate(zip(series, are_given, strict=True)):
        if (underlying := underlying_of(listing.underlying, is_given)) != listing.underlying:
            series.own_underlying[listing.symbol] = listing.underlying
            series[index] = structs.replace(listing, underlying=underlying)
    series.bare_roots = roots.bare()
    series.warnings += roots.warnings(of_adjusted=is_whole)
    return series


class _Roots:
    """What a list's rows say of each root."""

    def __init__(self) -> None:
        self._first_place: dict[str, str] = {}
        # For each root, the first row that gives each underlying (by `ticker_key`) and each size.
        self._underlyings: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self._sizes: defaultdict[str, dict[int, str]] = defaultdict(dict)
        self._spellings: dict[str, str] = {}  # the one spelling of each `ticker_key`
        self._seen: set[tuple[str, str | None, int]] = set()

    def add(self, row: Row) -> None:
        place, listing, gives_underlying = row
        root, ticker = listing.root, listing.underlying if gives_underlying else None
        if (terms := (root, ticker, listing.contract_size)) in self._seen:
            return
        self._seen.add(terms)
        self._first_place.setdefault(root, place)
        self._sizes[root].setdefault(listing.contract_size, place)
        if ticker is not None:
            self._underlyings[root].setdefault(key := ticker_key(ticker), place)
            if key not in self._spellings or ticker == key:
                self._spellings[key] = ticker

    def underlying_of(self, ticker: str, is_given: bool) -> str:
        """Return a row's underlying, from the `ticker` that it gives, or else from its root.

        A blank takes the first underlying that its root is given, if any. A ticker that the list
        spells in several ways has its dot if any row does, and otherwise the first spelling.
        """
        if is_given:
            return self._spellings[ticker_key(ticker)]
        given = self._underlyings.get(ticker)
        return self._spellings[next(iter(given))] if given else ticker

    def bare(self) -> set[str]:
        return self._first_place.keys() - self._underlyings.keys()

    def warnings(self, of_adjusted: bool) -> Iterator[str]:
        for root, first_place in self._first_place.items():
            given = self._underlyings.get(root, {})
            if len(given) > 1:
                places = _places({self._spellings[key]: where for key, where in given.items()})
                yield (
                    f"the root {root} is given more than one underlying ({places}), so a halt of "
                    "one will miss the others' series: give all its rows the same underlying"
                )
            if len(self._sizes[root]) > 1:
                yield (
                    f"the root {root} is given more than one contract size "
                    f"({_places(self._sizes[root])}), and a blank means 100: "
                    "give all its rows the same contract_size"
                )
            if of_adjusted and not given and (stock := adjusted_from(root)):
                yield (
                    f"{first_place}: the root {root} looks like an adjusted {stock}, but it "
                    f"is listed as an underlying of its own, so a halt of {stock} will miss it: "
                    f"put {stock} in its column `underlying`, or {root} if that is really meant"
                )


def adjusted_from(root: str) -> str | None:
    """Return XYZ for a root such as XYZ1, as a root is renamed after a split or a merger."""
    match = re.fullmatch("([A-Z]+)[1-9]", root)
    return match[1] if match else None


def _places(places: dict[str, str] | dict[int, str]) -> str:
    return ", ".join(f"{value} on {place}" for value, place in list(places.items())[:5])
