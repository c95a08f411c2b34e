import asyncio
import errno
import json
import os
import re
import shutil
import signal

import pytest
from click.testing import CliRunner

from pixl import Cancel, Quote, RejectedError, Response
from pixl.cli import main
from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.journal.formats import FORMATS
from pixl.journal.records import record
from pixl.journal.snapshot import SnapshotFile
from pixl.journal.streams_file import StreamsFile
from pixl.trading.day import Day
from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from tests.processes import PIXL, run
from tests.venue import (
    DAY,
    MIDNIGHT,
    PASSWORD,
    START,
    SYMBOL,
    VirtualClock,
    lines,
    logged,
    order,
    pixl,
    soon,
)

LISTENERS = "gateway", "orders_feed", "top_feed"


def command(*arguments):
    return CliRunner().invoke(main, ["journal", *map(str, arguments)])


async def enter_many(venue, prefix, count=1000):
    """Enough to send some of the streams to the disk."""
    broker = await venue.client("BRKA")
    await asyncio.gather(*(broker.send(order(f"{prefix}{n}", price=5000)) for n in range(count)))
    await broker.close()


@pytest.fixture(params=FORMATS)
async def stopped(request, venue):
    """A folder with all three files, and what its streams held."""
    await venue.begin_again(request.param)
    await enter_many(venue, "A", 2000)
    streams = [await venue.whole_stream("BRKA", name) for name in LISTENERS]
    await venue.stop()
    return streams


@pytest.mark.parametrize("end", ["stop", "crash"])
async def test_a_restart_rebuilds_the_books_the_ids_and_the_streams(venue, log, end):
    await venue.restart(MM1A="cancel_on_disconnect = []")
    await enter_many(venue, "A", 2000)
    broker = await venue.client("BRKA")
    for one in order("B1"), order("B2"), order("B3"), Cancel("B1"):
        await broker.send(one)
    await broker.close()
    await (await venue.client("MM1A")).send(Quote(SYMBOL, 9900, 5, 10000, 4))
    streams = [await venue.whole_stream("BRKA", name) for name in LISTENERS]

    await getattr(venue, end)()
    venue.clock = VirtualClock(START - 3600 * SECOND)  # the wall clock was set back meanwhile
    await venue.start()
    assert lines(log, "clock_behind_journal") == [
        {"clock": "2026-06-16T08:30:00-04:00", "journal": "2026-06-16T09:30:00-04:00"}
    ]
    assert [await venue.whole_stream("BRKA", name) for name in LISTENERS] == streams
    broker = await venue.client("BRKB")
    with pytest.raises(RejectedError, match="duplicate_id"):
        await broker.send(order("B1"))
    fills = await (await broker.enter(order("S", "sell", 21, 9900))).fills()
    assert [(fill.at, fill.trade, fill.price, fill.qty) for fill in fills] == [
        (START, 2, 10000, 6),
        (START, 3, 10000, 10),
        (START, 4, 9900, 5),
    ]


async def test_a_start_replays_only_what_follows_the_snapshot(venue, log):
    await venue.restart(settings="snapshot_kib = 16")
    assert lines(log, "journal_replayed")[-1]["steps"] == 0
    broker = await venue.client("BRKA")
    await asyncio.gather(*(broker.send(order(f"A{n}")) for n in range(100)))
    [snapshot] = await logged(log, "snapshot")
    await broker.send(order("B"))
    await venue.crash()
    await venue.start()
    replayed = lines(log, "journal_replayed")[-1]
    assert replayed["from_byte"] == snapshot["journal_bytes"]
    assert 0 < replayed["steps"] < 60


async def test_an_auction_ends_on_time_while_a_snapshot_is_written(venue, log, monkeypatch):
    await venue.restart(settings="snapshot_kib = 16")
    is_writing = venue.folder / "is writing"
    with monkeypatch.context() as patch:
        patch.setattr(Day, "write_snapshot", lambda *_: (is_writing.touch(), signal.pause()))
        ticket = await (await venue.client("BRKB")).enter(pixl())
        await enter_many(venue, "B", 100)
        async with asyncio.timeout(20):
            while not is_writing.exists():
                await asyncio.sleep(0.005)
    venue.clock.advance(SECOND)
    assert [fill.at for fill in await soon(ticket.fills())] == [START + SECOND]
    assert lines(log, "snapshot") == []


