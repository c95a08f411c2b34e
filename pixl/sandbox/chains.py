"""The sandbox's live underlyings, which are made up, with chains like those of real stocks."""

from datetime import date, timedelta
from typing import Final

from pixl.demo.market import Chain
from pixl_engine.messages.prices import DOLLAR, Increments
from pixl_engine.messages.symbols import Osi

# Each has a ticker, a price, a volatility, its price increments, and the gap between its strikes.
_STOCKS: Final[tuple[tuple[str, int, float, Increments, int], ...]] = (
    ("ACME", 185 * DOLLAR, 0.22, "all_penny", 5 * DOLLAR),
    ("BRIX", 62 * DOLLAR, 0.40, "penny", 5 * DOLLAR // 2),
    ("CORA", 27 * DOLLAR, 0.35, "standard", DOLLAR),
)
LIVE_TICKERS: Final = [ticker for ticker, *_ in _STOCKS]
_STRIKES_EACH_WAY: Final = 7
_FRIDAY: Final = 4


def live_chains(today: date) -> list[Chain]:
    chains = []
    for ticker, price, volatility, increments, gap in _STOCKS:
        middle = round(price / gap)
        years = {
            str(Osi(ticker, expiry, call_or_put, step * gap)): (expiry - today).days / 365
            for expiry in _expiries(today)
            for call_or_put in "CP"
            for step in range(middle - _STRIKES_EACH_WAY, middle + _STRIKES_EACH_WAY + 1)
        }
        chains.append(Chain(ticker, price, volatility, increments, years))
    return chains


def _expiries(today: date) -> list[date]:
    """Return the next two Fridays, and the third Fridays of two months after those."""
    first = today + timedelta(days=(_FRIDAY - today.weekday() - 1) % 7 + 1)
    fridays = [first + timedelta(weeks=weeks) for weeks in range(16)]
    return fridays[:2] + [day for day in fridays[2:] if 15 <= day.day <= 21][:2]
