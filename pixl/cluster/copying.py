"""Catching a standby up from the primary's journals, when the stream cannot supply the records."""

import asyncio
from typing import Final

import structlog

from pixl.cluster.entries import Position
from pixl.cluster.journal_server import JournalClient
from pixl.cluster.replica import Replica, first_position
from pixl.cluster.status import NodeStatus, UnavailableError
from pixl.errors import PixlError
from pixl.journal.days import list_days
from pixl.journal.formats import FORMATS, unknown_format
from pixl.journal.record_file import version_in
from pixl.journal.records import take_records

log = structlog.get_logger()

_COPYING: Final = "it is copying from the primary"


async def copy_up_to(
    target: Position, replica: Replica, journal_client: JournalClient, node_status: NodeStatus
) -> None:
    """Copy the primary's records into the replica until it reaches `target` or there are no more.

    An empty folder starts with the target's day. A replica whose history differs from the primary's
    is first wound back. Raises UnavailableError.
    """
    day, offset, _ = replica.position if replica.day else Position(target.day)
    if not await journal_client.holds(replica.position):
        day, offset = await _drop_tail(replica, journal_client), 0
    if node_status.trouble != "no_source":  # or every retry would be reported afresh
        node_status.become("behind", _COPYING)
        log.info("copying", start=str(Position(day, offset)), end=str(target))
    unread, version = bytearray(), replica.version
    while replica.position < target:
        answer = await journal_client.read(day, offset)
        if not answer.data:
            if not answer.next_day:  # the stream has the rest
                return
            day, offset, unread = answer.next_day, 0, bytearray()
        is_start = not offset
        offset += len(answer.data)
        unread += answer.data
        try:
            if is_start and unread:
                version = _take_header(day, unread)
            payloads = take_records(unread)
        except ValueError:
            cause = f"the primary's journal of {day} is damaged before byte {offset:,}"
            raise UnavailableError("no_source", cause) from None
        for payload in payloads:
            # One answer may unpack to very much, and the loop must not stand still for all of it.
            if replica.take(day, version, payload):
                replica.commit()
                await asyncio.sleep(0)
        replica.commit()
        if payloads:
            node_status.become("behind", _COPYING)


def _take_header(day: str, unread: bytearray) -> int:
    """Remove a journal's header line from the front of `unread`, and return the journal's format.

    Raises ValueError if the line is damaged, and PixlError if this release cannot read the format.
    """
    end = unread.find(b"\n") + 1
    if (version := version_in(bytes(unread[:end]), "journal")) is None:
        raise ValueError("the header line is damaged")
    if version not in FORMATS:
        raise PixlError(f"the primary's journal of {day} {unknown_format(version)}")
    del unread[:end]
    return version


async def _drop_tail(replica: Replica, journal_client: JournalClient) -> str:
    """Wind the replica back to before the day on which it diverged from the primary.

    Return that day. The journals of that day and of later ones are kept under other names.
    """
    disk, days = replica.disk, list_days(replica.disk)
    for count, day in enumerate(reversed(days), 1):
        if await journal_client.holds(await asyncio.to_thread(first_position, disk, day)):
            ended_at = replica.position
            kept = replica.quarantine(days[-count:])
            log.error("tail_dropped", ended_at=str(ended_at), kept_in=", ".join(kept))
            return day
    raise PixlError(
        f"{disk.path}: it has no day in common with the cluster's primary. If it is that venue's, "
        "move its files away, and it will catch up; if not, give [cluster] another name"
    )
