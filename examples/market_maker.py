"""A market maker: answer each PAN for half its size, a penny better than its stop.

It does not attest `qct`, so the venue rejects its answers where a strategy has a stock leg.

Run it with: python examples/market_maker.py GATEWAY ORDERS_FEED USER
The password comes from PIXL_PASSWORD or a prompt. Ctrl-C stops it.
"""

import asyncio
import os
import sys
import uuid
from getpass import getpass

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


async def main(gateway: str, orders_feed: str, user: str, password: str) -> None:
    login = user, password
    async with Client(gateway, *login) as client, Feed(orders_feed, *login) as feed:
        print("waiting for auctions")
        async with asyncio.TaskGroup() as answers:
            async for pan in feed.pans():
                if pan.stop is not None:  # the venue may hide it
                    answers.create_task(answer(client, pan, pan.stop))


if len(sys.argv) != 4:
    sys.exit(__doc__)
failure = None
try:
    password = os.environ.get("PIXL_PASSWORD") or getpass()
    asyncio.run(main(sys.argv[1], sys.argv[2], sys.argv[3], password))
except* KeyboardInterrupt:
    pass
except* (ConnectionError, ValueError) as errors:  # a task group raises them as a group
    failure = str(errors.exceptions[0])
sys.exit(failure)
