"""Whatever a parser is given, it gives a value or its own error."""

import asyncio
import re
import ssl
from contextlib import suppress
from fractions import Fraction
from io import BytesIO
from itertools import accumulate
from random import Random
from unittest.mock import AsyncMock, Mock, patch

import msgspec
import pytest
import trustme
from hypothesis import example, given
from hypothesis import strategies as st

from pixl.config.calendar import parse_time
from pixl.config.loader import load_config
from pixl.config.series_list import read_series
from pixl.config.textfile import read_stream
from pixl.errors import PixlError
from pixl.journal.file import Journal
from pixl.journal.formats import FORMATS
from pixl.journal.snapshot import Body, SnapshotFile
from pixl.scenario.expectations import read_expectations
from pixl.scenario.player import Player, play
from pixl.scenario.reader import read_command, read_scenario
from pixl.scenario.venue_lines import Setup
from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.commands import Command, Order, Quote, Quotes
from pixl_engine.messages.directives import Refuse
from pixl_engine.messages.prices import DOLLAR, from_dollars
from pixl_engine.messages.symbols import parse_osi, parse_strategy, parse_ticker, write_strategy
from pixl_engine.state.strategy import read_strategy
from pixl_feeds.mold.packets import FRAMINGS
from pixl_feeds.mold.receiver import Receiver
from pixl_feeds.orders.decoding import OrdersDecoder
from pixl_feeds.orders.state import OrdersState
from pixl_feeds.top.decoding import TopDecoder
from pixl_feeds.top.state import TopState
from pixl_gateway.client.link import Link
from pixl_gateway.fix.outbound.state import FixState
from pixl_gateway.net.address import parse_address
from pixl_gateway.net.tls import Tls, server_context
from pixl_gateway.sessions.passwords import is_hash, verify_password
from pixl_gateway.wire import packets
from pixl_gateway.wire.errors import PeerError
from pixl_gateway.wire.json_codec import decode_command, decode_report
from pixl_gateway.wire.packets import Login, LoginAccepted, packet, packet_ends
from pixl_gateway.wire.reports import Accepted, Cancelled
from tests.feeds.orders.test_codec import MESSAGES
from tests.feeds.top.test_top import MESSAGES as TOP_MESSAGES
from tests.simulator.disk import Drive, FakeDisk
from tests.venue import BUY_WRITE, DAY, OTHER_SYMBOL, ROOT, STRADDLE, SYMBOL, order, pixl

# What random bytes would hardly ever spell: the edges of numbers, nesting and Unicode.
AWKWARD = [
    *(b"", b"0", b"-1", b"1e999", b"nan", b"NaN", b"null", b"true", b"[]", b"{}", b"[{}]", b'""'),
    *(b"9" * 20, b"9" * 5000, b"0." + b"1" * 5000, b"0x" + b"f" * 5000, b"2026-06-16", b"17:30:00"),
    *(b"[" * 600 + b"]" * 600, b"[" * 5000, b'{"x":' * 5000, b"x." * 1100 + b"x", b"x" * 300),
    *(b'"\\u0000"', b'"\\ud800"', b'["\\ud800"]', b'"\xff"', b"\0", b"\r", b"\n", b'"', b","),
    *(text.encode() for text in ("\u00b2", "\u0663", "\u00df", "\ufeff", "\u2028")),
]
TOKEN = re.compile(rb'"[^"\n]*"|[\w.]+|.', re.DOTALL)


@st.composite
def mutated(draw, *samples):
    """A sample with up to three of its bytes or words changed, added to, or made its last."""
    data = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(0, 3))):
        parts = TOKEN.findall(data) if draw(st.booleans()) else [bytes([byte]) for byte in data]
        place = draw(st.sampled_from(range(len(parts) + 1)))
        gone = draw(st.sampled_from([1, 1, 1, 1, 0, len(parts)]))
        new = st.sampled_from(AWKWARD + parts[:40]) | st.binary(min_size=1, max_size=1)
        parts[place : place + gone] = [draw(new)]
        data = b"".join(parts)
    return data


