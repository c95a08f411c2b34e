"""The test underlyings, each of which treats an auction in the same way every time.

Their prices never move, and only the user starts auctions there. One maker quotes, and no two
responses share a price, so no contract is ever given out by lot.
"""

import asyncio
from typing import Final

from pixl import Away, Bust, ComplexPan, Feed, Halt, Pan, Quote, Resume, StockTrade, Trade
from pixl.demo.crowd import Crowd
from pixl.demo.member import Member
from pixl.demo.prices import Quoter
from pixl_engine.messages.prices import DOLLAR, PENNY
from pixl_engine.messages.symbols import Listing, WrittenLeg, legs_of, split_osi
from pixl_engine.messages.vocabulary import SIGN, STANDARD_CONTRACT_SIZE

CASES: Final = {
    "QUIET": "Nobody responds",
    "MATCH": "One maker matches the stop",
    "XYZ": "Two makers improve on the stop",
    "CROSS": "The market crosses the stop, which ends the auction early",
    "HALT": "The underlying is halted during the auction, for one second",
    "BUST": "Every trade is busted",
    "FAIL": "Every stock leg fails",
}
# What follows the root in each test underlying's series, and what that series is worth.
_VALUES: Final = {
    "271217C00050000": 100 * PENNY,
    "271217C00055000": 50 * PENNY,
    "271217P00045000": 40 * PENNY,
    "271217P00050000": 100 * PENNY,
}
_STOCK_PRICE: Final = 50 * DOLLAR
_HALF_SPREAD: Final = 3 * PENNY
_QUOTED_SIZE: Final = 1000
_ACTS_AFTER: Final = 0.3  # the share of an auction that passes before it is crossed or halted
_HALT_SECONDS: Final = 1
_BUST_SECONDS: Final = 0.3

_QUOTES: Final = {
    (symbol := ticker + series): Quote(
        symbol, value - _HALF_SPREAD, _QUOTED_SIZE, value + _HALF_SPREAD, _QUOTED_SIZE
    )
    for ticker in CASES
    for series, value in _VALUES.items()
}
LISTINGS: Final = [Listing(symbol, split_osi(symbol).root) for symbol in _QUOTES]
AWAY_PRICES: Final = [
    *(Away(ticker, _STOCK_PRICE - PENNY, _STOCK_PRICE + PENNY) for ticker in CASES),
    *(Away(quote.symbol, quote.bid, quote.ask) for quote in _QUOTES.values()),
]


async def execute_stock(trade: StockTrade) -> str | None:
    """Pretend to cross a trade's shares, which succeeds in every stock but FAIL."""
    return "the sandbox fails every stock leg in FAIL" if trade.legs[0].symbol == "FAIL" else None


class Cases:
    """The two makers and the operator who act out the cases."""

    def __init__(self, first: Member, second: Member, operator: Member, seconds: float) -> None:
        self._first, self._second, self._operator = first, second, operator
        self._auction_seconds = seconds
        self._quoter = Quoter(first.client, lambda: list(_QUOTES.values()))
        self._auctions: dict[str | None, int] = {}  # the last one in each series or strategy

    async def join(self, crowd: Crowd, top_feed: Feed) -> None:
        await self._operator.attempt(Resume("HALT"))  # the last run may have stopped in a halt
        crowd.add_quoter(self._quoter)
        crowd.on_pan.append(self._on_pan)
        crowd.spawn(self._watch_trades(crowd, top_feed))

    async def _on_pan(self, pan: Pan | ComplexPan) -> None:
        symbol = pan.symbol or ""
        legs = legs_of(symbol)
        options = [leg.symbol for leg in legs if leg.symbol in _QUOTES]
        if not options or (stop := await self._first.stop_of(pan)) is None:
            return
        is_repeat, self._auctions[symbol] = self._auctions.get(symbol) == pan.auction, pan.auction
        better = -SIGN[pan.side] * PENNY
        match split_osi(options[0]).root:
            case "MATCH" if not _is_quoted_at(pan, stop):
                await self._first.respond(pan, stop, pan.qty)
            case "XYZ" if not is_repeat:
                await self._first.respond(pan, stop + better, pan.qty * 30 // 100)
                await self._second.respond(pan, stop + 2 * better, pan.qty * 20 // 100)
            case "CROSS" if not is_repeat:
                await asyncio.sleep(_ACTS_AFTER * self._auction_seconds)
                await self._cross(pan, stop, legs)
            case "HALT" if not is_repeat:
                await asyncio.sleep(_ACTS_AFTER * self._auction_seconds)
                await self._operator.attempt(Halt("HALT"))
                await asyncio.sleep(_HALT_SECONDS)
                await self._operator.attempt(Resume("HALT"))

    async def _cross(self, pan: Pan | ComplexPan, stop: int, legs: list[WrittenLeg]) -> None:
        """Move one quote until the market on the order's side passes the stop, and move it back.

        A leg that has to rise is chosen if there is one, since a price cannot fall far.
        """
        sign = SIGN[pan.side]
        options = [(leg.symbol, leg.ratio) for leg in legs if not leg.is_stock]
        symbol, ratio = max(options, key=lambda leg: sign * leg[1])
        near = sum(_own_price(leg, sign) for leg in legs)  # the user's prices can only better it
        pennies = sign * (stop - near) // PENNY // abs(ratio) + 1
        quote, shift = _QUOTES[symbol], pennies * PENNY * (1 if sign * ratio > 0 else -1)
        moved = Quote(symbol, quote.bid + shift, _QUOTED_SIZE, quote.ask + shift, _QUOTED_SIZE)
        await self._quoter.send([moved, quote])

    async def _watch_trades(self, crowd: Crowd, top_feed: Feed) -> None:
        last = 0  # a complex trade has a message for each leg
        async for message in top_feed.messages():
            if (
                isinstance(message, Trade)
                and message.symbol[:-15] == "BUST"
                and message.trade != last
            ):
                crowd.spawn(self._bust(last := message.trade))

    async def _bust(self, trade: int) -> None:
        await asyncio.sleep(_BUST_SECONDS)
        await self._operator.attempt(Bust(trade, "the sandbox busts every trade in BUST"))


def _own_price(leg: WrittenLeg, sign: int) -> int:
    """Return a leg's part in a strategy's usual bid, or for a negative `sign` in its offer."""
    is_bid = sign * leg.ratio > 0
    if leg.is_stock:
        return leg.ratio // STANDARD_CONTRACT_SIZE * (_STOCK_PRICE + (-PENNY if is_bid else PENNY))
    quote = _QUOTES[leg.symbol]
    return leg.ratio * (quote.bid if is_bid else quote.ask)


def _is_quoted_at(pan: Pan | ComplexPan, stop: int) -> bool:
    """Whether the maker's quote is at the stop, and so matches it with no response."""
    quote = _QUOTES.get(pan.symbol or "")
    return quote is not None and stop == (quote.ask if pan.side == "buy" else quote.bid)
