"""What an option is worth, by Black and Scholes, and the prices at which it would be quoted."""

from math import exp, log, sqrt
from statistics import NormalDist
from typing import Final

from pixl_engine.messages.prices import INCREMENT_BREAK, INCREMENTS, Increments

_INTEREST_RATE: Final = 0.02
_SKEW: Final = 0.4  # how much the volatility rises as the strike falls, as it does for real stocks
_normal: Final = NormalDist().cdf


def option_value(
    stock: float, strike: int, years: float, volatility: float, is_call: bool
) -> float:
    """Return an option's value, in the units of the two prices. It is never below exercise."""
    moneyness = log(stock / strike)
    spread = volatility * (1 + _SKEW * moneyness) * sqrt(years)
    upper = (moneyness + _INTEREST_RATE * years) / spread + spread / 2
    discounted = strike * exp(-_INTEREST_RATE * years)
    call = stock * _normal(upper) - discounted * _normal(upper - spread)
    return max(call, 0) if is_call else max(call - stock + discounted, strike - stock, 0)


def bid_below(price: float, increments: Increments) -> int:
    """Return the highest valid price at or below `price`, or 0 for no bid."""
    step = INCREMENTS[increments][price >= INCREMENT_BREAK]
    return max(0, int(price // step) * step)


def offer_above(price: float, increments: Increments) -> int:
    """Return the lowest valid price at or above `price`."""
    step = INCREMENTS[increments][price >= INCREMENT_BREAK]
    return max(step, -int(-price // step) * step)
