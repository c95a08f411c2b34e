"""A UDP socket on loopback, and the settings that make the venue send to it."""

import asyncio
import socket

from pixl_gateway.net.address import parse_address
from tests.venue import soon


class Tap(asyncio.DatagramProtocol):
    def __init__(self):
        self.heard = asyncio.Queue()
        self.on_datagram = lambda data, sender: self.heard.put_nowait(data)

    def datagram_received(self, data, sender):
        self.on_datagram(data, sender)

    async def next(self):
        return await soon(self.heard.get())

    def send(self, data, address):
        self.transport.sendto(data, tuple(parse_address(address)))

    @classmethod
    async def open(cls, stack, host="127.0.0.1"):
        loop = asyncio.get_running_loop()
        transport, tap = await loop.create_datagram_endpoint(cls, local_addr=(host, 0))
        transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        stack.callback(transport.close)
        tap.transport = transport
        tap.address = "{}:{}".format(*transport.get_extra_info("sockname"))
        return tap


def channel(feed, *to, more=""):
    return f'[[udp]]\nfeed = "{feed}"\nto = {list(to)}\nrequests = ":0"\n{more}\n'
