"""The primary's journals, served through NATS to a standby that the stream has left behind."""

import asyncio
from contextlib import aclosing, suppress
from typing import Final, NoReturn

from msgspec import Struct, msgpack
from nats import errors
from nats.aio.client import Client
from nats.aio.msg import Msg

from pixl.cluster.entries import PIECE_BYTES, Position
from pixl.cluster.jetstream import Stream
from pixl.cluster.nats_connection import Bus
from pixl.cluster.replica import holds
from pixl.cluster.status import HeldUpError, Standing
from pixl.config.cluster import Access
from pixl.errors import PixlError
from pixl.journal.days import list_days
from pixl.journal.disk import Disk
from pixl_gateway.wire.json_codec import UNREADABLE

_CHECK_SECONDS: Final = 0.5
_ANSWER_SECONDS: Final = 5


class Question(Struct):
    position: Position
    wants_bytes: bool  # those that follow it; if not, whether the history passes through it


class Answer(Struct):
    is_held: bool = False
    data: bytes = b""
    next_day: str = ""  # once there is no more data
    fault: str = ""


async def serve(access: Access, disk: Disk, standing: Standing) -> NoReturn:
    """It has a connection of its own, so that no batch waits behind a copy."""
    bus, serving = Bus(access, "source"), None
    stream = Stream(bus, access, standing)

    async def answer(message: Msg) -> None:
        with suppress(*UNREADABLE):
            question = msgpack.decode(message.data, type=Question)
            await message.respond(msgpack.encode(await asyncio.to_thread(_answer, disk, question)))

    async def stay(client: Client) -> None:
        nonlocal serving
        if client is not serving:
            await client.subscribe(access.subject("source"), cb=answer)
            serving = client

    async with aclosing(bus):
        while True:
            with suppress(HeldUpError):
                await stream.span()  # which moves the bus on from a server that is cut off
                await bus.call(stay)
            await asyncio.sleep(_CHECK_SECONDS)


def _answer(disk: Disk, question: Question) -> Answer:
    day, offset, _ = question.position
    try:
        if not question.wants_bytes:
            return Answer(is_held=holds(disk, question.position))
        days = list_days(disk)  # first, as a day is whole once the next exists
        if day not in days or offset < 0:
            return Answer(fault=f"the primary has no journal of {day}")
        with disk.open(f"{day}.journal") as file:
            file.seek(offset)
            data = file.read(PIECE_BYTES)
    except (PixlError, OSError) as error:
        return Answer(fault=f"the primary says: {error}")
    return Answer(data=data, next_day="" if data else next((d for d in days if d > day), ""))


class Source:
    """The standby's end. Its coroutines raise HeldUpError."""

    def __init__(self, bus: Bus, access: Access) -> None:
        self._bus, self._subject = bus, access.subject("source")

    async def holds(self, position: Position) -> bool:
        return (await self._ask(Question(position, wants_bytes=False))).is_held

    async def read(self, day: str, offset: int) -> Answer:
        return await self._ask(Question(Position(day, offset), wants_bytes=True))

    async def _ask(self, question: Question) -> Answer:
        async def ask(client: Client) -> Answer:
            try:
                reply = await client.request(
                    self._subject, msgpack.encode(question), _ANSWER_SECONDS
                )
                return msgpack.decode(reply.data, type=Answer)
            except (errors.NoRespondersError, TimeoutError, *UNREADABLE):
                return Answer(fault="no primary answers")

        if (answer := await self._bus.call(ask)).fault:
            cause = f"the stream does not go on from this folder, and {answer.fault}"
            raise HeldUpError("no_source", cause)
        return answer
