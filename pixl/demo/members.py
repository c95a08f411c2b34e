"""The demo's members. They use the public client, as real ones would."""

import asyncio
from contextlib import suppress
from itertools import count, cycle
from random import Random
from typing import Final

from engine.prices import PENNY
from engine.terms import OPPOSITE, SIGN, Side
from pixl import Away, Cancel, Client, Feed, Improve, Order, Pixl, Quote, RejectedError, Response

_HALF_SPREAD: Final = 4 * PENNY  # of the away markets
_SIDES: Final[tuple[Side, Side]] = ("buy", "sell")


class Market:
    """What everyone in the simulation thinks each series is worth."""

    def __init__(self, symbols: list[str], rng: Random) -> None:
        self.rng = rng
        self.value = {symbol: rng.randint(80, 290) * PENNY for symbol in symbols}

    def price(self, symbol: str, side: Side, edge: int) -> int:
        """Where someone on `side` would trade, keeping `edge` for themselves."""
        return self.value[symbol] - SIGN[side] * edge


async def publish_away_prices(client: Client, market: Market) -> None:
    for symbol in market.value:
        bid, ask = (market.price(symbol, side, _HALF_SPREAD) for side in _SIDES)
        await client.send(Away(symbol, bid, ask))


async def make_markets(client: Client, feed: Feed, market: Market) -> None:
    """Quote just outside the away markets, and answer most PANs at or inside the stop."""
    rng = market.rng
    for symbol in market.value:
        bid, ask = (market.price(symbol, side, _HALF_SPREAD + PENNY) for side in _SIDES)
        await client.send(Quote(symbol, bid, 20, ask, 20))
    ids = count(1)
    async for pan in feed.pans():
        if pan.stop is None or rng.random() < 0.15:
            continue
        await asyncio.sleep(rng.uniform(0.02, 0.2))
        side = OPPOSITE[pan.side]
        price = pan.stop + SIGN[side] * rng.choice((0, 0, 1, 1, 2)) * PENNY
        qty = max(1, pan.qty * rng.choice((10, 20, 30, 50)) // 100)
        with suppress(RejectedError):  # too late, or too much at one price: as in real life
            await client.send(
                Response(f"R{next(ids)}", pan.auction, side, price, qty, "market_maker")
            )


async def bring_orders(client: Client, market: Market) -> None:
    """Start one auction after another, in each of the ways that there are."""
    rng = market.rng
    for number, way in enumerate(cycle(("stop", "auto_match", "nwt", "unrelated", "improve")), 1):
        symbol, side = rng.choice(list(market.value)), rng.choice(_SIDES)
        better = -SIGN[side] * PENNY
        stop = market.price(symbol, OPPOSITE[side], _HALF_SPREAD) + better
        order = Pixl(
            id=f"A{number}",
            contra_id=f"I{number}",
            symbol=symbol,
            side=side,
            qty=rng.choice((20, 50, 100, 250, 500)),
            capacity="customer",
            contra_capacity="broker_dealer",
            stop=stop,
            nwt=stop + better if way == "nwt" else None,
            auto_match=way == "auto_match",
        )
        ticket = await client.enter(order)
        with suppress(RejectedError):  # the auction has ended, or the unrelated order has filled
            if way == "improve":
                await client.send(Improve(order.contra_id, stop=stop + better))
            elif way == "unrelated":  # another customer's order arrives, and takes part (R5)
                other = Order(f"C{number}", symbol, OPPOSITE[side], 5, "customer", stop + better)
                await client.send(other)
                await ticket.fills()
                await client.send(Cancel(other.id))
        await ticket.fills()
        await asyncio.sleep(0.7)
