"""Draws the markets that real option chains have. Prices are in cents."""

from typing import NamedTuple


class Market(NamedTuple):
    """A maker's quote here, and the away prices. None is a side with no price."""

    bid: int | None = None
    ask: int | None = None
    size: int = 20
    away_bid: int | None = None
    away_ask: int | None = None

    def quote(self):
        """The bid, its size, the offer and its size, as a desk takes them."""
        sides = [(price or 0, self.size if price else 0) for price in (self.bid, self.ask)]
        return *sides[0], *sides[1]


def shapes(value):
    low = max(value - 2, 1)
    return {
        "ordinary": Market(low, value + 2),
        "no bid": Market(None, value + 2),
        "no offer": Market(low, None),
        "one contract": Market(low, value + 2, size=1),
        "a penny wide": Market(value, value + 1),
        "very wide": Market(max(value // 4, 1), min(2 * value - 1, value + 90) + 1),
        "locked": Market(value, value + 2, away_bid=low, away_ask=value),
        "away only": Market(away_bid=low, away_ask=value + 2),
        "empty": Market(),
    }


def draw_market(rng, value):
    return rng.choice(list(shapes(value).values()))
