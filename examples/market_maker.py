"""A market maker: answer each PAN for half its size, a penny better than its stop.

It does not attest `qct`, so the venue rejects its answers where a strategy has a stock leg.

Run it with: PIXL_PASSWORD=... python examples/market_maker.py GATEWAY FEED USER
"""

import asyncio
import os
import sys
import uuid
from contextlib import suppress

from pixl import Client, ComplexPan, Feed, Pan, RejectedError, Response, from_dollars, to_dollars


async def answer(client: Client, pan: Pan | ComplexPan, stop: int) -> None:
    id_, qty, penny = uuid.uuid4().hex[:16], (pan.qty + 1) // 2, from_dollars("0.01")
    if pan.side == "buy":
        response = Response(id_, pan.auction, "sell", stop - penny, qty, "market_maker")
    else:
        response = Response(id_, pan.auction, "buy", stop + penny, qty, "market_maker")
    try:
        ticket = await client.enter(response)
        for fill in await ticket.fills():
            print(f"auction {pan.auction}: {fill.side} {fill.qty} at {to_dollars(fill.price)}")
    except RejectedError as error:
        print(error)


async def main(gateway: str, orders_feed: str, user: str) -> None:
    login = user, os.environ["PIXL_PASSWORD"]
    async with Client(gateway, *login) as client, Feed(orders_feed, *login) as feed:
        print("waiting for auctions")
        async with asyncio.TaskGroup() as answers:
            async for pan in feed.pans():
                if pan.stop is not None:  # the venue may hide it
                    answers.create_task(answer(client, pan, pan.stop))


with suppress(KeyboardInterrupt):
    asyncio.run(main(*sys.argv[1:]))
