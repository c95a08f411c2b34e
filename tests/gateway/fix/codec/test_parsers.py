"""Whatever a FIX peer sends, the venue answers in sound FIX, and goes on trading."""

import re
from contextlib import suppress
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixl_gateway.fix.codec.dictionary import ours
from pixl_gateway.fix.codec.framing import Framer, frame
from pixl_gateway.fix.codec.parsing import parse
from pixl_gateway.fix.codec.templates import Templates
from pixl_gateway.wire.errors import PeerError
from tests.fix import CALL_LEG, SOH, STOCK_LEG, FixPeer, framed, legs, new_order, pair
from tests.gateway.fix.test_auctions import RATIO, buy_write, complex_pair
from tests.test_parsers import bytewise, near

HEADER = "34=2|49=BRKA|56=PHLX|52=20260616-13:30:00"
BODIES = [
    ("D", new_order("B", more="204=0|1=X|59=0|77=O")),
    ("D", new_order("R", 2, more="204=1|9373=P|9370=0")),
    ("AB", f"11=C|38=5|40=2|44=1|204=0|{legs((CALL_LEG, 2, 1), (STOCK_LEG, 1, 100))}"),
    ("E", pair()),
    ("EB", complex_pair()),
    ("EB", buy_write(5)),
    ("F", "11=X|41=B"),
    ("G", f"41=B|{new_order('B2')}"),
    ("G", f"41=I|{new_order('I2', 2, 100, '1.01', '9371=2|9372=1')}"),
    ("AC", f"41=C|11=C2|38=4|40=2|44=1|{RATIO}"),
    ("1", "112=X"),
    ("3", "45=1|354=3|355=a|b"),
]
SAMPLES = [f"35={kind}|{HEADER}|{fields}|".replace("|", SOH).encode() for kind, fields in BODIES]
# Each plain sample twice, so that most of its values are known to vary.
TAUGHT = [
    re.sub(r"(\x01\d+=\w*)[02BX]\b", rf"\g<1>{digit}", sample.decode())
    for sample in SAMPLES
    if b"\x0173=" not in sample and b"\x01555=" not in sample
    for digit in "01"
]
VALUES = [
    *(
        "0",
        "1",
        "2",
        "3",
        "5",
        "-1",
        "-0",
        "1.5",
        ".",
        "9" * 15,
        "9" * 18,
        "0.00001",
        "Y",
        "P",
        "G",
    ),
    *("1e-99", "-9.9E+9", "1e99", "0." + "0" * 400, "9" * 15 + ".99999999999", "1e", "USD"),
    *("", " ", "=", "\xff", "\xb2", "x" * 512, "XYZ", "+1 XYZ", "OP", "ES", "20270230", "000000"),
]


def contents(message):
    return message and repr(
        (message.type, message.size, message.fields, message.groups, message.fault)
    )


def cut(chunks):
    framer, sound = Framer(), []
    with suppress(PeerError):
        for chunk in chunks:
            framer.feed(chunk)
            sound += [body for version, body in framer.frames() if version]
    return sound


@given(st.lists(near(*map(frame, SAMPLES)), max_size=3))
def test_the_same_messages_come_wherever_the_reads_end(parts):
    assert cut(bytewise(data := b"".join(parts))) == cut([data])


@given(st.binary(max_size=2000) | st.text(max_size=600).map(str.encode))
def test_the_checksum_is_the_sum_of_the_bytes(data):
    body = data.replace(b"|", b"") + b"\x01"
    assert frame(body) == framed(body.decode("latin-1"))


@settings(max_examples=300)
@given(near(*SAMPLES))
def test_the_shortcut_agrees_with_the_careful_reading(data):
    body = data.decode("latin-1").removesuffix(SOH) + SOH
    templates = Templates(ours())
    for text in *TAUGHT, body, body:
        assert contents(templates.parse(text)) == contents(parse(text, ours()))


@pytest.mark.parametrize("seed", range(4))
async def test_orders_with_fields_changed_at_random(venue, seed):
    rng, tags, kinds = Random(seed), list(ours().fields), set()
    copy, broker = await FixPeer.log_on(venue, "DROP"), await FixPeer.log_on(venue, "BRKA")
    for number in range(500):
        kind, fields = rng.choice(BODIES[:-2])
        pairs = [pair.split("=") for pair in fields.split("|")]
        for pair_ in pairs:
            pair_[1] += str(number // 20) if pair_[0] in ("11", "41") else ""
        for _ in range(rng.randint(0, 2)):
            place, roll = rng.randrange(len(pairs)), rng.random()
            if roll < 0.7:
                pairs[place][1] = rng.choice(VALUES)
            else:
                pairs[place : place + 1] = (
                    [] if roll < 0.85 else [pairs[place], [rng.choice(tags), "1"]]
                )
        answers = await broker.ask(kind, "|".join(map("=".join, pairs)))
        kinds |= {answer.only(35, 150) for answer in answers}
        assert answers
        venue.clock.advance(50_000_000)
    assert kinds >= {"3 -", "9 -", "8 0", "8 2", "8 4", "8 5", "8 8"}
    assert len([message for message in await copy.news() if message[35] == "8"]) > 100
