"""Counts the NATS servers that are level with the stream and the lease, for `pixl_cluster_copies`.

An operator empties a server on the strength of this count, so it must not be too high. NATS's own
flag, `current`, is not enough. It says only that a server once acknowledged the newest entry, so in
an idle stream it stays true for ten seconds after that server has been stopped and emptied.

The lease's bucket is a stream too, with a leader of its own. The primary writes to it even when the
venue is idle, so it is the first to show that a server has gone. That server then counts again
only when both leaders have heard from it afresh, because it catches up with each stream separately.
"""

import asyncio
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Final, NoReturn

from nats.js import JetStreamContext
from nats.js.api import ClusterInfo, PeerInfo

from pixl.cluster.nats_connection import NatsConnection
from pixl.cluster.status import NodeStatus, UnavailableError
from pixl.config.cluster import ClusterConfig
from pixl_engine.messages.vocabulary import SECOND

_POLL_SECONDS: Final = 0.25
# The leader of an idle stream hears from each healthy server at least every two seconds.
_RECENT_NS: Final = 3 * SECOND


async def count_copies(
    connection: NatsConnection, cluster: ClusterConfig, node_status: NodeStatus
) -> NoReturn:
    """Keep the count in the node's status up to date, until cancelled."""

    async def ask(js: JetStreamContext) -> list[ClusterInfo | None]:
        streams = cluster.stream, cluster.lease_stream
        return [(await js.stream_info(name)).cluster for name in streams]

    counter = CopyCounter()
    while True:
        copies = 0  # any failure shows as this, and never leaves an old count standing
        try:
            with suppress(UnavailableError):
                asked_at, reports = time.monotonic_ns(), await connection.jetstream(ask)
                copies = counter.count(reports, asked_at, time.monotonic_ns())
        finally:
            node_status.copies = copies
        await asyncio.sleep(_POLL_SECONDS)


class CopyCounter:
    """Judges the leaders' reports, and remembers when each server was last seen not to be level."""

    def __init__(self) -> None:
        self._behind_at: dict[str | None, int] = {}

    def count(self, reports: Sequence[ClusterInfo | None], asked_at: int, answered_at: int) -> int:
        """Return the fewest copies that any stream has, given a report on each stream."""
        for report in filter(None, reports):
            for peer in report.replicas or ():
                if not _is_level(peer):
                    self._behind_at[peer.name] = answered_at
        return min(self._copies(report, asked_at) for report in reports)

    def _copies(self, report: ClusterInfo | None, asked_at: int) -> int:
        if report is None:  # the server is not part of a cluster
            return 1
        if not report.leader:  # only a leader knows how far the others are
            return 0
        return 1 + sum(
            asked_at - (peer.active or 0) > self._behind_at.get(peer.name, -math.inf)
            for peer in report.replicas or ()
        )


def _is_level(peer: PeerInfo) -> bool:
    """Return whether a leader's report shows that this other server has all of the stream.

    `active` is the time since the leader heard from the server, or 0 if it never has.
    """
    is_recent = 0 < (peer.active or 0) <= _RECENT_NS
    return bool(peer.current) and is_recent and not peer.lag and not peer.offline
