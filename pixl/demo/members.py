"""The demo's members. They use the public client, as real ones would."""

import asyncio
from contextlib import suppress
from itertools import count, cycle
from random import Random
from typing import Final

from pixl import (
    Away,
    Cancel,
    Client,
    Feed,
    Improve,
    Order,
    Pixl,
    Quote,
    Quotes,
    RejectedError,
    Response,
    StockTrade,
)
from pixl_engine.messages.prices import PENNY
from pixl_engine.messages.vocabulary import OPPOSITE, SIGN, Side, oriented

_HALF_SPREAD: Final = 4 * PENNY  # of the away markets
_SIDES: Final[tuple[Side, Side]] = ("buy", "sell")

# Rejects that the broker waits out: the day is ending, or someone is trying the operator's
# controls.
_PAUSES: Final = "too_close_to_close", "day_ended", "market_closed", "halted", "kill_switch"

_STOCK: Final = "XYZ"
_CALL_50, _CALL_55 = "XYZ271217C00050000", "XYZ271217C00055000"
_CENTS: Final = {
    _STOCK: 5000,
    _CALL_50: 250,
    _CALL_55: 140,
    "XYZ271217P00045000": 90,
    "XYZ271217P00050000": 220,
}
# Each strategy maps its legs to their ratios, with the stock in lots of 100.
_SPREAD: Final = {_CALL_50: 1, _CALL_55: -1}
_BUY_WRITE: Final = {_STOCK: 1, _CALL_55: -1}
_CREDIT_SPREAD: Final = {_CALL_50: 1, _CALL_55: -2}

# The broker's cycle of auctions: the kind of each, and its strategy (None is any single series).
_PROGRAMME: Final = (
    ("stop", None),
    ("stop", _SPREAD),
    ("auto_match", _BUY_WRITE),
    ("auto_match", None),
    ("nwt", _CREDIT_SPREAD),
    ("unrelated", None),
    ("nwt", None),
    ("improve", None),
)


class Market:
    """What everyone in the simulation thinks each series, and the stock, is worth."""

    def __init__(self, rng: Random) -> None:
        self.rng = rng
        self.value = {name: (cents + rng.randint(-5, 5)) * PENNY for name, cents in _CENTS.items()}
        self.series = [symbol for symbol in _CENTS if symbol != _STOCK]

    def price(self, symbol: str, side: Side, edge: int) -> int:
        """Return the price at which someone on `side` would trade, keeping `edge` as profit."""
        return self.value[symbol] - SIGN[side] * edge


async def publish_away_prices(client: Client, market: Market) -> None:
    for symbol in market.value:
        bid, ask = (market.price(symbol, side, _HALF_SPREAD) for side in _SIDES)
        await client.send(Away(symbol, bid, ask))


async def repeat_away_prices(client: Client, market: Market, every_seconds: float = 10) -> None:
    """Keep sending the away prices, or the console would warn that their source is silent."""
    while True:
        await asyncio.sleep(every_seconds)
        with suppress(RejectedError):  # the day is changing, and the next round will get through
            await publish_away_prices(client, market)


async def cross_stock(trade: StockTrade) -> None:
    """Pretend to execute a stock trade. In the demo, that always succeeds."""


async def make_markets(client: Client, feed: Feed, market: Market, wider: int) -> None:
    """Quote `wider` pennies outside the away markets, and answer most PANs within the stop."""
    rng = market.rng
    width, size = _HALF_SPREAD + wider * PENNY, 10 + 10 * wider
    quotes = [
        Quote(
            symbol,
            market.price(symbol, "buy", width),
            size,
            market.price(symbol, "sell", width),
            size,
        )
        for symbol in market.series
    ]

    async def quote() -> None:
        with suppress(RejectedError):  # an operator may have halted the series, or closed
            await client.send(Quotes("Q", quotes))

    await quote()
    ids = count(1)
    async for pan in feed.pans():
        await quote()  # quote again, as a close or a kill switch cancels quotes
        if pan.stop is None or rng.random() < 0.15:
            continue
        await asyncio.sleep(rng.uniform(0.02, 0.7))
        side = OPPOSITE[pan.side]
        price = pan.stop + SIGN[side] * rng.choice((0, 0, 1, 1, 2)) * PENNY
        qty = max(1, pan.qty * rng.choice((10, 20, 30, 50)) // 100)
        qct = _STOCK in str(pan.symbol).split()
        with suppress(RejectedError):  # the response may be too late or too large, as in real life
            await client.send(
                Response(f"R{next(ids)}", pan.auction, side, price, qty, "market_maker", qct)
            )


async def bring_orders(client: Client, another_firm: Client, market: Market) -> None:
    """Start one auction after another, going round `_PROGRAMME` until cancelled."""
    rng = market.rng
    for number, (mode, strategy) in enumerate(cycle(_PROGRAMME), 1):
        legs = strategy or {rng.choice(market.series): 1}
        side = "buy" if strategy else rng.choice(_SIDES)
        symbol = _symbol(legs)
        better = -SIGN[side] * PENNY
        stop = better + sum(
            ratio * market.price(leg, oriented(OPPOSITE[side], ratio), _HALF_SPREAD)
            for leg, ratio in legs.items()
        )
        order = Pixl(
            id=f"A{number}",
            contra_id=f"I{number}",
            symbol=symbol,
            side=side,
            qty=rng.choice((20, 50, 100, 250, 500)),
            capacity="customer",
            contra_capacity="broker_dealer",
            stop=stop,
            nwt=stop + better if mode == "nwt" else None,
            auto_match=mode == "auto_match",
            qct=_STOCK in legs,
        )
        try:
            ticket = await client.enter(order)
        except RejectedError as error:
            if error.report.reason not in _PAUSES:
                raise
            await asyncio.sleep(1)
            continue
        with suppress(RejectedError):  # the auction has ended, or the unrelated order has filled
            if mode == "improve":
                await client.send(Improve(order.contra_id, stop=stop + better))
            elif mode == "unrelated":  # another customer's order arrives, and takes part (R5)
                other = Order(f"C{number}", symbol, OPPOSITE[side], 5, "customer", stop + better)
                await another_firm.send(other)
                await ticket.fills()
                await another_firm.send(Cancel(other.id))
        await ticket.fills()
        await asyncio.sleep(0.7)


def _symbol(legs: dict[str, int]) -> str:
    if len(legs) == 1:
        return next(iter(legs))
    return " ".join(f"{n * 100 if leg == _STOCK else n:+} {leg}" for leg, n in legs.items())
