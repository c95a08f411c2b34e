"""Trade conditions: OPRA's codes, which tell the public how each trade came about.

A reader needs them to tell a strategy's leg, whose price is only a share of a net price, from a
trade at the series' own price.
"""

from typing import Final, Literal

from pixl_engine.messages.vocabulary import Condition
from pixl_engine.state.venue import Venue

# Where a trade was made: in one series, between two complex orders without or with a stock leg, or
# between a complex order and a leg's own book.
Place = Literal["series", "strategy", "strategy_with_stock", "legs"]
How = Literal["ordinary", "auction", "cross"]

_CONDITIONS: Final[dict[Place, dict[How, Condition]]] = {
    "series": {"ordinary": "I", "auction": "a", "cross": "c"},
    "strategy": {"ordinary": "f", "auction": "g", "cross": "h"},
    "strategy_with_stock": {"ordinary": "n", "auction": "k", "cross": "o"},
    "legs": {"ordinary": "j", "auction": "l"},
}


def of(venue: Venue, place: Place, how: How) -> Condition:
    """Return a trade's condition. Under rules that set none, every trade has the default."""
    return _CONDITIONS[place][how] if venue.rules.sets_trade_conditions else "I"
