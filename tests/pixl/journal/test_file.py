import errno
import os
import stat
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.journal.formats import FORMAT_VERSION, FORMATS
from pixl.journal.records import record
from pixl.journal.snapshot import SnapshotFile
from pixl_engine.exchange import Exchange
from pixl_engine.messages.commands import Ping
from pixl_engine.messages.events import Accepted
from pixl_engine.messages.vocabulary import Sender
from pixl_gateway.streams.step import Step
from tests.simulator.disk import Drive, FakeDisk
from tests.venue import DAY, lines

HEADER = b"pixl journal format 2\n"
each_format = pytest.mark.parametrize("version", FORMATS)


def packed(plain):
    return record(FORMATS[FORMAT_VERSION]().pack(plain))


def step(id_):
    return Step(1, Sender("F", "U"), Ping(id_), [Accepted(1, "F", id_, "U")])


def commit(journal, id_):
    with journal.committing(journal.encode([step(id_)])):
        pass


def reopen(folder, *appended, version=FORMAT_VERSION):
    """Give the ids that the journal held, and then append more."""
    disk = Disk(folder)
    disk.lock()
    try:
        journal, ids = Journal(disk, DAY, version), []
        if journal.path.exists():
            ids = [step.command.id for batch in journal.replay(Exchange()) for step in batch.steps]
            journal.sync_replayed()
            journal.drop_torn()
        for id_ in appended:
            commit(journal, id_)
    finally:
        disk.close()
    return ids


@pytest.fixture
def folder(tmp_path, log):
    return tmp_path / "data"


@pytest.fixture
def path(folder):
    return folder / f"{DAY}.journal"


def test_it_starts_with_its_format_and_is_private(folder, path):
    reopen(folder, "A")
    assert path.read_bytes().startswith(HEADER + b"\xffREC")
    assert [stat.S_IMODE(p.stat().st_mode) for p in (folder, path)] == [0o700, 0o600]


def test_a_folder_that_others_can_read_is_made_private(folder, log):
    folder.mkdir()
    folder.chmod(0o755)
    reopen(folder)
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert lines(log, "folder_made_private") == [{"folder": str(folder), "mode_was": "755"}]


def test_a_new_journal_is_synced_with_every_folder_that_leads_to_it(folder, monkeypatch):
    synced = set()
    for name in "fsync", "fdatasync":
        monkeypatch.setattr(os, name, lambda file: synced.add(os.fstat(file).st_ino))
    reopen(folder / "day", "A")
    paths = folder.parent, folder, folder / "day", folder / "day" / f"{DAY}.journal"
    assert synced == {path.stat().st_ino for path in paths}


@each_format
@pytest.mark.parametrize("zero_filled", [False, True])
def test_a_record_torn_at_any_byte_is_dropped_and_hides_nothing_later(
    folder, path, log, zero_filled, version
):
    reopen(folder, "A", "B", version=version)
    whole = path.read_bytes()
    end_of_a = whole.rindex(b"\xffREC")
    least_lost = len(FORMATS[version]().hole) if zero_filled else 1
    for size in range(end_of_a + 1, len(whole) - least_lost + 1):
        torn = whole[:size].ljust(len(whole) * zero_filled, b"\0")
        path.write_bytes(torn)
        assert reopen(folder, "C") == ["A"]
        assert reopen(folder) == ["A", "C"]
        assert (folder / f"{path.name}.torn-{end_of_a}").read_bytes() == torn[end_of_a:]
    assert {line["event"] for line in log} == {"torn_record_dropped"}


@each_format
def test_a_flipped_bit_anywhere_stops_the_start_and_changes_nothing(folder, path, version):
    reopen(folder, "A", "B", version=version)
    whole = path.read_bytes()
    for offset in range(len(whole)):
        damaged = whole[:offset] + bytes([whole[offset] ^ 1]) + whole[offset + 1 :]
        path.write_bytes(damaged)
        with pytest.raises(PixlError, match=r"is damaged.*restore|has format [03]"):
            reopen(folder)
        assert path.read_bytes() == damaged


