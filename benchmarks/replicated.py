"""The service's rate with its journal replicated through three NATS servers on this machine."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import Final

from benchmarks.costs import Cost
from benchmarks.jetstream import JetStream
from benchmarks.service import measure_on
from benchmarks.venue import Venue, scratch_folder
from benchmarks.workload import Workload

_CATCH_UP_SECONDS: Final = 60


def measure(workload: Workload, with_standby: bool) -> Cost:
    with ExitStack() as stack:
        folder = stack.enter_context(scratch_folder())
        cluster = stack.enter_context(JetStream(folder)).section()
        primary = stack.enter_context(Venue(more=cluster))
        primary.serve()
        if not with_standby:
            return measure_on(primary, workload)
        standby = stack.enter_context(Venue(more=cluster))
        standby.serve(until="standing_by")
        cost = measure_on(primary, workload)
        give_up_at = time.monotonic() + _CATCH_UP_SECONDS
        while _journal(standby).stat().st_size < _journal(primary).stat().st_size:
            if time.monotonic() > give_up_at:
                raise AssertionError("the standby did not catch up")
            time.sleep(0.05)
        if not _journal(primary).read_bytes().startswith(_journal(standby).read_bytes()):
            raise AssertionError("the standby's journal differs from the primary's")
        return cost


def _journal(venue: Venue) -> Path:
    return next(venue.folder.glob("data/*.journal"))
