"""The error for a peer's mistake. It has its own type, so it is never taken for a bug of ours."""


class PeerError(ConnectionError):
    """The other end broke the protocol, so the connection cannot go on."""
