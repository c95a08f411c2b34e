"""What is listed: underlyings and their series."""

from mypy_extensions import mypyc_attr

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.prices import INCREMENTS, NO_MARKET, Bbo
from pixl_engine.messages.symbols import Listing, is_strategy, parse_osi, ticker_key
from pixl_engine.messages.vocabulary import STANDARD_CONTRACT_SIZE


@mypyc_attr(acyclic=True)
class Underlying:
    """An underlying stock, with its series' symbols, its market makers and its own market."""

    def __init__(self, ticker: str) -> None:
        self.ticker = ticker
        # The symbols of its series and of its strategies, in the order of their listing.
        self.symbols: list[str] = []
        self.strategies: list[str] = []
        self.makers: frozenset[str] = frozenset()
        self.halted = False
        self.nbbo = NO_MARKET  # of the stock itself
        self.short_sale_restricted = False

    def market(self) -> Bbo:
        """Return the stock's NBBO, or no market while that is crossed.

        A crossed NBBO is ignored in favour of the PBBO, and this venue has no PBBO in a stock.
        """
        return NO_MARKET if self.nbbo.is_crossed() else self.nbbo

    def check_maker(self, firm: str) -> None:
        """Reject a firm that is not assigned to make markets in this underlying (B5)."""
        if firm not in self.makers:
            raise RuleError(
                "not_permitted",
                f"only a firm assigned to {self.ticker} may quote or use the capacity "
                f"market_maker in it, and {firm} is not",
            )


@mypyc_attr(acyclic=True)
class Series:
    """A listed option series. `halted` is its own halt, and `is_halted` adds its underlying's."""

    __slots__ = ("contract_size", "halted", "increments", "symbol", "underlying")

    def __init__(
        self,
        symbol: str,
        underlying: Underlying,
        increments: tuple[int, int],
        contract_size: int = STANDARD_CONTRACT_SIZE,
    ) -> None:
        self.symbol = symbol
        self.underlying = underlying
        self.increments = increments  # under $3, and from $3
        self.contract_size = contract_size  # in shares
        self.halted = False

    def is_halted(self) -> bool:
        return self.halted or self.underlying.halted


class Directory:
    """The listed underlyings and series. It finds each however its symbol is written."""

    def __init__(self) -> None:
        self.series: dict[str, Series] = {}
        # The symbols of the series and of the strategies, in the order of their listing.
        self.symbols: list[str] = []
        self.strategies: list[str] = []
        self.underlyings: dict[str, Underlying] = {}
        self.first_of_root: dict[str, Series] = {}
        self.halted_series: set[str] = set()  # those with a halt of their own
        self.takes_any_ticker_spelling = True  # a copy of the switch in the venue's rules
        self._by_ticker_key: dict[str, Underlying] = {}

    def add_underlying(self, ticker: str) -> Underlying:
        """Return the underlying with this ticker, listing it if it is new."""
        if ticker not in self.underlyings:
            self.underlyings[ticker] = Underlying(ticker)
            self._by_ticker_key.setdefault(ticker_key(ticker), self.underlyings[ticker])
        return self.underlyings[ticker]

    def add_series(self, listing: Listing) -> Series:
        underlying = self.add_underlying(listing.underlying)
        underlying.symbols.append(listing.symbol)
        self.symbols.append(listing.symbol)
        increments = INCREMENTS[listing.increments]
        series = Series(listing.symbol, underlying, increments, listing.contract_size)
        self.series[listing.symbol] = series
        self.first_of_root.setdefault(listing.root, series)
        return series

    def like_its_root(self, listing: Listing) -> Listing:
        """Return a series that is not on the series list, brought into line with those that are.

        It takes its root's contract size, and its root's underlying if it has only the default. Its
        ticker is spelt as that is listed.
        """
        ticker, size = listing.underlying, listing.contract_size
        if sibling := self.first_of_root.get(listing.root):
            size = sibling.contract_size
            ticker = sibling.underlying.ticker if ticker == listing.root else ticker
        if underlying := self.underlying_named(ticker):
            ticker = underlying.ticker
        return Listing(listing.symbol, ticker, listing.increments, size)

    def set_halted(self, instrument: Series | Underlying, halted: bool) -> None:
        instrument.halted = halted
        if isinstance(instrument, Series):
            (self.halted_series.add if halted else self.halted_series.discard)(instrument.symbol)

    def find_series(self, symbol: str) -> Series:
        """Return the series that `symbol` names, or reject with `unknown_symbol`."""
        if symbol not in self.series:
            if is_strategy(symbol):
                raise RuleError(
                    "unknown_symbol", "name one series: this command does not take a strategy"
                )
            try:
                symbol = str(parse_osi(symbol))
            except ValueError as error:
                raise RuleError("unknown_symbol", str(error)) from None
        if symbol not in self.series:
            raise RuleError(
                "unknown_symbol", f"{symbol} is not listed: the feed's directory names every series"
            )
        return self.series[symbol]

    def underlying_named(self, ticker: str) -> Underlying | None:
        """Return the listed underlying that `ticker` is a spelling of, if there is one."""
        underlying = self.underlyings.get(ticker.strip().upper())
        if underlying is None and self.takes_any_ticker_spelling:
            return self._by_ticker_key.get(ticker_key(ticker))
        return underlying

    def find(self, symbol: str) -> Series | Underlying:
        """Return the series or underlying that `symbol` names, or reject with `unknown_symbol`."""
        if found := self.series.get(symbol) or self.underlying_named(symbol):
            return found
        try:
            return self.find_series(symbol)
        except RuleError:
            raise RuleError(
                "unknown_symbol",
                f"{symbol[:40]!r} is not listed: name a series, such as XYZ271217C00050000, "
                "or an underlying, such as XYZ, from the feed's directory",
            ) from None

    def find_underlying(self, symbol: str) -> Underlying:
        """Return the underlying that `symbol` names, or reject with `unknown_symbol`."""
        if isinstance(found := self.find(symbol), Series):
            raise RuleError(
                "unknown_symbol",
                f"name the underlying, {found.underlying.ticker}, and not a series",
            )
        return found
