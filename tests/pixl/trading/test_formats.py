"""A venue on format 2, and folders that hold days of both formats."""

import asyncio
from random import Random

import pytest
import zstandard

from benchmarks.workload import command_for, make_workload
from pixl import Cancel, Order, Quote, Quotes, Response
from pixl.journal.disk import Disk
from pixl.journal.format2 import Format2
from pixl.journal.formats import FORMATS, is_json
from pixl.journal.snapshot import SnapshotFile
from pixl.trading.disk_space import CANCEL_BYTES
from pixl_engine.messages.vocabulary import SECOND
from tests.pixl.reports.folder import Folder
from tests.pixl.trading.test_recovery import LISTENERS, command, enter_many
from tests.venue import (
    DAY,
    MIDNIGHT,
    OTHER_SYMBOL,
    SYMBOL,
    lines,
    logged,
    order,
    pixl,
    reason_for,
    until,
)

NEXT_DAY = "2026-06-17"


def formats_of(venue, day):
    return {int(path.read_bytes().split()[3]) for path in venue.data.glob(f"{day}.*")}


def stored_bytes(venue):
    return sum(path.stat().st_size for path in venue.data.iterdir())


async def streams_of(venue, session=""):
    return [await venue.whole_stream("BRKA", name, session) for name in LISTENERS]


async def run_an_auction(venue):
    await (await venue.client("BRKB")).send(pixl())
    await (await venue.client("MM1A")).send(Response("R", 1, "sell", 10100, 7, "market_maker"))
    venue.clock.advance(SECOND)


async def begin_the_next_day(venue):
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    await until((venue.data / f"{NEXT_DAY}.journal").exists)


def use_another_compressor(monkeypatch):
    """It gives fewer bytes for the same blocks, as a later version might."""
    settings = zstandard.ZstdCompressionParameters.from_level(
        9, format=zstandard.FORMAT_ZSTD1_MAGICLESS
    )
    monkeypatch.setattr(Format2, "_quick", zstandard.ZstdCompressor(compression_params=settings))


@pytest.mark.parametrize("end", ["stop", "crash"])
async def test_a_day_of_format_1_goes_on_and_everything_reads_across_to_the_next(venue, end):
    await venue.begin_again(version=1)
    await enter_many(venue, "A", 2000)
    await getattr(venue, end)()
    await venue.start()
    await run_an_auction(venue)
    await enter_many(venue, "B", 500)
    first, _ = await venue.whole_stream("BRKA")
    await begin_the_next_day(venue)
    await enter_many(venue, "C", 1000)
    await run_an_auction(venue)
    before = await streams_of(venue, first), await streams_of(venue)
    await venue.restart()
    assert (formats_of(venue, DAY), formats_of(venue, NEXT_DAY)) == ({1}, {2})

    size = (venue.data / f"{DAY}.streams").stat().st_size
    assert command("rebuild", venue.data, "--day", DAY).exit_code == 0
    assert (venue.data / f"{DAY}.streams").stat().st_size == size
    assert (await streams_of(venue, first), await streams_of(venue)) == before
    assert command("verify", venue.data).stdout.count("the snapshot and the streams agree") == 2
    assert command("dump", venue.data).stdout.count('"type":"auction_ended"') == 2
    folder = Folder(venue.data)
    for day in DAY, NEXT_DAY:
        for auction in 1, SYMBOL:
            assert "MM1 response R  for 7  gets 7" in folder.explain(auction, "--day", day)
    for name in "pilot", "conduct":
        assert folder.report(name)["days"] == [DAY, NEXT_DAY]


