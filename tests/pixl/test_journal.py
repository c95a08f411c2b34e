import os
import stat

import pytest

from engine.commands import Ping
from engine.events import Accepted, Step
from engine.exchange import Exchange
from engine.terms import Sender
from pixl.errors import PixlError
from pixl.journal.file import Journal
from pixl.journal.records import HEADER
from pixl.startup import replay


def step(id_):
    return Step(1, Sender("F", "U"), Ping(id_), [Accepted(1, "F", id_, "U")])


def reopen(folder, *appended):
    """Give the ids that the journal held, and then append more."""
    journal = Journal(folder)
    try:
        ids = [step.command.id for batch in journal.batches() for step in batch]
        for id_ in appended:
            journal.append([step(id_)])
    finally:
        journal.close()
    return ids


@pytest.fixture
def folder(tmp_path, log):
    return tmp_path / "data"


def test_it_starts_with_its_format_and_is_private(folder):
    assert reopen(folder) == []
    assert (folder / "journal").read_bytes() == b"pixl journal format 1\n"
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700


def test_a_new_journal_is_synced_with_every_folder_that_leads_to_it(folder, monkeypatch):
    synced = set()
    monkeypatch.setattr(os, "fsync", lambda file: synced.add(os.fstat(file).st_ino))
    reopen(folder / "day")
    paths = folder.parent, folder, folder / "day", folder / "day" / "journal"
    assert synced == {path.stat().st_ino for path in paths}


@pytest.mark.parametrize("zero_filled", [False, True])
def test_a_record_torn_at_any_byte_is_dropped_and_hides_nothing_later(folder, log, zero_filled):
    reopen(folder, "A", "B")
    whole = (folder / "journal").read_bytes()
    end_of_a = (len(whole) + len(HEADER)) // 2
    for size in range(end_of_a + 1, len(whole)):
        torn = whole[:size].ljust(len(whole) * zero_filled, b"\0")
        (folder / "journal").write_bytes(torn)
        assert reopen(folder, "C") == ["A"]
        assert reopen(folder) == ["A", "C"]
        assert (folder / f"torn-{end_of_a}").read_bytes() == torn[end_of_a:]
    assert {line["event"] for line in log} == {"torn_record_dropped"}


def test_a_flipped_bit_anywhere_stops_the_start_and_changes_nothing(folder):
    reopen(folder, "A", "B")
    whole = (folder / "journal").read_bytes()
    for offset in range(len(whole)):
        damaged = whole[:offset] + bytes([whole[offset] ^ 1]) + whole[offset + 1 :]
        (folder / "journal").write_bytes(damaged)
        with pytest.raises(PixlError, match=r"at byte \d+ is damaged|not a pixl journal|format"):
            reopen(folder)
        assert (folder / "journal").read_bytes() == damaged


def test_a_later_format_is_named(folder):
    folder.mkdir()
    (folder / "journal").write_bytes(b"pixl journal format 2\n")
    with pytest.raises(PixlError, match="has format 2, and this release reads format 1"):
        reopen(folder)


def test_a_replay_that_gives_other_events_stops_the_start(folder):
    journal = Journal(folder)
    journal.append([step("A"), Step(1, Sender(), Ping("B"), [])])
    with pytest.raises(PixlError, match=r"step 2 \(ping\) now gives other events"):
        replay(journal, Exchange(), [])
    journal.close()
