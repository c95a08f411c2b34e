"""Logs when the venue's time has drifted from the system's clock, and when they agree again."""

from typing import Final

import structlog

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.net.clock import Clock, Timer, drift_seconds, has_drifted

log = structlog.get_logger()

_CHECK_NS: Final = SECOND
_IF_BEHIND: Final = "if the system's clock is right, restart pixl, which then takes its time"
_IF_AHEAD: Final = (
    "if the system's clock is right, stop pixl for longer than the drift, as its time cannot go "
    "back, and then start it"
)


class ClockWatch:
    """Compares the two clocks every second, and logs each change of more than a second."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._logged = 0.0  # the drift that the log last gave, in seconds
        self._timer: Timer | None = None

    def check(self) -> None:
        """Compare the clocks now, and go on doing so until `stop`."""
        seconds = drift_seconds(self._clock)
        if not has_drifted(seconds):
            if self._logged:
                log.info("clock_agrees")
            self._logged = 0
        elif has_drifted(seconds - self._logged):
            remedy = _IF_AHEAD if seconds > 0 else _IF_BEHIND
            log.warning("clock_drift", seconds=seconds, remedy=remedy)
            self._logged = seconds
        self._timer = self._clock.call_at(self._clock.now() + _CHECK_NS, self.check)

    def stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
