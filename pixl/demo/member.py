"""What the simulated makers and brokers have in common."""

from contextlib import suppress
from itertools import count
from random import Random

from pixl import Client, Command, ComplexPan, Pan, RejectedError, Response
from pixl_engine.messages.symbols import has_stock
from pixl_engine.messages.vocabulary import OPPOSITE


class Member:
    """A simulated member's connection, with its own ids and its own seeded choices.

    `run` counts the venue's starts from 1, so that a restart on the same day repeats no id.
    """

    def __init__(self, client: Client, name: str, seed: int, run: int) -> None:
        self.client = client
        self.rng = Random(f"{seed} {name}")
        self._numbers, self._suffix = count(1), "" if run == 1 else f"-{run}"

    def new_id(self, letter: str) -> str:
        return f"{letter}{next(self._numbers)}{self._suffix}"

    async def attempt(self, command: Command) -> None:
        """Send a command that may be rejected, as one is in real life when it comes too late."""
        with suppress(RejectedError):
            await self.client.send(command)

    async def respond(self, pan: Pan | ComplexPan, price: int, qty: int) -> None:
        terms = pan.auction, OPPOSITE[pan.side], price, max(1, qty)
        qct = has_stock(pan.symbol or "")
        await self.attempt(Response(self.new_id("R"), *terms, "market_maker", qct))

    async def stop_of(self, pan: Pan | ComplexPan) -> int | None:
        """Return an auction's stop. If the venue hides that, return the worst that it can be."""
        if pan.stop is not None or pan.symbol is None:
            return pan.stop
        with suppress(RejectedError):
            market = await self.client.nbbo(pan.symbol)
            return market.ask if pan.side == "buy" else market.bid
        return None

    async def discard_reports(self) -> None:
        async for _ in self.client.reports():
            pass
