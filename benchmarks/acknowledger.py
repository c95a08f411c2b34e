"""The service's baseline: uvloop and msgspec decode each command and acknowledge it, and no more.

It prints its address and serves until it is killed. Given a file, it first appends what it has
read to that, and calls `fdatasync`.
"""

import asyncio
import os
import sys
from typing import cast

import msgspec
import uvloop

from pixl_engine.messages.commands import Cancel, Order
from pixl_gateway.wire.reports import Accepted

_decode = msgspec.json.Decoder(Order | Cancel).decode
_encode = msgspec.json.Encoder().encode


class Acknowledger(asyncio.Protocol):
    def __init__(self) -> None:
        flags = os.O_WRONLY | os.O_APPEND | os.O_CREAT
        self._journal = os.open(sys.argv[1], flags) if sys.argv[1:] else None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._rest = b""

    def data_received(self, data: bytes) -> None:
        if self._journal is not None:
            os.write(self._journal, data)
            os.fdatasync(self._journal)
        data, start, replies = self._rest + data, 0, []
        size = len(data)
        while (
            start + 2 <= size and (end := start + 2 + (data[start] << 8 | data[start + 1])) <= size
        ):
            reply = _encode(Accepted(0, "BRK", _decode(data[start + 3 : end]).id))
            replies.append(((len(reply) + 1) << 8 | 83).to_bytes(3) + reply)
            start = end
        self._rest = data[start:]
        self._transport.write(b"".join(replies))


async def main() -> None:
    server = await asyncio.get_running_loop().create_server(Acknowledger, "127.0.0.1", 0)
    print(f"127.0.0.1:{server.sockets[0].getsockname()[1]}", flush=True)
    await server.serve_forever()


if __name__ == "__main__":
    uvloop.run(main())
