"""One `[[udp]]` table of the configuration, after it has been checked."""

from typing import Final, NamedTuple

from pixl_feeds.mold.packets import FramingName
from pixl_feeds.mold.requests import Policy
from pixl_feeds.names import FeedName
from pixl_gateway.net.address import Address

_IP_AND_UDP_HEADERS: Final = 28


class Channel(NamedTuple):
    """A feed's UDP destinations and framing, and its re-request server's address and policy."""

    feed: FeedName
    framing: FramingName
    to: list[Address]
    interface: str | None
    ttl: int
    mtu: int
    requests: Address | None
    policy: Policy

    @property
    def max_packet_bytes(self) -> int:
        """The largest packet that fits the MTU, in bytes."""
        return self.mtu - _IP_AND_UDP_HEADERS
