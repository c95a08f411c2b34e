"""Format 2's payloads: what they may hold, how a crash is told from damage, and their size."""

from hashlib import sha256
from itertools import product
from random import Random

import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st

from pixl import Order, Ping
from pixl.errors import PixlError
from pixl.journal.dictionary import DICTIONARY
from pixl.journal.file import Journal
from pixl.journal.format2 import Format2
from pixl.journal.records import HEAD, MAGIC, record
from pixl.journal.streams_file import Blocks, StreamsFile
from pixl_engine.messages.vocabulary import Sender
from pixl_gateway.streams.step import Step
from tests.simulator.disk import Drive, FakeDisk
from tests.venue import DAY, SYMBOL

SECTOR = 512


def step(command):
    return Step(1, Sender("F", "U"), command, [])


def journal_of(*commands):
    """Give a journal with a record for each, and its file's bytes, which may be changed."""
    journal = Journal(disk := FakeDisk(Drive(Random(0))), DAY)
    for command in commands:
        journal.append(journal.encode([step(command)]))
    return Journal(disk, DAY), disk.drive.files[journal.name].data


def commands_in(batches):
    return [one.command for batch in batches for one in batch]


def test_the_dictionary_never_changes():
    assert sha256(DICTIONARY).hexdigest()[:32] == "7cf4f1e2d7b0a94b433c3d9f116d52c6"


def test_a_payload_that_was_stored_earlier_is_read():
    journal, _ = journal_of(Ping("A"))
    list(journal.batches())
    stored = (
        "205e3d01fe30d091950192a146a155a14258595a323731323137433030303590c003fe30a211a3ae"
        "f0e2349de002"
    )
    journal.append(bytes.fromhex(stored))
    assert commands_in(journal.batches())[1] == Order("B", SYMBOL, "buy", 10, "customer", 10000)


@given(st.lists(st.binary() | st.sampled_from([b"\0", b"\xfe", b"\xfeE", b"\xfe0", MAGIC])))
def test_any_bytes_come_back_and_cannot_imitate_a_record_or_a_hole(pieces):
    payload = Format2().pack(plain := b"".join(pieces))
    assert (0 in payload, 0xFF in payload, len(payload) % 2) == (False, False, 0)
    assert Format2().unpack(payload, len(plain)) == plain
    assert Format2().plain_size(payload[:64], len(payload)) == len(plain)


@pytest.mark.parametrize("size", [10, 2000, 200_000])
def test_bytes_that_do_not_compress_grow_only_a_little(size):
    assert len(Format2().pack(Random(size).randbytes(size))) < 1.02 * size + 16


@given(st.integers() | st.sampled_from([2**64 - 1, 2**64, -(2**63) - 1, 10**500]), st.text())
def test_any_integer_and_any_text_come_back(number, text):
    order = Order(text, SYMBOL, "buy", number, "customer", -number)
    assert commands_in(journal_of(order)[0].batches()) == [order]


@pytest.mark.parametrize("qty", [1, 2**70], ids=["MessagePack", "JSON"])
def test_skimming_finds_a_field_and_a_text_however_the_record_is_encoded(qty):
    orders = [Order(f"B{n}", SYMBOL, "buy", qty, "customer", n, "ioc") for n in (1, 12, 300)]
    journal, _ = journal_of(*orders)
    assert commands_in(journal.skim("order", price=12)) == orders[1:]
    assert commands_in(journal.skim(price=1, only_those=True)) == orders[:1]
    assert commands_in(journal.skim("B300")) == orders[2:]


def test_one_changed_byte_in_the_last_record_is_damage_whatever_its_new_value():
    journal, data = journal_of(Ping("A"), Ping("B"))
    start = data.rindex(MAGIC)
    for offset, value in product(range(start, len(data)), range(256)):
        if (was := data[offset]) != value:
            data[offset] = value
            with pytest.raises(PixlError, match=f"the record at byte {start} is damaged"):
                list(journal.batches())
            data[offset] = was


def test_a_last_record_that_lacks_any_of_its_sectors_is_torn():
    rng, places = Random(1), set()
    for size in range(900, 1500):
        journal, data = journal_of(Ping("A"), Ping(rng.randbytes(size).hex()))
        start, whole = data.rindex(MAGIC), bytes(data)
        places.add(len(data) % SECTOR)
        for sector in range(0, len(data), SECTOR):
            lost = slice(max(start, sector), sector + SECTOR)
            data[:] = whole
            data[lost] = bytes(len(data[lost]))
            assert (commands_in(journal.batches()), journal.torn) == ([Ping("A")], data[start:])
    assert min(places - {0}) == 2


def test_a_record_inside_a_block_or_a_members_text_is_not_taken_for_one():
    journal, data = journal_of(Ping("A"))
    list(journal.batches())
    start = journal.append(journal.pack(Random(1).randbytes(99) + record(b"inner")))
    data[start : start + HEAD.size + 2] = bytes(HEAD.size + 2)
    assert commands_in(journal.batches()) == [Ping("A")]


def test_nothing_is_unpacked_past_the_limit_or_past_the_size_that_it_gives():
    payload = Format2().pack(bytes(5000))
    with pytest.raises(ValueError, match="it would unpack to 5,000 bytes"):
        Format2().unpack(payload, 4999)
    settings = {"format": zstandard.FORMAT_ZSTD1_MAGICLESS, "write_content_size": False}
    unsized = zstandard.ZstdCompressor(
        compression_params=zstandard.ZstdCompressionParameters(**settings)
    )
    with pytest.raises(ValueError, match="it would unpack to"):
        Format2().unpack(unsized.compress(bytes(5000)), 1 << 30)
    understated = payload.replace((5000 - 256).to_bytes(2, "little"), b"\1\1", 1)
    with pytest.raises(ValueError, match="decompression error"):
        Format2().unpack(understated, 1 << 30)


def test_a_block_that_could_not_be_read_is_not_written():
    blocks = Blocks(file := StreamsFile(FakeDisk(Drive(Random(0))), DAY))
    with pytest.raises(OSError, match="too many for one record"):
        blocks.append(bytes(1 << 24))
    with pytest.raises(OSError, match="is damaged"):
        blocks.read_at(file.append(Format2().pack(bytes(1 << 25))))
