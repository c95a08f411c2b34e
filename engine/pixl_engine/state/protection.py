"""A maker's protection: the limits on what it trades in one underlying within a sliding window."""

from collections import deque
from typing import Final

from pixl_engine.messages.vocabulary import MILLISECOND, ProtectionLimit

# A fill's share of its quote is held as a whole number, in which this is one percent.
ONE_PERCENT: Final = 10**10

# One fill in one series: its time, its contracts, its share of the size that was quoted, and
# whether it is a call's. The contracts and the share are negative for a sale.
CountedFill = tuple[int, int, int, bool]


class Protection:
    """Counts a maker's fills, and notes when they reach a limit. A limit of 0 is off."""

    def __init__(
        self, qty: int, window_ms: int, percent: int, delta: int, vega: int, responses: bool
    ) -> None:
        self.qty = qty
        self.window_ms = window_ms
        self.percent = percent
        self.delta = delta
        self.vega = vega
        self.responses = responses  # whether responses are counted and pulled too
        self.reached: ProtectionLimit | None = None  # the limit that has tripped it
        self.fills: deque[CountedFill] = deque()
        self.traded = 0
        # What has been bought less what has been sold, in contracts and in shares of the quotes.
        self._calls = self._puts = self._call_shares = self._put_shares = 0

    @property
    def is_tripped(self) -> bool:
        return self.reached is not None

    @property
    def nets(self) -> bool:
        """Whether any limit depends on the fills' sides."""
        return bool(self.percent or self.delta or self.vega)

    def add(self, fill: CountedFill) -> None:
        self.fills.append(fill)
        self._tally(fill, 1)

    def trips(self, now: int) -> bool:
        """Drop the fills that have left the window, and return whether the rest reach a limit."""
        while self.fills and self.fills[0][0] <= now - self.window_ms * MILLISECOND:
            self._tally(self.fills.popleft(), -1)
        # Each share was rounded down. Without this allowance, three thirds would not make 100%.
        shares = abs(self._call_shares) + abs(self._put_shares) + len(self.fills)
        if 0 < self.qty <= self.traded:
            self.reached = "qty"
        elif 0 < self.percent * ONE_PERCENT <= shares:
            self.reached = "percent"
        elif 0 < self.delta <= abs(self._calls - self._puts):
            self.reached = "delta"
        elif 0 < self.vega <= abs(self._calls + self._puts):
            self.reached = "vega"
        return self.is_tripped

    def _tally(self, fill: CountedFill, sign: int) -> None:
        _, contracts, share, is_call = fill
        self.traded += sign * abs(contracts)
        if is_call:
            self._calls += sign * contracts
            self._call_shares += sign * share
        else:
            self._puts += sign * contracts
            self._put_shares += sign * share
