"""Watching over a primary's epoch: when trading pauses, when it goes on, and when it is over."""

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

# A wait is counted in looks, so that a stall of our own is not blamed on JetStream.
_POLL_MS: Final = 25
_UNRENEWED: Final = UnavailableError("slow", "the lease has not been renewed in time")


class PrimaryMonitor:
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
        # By default, an auction cannot run out while its PAN is still waiting.
        self._pause_ms = settings.pause_ms or auction_ms // 2
        self._watched: Entry | None = None
        self._waited_ms = 0
        self._paused_at: float | None = None
        self._has_begun = False
        self.is_ending = False  # a service that is stopping does not sit out a pause

    def begin(self) -> None:
        """Members are being served."""
        self._has_begun = True
        if self._paused_at is None and self._trading.is_running:
            self._node_status.become("primary")

    async def watch(self) -> None:
        """Return when this node may lead no longer, with trading halted."""
        while not (cause := self._check()):
            await asyncio.sleep(_POLL_MS / 1000)
        self._trading.deactivate()
        self._input_gate.pause()
        log.warning("stepped_down", epoch=self._node_status.epoch, cause=cause)
        self._node_status.become("behind", f"it has stepped down: {cause}")

    def _check(self) -> str:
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
        entry = self._writer.unanswered
        self._waited_ms = self._waited_ms + _POLL_MS if entry and entry is self._watched else 0
        self._watched = entry
        if self._waited_ms >= self._pause_ms:
            return self._writer.unavailable
        return None if self._lease.is_sure else self._lease.unavailable or _UNRENEWED

    def _pause(self, unavailable: UnavailableError) -> float:
        """Give its length so far."""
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
