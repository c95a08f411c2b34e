"""How a simulated market maker answers auctions."""

import asyncio
from typing import Final

from pixl import ComplexPan, Pan
from pixl.demo.market import Market
from pixl.demo.member import Member
from pixl_engine.messages.prices import PENNY
from pixl_engine.messages.vocabulary import SIGN

_PASSES: Final = 0.15  # the share of auctions that a maker sits out


async def answer(maker: Member, market: Market, pan: Pan | ComplexPan, seconds: float) -> None:
    """Answer most PANs at the stop or a little better, within an auction of `seconds`.

    The maker never offers a price at which it would lose by its own values.
    """
    if pan.symbol is None or market.value_of(pan.symbol) is None:
        return
    rng, sign = maker.rng, SIGN[pan.side]
    passes, delay = rng.random() < _PASSES, rng.uniform(0.02, 0.7) * seconds
    pennies, percent = rng.choice((0, 0, 1, 1, 2)), rng.choice((10, 20, 30, 50))
    if passes or (stop := await maker.stop_of(pan)) is None:
        return
    await asyncio.sleep(delay)
    room = int(sign * (stop - (market.value_of(pan.symbol) or 0)) // PENNY)
    if room >= 0:
        await maker.respond(pan, stop - sign * min(pennies, room) * PENNY, pan.qty * percent // 100)
