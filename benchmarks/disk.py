"""The bytes that a message adds to the data folder: its journal, its streams and its snapshot."""

from benchmarks.flood import flood, framed, in_bursts
from benchmarks.service import Quoting, measure_on
from benchmarks.venue import Venue
from benchmarks.workload import Workload, command_for


def _bytes_after_a_stop(venue: Venue) -> int:
    """A clean stop writes a snapshot, which holds whatever the streams still had in memory."""
    venue.process.terminate()
    venue.process.wait()
    return sum(file.stat().st_size for file in venue.folder.glob("data/*"))


def for_each_order(workload: Workload) -> float:
    with Venue() as venue:
        venue.serve()
        measure_on(venue, workload)
        return _bytes_after_a_stop(venue) / len(workload.prefill + workload.ops)


def for_each_lone_order(workload: Workload, count: int) -> float:
    """Each waits for the answer to the last, and so is a record of its own."""
    ops = (workload.prefill + workload.ops)[:count]
    with Venue() as venue:
        venue.serve()
        alone = in_bursts((framed(command_for(op)) for op in ops), 1)
        flood({venue.log_in("BRKA"): alone}, in_flight=1)
        return _bytes_after_a_stop(venue) / len(ops)


def for_each_quote(quoting: Quoting) -> float:
    with quoting.venue() as venue:
        venue.serve()
        quoting.measure_on(venue)
        return _bytes_after_a_stop(venue) / quoting.count
