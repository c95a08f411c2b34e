"""Strategies: reading one from its symbol, and checking its legs and ratios (C1)."""

from collections.abc import Callable
from math import gcd
from typing import Final

from mypy_extensions import mypyc_attr

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.prices import MAX_PRICE, PENNY
from pixl_engine.messages.symbols import (
    WrittenLeg,
    in_canonical_form,
    parse_strategy,
    write_strategy,
)
from pixl_engine.messages.vocabulary import STANDARD_CONTRACT_SIZE
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.instruments import Directory

MAX_LEGS: Final = 6
MAX_OPTION_RATIO: Final = 3
MAX_CONTRACTS_PER_LOT: Final = 8
# The most contracts or lots that a leg may have in one unit. With this limit, the legs of the
# largest order still fit in 32 bits.
MAX_LEG_SIZE: Final = 999


@mypyc_attr(acyclic=True)
class OptionLeg:
    """One option leg of a strategy, with the book of its series."""

    __slots__ = ("book", "ratio")

    def __init__(self, ratio: int, book: SeriesBook) -> None:
        self.ratio = ratio  # contracts in one unit; negative if the strategy sells them
        self.book = book


@mypyc_attr(acyclic=True)
class Strategy:
    """A valid strategy in its canonical form, in which any stock is bought."""

    __slots__ = ("contract_size", "leg_symbols", "options", "stock_lots", "symbol", "underlying")

    def __init__(self, symbol: str, stock_lots: int, options: list[OptionLeg]) -> None:
        self.symbol = symbol
        self.stock_lots = stock_lots  # in one unit; 0 with no stock leg
        self.options = options
        self.underlying = options[0].book.underlying
        # The shares in a contract of any option leg, and in a lot of the stock (C1).
        self.contract_size = options[0].book.contract_size
        stock = [self.underlying.ticker] if stock_lots else []
        self.leg_symbols = stock + [leg.book.symbol for leg in options]

    def halted_leg(self) -> str | None:
        """Return the symbol of a halted leg, if there is one. It halts the whole strategy (B6)."""
        for leg in self.options:
            if leg.book.series.is_halted():
                return leg.book.symbol
        return None

    def least_price(self) -> int:
        """Return the lowest net price at which the strategy may trade (C2).

        No leg is priced below a penny (C8), so a strategy that only buys costs at least a penny for
        each contract and each lot of stock.
        """
        if any(leg.ratio < 0 for leg in self.options):
            return -MAX_PRICE
        return (self.stock_lots + sum(leg.ratio for leg in self.options)) * PENNY


def read_strategy(
    symbol: str, directory: Directory, find_book: Callable[[str], SeriesBook]
) -> tuple[Strategy, int]:
    """Return the canonical strategy that `symbol` names, and the symbol's orientation.

    A symbol that breaks the rules for a strategy (C1) is rejected with `bad_strategy`.
    """
    try:
        written = [_as_listed(leg, directory) for leg in parse_strategy(symbol)]
    except ValueError as error:
        raise _bad(str(error)) from None
    lot = _one_contract_size(written, directory)
    _check_legs(written, lot)
    _check_ratios(written, lot)
    legs, orientation = in_canonical_form(written)
    books = {leg.symbol: find_book(leg.symbol) for leg in legs if not leg.is_stock}
    _check_one_underlying(written, books)
    options = [OptionLeg(leg.ratio, books[leg.symbol]) for leg in legs if not leg.is_stock]
    stock_lots = _size(legs[0], lot) if legs[0].is_stock else 0
    return Strategy(write_strategy(legs), stock_lots, options), orientation


def _bad(text: str) -> RuleError:
    return RuleError("bad_strategy", text)


def _as_listed(leg: WrittenLeg, directory: Directory) -> WrittenLeg:
    """Return the leg, with a stock's ticker spelt as the venue lists it."""
    underlying = directory.underlying_named(leg.symbol) if leg.is_stock else None
    return leg if underlying is None else leg._replace(symbol=underlying.ticker)


def _one_contract_size(legs: list[WrittenLeg], directory: Directory) -> int:
    """Return the contract size that the listed option legs share. A lot is that many shares."""
    listed = [directory.series[leg.symbol] for leg in legs if leg.symbol in directory.series]
    for series in listed[1:]:
        if series.contract_size != listed[0].contract_size:
            raise _bad(
                f"a contract of {listed[0].symbol} is {listed[0].contract_size} shares and one of "
                f"{series.symbol} is {series.contract_size}: all legs must have one contract size"
            )
    return listed[0].contract_size if listed else STANDARD_CONTRACT_SIZE


def _size(leg: WrittenLeg, lot: int) -> int:
    """Return a leg's unsigned size in one unit: contracts, or lots of `lot` shares."""
    return abs(leg.ratio) // (lot if leg.is_stock else 1)


def _check_legs(legs: list[WrittenLeg], lot: int) -> None:
    if len(legs) < 2:
        raise _bad(f"a strategy has 2 to {MAX_LEGS} legs, and {legs[0]} is only one")
    if len(legs) > MAX_LEGS:
        raise _bad(f"a strategy has 2 to {MAX_LEGS} legs, and {legs[MAX_LEGS]} is one too many")
    for index, leg in enumerate(legs):
        for earlier in legs[:index]:
            if leg.symbol == earlier.symbol:
                raise _bad(f"{leg.symbol} is given twice: name each leg once")
            if leg.is_stock and earlier.is_stock:
                raise _bad(f"{earlier} and {leg} are both stock: only one leg may be")
        if leg.is_stock and leg.ratio % lot:
            raise _bad(f"the stock leg {leg} must be in shares, and a multiple of {lot}")
        if not 0 < _size(leg, lot) <= MAX_LEG_SIZE:
            unit = f"lots of {lot} shares" if leg.is_stock else "contracts"
            raise _bad(f"the ratio of {leg} must be from 1 to {MAX_LEG_SIZE} {unit}")


def _check_ratios(legs: list[WrittenLeg], lot: int) -> None:
    size = {leg: _size(leg, lot) for leg in legs}
    if (factor := gcd(*size.values())) > 1:
        ratios = ":".join(str(abs(leg.ratio)) for leg in legs)
        raise _bad(
            f"the ratio {ratios} is not in lowest terms: "
            f"divide it and the price by {factor}, and multiply qty by {factor}"
        )
    options = [leg for leg in legs if not leg.is_stock]
    least, most = min(options, key=size.__getitem__), max(options, key=size.__getitem__)
    if size[most] > MAX_OPTION_RATIO * size[least]:
        raise _bad(
            f"{least} and {most} are in the ratio {size[least]}:{size[most]}, "
            f"and two option legs may differ by at most 1:{MAX_OPTION_RATIO}"
        )
    contracts = sum(size[leg] for leg in options)
    for leg in legs:
        if leg.is_stock and contracts > MAX_CONTRACTS_PER_LOT * size[leg]:
            raise _bad(
                f"{leg} is too little stock for {contracts} contracts: "
                f"{lot} shares go with at most {MAX_CONTRACTS_PER_LOT}"
            )


def _check_one_underlying(legs: list[WrittenLeg], books: dict[str, SeriesBook]) -> None:
    first = next(iter(books.values()))
    ticker = first.underlying.ticker
    for leg in legs:
        own = leg.symbol if leg.is_stock else books[leg.symbol].underlying.ticker
        if own != ticker:
            raise _bad(
                f"{leg} is in {own} and {first.symbol} is in {ticker}: "
                "all legs must have one underlying"
            )
