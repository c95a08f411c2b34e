"""Reads a series or a strategy in the form that the console displays, `XYZ 17Dec27 50C`."""

import re
from decimal import Decimal
from typing import Final

from pixl_engine.messages.symbols import (
    in_canonical_form,
    is_strategy,
    parse_osi,
    parse_strategy,
    write_strategy,
)

MONTHS: Final = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905

_SERIES: Final = re.compile(
    r"(?P<ratio>[+-] ?[0-9]+ )?"
    r"(?:(?P<root>[A-Z0-9]{1,6}) "
    rf"(?P<day>[0-9]{{1,2}})[ -]?(?P<month>{'|'.join(MONTHS)})[ -]?(?:20)?(?P<year>[0-9]{{2}}) )?"
    r"\$?(?P<strike>[0-9]{1,5}(?:\.[0-9]{1,3})?) ?(?P<right>CALL|PUT|C|P)"
)
_LEG_START: Final = re.compile(r" (?=[+-])")
_ENDS_AS_DISPLAYED: Final = re.compile(r"(?i)[0-9]\s*(C|P|CALL|PUT)\b")


def as_symbol(typed: str) -> str:
    """Return `typed` with each series that is in the displayed form turned into its OSI symbol.

    In a strategy, a leg that gives only its strike has the root and expiry of the leg before, as in
    `+1 XYZ 17Dec27 50C -1 55C`. Anything else is returned as it is, for its reader to judge.
    """
    if not _ENDS_AS_DISPLAYED.search(typed):
        return typed
    legs, start = [], None
    for leg in _LEG_START.split(" ".join(typed.split())):
        match = _SERIES.fullmatch(leg.upper())
        if match and match["root"]:
            month = MONTHS.index(match["month"]) + 1
            start = f"{match['root']}{match['year']}{month:02}{match['day']:0>2}"
        if match and start:
            thousandths = int(Decimal(match["strike"]) * 1000)
            legs.append(f"{match['ratio'] or ''}{start}{match['right'][0]}{thousandths:08}")
        else:
            legs.append(leg)
    return typed if start is None else " ".join(legs)


def read_instrument(typed: str) -> str:
    """Return a typed series or strategy in the form that events use. Raises ValueError."""
    if is_strategy(symbol := as_symbol(typed)):
        return write_strategy(in_canonical_form(parse_strategy(symbol))[0])
    return str(parse_osi(symbol))