async def test_the_fork_waits_for_an_auction_that_is_about_to_end(venue, log, monkeypatch):
    await venue.restart(settings="snapshot_kib = 16")
    forks, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: forks.append(venue.clock.now()) or fork())
    await (await venue.client("MM2A")).send(pixl())
    venue.clock.advance(990 * MILLISECOND)
    await enter_many(venue, "A", 100)
    venue.clock.advance(11 * MILLISECOND)
    await logged(log, "snapshot")
    assert forks == [START + 1001 * MILLISECOND]


async def test_a_snapshot_with_an_auction_in_it_ends_by_t3(venue, log):
    await venue.restart(settings="snapshot_kib = 16")
    await (await venue.client("BRKB")).send(pixl())
    await (await venue.client("MM1A")).send(Response("R", 1, "sell", 10100, 20, "market_maker"))
    await enter_many(venue, "A", 100)
    await logged(log, "snapshot")
    await venue.crash()
    venue.clock.advance(60 * SECOND)
    await venue.start()
    ended = lines(log, "auction_ended")[-1]
    assert (ended["reason"], ended["responders"]) == ("recovery", 1)


async def test_trading_outlives_a_snapshots_process_but_not_its_disk(venue, log, monkeypatch):
    def fill_the_disk(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    await venue.restart(settings="snapshot_kib = 16")
    broker = await venue.client("BRKA")
    monkeypatch.setattr(Day, "write_snapshot", lambda *_: os.kill(os.getpid(), signal.SIGKILL))
    await asyncio.gather(*(broker.send(order(f"A{n}")) for n in range(60)))
    assert await logged(log, "snapshot_failed") == [{"cause": "signal 9 killed it"}]
    monkeypatch.setattr(Day, "write_snapshot", fill_the_disk)
    await asyncio.gather(*(broker.send(order(f"B{n}")) for n in range(60)))
    await soon(venue.service.should_stop.wait())
    with pytest.raises(PixlError, match=r"the disk failed \(No space left"):
        await venue.stop()


def flip(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def cut(path):
    os.truncate(path, path.stat().st_size - 1)


def renumber(path):
    path.write_bytes(re.sub(rb"format \d", b"format 3", path.read_bytes(), count=1))


@pytest.mark.parametrize("kind", ["journal", "streams", "snapshot"])
@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (flip, r"the record at byte [\d,]+ is damaged"),
        (cut, r"it ends at byte [\d,]+|the record at byte [\d,]+ is damaged"),
        (renumber, "it has format 3"),
    ],
)
async def test_damage_stops_the_start_and_verify_and_changes_nothing(
    venue, stopped, kind, harm, message
):
    harm(venue.data / f"{DAY}.{kind}")
    before = {path: path.read_bytes() for path in venue.data.iterdir()}
    with pytest.raises(PixlError, match=f"{DAY}.{kind}: ({message})"):
        await venue.start()
    for options in [], ["--quick"]:
        result = command("verify", venue.data, *options)
        assert result.exit_code == 1
        assert f"{DAY}.{kind}: " in result.stderr
    assert {path: path.read_bytes() for path in venue.data.iterdir()} == before


@pytest.mark.parametrize("harm", [flip, os.remove])
async def test_the_journal_alone_brings_everything_back(venue, stopped, harm):
    harm(venue.data / f"{DAY}.streams")
    with pytest.raises(PixlError, match=f"delete {DAY}.snapshot"):
        await venue.start()
    (venue.data / f"{DAY}.snapshot").unlink()
    await venue.start()
    assert [await venue.whole_stream("BRKA", name) for name in LISTENERS] == stopped


