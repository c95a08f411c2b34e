"""Watching over a primary's epoch: when trading pauses, when it goes on, and when it is over."""

import asyncio
import time
from typing import Final

import structlog

from pixl.cluster.entries import Entry
from pixl.cluster.lease import Lease
from pixl.cluster.status import HeldUpError, Standing
from pixl.cluster.writer import Writer
from pixl.config.settings import Cluster
from pixl.trading.daily_cycle import Trading
from pixl_gateway.net.input_gate import Intake

log = structlog.get_logger()

# A wait is counted in looks, so that a stall of our own is not blamed on JetStream.
_LOOK_MS: Final = 25
_UNRENEWED: Final = HeldUpError("slow", "the lease has not been renewed in time")


class Term:
    def __init__(
        self,
        settings: Cluster,
        auction_ms: int,
        lease: Lease,
        writer: Writer,
        trading: Trading,
        intake: Intake,
        standing: Standing,
    ) -> None:
        self._settings, self._lease, self._writer = settings, lease, writer
        self._trading, self._intake, self._standing = trading, intake, standing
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
            self._standing.become("primary")

    async def watch(self) -> None:
        """Return when this node may lead no longer, with trading halted."""
        while not (cause := self._look()):
            await asyncio.sleep(_LOOK_MS / 1000)
        self._trading.halt()
        self._intake.pause()
        log.warning("stepped_down", epoch=self._standing.epoch, cause=cause)
        self._standing.become("behind", f"it has stepped down: {cause}")

    def _look(self) -> str:
        if self._writer.fenced_because:
            return self._writer.fenced_because
        if not self._lease.is_held:
            return self._lease.lost_because
        self._lease.want()
        if (held_up := self._held_up()) is None:
            self._resume()
            return ""
        seconds = self._pause(held_up)
        is_over = self.is_ending or seconds >= self._settings.step_down_seconds
        return f"trading was paused for {seconds:.0f} s: {held_up}" if is_over else ""

    def _held_up(self) -> HeldUpError | None:
        entry = self._writer.unanswered
        self._waited_ms = self._waited_ms + _LOOK_MS if entry and entry is self._watched else 0
        self._watched = entry
        if self._waited_ms >= self._pause_ms:
            return self._writer.held_up
        return None if self._lease.is_sure else self._lease.held_up or _UNRENEWED

    def _pause(self, held_up: HeldUpError) -> float:
        """Give its length so far."""
        if self._paused_at is None:
            self._paused_at = time.monotonic()
            self._standing.pauses += 1
            self._intake.pause()
            self._trading.interrupt_auctions()
        if held_up.trouble != self._standing.trouble:
            log.warning("trading_paused", trouble=held_up.trouble, cause=str(held_up))
        self._standing.become("paused", held_up)
        return time.monotonic() - self._paused_at

    def _resume(self) -> None:
        if self._paused_at is not None:
            log.info("trading_resumed", seconds=round(time.monotonic() - self._paused_at, 1))
            self._paused_at = None
            self._standing.become("primary" if self._has_begun else "behind")
            self._intake.resume()
