"""The day's auctions, as far back as the page shows them."""

from collections import OrderedDict
from typing import Final

from pixl.display.audit_trail import FOLLOWED, Finished, Stories
from pixl_engine.messages.directives import Recover
from pixl_engine.messages.events import AuctionStarted, DayStarted
from pixl_gateway.streams.step import Batch

KEPT: Final = 2_000
MOST_RIVALS: Final = 200  # kept and drawn, of one auction


class Board:
    """The totals count from the day's start or from when this service took up trading, if later."""

    def __init__(self) -> None:
        self._clear()

    def _clear(self) -> None:
        self.stories = Stories()
        self.finished: OrderedDict[int, Finished] = OrderedDict()  # the newest last
        self.auctions = self.improved = self.improvement = 0

    def take(self, batch: Batch) -> None:
        # Either begins its batch. Before a recovery, another node may have traded.
        if DayStarted in batch.kinds or type(batch[0].command) is Recover:
            self._clear()
        if self.stories.running or AuctionStarted in batch.kinds:
            for story in filter(None, map(self.stories.follow, batch.events_of(FOLLOWED))):
                self._keep(story)

    def _keep(self, story: Finished) -> None:
        self.auctions += 1
        self.improved += story.end.improvement > 0
        self.improvement += story.end.improvement
        del story.rivals[MOST_RIVALS + 1 :]  # the one over shows that there were more
        if story.left_at:
            kept = {(rival.firm, rival.id) for rival in story.rivals}
            story.left_at = {key: at for key, at in story.left_at.items() if key in kept}
        self.finished[story.end.auction] = story
        if len(self.finished) > KEPT:
            self.finished.popitem(last=False)
