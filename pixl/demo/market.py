"""What everyone in the simulation thinks each stock and option is worth, second by second."""

from math import exp, inf, sqrt
from random import Random
from typing import Final, NamedTuple

from pixl import Away, Quote
from pixl.demo.pricing import bid_below, offer_above, option_value
from pixl_engine.messages.prices import PENNY, Increments
from pixl_engine.messages.symbols import legs_of, split_osi
from pixl_engine.messages.vocabulary import STANDARD_CONTRACT_SIZE

# A stock moves as much in one step as a real one does in two seconds of a trading year.
_STEP_YEARS: Final = 2 / (252 * 23_400)
_PULL: Final = 1 / 3600  # the share of its move that a stock gives back in each step
# Half of the away markets' spread is this much, plus this share of the option's value.
_HALF_SPREAD: Final = 2 * PENNY
_HALF_SPREAD_SHARE: Final = 0.008
_REPRICE_SHARE: Final = 0.6  # a series is quoted afresh once its value moves this share of that


class Chain(NamedTuple):
    """An underlying and its series. `years` has each series' time to its expiry, by symbol."""

    ticker: str
    price: int
    volatility: float
    increments: Increments
    years: dict[str, float]


def _half_spread(value: float) -> float:
    return _HALF_SPREAD + _HALF_SPREAD_SHARE * value


class Market:
    """Stock prices that wander about where they began, and the options' values that follow.

    One seed always gives the same prices, step by step.
    """

    def __init__(self, chains: list[Chain], seed: int) -> None:
        self.chains = {chain.ticker: chain for chain in chains}
        self._rng = Random(f"{seed} market")
        self._moves = dict.fromkeys(self.chains, 0.0)  # the logarithm of each price's change
        self.values: dict[str, float] = {}  # by ticker or series
        self._quoted_at: dict[str, float] = {}  # the value that each series' quotes surround
        self.move()

    def move(self) -> None:
        for ticker, chain in self.chains.items():
            step = self._rng.gauss(0, chain.volatility * sqrt(_STEP_YEARS))
            self._moves[ticker] += step - _PULL * self._moves[ticker]
            stock = self.values[ticker] = chain.price * exp(self._moves[ticker])
            for symbol, years in chain.years.items():
                osi = split_osi(symbol)
                terms = osi.strike, years, chain.volatility, osi.call_or_put == "C"
                value = self.values[symbol] = option_value(stock, *terms)
                moved = abs(value - self._quoted_at.get(symbol, inf))
                if moved > _REPRICE_SHARE * _half_spread(value):
                    self._quoted_at[symbol] = value

    def value_of(self, symbol: str) -> float | None:
        """Return what a series or one unit of a strategy is worth, or None if it is not ours."""
        legs = legs_of(symbol)
        if not all(leg.symbol in self.values for leg in legs):
            return None
        lots = [leg.ratio / (STANDARD_CONTRACT_SIZE if leg.is_stock else 1) for leg in legs]
        return sum(lot * self.values[leg.symbol] for lot, leg in zip(lots, legs, strict=True))

    def away_prices(self) -> list[Away]:
        stocks = [(ticker, round(self.values[ticker] / PENNY) * PENNY) for ticker in self.chains]
        prices = [Away(ticker, middle - PENNY, middle + PENNY) for ticker, middle in stocks]
        return prices + [Away(one.symbol, one.bid or None, one.ask) for one in self.quotes(0, 1)]

    def quotes(self, wider: int, size: int) -> list[Quote]:
        """Return a quote in every series, `wider` pennies outside the away markets or so."""
        quotes = []
        for chain in self.chains.values():
            for symbol in chain.years:
                half = _half_spread(value := self._quoted_at[symbol]) + wider * PENNY
                bid = bid_below(value - half, chain.increments)
                ask = offer_above(value + half, chain.increments)
                quotes.append(Quote(symbol, bid, size if bid else 0, ask, size))
        return quotes

    def near_the_money(self, chain: Chain, rng: Random, call_or_put: str) -> list[str]:
        """Return the series of one kind and a random expiry, the nearest strike first."""
        series = [(symbol, split_osi(symbol)) for symbol in chain.years]
        expiry = rng.choice(sorted({osi.expiry for _, osi in series}))
        stock = self.values[chain.ticker]
        ranked = sorted(
            (abs(osi.strike - stock), symbol)
            for symbol, osi in series
            if (osi.expiry, osi.call_or_put) == (expiry, call_or_put)
        )
        return [symbol for _, symbol in ranked]