def near(*samples):
    return st.binary() | mutated(*samples)


def text_near(*samples):
    """Bad bytes arrive as they do in a command line's arguments."""
    encoded = near(*map(str.encode, samples))
    return st.text() | encoded.map(lambda data: data.decode(errors="surrogateescape"))


def bytewise(data):
    return [data[place : place + 1] for place in range(len(data))]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parsers")
    issued = trustme.CA().issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(folder / "venue.pem")
    issued.private_key_pem.write_to_path(folder / "venue.key")
    (folder / "series.csv").write_text(f"symbol\n{SYMBOL}\n")
    return folder


@given(st.lists(st.binary(max_size=300)))
def test_the_ends_of_our_own_packets_are_found_whatever_they_hold(payloads):
    framed = [packet(packets.SEQUENCED, payload) for payload in payloads]
    assert packet_ends(b"".join(framed)) == list(accumulate(map(len, framed)))


FROM_SERVER = (
    LoginAccepted("DAY", 7).encode() + b"\x00\x04Sone\x00\x01H\x00\x01S\x00\x04+bye\x00\x04Stwo"
)


async def hear(*chunks):
    """What a client makes of these reads: each message, and then the error that ends them."""
    reader, heard = Mock(read=AsyncMock(side_effect=[*filter(None, chunks), b""])), []
    link = Link(":1", "BRKA", "secret", "", 1, 0, None)
    with patch("asyncio.open_connection", AsyncMock(return_value=(reader, Mock()))):
        try:
            await link.open()
            while True:
                heard.append((link.next_sequence, await link.receive()))
        except ConnectionError as error:
            return [*heard, str(error)]
        finally:
            link.close()


async def test_a_client_hears_the_same_from_reads_split_at_every_byte():
    expected = [(7, b"one"), (8, b""), (9, b"two"), "127.0.0.1:1 closed the connection: bye"]
    for cut in range(len(FROM_SERVER)):
        assert await hear(FROM_SERVER[:cut], FROM_SERVER[cut:]) == expected
    assert await hear(*bytewise(FROM_SERVER)) == expected


@given(near(FROM_SERVER, FROM_SERVER + b"\x00\x01Z", b"\x00\x02JA"))
def test_a_client_hears_messages_and_then_a_connection_error(data):
    """A fault takes the good packets of its own read with it, and a resume fetches them again."""
    *messages, _ = asyncio.run(hear(data))
    assert asyncio.run(hear(*bytewise(data[:200]), data[200:]))[: len(messages)] == messages


@given(st.integers(0, 300), st.integers(0, 2), st.binary(max_size=8))
def test_a_damaged_tls_hello_gives_no_plain_text(folder, place, gone, new):
    sent = ssl.MemoryBIO()
    client = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).wrap_bio(ssl.MemoryBIO(), sent, False, "venue")
    with pytest.raises(ssl.SSLWantReadError):
        client.do_handshake()
    hello, server = sent.read(), Tls(server_context(folder / "venue.pem", folder / "venue.key"))
    with suppress(PeerError):
        assert server.decrypt(hello[:place] + new + hello[place + gone :]) == b""
    server.encrypt(b"goodbye")
    server.close()


@given(st.sampled_from(["venue.pem", "venue.key"]), st.integers(0, 900), near(b"A", b"-----"))
def test_a_damaged_certificate_or_key(folder, name, place, new):
    paths = {"venue.pem": folder / "venue.pem", "venue.key": folder / "venue.key"}
    whole = paths[name].read_bytes()
    place %= len(whole)
    paths[name] = folder / "damaged"
    paths[name].write_bytes(whole[:place] + new + whole[place + 1 :])
    with suppress(ValueError):
        server_context(*paths.values())


