"""A broker: auction a customer's order to buy 100 calls, guaranteed at $1.02.

Run it with: python examples/broker.py GATEWAY USER
The password comes from PIXL_PASSWORD or a prompt.
"""

import asyncio
import os
import sys
import uuid
from getpass import getpass

from pixl import Client, Pixl, RejectedError, from_dollars, to_dollars


async def main(gateway: str, user: str, password: str) -> None:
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
    async with Client(gateway, user, password) as client:
        ticket = await client.enter(order)
        print(f"auction {ticket.auction} has started")
        for fill in await ticket.fills():
            print(f"the customer bought {fill.qty} at {to_dollars(fill.price)}")


if len(sys.argv) != 3:
    sys.exit(__doc__)
try:
    asyncio.run(main(sys.argv[1], sys.argv[2], os.environ.get("PIXL_PASSWORD") or getpass()))
except (ConnectionError, RejectedError, ValueError) as error:
    sys.exit(str(error))