async def test_a_missing_journal_is_never_taken_for_a_new_venue(venue, stopped):
    venue.journal.unlink()
    with pytest.raises(PixlError, match="journal: it is missing"):
        await venue.start()


async def test_another_folders_snapshot_is_refused(venue):
    await venue.stop()
    foreign = (venue.data / f"{DAY}.snapshot").read_bytes()
    shutil.rmtree(venue.data)
    await venue.start()
    await enter_many(venue, "A", 1)
    await venue.stop()
    (venue.data / f"{DAY}.snapshot").write_bytes(foreign)
    with pytest.raises(PixlError, match=f"{DAY}.snapshot"):
        await venue.start()


async def test_a_start_says_what_it_did_not_check_and_a_reader_never_gets_damage(
    venue, stopped, log, monkeypatch
):
    await venue.start()
    await enter_many(venue, "B", 2000)
    await venue.stop()
    head = SnapshotFile(Disk(venue.data), DAY).read_head()
    first_report = head.streams["user BRKA/BRK"].places[0]
    for kind in "journal", "streams":
        with (venue.data / f"{DAY}.{kind}").open("r+b") as file:
            file.seek(100 + (0 if kind == "journal" else first_report))
            file.write(b"\0")
    monkeypatch.setattr("pixl.trading.day.CHECKED_AT_START", 1000)
    await venue.start()
    assert len(lines(log, "older_bytes_not_checked")) == 2
    peers = [await venue.log_in("BRKA", name) for name in LISTENERS]
    firsts = [await peer.read() for peer in peers]
    assert (b"+", b"the venue cannot read your next message from its disk") in firsts
    assert len(lines(log, "stream_unreadable")) == 1
    assert "byte 22 is damaged" in command("verify", venue.data).stderr


async def test_verify_holds_the_snapshot_to_the_journal(venue, stopped):
    assert command("verify", venue.data).stdout.endswith("the snapshot and the streams agree\n")
    snapshot = (file := SnapshotFile(Disk(venue.data), DAY)).read()
    snapshot.body.engine.members["BRK"].used_ids.pop()
    file.path.write_bytes(b"".join(file.encode(snapshot)))
    assert "its books are not those that the journal gives" in command("verify", venue.data).stderr


async def test_dump_and_verify_read_a_live_folder_with_a_torn_end(venue):
    await (await venue.client("BRKA")).send(order("B"))
    with venue.journal.open("ab") as file:
        file.write(record(b"[]")[:-1])
    dump, verify = command("dump", venue.data), command("verify", venue.data, "--day", DAY)
    assert json.loads(dump.stdout.splitlines()[-2]) == {
        "type": "displayed",
        "at": START // SECOND,
        "order": 1,
        "symbol": SYMBOL,
        "side": "buy",
        "price": "1.00",
        "qty": 10,
        "leaves": 10,
        "capacity": "customer",
        "status": "open",
    }
    for result in dump, verify:
        assert result.exit_code == 0
        assert "the last 13 bytes are an unfinished record" in result.stderr


@pytest.mark.parametrize("name", ["verify", "dump"])
async def test_a_wrong_folder_or_day_is_named(venue, name):
    for arguments, message in [
        ([venue.folder], "it holds no journal"),
        ([venue.folder / "none"], "No such file"),
        ([venue.data, "--day", "June"], f"it has no day June: its only day is {DAY}"),
    ]:
        result = command(name, *arguments)
        assert (result.exit_code, result.stdout) == (1, "")
        assert message in result.stderr


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (os.remove, "it is missing, though"),
        (lambda path: os.truncate(path, path.stat().st_size // 2), "streams goes further"),
    ],
)
async def test_with_no_snapshot_the_streams_show_that_the_journal_has_lost_steps(
    venue, stopped, harm, message
):
    (venue.data / f"{DAY}.snapshot").unlink()
    harm(venue.journal)
    for _ in range(2):
        with pytest.raises(PixlError, match=message):
            await venue.start()
    (venue.data / f"{DAY}.streams").unlink()
    await venue.start()