COMMANDS = [order("A"), pixl(), Quotes("Q", [Quote(SYMBOL, 100, 1, 200, 2)])]
REPORTS = [Accepted(1, "F", "A"), Cancelled(1, "F", "A", 5, "ioc", SYMBOL, "buy")]


@given(near(*map(msgspec.json.encode, COMMANDS)))
def test_a_command_or_its_refusal_can_be_journaled(data):
    command = decode_command(data)
    assert msgspec.json.decode(msgspec.json.encode(command), type=Command | Refuse) == command


@given(near(Login("BRKA", "secret", "DAY", 7).encode()[3:], *map(msgspec.json.encode, REPORTS)))
def test_a_packets_payload(data):
    for decode, size in (Login.decode, 46), (LoginAccepted.decode, 30), (decode_report, None):
        with suppress(PeerError):
            decode(data[:size])  # the framer holds a login and its answer to their sizes


@given(st.lists(near(*(data for data, _, _ in MESSAGES.values())), max_size=4))
def test_a_feed(messages):
    decoder = OrdersDecoder()
    for data in messages:
        with suppress(ValueError):
            decoder.decode(data)


@pytest.mark.parametrize(
    ("parse", "write", "samples"),
    [
        (parse_address, str, ["127.0.0.1:9001", "[::1]:0", ":65535"]),
        (parse_osi, str, [SYMBOL, "brk   280229p00000500"]),
        (parse_ticker, str, ["XYZ", "brk.b"]),
        (parse_strategy, write_strategy, [STRADDLE, BUY_WRITE]),
        (parse_time, str, ["17:30", "24:00:00"]),
    ],
)
@given(data=st.data())
def test_text_is_refused_or_reads_the_same_once_written_back(parse, write, samples, data):
    try:
        value = parse(data.draw(text_near(*samples)))
    except ValueError:
        return
    assert parse(write(value)) == value


@given(text_near("1.02", "$-.5", "1e2"))
def test_dollars_are_refused_or_read_exactly(text):
    try:
        price = from_dollars(text)
    except ValueError:
        return
    assert price == Fraction(text.replace("$", "")) * DOLLAR


PLAYER = Player(Setup())
PLAYER.send("BRK", Order("A", STRADDLE, "buy", 1, "customer", 10000))


@given(text_near(STRADDLE, BUY_WRITE, f"-2 {OTHER_SYMBOL} +3 {SYMBOL} -100 XYZ"))
def test_a_strategy_is_refused_or_has_one_canonical_form(text):
    listed = PLAYER.exchange.directory, PLAYER.exchange._venue.book
    try:
        strategy, _ = read_strategy(text, *listed)
    except RuleError:
        return
    again, orientation = read_strategy(strategy.symbol, *listed)
    assert (again.symbol, again.stock_lots, orientation) == (
        strategy.symbol,
        strategy.stock_lots,
        1,
    )


HASH = f"scrypt$4${'0' * 32}${'0' * 64}"


@given(text_near(HASH), st.binary(max_size=10))
def test_whatever_passes_for_a_hash_can_be_checked_against_any_login(text, password):
    assert not (is_hash(text) and verify_password(password.decode("latin-1"), text))


@given(near(*("a\r\nb\r".encode(name) for name in ("utf-8-sig", "utf-16", "utf-32-be"))))
def test_a_text_file(data):
    for replace_bad_bytes in False, True:
        with suppress(PixlError):
            assert b"\r" not in read_stream(BytesIO(data), "file", replace_bad_bytes).encode()


SERIES = f'symbol,underlying,increments\n{SYMBOL},XYZ,penny\n"{OTHER_SYMBOL}",,\n'
IN_PARTS = b"Root|Expiry|Type|Strike|contract_size\nXYZ|12/17/2027|C|52.5|10\nTotal|1\n"


@given(near(SERIES.encode(), IN_PARTS, SERIES.replace(",", "\t").encode("utf-16")))
def test_a_series_list(folder, data):
    (folder / "list.csv").write_bytes(data)
    with suppress(PixlError):
        assert read_series(folder / "list.csv")


