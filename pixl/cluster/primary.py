"""The primary's monitor, which decides when trading pauses, resumes, or ends on this node.

A primary may acknowledge nothing that JetStream has not stored, and it cannot tell a lost quorum
from being cut off while another node trades. So it first pauses, and later steps down. Every 25 ms
the monitor checks the writer and the lease, and does one of these:

- It pauses trading if one entry has waited `pause_ms` for JetStream, or if the lease has not been
  renewed in time. Members' input is then left unread, and running auctions go to their initiators
  at the stop (T3).
- It resumes trading once neither is so.
- It steps down if the writer is fenced, the lease is lost, or a pause has lasted
  `step_down_seconds`. A service that is stopping steps down as soon as it is paused.

Each check also calls `Lease.want`. If the event loop hangs, the calls stop, and after
`stall_seconds` the lease's thread frees the lease for the standby.
"""

import asyncio
import time
from typing import Final

import structlog

from pixl.cluster.entries import Entry
from pixl.cluster.lease import Lease
from pixl.cluster.status import NodeStatus, UnavailableError
from pixl.cluster.writer import Writer
from pixl.config.settings import Cluster
from pixl.trading.daily_cycle import Trading
from pixl_gateway.net.input_gate import InputGate

log = structlog.get_logger()

# An entry's wait is counted in polls and not by the clock, so that a stall of this process is not
# blamed on JetStream.
_POLL_MS: Final = 25
_UNRENEWED: Final = UnavailableError("slow", "the lease has not been renewed in time")


class PrimaryMonitor:
    """Watches the writer and the lease for one epoch, and pauses or stops trading."""

    def __init__(
        self,
        settings: Cluster,
        auction_ms: int,
        lease: Lease,
        writer: Writer,
        trading: Trading,
        input_gate: InputGate,
        node_status: NodeStatus,
    ) -> None:
        self._settings, self._lease, self._writer = settings, lease, writer
        self._trading, self._input_gate, self._node_status = trading, input_gate, node_status
        # The default is half an auction, so that none can expire while its PAN is still unsent.
        self._pause_ms = settings.pause_ms or auction_ms // 2
        self._watched: Entry | None = None
        self._waited_ms = 0
        self._paused_at: float | None = None
        self._has_begun = False
        self.is_ending = False  # set when the service is stopping, so a pause is not waited out

    def begin(self) -> None:
        """Note that the takeover is complete, and that members are being served."""
        self._has_begun = True
        if self._paused_at is None and self._trading.is_running:
            self._node_status.become("primary")

    async def watch(self) -> None:
        """Poll until this node may no longer lead. Then stop trading, and return."""
        while not (cause := self._check()):
            await asyncio.sleep(_POLL_MS / 1000)
        self._trading.deactivate()
        self._input_gate.pause()
        log.warning("stepped_down", epoch=self._node_status.epoch, cause=cause)
        self._node_status.become("behind", f"it has stepped down: {cause}")

    def _check(self) -> str:
        """Pause or resume as needed. Return the reason to step down, or "" if there is none."""
        if self._writer.fenced_because:
            return self._writer.fenced_because
        if not self._lease.is_held:
            return self._lease.lost_because
        self._lease.want()
        if (unavailable := self._unavailable()) is None:
            self._resume()
            return ""
        seconds = self._pause(unavailable)
        is_over = self.is_ending or seconds >= self._settings.step_down_seconds
        return f"trading was paused for {seconds:.0f} s: {unavailable}" if is_over else ""

    def _unavailable(self) -> UnavailableError | None:
        """Return the reason why trading should be paused, if any. Call this once for each poll."""
        entry = self._writer.unanswered
        self._waited_ms = self._waited_ms + _POLL_MS if entry and entry is self._watched else 0
        self._watched = entry
        if self._waited_ms >= self._pause_ms:
            return self._writer.unavailable
        return None if self._lease.is_sure else self._lease.unavailable or _UNRENEWED

    def _pause(self, unavailable: UnavailableError) -> float:
        """Pause trading unless it is paused already, and return the pause's seconds so far."""
        if self._paused_at is None:
            self._paused_at = time.monotonic()
            self._node_status.pauses += 1
            self._input_gate.pause()
            self._trading.interrupt_auctions()
        if unavailable.trouble != self._node_status.trouble:
            log.warning("trading_paused", trouble=unavailable.trouble, cause=str(unavailable))
        self._node_status.become("paused", unavailable)
        return time.monotonic() - self._paused_at

    def _resume(self) -> None:
        if self._paused_at is not None:
            log.info("trading_resumed", seconds=round(time.monotonic() - self._paused_at, 1))
            self._paused_at = None
            self._node_status.become("primary" if self._has_begun else "behind")
            self._input_gate.resume()
