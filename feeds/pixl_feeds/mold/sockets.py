"""Opens UDP sockets, for unicast and multicast over IPv4. A socket's failure raises OSError."""

import asyncio
import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ipaddress import IPv4Address
from typing import Final

from pixl_gateway.net.address import LOOPBACK, Address

_ANY: Final = "0.0.0.0"
_RECEIVE_BYTES: Final = 8 << 20  # the system may grant less


def parse_interface(text: str) -> str:
    """Return the IPv4 address that names an interface. Raises ValueError if `text` is not one."""
    try:
        return str(IPv4Address(text.strip()))
    except ValueError:
        raise ValueError(f"name an interface by its IP address, and not {text[:40]!r}") from None


async def resolved(address: Address) -> Address:
    """Return the address with its host as an IPv4 address. A name is looked up in a thread."""
    try:
        return Address(str(IPv4Address(address.host)), address.port)
    except ValueError:
        return Address(await asyncio.to_thread(socket.gethostbyname, address.host), address.port)


def sending(to: Sequence[Address], interface: str | None, ttl: int) -> socket.socket:
    """Open a socket for sending to the resolved addresses in `to`.

    With no `interface`, multicast stays on loopback. The socket is then bound to loopback too,
    unless `to` has a unicast address outside it.
    """
    hosts = [IPv4Address(address.host) for address in to]
    is_local = all(host.is_loopback or host.is_multicast for host in hosts)
    with _new_socket() as udp:
        udp.bind((interface or (LOOPBACK if is_local else _ANY), 0))
        multicast_interface = socket.inet_aton(interface or LOOPBACK)
        udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, multicast_interface)
        udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)
    return udp


def listening(address: Address, interface: str | None = None) -> socket.socket:
    """Open a socket that receives at `address`, and join that group if it is multicast.

    Several readers on one machine can join the same group.
    """
    group = IPv4Address(address.host)
    with _new_socket() as udp:
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BYTES)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, group.is_multicast)
        udp.bind(address)
        if group.is_multicast:
            membership = group.packed + socket.inet_aton(interface or LOOPBACK)
            udp.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    return udp


def request_socket(server: Address) -> socket.socket:
    """Open a socket for re-requests. It is connected, so it receives only from `server`."""
    with _new_socket() as udp:
        udp.connect(server)
    return udp


@contextmanager
def _new_socket() -> Iterator[socket.socket]:
    """Yield a new socket, which is closed only if the block raises OSError."""
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        yield udp
    except OSError:
        udp.close()
        raise