def test_zeros_that_run_on_past_a_records_end_are_damage(folder, path):
    reopen(folder, "A", "B")
    whole = path.read_bytes()
    path.write_bytes(whole[: len(HEADER) + 20].ljust(len(whole), b"\0"))
    with pytest.raises(PixlError, match=f"the record at byte {len(HEADER)} is damaged"):
        reopen(folder)


def test_zeros_before_a_sound_record_are_damage(folder, path):
    reopen(folder, "A", "B")
    whole = path.read_bytes()
    path.write_bytes(HEADER + bytes(30) + whole[len(HEADER) + 30 :])
    with pytest.raises(PixlError, match=f"the record at byte {len(HEADER)} is damaged"):
        reopen(folder)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"pixl journal format 3\n", "has format 3, and this release reads formats 1 to 2"),
        (
            HEADER + packed(b'[[1,["",""],{"type":"new"},[]]]'),
            "byte 22 is not one that this release",
        ),
    ],
)
def test_what_a_later_release_wrote_is_named(folder, path, data, message):
    folder.mkdir(mode=0o700)
    path.write_bytes(data)
    with pytest.raises(PixlError, match=message):
        reopen(folder)


def test_a_replay_that_gives_other_events_stops_the_start(folder, path):
    reopen(folder, "A")
    size = path.stat().st_size
    with path.open("ab") as file:
        file.write(packed(b'[[1,["",""],{"type":"ping","id":"B"},[]]]'))
    with pytest.raises(PixlError, match=rf"step 1 \(ping\) of the record at byte {size} now gives"):
        reopen(folder)


def test_a_batch_whose_sync_failed_is_taken_back(folder, path, monkeypatch):
    def fail(file):
        raise OSError(errno.EIO, "Input/output error")

    disk = Disk(folder)
    disk.lock()
    journal = Journal(disk, DAY)
    commit(journal, "A")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fdatasync", fail)
        with pytest.raises(OSError, match="Input/output"):
            commit(journal, "B")
    disk.close()
    assert reopen(folder) == ["A"]


PIECES = st.binary(max_size=40) | st.sampled_from(
    [b"[]", b"{}", b'["\xff"]', b"[" * 9999, b'[[1,["\xff"']
)


@given(st.booleans(), st.lists(PIECES | PIECES.map(record) | PIECES.map(packed), max_size=4))
def test_any_bytes_are_read_or_refused_with_a_message(has_header, pieces):
    drive = Drive(None)
    disk = FakeDisk(drive)
    journal, snapshot = Journal(disk, DAY), SnapshotFile(disk, DAY)
    for file in journal, snapshot:
        disk._file(file.name).data += file.header * has_header + b"".join(pieces)
    for read in snapshot.read, snapshot.read_head, lambda: list(journal.batches()):
        try:
            read()
        except PixlError as error:
            message = str(error)
        else:
            message = f"simulated/{DAY}"
        assert message.startswith(f"simulated/{DAY}")


def test_a_record_that_a_failed_sync_left_only_in_memory_is_written_again():
    def start(disk):
        journal = Journal(disk, DAY)
        ids = [step.command.id for batch in journal.replay(Exchange()) for step in batch.steps]
        journal.sync_replayed()
        return journal, ids

    drive = Drive(Random(0))
    commit(journal := Journal(FakeDisk(drive), DAY), "A")
    journal.append(journal.encode([step("B")]))  # and a kill comes before its sync
    with pytest.raises(OSError, match=r"Input/output|No space"):
        FakeDisk(drive, fuse=0).sync(journal.name)  # as the next start's might fail
    commit(start(FakeDisk(drive))[0], "C")
    drive.lose_power()
    assert start(FakeDisk(drive))[1] == ["A", "B", "C"]


def test_reopening_a_sound_journal_changes_no_byte(folder, path):
    reopen(folder, "A", "B")
    whole = path.read_bytes()
    assert (reopen(folder), path.read_bytes()) == (["A", "B"], whole)
