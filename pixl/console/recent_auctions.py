"""The day's most recent auctions, kept in memory for the console's page."""

from collections import OrderedDict
from typing import Final

from pixl.display.audit_trail import FOLLOWED, AuditTrails, FinishedTrail
from pixl_engine.messages.directives import Recover
from pixl_engine.messages.events import AuctionStarted, DayStarted
from pixl_gateway.streams.batch import Batch

KEPT: Final = 2_000
MOST_RIVALS: Final = 200  # the most competing responses, orders and quotes shown for one auction


class RecentAuctions:
    """The running auctions, the last `KEPT` finished ones, and the day's totals.

    The totals count from the start of the day, or from when this service began trading if later.
    """

    def __init__(self) -> None:
        self._clear()

    def _clear(self) -> None:
        self.trails = AuditTrails()
        self.finished: OrderedDict[int, FinishedTrail] = OrderedDict()  # the newest last
        self.auctions = self.improved = self.improvement = 0

    def observe(self, batch: Batch) -> None:
        # Start afresh on a new day, and on a recovery, before which another node may have traded.
        # Either comes first in its batch.
        if DayStarted in batch.kinds or type(batch.steps[0].command) is Recover:
            self._clear()
        if self.trails.running or AuctionStarted in batch.kinds:
            for event in batch.events:
                if type(event) in FOLLOWED and (trail := self.trails.follow(event)) is not None:
                    self._keep(trail)

    def _keep(self, trail: FinishedTrail) -> None:
        self.auctions += 1
        self.improved += trail.end.improvement > 0
        self.improvement += trail.end.improvement
        del trail.rivals[MOST_RIVALS + 1 :]  # one extra is kept, to show that there were more
        if trail.left_at:
            kept = {(rival.firm, rival.id) for rival in trail.rivals}
            trail.left_at = {key: at for key, at in trail.left_at.items() if key in kept}
        self.finished[trail.end.auction] = trail
        if len(self.finished) > KEPT:
            self.finished.popitem(last=False)