async def test_odd_commands_are_answered_and_journaled_alike_in_both_formats(venue):
    odd = [
        *(Order("B", SYMBOL, "buy", n, "customer", n) for n in (2**63, 2**64, -(2**64), 10**300)),
        Quote(SYMBOL, 2**70, 0, 2**70, 0, "Q"),
        Response("R", 2**70, "buy", 100, 1, "customer"),
        Cancel("\0\xff\U0010ffff"),
    ]
    results = []
    for version in FORMATS:
        await venue.begin_again(version)
        maker = await venue.client("MM1A")
        reasons = [await reason_for(maker, one) for one in odd]
        peer = await venue.log_in("BRKA")
        peer.write(b"U", rb'{"type":"cancel","id":"\ud800"}')
        assert (await peer.report())["reason"] == "malformed"
        await venue.crash()
        await venue.start()
        results.append((reasons, [step for step in venue.steps() if step.command in odd]))
        await venue.restart()
        assert command("verify", venue.data).exit_code == 0
    assert results[0] == results[1]
    assert [step.command for step in results[1][1]] == odd


async def test_a_snapshot_is_messagepack_and_keeps_the_whole_seed(venue):
    await venue.stop()
    file = SnapshotFile(Disk(venue.data), DAY)
    assert list(file.records(is_json)) == [False, False]
    assert file.read().body.engine.day == venue.steps()[0].command


async def test_snapshots_come_after_about_as_many_commands_in_both_formats(venue, log):
    counts = []
    await venue.restart(settings="snapshot_kib = 64")
    for version in FORMATS:
        await venue.begin_again(version)
        broker, earlier = await venue.client("BRKA"), len(lines(log, "snapshot"))
        journal = venue.service._trading.day.journal
        for number in range(200):
            await broker.send(order(f"B{number}"))
        [*_, snapshot] = await logged(log, "snapshot", earlier + 1)
        ends = (offset for offset, _ in type(journal)(journal.disk, DAY).payloads())
        counts.append(sum(offset < snapshot["journal_bytes"] for offset in ends))
    assert counts[1] == pytest.approx(counts[0], rel=0.15)


async def test_streams_that_another_compressor_rebuilds_are_not_taken_for_a_loss(
    venue, monkeypatch
):
    await enter_many(venue, "A", 2000)
    before, path = await streams_of(venue), venue.data / f"{DAY}.streams"
    await venue.crash()
    size = path.stat().st_size
    use_another_compressor(monkeypatch)
    await venue.start()
    assert path.stat().st_size < size
    assert await streams_of(venue) == before


async def test_an_earlier_session_is_still_read_after_another_compressor_rebuilds_it(
    venue, monkeypatch
):
    await enter_many(venue, "A", 2000)
    session, _ = await venue.whole_stream("BRKA")
    await begin_the_next_day(venue)
    await enter_many(venue, "B", 1)
    before = await streams_of(venue, session)
    use_another_compressor(monkeypatch)
    assert command("rebuild", venue.data, "--day", DAY).exit_code == 0
    assert await streams_of(venue, session) == before


async def test_an_order_and_a_quote_take_little_of_the_disk(venue):
    workload, rng = make_workload(4000, depth=100), Random(1)
    orders = [command_for(op) for op in workload.prefill + workload.ops]

    def quote():
        bid, ask = 100 * rng.randint(1, 9), 3_000_000 + 100 * rng.randint(1, 9)
        return Quote(OTHER_SYMBOL, bid, rng.randint(10, 50), ask, rng.randint(10, 50))

    bulks = [Quotes(f"Q{n}", [quote() for _ in range(100)]) for n in range(50)]
    for user, commands, most in ("BRKA", orders, 200 * len(orders)), ("MM1A", bulks, 50 * 5000):
        await venue.restart()
        before, client = stored_bytes(venue), await venue.client(user)
        await asyncio.gather(*map(client.send, commands))
        await venue.restart()
        assert stored_bytes(venue) - before < most


async def test_the_reserve_covers_cancels_whose_ids_do_not_compress(venue):
    rng, broker = Random(1), await venue.client("BRKA")
    ids = ["".join(chr(rng.randint(33, 126)) for _ in range(30)) for _ in range(200)]
    await asyncio.gather(*(broker.send(order(id_)) for id_ in ids))
    await venue.restart()
    before, broker = stored_bytes(venue), await venue.client("BRKA")
    for id_ in ids:
        await broker.send(Cancel(id_))
    await venue.restart()
    assert stored_bytes(venue) - before < CANCEL_BYTES * len(ids) // 2
