"""The simulated brokers: one starts auctions, and another brings ordinary orders."""

import asyncio
from collections import deque
from contextlib import suppress
from itertools import cycle
from typing import Final, Literal

from pixl import Cancel, Improve, Order, Pixl, RejectedError
from pixl.demo.market import Market
from pixl.demo.member import Member
from pixl_engine.messages.prices import PENNY
from pixl_engine.messages.symbols import has_stock
from pixl_engine.messages.vocabulary import OPPOSITE, SIGN, Side

_Mode = Literal["stop", "nwt", "auto_match", "improve", "unrelated"]
_Shape = Literal["series", "spread", "ratio_spread", "buy_write"]

_SIDES: Final[tuple[Side, Side]] = "buy", "sell"
# The broker's cycle of auctions: how it competes in each, and what the customer trades.
_PROGRAMME: Final[tuple[tuple[_Mode, _Shape], ...]] = (
    ("stop", "series"),
    ("stop", "spread"),
    ("auto_match", "buy_write"),
    ("auto_match", "series"),
    ("nwt", "ratio_spread"),
    ("unrelated", "series"),
    ("nwt", "series"),
    ("improve", "series"),
)
_PAUSE_SECONDS: Final = 0.7
_ORDER_SECONDS: Final = 2
_RESTING_ORDERS: Final = 12


async def start_auctions(broker: Member, another: Member, market: Market) -> None:
    """Start one auction after another, going round `_PROGRAMME` until cancelled."""
    for mode, shape in cycle(_PROGRAMME):
        # The market may be halted or closed, or the user may have an auction in the same series.
        with suppress(RejectedError):
            await _run_auction(broker, another, mode, *_choose(broker, market, shape))
        await asyncio.sleep(_PAUSE_SECONDS)


def _choose(broker: Member, market: Market, shape: _Shape) -> tuple[str, Side]:
    rng = broker.rng
    chain = rng.choice(list(market.chains.values()))
    if shape == "series":
        nearest = market.near_the_money(chain, rng, rng.choice("CP"))
        return rng.choice(nearest[:3]), rng.choice(_SIDES)
    lower, upper = sorted(market.near_the_money(chain, rng, "C")[:2])
    if shape == "buy_write":
        return f"+100 {chain.ticker} -1 {upper}", "buy"
    return f"+1 {lower} {-1 if shape == 'spread' else -2} {upper}", "buy"


async def _run_auction(
    broker: Member, another: Member, mode: _Mode, symbol: str, side: Side
) -> None:
    """Stop the customer a penny inside the market, and wait for the auction's end."""
    qty, better = broker.rng.choice((20, 50, 100, 250, 500)), -SIGN[side] * PENNY
    nbbo = await broker.client.nbbo(symbol)
    if (touch := nbbo.ask if side == "buy" else nbbo.bid) is None:
        return
    stop, id_ = touch + better, broker.new_id("A")
    pair = Pixl(
        id=id_,
        contra_id=f"I{id_[1:]}",
        symbol=symbol,
        side=side,
        qty=qty,
        capacity="customer",
        contra_capacity="broker_dealer",
        stop=stop,
        nwt=stop + better if mode == "nwt" else None,
        auto_match=mode == "auto_match",
        qct=has_stock(symbol),
    )
    ticket = await broker.client.enter(pair)
    if mode == "improve":
        await broker.attempt(Improve(pair.contra_id, stop=stop + better))
    elif mode == "unrelated":  # another customer's order arrives, and takes part (R5)
        other = Order(another.new_id("C"), symbol, OPPOSITE[side], 5, "customer", stop)
        await another.attempt(other)
        await ticket.fills()
        await another.attempt(Cancel(other.id))
    await ticket.fills()


async def bring_orders(broker: Member, market: Market) -> None:
    """Send customers' orders until cancelled. Some take the best price, and others join it."""
    rng, resting = broker.rng, deque(one.id for one in await broker.client.open_orders())
    while True:
        await asyncio.sleep(_ORDER_SECONDS)
        (symbol, side), takes, qty = (
            _choose(broker, market, "series"),
            rng.random() < 0.5,
            rng.randint(1, 20),
        )
        with suppress(RejectedError):
            nbbo = await broker.client.nbbo(symbol)
            if (price := nbbo.ask if takes == (side == "buy") else nbbo.bid) is not None:
                tif: Literal["day", "ioc"] = "ioc" if takes else "day"
                order = Order(broker.new_id("C"), symbol, side, qty, "customer", price, tif)
                await broker.client.send(order)
                resting.extend([] if takes else [order.id])
        if len(resting) > _RESTING_ORDERS:
            await broker.attempt(Cancel(resting.popleft()))