CONFIG = f"""rules="2013"\nauction_ms=500\nseries="series.csv"\ndata_dir="data"\nday_ends="17:30"
[listen]\ngateway=":0"\n[limits]\nmax_price=50
[tls]\ncertificate="venue.pem"\nkey="venue.key"\nlisteners=["gateway"]
[[udp]]\nfeed="top"\nto=["239.1.1.1:9"]\ninterface="127.0.0.1"\nrequests=":0"\nallow=["10.0.0.0/8"]
[[firms]]\nname="F"\nmakes=["XYZ"]\n[[users]]\nname="U"\nfirm="F"\npassword_hash="{HASH}"
""".encode()


@given(near(CONFIG))
@example(data=b"rules=" + b"[" * 5000)
@example(data=b"x." * 1100 + b"x=1")
@example(data=b"rules=" + b"9" * 5000)
@example(data=b"rules=0x" + b"f" * 5000)
@example(data=CONFIG.replace(b"series.csv", b"\\u0000"))
@example(data=CONFIG.replace(b'"data"', b'"\\u0000"'))
def test_a_configuration(folder, data):
    (folder / "pixl.toml").write_bytes(data)
    with suppress(PixlError):
        assert "\0" not in str(load_config(folder / "pixl.toml").data_dir)


SCENARIO = (ROOT / "examples/complex/buy-write.jsonl").read_bytes()
SETUP = b'{"type":"setup","rules":2010,"closes_at":9,"firms":[{"name":"F","price_band":1}]}\n'


@given(near(SCENARIO, SETUP + b'{"at":1,"type":"open"}', *map(msgspec.json.encode, COMMANDS)))
def test_a_scenario(data):
    for read in read_scenario, read_expectations, lambda text, name: read_command(name, text):
        with suppress(PixlError):
            read(read_stream(BytesIO(data), "file"), "file")


STEPS = list(play(read_scenario(SCENARIO.decode(), "file")))
HEAD = b'{"session":"DAY","later":1,"journal_marks":[[0,0]],"streams":{"A":{"newest":"AAFT"}}}'
BODY = Body(PLAYER.exchange.save(), {"F": ["U"]}, OrdersState(), TopState(), FixState())


def near_stored(value):
    return near(msgspec.json.encode(value), msgspec.msgpack.encode(value))


@pytest.mark.parametrize("version", FORMATS)
@given(near_stored(STEPS), near_stored(msgspec.json.decode(HEAD)), near_stored(BODY))
@example(b"[]", b'{"x":' * 50_000, b"{}")
@example(b"\x90", b"\x81\xa1x" * 50_000, b"\xdf\xff\xff\xff\xff")
@example(b"\xdd\xff\xff\xff\xff", b"\x80", b"\x80")
def test_a_stored_record_with_a_sound_checksum(version, steps, head, body):
    disk = FakeDisk(Drive(Random(0)))
    journal, snapshot = Journal(disk, DAY, version), SnapshotFile(disk, DAY, version)
    for file, payload in (journal, steps), (snapshot, head), (snapshot, body):
        file.append(file.pack(payload))
    for read in lambda: list(journal.batches()), snapshot.read_head, snapshot.read:
        with suppress(PixlError):
            read()


@given(near(*(data for data, _, _ in TOP_MESSAGES.values())))
def test_a_topo_message(data):
    with suppress(ValueError):
        TopDecoder().decode(data)


@pytest.mark.parametrize("framing", FRAMINGS.values(), ids=FRAMINGS)
@given(data=st.data())
def test_a_mold_packet_is_refused_or_taken(framing, data):
    samples = *framing.data("DAY", 7, [b"one", b"two"], 99), framing.end_of_session("DAY", 9)
    receiver = Receiver(1)
    with suppress(ValueError):
        receiver.take(framing.read(data.draw(near(*samples))))
    if request := receiver.request(0):
        assert framing.read_request(framing.request(request)) == request
