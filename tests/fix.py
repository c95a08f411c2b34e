"""A FIX initiator written out from the standard. Only its last check uses the product's code."""

import re
from datetime import UTC, datetime

from pixl_gateway.fix.codec.dictionary import Dictionary, ours
from pixl_gateway.fix.codec.parsing import parse
from tests.venue import PASSWORD, ROOT, soon

RELEASED_DICTIONARY = Dictionary((ROOT / "tests/released/PIXL42.xml").read_text())
SOH = "\x01"
CALL = "55=XYZ|541=20271217|201=1|202=50"
CALL_LEG = "600=XYZ|608=OC|611=20271217|612=50"
PUT_LEG = "600=XYZ|608=OP|611=20271217|612=50"
STOCK_LEG = "600=XYZ|608=ES"
# The venue's parser reads more than FIX allows, so the numbers that it sends are checked apart.
DECIMAL_TAGS = {"6", "14", "31", "32", "38", "44", "151", "202", "9372"}
PLAIN_DECIMAL = re.compile(r"-?(\d+\.?\d{0,18}|\.\d{1,18})")


def utc(ns):
    return f"{datetime.fromtimestamp(ns // 10**9, UTC):%Y%m%d-%H:%M:%S}.{ns // 10**6 % 1000:03}"


def framed(body):
    """`|` stands for SOH."""
    body = body.replace("|", SOH).encode("latin-1")
    data = b"8=FIX.4.2\x019=%d\x01" % len(body) + body
    return data + b"10=%03d\x01" % (sum(data) % 256)


def take_message(data):
    """The first message's fields, or None if it is not all there; and the rest."""
    if not (start := re.match(rb"8=FIX\.4\.2\x019=(\d+)\x01", data)):
        assert len(data) < 20
        return None, data
    if len(data) < (end := start.end() + int(start[1])) + 7:
        return None, data
    assert data[end : end + 7] == b"10=%03d\x01" % (sum(data[:end]) % 256)
    pairs = [tuple(pair.split("=", 1)) for pair in data[: end - 1].decode("latin-1").split(SOH)]
    assert pairs[2][0] == "35"
    return pairs, data[end + 7 :]


def new_order(id, side=1, qty=10, price="1.00", more="204=0"):
    return f"11={id}|{CALL}|54={side}|38={qty}|40=2|44={price}|{more}"


def pair(head="9373=P|9371=2|9372=1.02", agency="40=1|204=0", contra="40=2|44=1.02|204=1", qty=100):
    first = f"67=1|11=A|50=BRK|{CALL}|38={qty}|59=3|54=1|{agency}|77=O"
    return f"{head}|73=2|{first}|67=2|11=I|50=BRK|{CALL}|38={qty}|59=3|54=2|{contra}|77=C"


def legs(*each):
    """Each is its instrument, its side and its ratio."""
    entries = (f"654=L{n}|{x}|624={side}|623={ratio}" for n, (x, side, ratio) in enumerate(each, 1))
    return "|".join([f"555={len(each)}", *entries])


class Received(dict):
    def only(self, *tags):
        """Those tags' values, between spaces, with `-` for one that is absent."""
        return " ".join(self.get(tag, "-") for tag in tags)


class FixPeer:
    venue_id = "PHLX"

    def __init__(self, peer, clock, user, next_out=1):
        self.reader, self.writer = peer.reader, peer.writer
        self.clock, self.user, self.next_out = clock, user, next_out
        self._unread = b""

    @classmethod
    async def connect(cls, venue, user, next_out=1, **options):
        return cls(await venue.connect("fix", **options), venue.clock, user, next_out)

    @classmethod
    async def log_on(cls, venue, user, next_out=1, more="", **options):
        peer = await cls.connect(venue, user, next_out, **options)
        peer.send("A", f"98=0|108=30|554={PASSWORD}|{more}")
        peer.logon = await peer.read()
        assert peer.logon[35] == "A"
        return peer

    def message(self, kind, fields="", number=None):
        """Any header fields go first in `fields`."""
        if number is None:
            number, self.next_out = self.next_out, self.next_out + 1
        sent_at = utc(self.clock.now() - self.clock.drift())
        header = f"35={kind}|34={number}|49={self.user}|56={self.venue_id}|52={sent_at}|"
        return framed(f"{header}{fields}".rstrip("|") + "|")

    def send(self, kind, fields="", number=None):
        self.writer.write(self.message(kind, fields, number))

    async def read(self):
        """The next message, or None once the venue has closed."""
        while (taken := take_message(self._unread))[0] is None:
            try:
                data = await soon(self.reader.read(1 << 16))
            except ConnectionResetError:
                return None
            if not data:
                return None
            self._unread += data
        pairs, self._unread = taken
        body = "".join(f"{tag}={value}{SOH}" for tag, value in pairs[2:])
        # Only a user who asks for them gets a status or the liquidity flag.
        is_new = ("20", "3") in pairs or "9882" in dict(pairs)
        for dictionary in [ours()] if is_new else [ours(), RELEASED_DICTIONARY]:
            assert parse(body, dictionary).fault is None, body
        assert all(PLAIN_DECIMAL.fullmatch(v) for tag, v in pairs if tag in DECIMAL_TAGS), body
        return Received({int(tag): value for tag, value in pairs})

    async def take(self, count):
        return [await self.read() for _ in range(count)]

    async def news(self):
        """All that the venue has to say so far."""
        self.send("1", "112=that is all")
        messages = []
        while (message := await self.read()).get(112) != "that is all":
            messages.append(message)
        return messages

    async def ask(self, kind, fields):
        self.send(kind, fields)
        return await self.news()

    async def one(self, kind, fields):
        [answer] = await self.ask(kind, fields)
        return answer

    async def read_to_end(self):
        messages = []
        while (message := await self.read()) is not None:
            messages.append(message)
        return messages

    async def log_out(self):
        self.send("5")
        return await self.read_to_end()


def brief(messages, *tags):
    return [message.only(*tags) for message in messages]
