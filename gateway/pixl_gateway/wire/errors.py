"""A peer's mistake, which is never to be taken for our own."""


class PeerError(ConnectionError):
    """The other end broke the protocol, so the connection cannot go on."""
