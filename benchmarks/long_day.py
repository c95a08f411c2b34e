"""One service through a long day: its memory, its auctions' punctuality, and its restart."""

import asyncio
import socket
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from pathlib import Path
from typing import Final

from benchmarks.flood import Burst, flood, framed, in_bursts
from benchmarks.pacing import Spread
from benchmarks.scores import MB, Plan, Score, heading, show
from benchmarks.venue import Venue
from benchmarks.workload import SYMBOL, Workload, command_for, make_workload
from pixl import Client, Order, Pixl, Quote, RejectedError
from pixl_engine.messages.prices import PENNY
from pixl_engine.state.ids import UsedIds

PASSES: Final = 20
_AUCTION_SERIES: Final = "XYZ271217C00055000", "XYZ271217P00045000", "XYZ271217P00050000"


class _Orders:
    """The book workload, again and again under new ids. Each pass ends with an empty book."""

    def __init__(self, workload: Workload) -> None:
        ops = workload.prefill + workload.ops + workload.closing
        self._bursts = in_bursts(framed(command_for(op, "##-")) for op in ops)
        self._ids = [f"{oid}" for oid, _, _, qty in ops if qty]
        self.fills = len(workload.fills)
        self.commands = len(ops)

    def bursts(self, number: int) -> list[Burst]:
        return [Burst(n, data.replace(b"##-", b"%02d-" % number)) for n, data in self._bursts]

    def ids(self, passes: int) -> list[str]:
        return [f"{number:02}-{id_}" for number in range(passes) for id_ in self._ids]


def _send(bursts: list[Burst], gateway: socket.socket, fills: int | None = None) -> None:
    [replies] = flood({gateway: bursts}).replies
    if b'"rejected"' in replies or (fills is not None and replies.count(b'"fill"') != 2 * fills):
        raise AssertionError("the service's answers differ from the reference book's")


def _bytes_of(ids: list[str]) -> int:
    """What the engine keeps of them. Python gives out small objects in steps of 16 bytes."""
    used = UsedIds()
    for id_ in ids:
        used.add(id_)
    containers = used.first, *used.parts.values(), *used.pages()
    return sum(-(-sys.getsizeof(one) // 16) * 16 for one in (*containers, *ids))


def _time_auctions(address: str, password: str, end_signal: Path) -> list[int]:
    """How long after its deadline each auction's fill arrives."""
    lateness: list[int] = []
    numbers = count()

    async def one_after_another(client: Client, symbol: str) -> None:
        while not end_signal.exists():
            id_ = f"A{next(numbers)}"
            pair = Pixl(id_, f"{id_}I", symbol, "buy", 50, "customer", "broker_dealer", stop=PENNY)
            [fill] = await (await client.enter(pair)).fills()
            lateness.append(time.time_ns() - fill.at)

    async def in_each_series() -> None:
        async with Client(address, "MM2A", password) as client:
            await asyncio.gather(*(one_after_another(client, one) for one in _AUCTION_SERIES))

    asyncio.run(in_each_series())
    return lateness


def _trade_orders(venue: Venue, gateway: socket.socket, orders: _Orders) -> None:
    resident, end_signal = {}, venue.folder / "end"
    with ProcessPoolExecutor(1) as pool:
        timing = pool.submit(
            _time_auctions, venue.addresses["gateway"], venue.passwords["MM2A"], end_signal
        )
        try:
            for number in range(PASSES):
                _send(orders.bursts(number), gateway, orders.fills)
                resident[number + 1] = venue.memory()
        finally:
            end_signal.touch()
    lateness = timing.result()
    early, late = orders.ids(PASSES // 10), orders.ids(PASSES)
    added = len(late) - len(early)
    grown = resident[PASSES] - resident[PASSES // 10]
    show(
        "memory, orders",
        f"{resident[PASSES // 10] / MB:.0f} MB at a tenth and {resident[PASSES] / MB:.0f} MB at "
        f"the end: {grown / added:.0f} bytes for each of {added:,} more ids, against "
        f"{(_bytes_of(late) - _bytes_of(early)) / added:.0f} for the ids alone",
    )
    counts = f"{len(lateness):,} auctions, {len(venue.logged('snapshot'))} snapshots"
    show("auctions' lateness", f"{Spread.of(lateness)} ({counts})")


def _kill_at_the_worst_moment(venue: Venue, gateway: socket.socket, orders: _Orders) -> int:
    """That is while a snapshot is being written. Give the number of further commands sent."""
    sent = 0
    for number in range(PASSES, 100):
        for burst in orders.bursts(number):
            _send([burst], gateway)
            sent += burst.commands
            if any(venue.folder.glob("data/*.snapshot.*.new")):
                venue.process.kill()
                venue.process.wait()
                return sent
    raise AssertionError("no snapshot was seen being written")


async def _check_restored(venue: Venue) -> None:
    async with Client(venue.addresses["gateway"], "BRKA", venue.passwords["BRKA"]) as client:
        for id_ in "00-1", f"{PASSES:02}-1":
            try:
                await client.send(Order(id_, SYMBOL, "buy", 1, "customer", PENNY))
            except RejectedError as error:
                if error.report.reason == "duplicate_id":
                    continue
            raise AssertionError(f"the restart forgot order {id_}")


def _restart(venue: Venue, commands: int) -> float:
    seconds = venue.serve()
    asyncio.run(_check_restored(venue))
    steps = venue.logged("journal_replayed")[0]["steps"]
    show("restart", f"{seconds:.1f} s after {commands:,} commands, {steps:,} replayed")
    for kind in "journal", "streams":
        size = next(venue.folder.glob(f"data/*.{kind}")).stat().st_size
        show(f"disk, {kind}", f"{size / commands:.0f} bytes for each command")
    return seconds


def _quote(commands: int) -> None:
    """Quotes leave no ids behind, so this shows whatever else a message costs."""
    quotes = (
        Quote(SYMBOL, PENNY, 1 + n % 9, 9 * PENNY, 5, id=f"{n}") for n in range(commands // 10)
    )
    tenth, resident = in_bursts(map(framed, quotes)), []
    with Venue() as venue:
        venue.serve()
        gateway = venue.log_in("MM1A")
        for _ in range(10):
            _send(tenth, gateway, fills=0)
            resident.append(venue.memory())
    show(
        "memory, quotes",
        f"{resident[0] / MB:.1f} MB at a tenth and {resident[-1] / MB:.1f} MB after "
        f"{commands:,}: {(resident[-1] - resident[0]) / (0.9 * commands):.2f} bytes for each",
    )


def measure(plan: Plan) -> Iterator[Score]:
    heading(f"A day of {(commands := plan.size(5_000_000)):,} commands at full speed, then kill -9")
    orders = _Orders(make_workload(commands // PASSES))
    with Venue(auction_ms=100) as venue:
        venue.serve()
        gateway = venue.log_in("BRKA")
        _trade_orders(venue, gateway, orders)
        more = _kill_at_the_worst_moment(venue, gateway, orders)
        seconds = _restart(venue, PASSES * orders.commands + more)
    _quote(commands // 5)
    yield Score(f"Restart after {commands:,} commands", seconds, 4, "{:.1f} s", is_limit=True)
