"""A held port refuses connections, and no other server can take it."""

import asyncio
import socket
from contextlib import closing

import pytest

from pixl_gateway.net.address import LOOPBACK, Address
from pixl_gateway.net.held_port import HeldPort


def check_held(address):
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(address)
    with pytest.raises(OSError, match="in use"):
        socket.create_server(address)  # this sets SO_REUSEADDR, as servers do


def leave_a_connection_lingering(server):
    with socket.create_connection(server.getsockname()) as client:
        server.accept()[0].close()
        assert client.recv(1) == b""


@pytest.mark.parametrize("is_restart", [False, True])
async def test_it_is_held_before_and_after_each_time_that_it_is_lent(is_restart):
    port = 0
    if is_restart:
        with socket.create_server((LOOPBACK, 0)) as earlier:
            leave_a_connection_lingering(earlier)
            port = earlier.getsockname()[1]
    with closing(await HeldPort.take(Address(LOOPBACK, port))) as held:
        for _ in range(2):
            check_held(held.address)
            with held.lent() as [host]:
                server = socket.create_server((host, held.address.port))
            with server:
                leave_a_connection_lingering(server)
        check_held(address := held.address)
    socket.create_server(address).close()


async def test_a_port_that_another_server_has_cannot_be_held():
    async with await asyncio.start_server(print, LOOPBACK, 0) as server:
        with pytest.raises(OSError, match="in use"):
            await HeldPort.take(Address(*server.sockets[0].getsockname()))