@pytest.mark.parametrize("harm", [os.remove, lambda path: path.rename(path.with_name("moved"))])
async def test_nothing_is_acknowledged_into_a_journal_that_has_gone(venue, harm):
    broker = await venue.client("BRKA")
    harm(venue.journal)
    sending = asyncio.create_task(broker.send(order("B")))
    await soon(venue.service.should_stop.wait())
    with pytest.raises(PixlError, match="journal has been moved or deleted"):
        await venue.stop()
    with pytest.raises(ConnectionError):
        await soon(sending)


async def test_damage_to_the_newest_streams_is_found_by_verify_and_told_to_a_reader(venue):
    await enter_many(venue, "A", 2000)
    streams = venue.data / f"{DAY}.streams"
    with streams.open("ab") as file:
        file.write(record(b"being written")[:-1])
    assert command("verify", venue.data).stderr == ""
    streams.write_bytes(streams.read_bytes().replace(b"\xfe0", b"\xfeF"))
    assert "the streams are damaged at byte" in command("verify", venue.data).stderr
    feed = await venue.feed(sequence=1, retry_seconds=0.3)
    with pytest.raises(ConnectionError, match="cannot read your next message from its disk"):
        await soon(anext(feed.messages()))


@pytest.fixture
async def yesterday(venue):
    await enter_many(venue, "A", 10)
    venue.clock.advance(MIDNIGHT - START)
    return venue.steps()[0].command.session


@pytest.mark.parametrize("kind", ["streams", "snapshot"])
async def test_an_earlier_day_is_rebuilt_while_the_service_runs(venue, yesterday, kind):
    before = await venue.whole_stream("BRKA", session=yesterday)
    flip(venue.data / f"{DAY}.{kind}")
    assert "run pixl journal rebuild" in command("verify", venue.data).stderr
    assert command("rebuild", venue.data, "--day", DAY).exit_code == 0
    assert command("verify", venue.data).exit_code == 0
    assert await venue.whole_stream("BRKA", session=yesterday) == before
    assert "is the newest day" in command("rebuild", venue.data, "--day", "2026-06-17").stderr


async def test_verify_notices_an_earlier_journal_that_is_short_or_gone(venue, yesterday):
    (venue.data / f"{DAY}.snapshot").unlink()
    os.truncate(venue.journal, venue.journal.read_bytes().rindex(b"\xffREC"))
    assert "before the day's end" in command("verify", venue.data).stderr
    (venue.data / f"{DAY}.streams").rename(kept := venue.folder / "kept")
    assert "before the day's end" in command("rebuild", venue.data, "--day", DAY).stderr
    kept.rename(venue.data / f"{DAY}.streams")
    venue.journal.unlink()
    assert f"{DAY}: its journal is not here" in command("verify", venue.data).stderr


async def test_send_prints_an_earlier_session_and_no_more(venue, yesterday):
    await (await venue.client("BRKA")).send(order("TODAY"))
    login = "--user", "BRKA", "--address", venue.addresses["gateway"], "--session", yesterday
    result = await asyncio.to_thread(run, *PIXL, "send", *login, password=PASSWORD, input="")
    assert (result.returncode, result.stderr) == (0, "")
    kinds = [line.split()[0] for line in result.stdout.splitlines()]
    assert kinds == ["accepted"] * 10 + ["cancelled"] * 10


async def test_a_replay_stores_nothing_of_the_last_batch_until_that_is_synced(venue, monkeypatch):
    """Else a power cut could leave streams that go further than the journal."""
    await (await venue.client("BRKA")).send(order("LAST"))
    await venue.crash()
    stored, sync = [], Journal.sync_replayed

    def blocks():
        return b"".join(StreamsFile(Disk(venue.data), DAY).records(bytes))

    def noting_the_streams(journal):
        stored.append(blocks())
        sync(journal)

    monkeypatch.setattr("pixl_gateway.streams.stream.BLOCK_BYTES", 1)
    monkeypatch.setattr(Journal, "sync_replayed", noting_the_streams)
    await venue.start()
    assert b"LAST" not in stored[0]
    assert b"LAST" in blocks()
