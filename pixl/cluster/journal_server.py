"""The primary's journals, served through NATS to a standby that the stream has left behind."""

import asyncio
from contextlib import aclosing, suppress
from typing import Final, NoReturn

from msgspec import Struct, msgpack
from nats import errors
from nats.aio.client import Client
from nats.aio.msg import Msg

from pixl.cluster.entries import PIECE_BYTES, Position
from pixl.cluster.jetstream import JournalStream
from pixl.cluster.nats_connection import NatsConnection
from pixl.cluster.replica import holds
from pixl.cluster.status import UnavailableError
from pixl.config.cluster import ClusterConfig
from pixl.errors import PixlError
from pixl.journal.days import list_days
from pixl.journal.disk import Disk
from pixl_gateway.wire.json_codec import UNREADABLE

_CHECK_SECONDS: Final = 0.5
_ANSWER_SECONDS: Final = 5


class JournalRequest(Struct):
    """A standby's request for the bytes after `position`, or for a check of that position."""

    position: Position
    wants_bytes: bool  # if false, it asks whether the primary's history includes the position


class JournalReply(Struct):
    """The primary's answer to a `JournalRequest`. A `fault` says why it could not answer."""

    is_held: bool = False
    data: bytes = b""
    next_day: str = ""  # the following day, if any, once the requested day has no more data
    fault: str = ""


async def serve(connection: NatsConnection, cluster: ClusterConfig, disk: Disk) -> NoReturn:
    """Answer standbys' requests for the journals, until cancelled, and then close `connection`.

    The connection must be the server's own, so that no batch waits behind a copy.
    """
    stream, serving = JournalStream(connection, cluster), None

    async def answer(message: Msg) -> None:
        with suppress(*UNREADABLE):
            request = msgpack.decode(message.data, type=JournalRequest)
            await message.respond(msgpack.encode(await asyncio.to_thread(_answer, disk, request)))

    async def stay(client: Client) -> None:
        nonlocal serving
        if client is not serving:
            await client.subscribe(cluster.subject("source"), cb=answer)
            serving = client

    async with aclosing(connection):
        while True:
            with suppress(UnavailableError):
                await stream.span()  # this call moves the connection off a server that is cut off
                await connection.call(stay)
            await asyncio.sleep(_CHECK_SECONDS)


def _answer(disk: Disk, request: JournalRequest) -> JournalReply:
    day, offset, _ = request.position
    try:
        if not request.wants_bytes:
            return JournalReply(is_held=holds(disk, request.position))
        # List the days before reading, because a day is complete only once the next one exists.
        days = list_days(disk)
        if day not in days or offset < 0:
            return JournalReply(fault=f"the primary has no journal of {day}")
        with disk.open(f"{day}.journal") as file:
            file.seek(offset)
            data = file.read(PIECE_BYTES)
    except (PixlError, OSError) as error:
        return JournalReply(fault=f"the primary says: {error}")
    return JournalReply(data=data, next_day="" if data else next((d for d in days if d > day), ""))


class JournalClient:
    """The standby's client of the journal server. A failed call raises UnavailableError."""

    def __init__(self, connection: NatsConnection, cluster: ClusterConfig) -> None:
        self._connection, self._subject = connection, cluster.subject("source")

    async def holds(self, position: Position) -> bool:
        """Return whether the primary's history includes `position`."""
        return (await self._ask(JournalRequest(position, wants_bytes=False))).is_held

    async def read(self, day: str, offset: int) -> JournalReply:
        """Fetch up to `PIECE_BYTES` of the primary's journal of `day`, from byte `offset`."""
        return await self._ask(JournalRequest(Position(day, offset), wants_bytes=True))

    async def _ask(self, request: JournalRequest) -> JournalReply:
        async def ask(client: Client) -> JournalReply:
            try:
                reply = await client.request(
                    self._subject, msgpack.encode(request), _ANSWER_SECONDS
                )
                return msgpack.decode(reply.data, type=JournalReply)
            except (errors.NoRespondersError, TimeoutError, *UNREADABLE):
                return JournalReply(fault="no primary answers")

        if (answer := await self._connection.call(ask)).fault:
            cause = f"the stream does not go on from this folder, and {answer.fault}"
            raise UnavailableError("no_source", cause)
        return answer
