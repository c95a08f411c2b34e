"""A broker: auction a customer's order to buy 100 calls, guaranteed at $1.02.

Run it with: PIXL_PASSWORD=... python examples/broker.py GATEWAY USER
"""

import asyncio
import os
import sys
import uuid

from pixl import Client, Pixl, from_dollars, to_dollars


async def main(gateway: str, user: str) -> None:
    name = uuid.uuid4().hex[:8]  # a firm uses each id once
    order = Pixl(
        id=f"{name}-customer",
        contra_id=f"{name}-firm",
        symbol="XYZ271217C00050000",
        side="buy",
        qty=100,
        capacity="customer",
        contra_capacity="broker_dealer",
        stop=from_dollars("1.02"),
    )
    async with Client(gateway, user, os.environ["PIXL_PASSWORD"]) as client:
        ticket = await client.enter(order)
        print(f"auction {ticket.auction} has started")
        for fill in await ticket.fills():
            print(f"the customer bought {fill.qty} at {to_dollars(fill.price)}")


asyncio.run(main(*sys.argv[1:]))
