"""Wireshark's own dissectors read what the venue sends. Nothing is captured from an interface."""

import asyncio
import shutil
import struct
import subprocess

import pytest

from pixl import Bust, Order, Quote
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.mold.packets import FRAMINGS
from tests.fix import CALL_LEG, PUT_LEG, FixPeer, legs, new_order, pair
from tests.udp import channel
from tests.venue import MIDNIGHT, PASSWORD, STRADDLE, SYMBOL, order, pixl, soon

pytestmark = pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")

PORT = 9000


def capture(chunks, is_tcp):
    """A pcap file of raw IP packets, all from `PORT`."""
    data, sequence = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101), 1
    for chunk in chunks:
        if is_tcp:
            head = struct.pack(">HHIIBBHHH", PORT, 50000, sequence, 1, 0x50, 0x18, 65535, 0, 0)
        else:
            head = struct.pack(">HHHH", PORT, 50000, 8 + len(chunk), 0)
        sequence, size = sequence + len(chunk), 20 + len(head) + len(chunk)
        ip = struct.pack(
            ">BBHIBBHII", 0x45, 0, size, 0, 64, 6 if is_tcp else 17, 0, *[0x7F000001] * 2
        )
        data += struct.pack("<IIII", 0, 0, size, size) + ip + head + chunk
    return data


def dissect(folder, protocol, sent, *fields):
    """Each field's values, and last what Wireshark has to complain of."""
    if is_tcp := isinstance(sent, bytes):
        # Its SoupBinTCP dissector loses track if a login's answer shares a segment with a part.
        sent = [sent[:33], *(sent[start : start + 1400] for start in range(33, len(sent), 1400))]
    (path := folder / "sent.pcap").write_bytes(capture(sent, is_tcp))
    command = ["tshark", "-n", "-r", path, "--disable-protocol", "ouch", "-T", "fields"]
    command += ["-d", f"{'tcp' if is_tcp else 'udp'}.port=={PORT},{protocol}"]
    fields = [*(f"{protocol}.{field}" for field in fields), "_ws.expert.message", "_ws.malformed"]
    command += [part for field in fields for part in ("-e", field)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
    columns = zip(*(line.split("\t") for line in printed.splitlines()), strict=True)
    *values, warnings, malformed = (
        [value for cell in column if cell for value in cell.split(",")] for column in columns
    )
    return *values, warnings + malformed


async def trade_a_day(venue):
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    await maker.send(Quote(SYMBOL, 9000, 70_000, 11000, 5))
    await asyncio.gather(*(broker.send(order(f"B{n}", price=9500)) for n in range(60)))
    await broker.send(Order("C", STRADDLE, "buy", 1, "customer", 10000))
    await broker.send(pixl())
    venue.clock.advance(SECOND)
    await (await venue.client("OPS")).send(Bust(1))
    venue.clock.advance(MIDNIGHT - venue.clock.now())


@pytest.mark.parametrize("listener", ["gateway", "orders_feed", "top_feed"])
async def test_soupbintcp(venue, tmp_path, listener):
    venue.clock.skip_to(MIDNIGHT - 5 * SECOND)
    peer = await venue.connect(listener)
    peer.write_login("DROP")
    sent = await soon(peer.reader.readexactly(33))
    await trade_a_day(venue)
    sent += await soon(peer.reader.read())
    _, stream = await venue.whole_stream("DROP", listener, sent[3:13].decode())
    kinds, complaints = dissect(tmp_path, "soupbintcp", sent, "packet_type")
    assert "".join(kinds).replace("'", "").replace("H", "") == f"A{'S' * len(stream)}Z"
    assert complaints == []


@pytest.mark.parametrize(("feed", "name"), [(f, n) for f in ("orders", "top") for n in FRAMINGS])
async def test_mold(venue, tap, tmp_path, feed, name):
    ear, framing = await tap(), FRAMINGS[name]
    await venue.restart(udp=channel(feed, ear.address, more=f'framing = "{name}"'))
    await trade_a_day(venue)
    sent = [await ear.next()]
    while not framing.read(sent[-1]).ends_session:
        sent.append(await ear.next())
    session, first, *_ = framing.read(sent[0])
    _, stream = await venue.whole_stream("FEED", f"{feed}_feed", session)
    numbers, bodies, complaints = dissect(tmp_path, name, sent, "msgseq", "msgdata")
    assert [bytes.fromhex(body) for body in bodies if body != "<MISSING>"] == stream[first - 1 :]
    assert numbers[: len(stream) - first + 1] == [str(n) for n in range(first, len(stream) + 1)]
    # It takes MoldUDP64's end of session, a count with no messages, for a request, and notes that.
    assert complaints == ["Number of Requested Messages"] * (name == "moldudp64")


def test_wireshark_does_complain_of_the_wrong_framing(tmp_path):
    sent = list(FRAMINGS["moldudp"].data("DAY", 1, [b"one", b"two"], 100))
    assert dissect(tmp_path, "moldudp64", sent)[-1]


async def test_fix(venue, tmp_path):
    broker = await FixPeer.connect(venue, "BRKA")
    broker.send("A", f"98=0|108=30|554={PASSWORD}")
    for side in 1, 2:
        of = legs((CALL_LEG, side, 1), (PUT_LEG, side, 1))
        broker.send("AB", f"11=C{side}|38=1|40=2|44={6 - 4 * side}|204=0|{of}")
    broker.send("E", pair())
    broker.send("G", f"41=I|{new_order('I2', 2, 100, '1.01', '9371=1')}")
    for message in ("F", "11=C|41=A"), ("R", ""), ("D", "1=X"), ("1", "112=X"), ("2", "7=1|16=0"):
        broker.send(*message)
    sent = await soon(broker.reader.readuntil(b"\x01123=Y\x01"))
    broker.send("0", number=99)
    broker.send("5")
    sent += await soon(broker.reader.read())
    kinds, sums, complaints = dissect(tmp_path, "fix", sent, "MsgType", "checksum_good")
    assert (len(kinds), set(kinds)) == (sent.count(b"\x0110="), set("A89j30254"))
    assert (set(sums) <= {"1", "True"}, len(sums), complaints) == (True, len(kinds), [])
