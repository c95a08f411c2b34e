"""Each field that the standard gives a message is either ignored, or refused by name.

The standard is QuickFIX's FIX42.xml, and for strategies its FIX43.xml.
"""

import sys
from functools import cache
from itertools import count
from pathlib import Path
from xml.etree import ElementTree

import pytest

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.fix.codec.dictionary import Dictionary, ours
from tests.fix import CALL_LEG, PUT_LEG, STOCK_LEG, FixPeer, brief, legs, new_order, pair
from tests.venue import PASSWORD

ANY = ()
# The fields that can change an order's meaning, each with those of its tried values that do not.
HARMLESS = {
    **dict.fromkeys(["64", "65", "78", "91", "99", "110", "111", "126", "152", "168"], ANY),
    **dict.fromkeys(["192", "193", "206", "210", "211", "231", "386", "389", "432", "516"], ANY),
    **dict.fromkeys(["566", "588", "601", "609", "610", "613", "614", "15", "120"], ANY),
    "18": set("15BEFN"),
    "63": {"0", "2"},
    "587": {"0", "2"},
    "114": {"N"},
    "121": {"N"},
    "388": {"0"},
    "423": {"2"},
    "433": {"1"},
    "465": {"6"},
}
# These make the order what it is, and other tests go through their values.
TERMS = {"11", "37", "38", "40", "41", "44", "54", "55", "59", "73", "167", "204", "555"}
SERIES = {"200", "201", "202", "205"}
SAME_VALUES = {"564": "77", "565": "203", "587": "63"}  # a leg's field, and the order's like it
SAMPLES = {
    "UTCTIMESTAMP": "20260616-13:30:00",
    "LOCALMKTDATE": "20260617",
    "UTCDATE": "20260617",
    "MONTHYEAR": "202606",
    "CURRENCY": "EUR",
    "DATA": "a|10=0|b",
}
SPREAD = f"555=2|{CALL_LEG}|624=1|623=1|{{leg}}|{PUT_LEG}|624=2|623=1|{{leg}}"
COMPLEX = "38=10|40=2|44=0.05|204=0"
COMPLEX_PAIR = (
    "9373=P|9378=Y|{body}|73=2|11=A{id}|38=10|40=2|44=0.05|204=0|{order}|"
    f"11=I{{id}}|38=10|40=2|44=-0.05|204=1|{{order}}|{SPREAD}"
)
MESSAGES = {
    "D": f"{new_order('{id}')}|{{body}}",
    "E": pair("9373=P|9378=Y|{body}", "40=1|204=0|{order}", "40=2|44=1.02|204=1|{order}")
    .replace("11=A", "11=A{id}")
    .replace("11=I", "11=I{id}"),
    "F": "11=C|41=T{id}|{body}",
    "G": f"41=T{{id}}|{new_order('{id}')}|{{body}}",
    "AB": f"11={{id}}|{COMPLEX}|{{body}}|{SPREAD}",
    "AC": f"41=T{{id}}|11={{id}}|{COMPLEX}|{{body}}|{SPREAD}",
    "EB": COMPLEX_PAIR,
}


@cache
def standard(version):
    """The dictionary, and each field's element."""
    xml = (Path(sys.prefix) / f"share/quickfix/FIX{version}.xml").read_text()
    elements = ElementTree.fromstring(xml).findall("fields/field")
    return Dictionary(xml), {element.get("number"): element for element in elements}


def layout_of(version, kind, group=None):
    body = standard(version)[0].messages[kind][1]
    return body.tags[group] if group else body


def samples(version, layout):
    """Each field with each of its listed values, or else one of its type. A group has one entry."""
    elements, before = standard(version)[1], None
    for tag, entry in layout.tags.items():
        element = elements[tag]
        if entry is not None:
            inner = {tag: text for tag, _, text in samples(version, entry)}
            yield tag, "1", "|".join([f"{tag}=1", *inner.values()])
        elif element.get("type") == "DATA":
            yield tag, "", f"{before}={len(SAMPLES['DATA'])}|{tag}={SAMPLES['DATA']}"
        elif element.get("type") != "LENGTH":
            listed = [value.get("enum") for value in elements[SAME_VALUES.get(tag, tag)]]
            for value in listed or [SAMPLES.get(element.get("type"), "3")]:
                yield tag, value, f"{tag}={value}"
        before = tag


class Trier:
    """Sends a message that is good but for the fields that are put in it."""

    def __init__(self, venue, broker):
        self.venue, self.broker, self.ids = venue, broker, count()

    def filled(self, kind, id, **places):
        places = {"header": "", "body": "", "order": "", "leg": "", "trailer": ""} | places
        fields = f"{{header}}|{MESSAGES[kind]}|{{trailer}}".format(id=id, **places)
        return "|".join(filter(None, fields.split("|")))

    async def refusal(self, kind, **places):
        """The text with which the message is refused, or None."""
        id_ = next(self.ids)
        if target := {"F": "D", "G": "D", "AC": "AB"}.get(kind):
            self.broker.send(target, self.filled(target, f"T{id_}"))
        self.broker.send(kind, self.filled(kind, id_, **places))
        answers = (await self.broker.news())[bool(target) :]
        if kind in ("E", "EB"):  # the auction ends, and the orders of a bad pair share one text
            self.venue.clock.advance(SECOND)
            await self.broker.news()
        assert answers[0][35] in ("8", "9"), answers[0][58]
        return answers[0].get(58)


@pytest.fixture
def trier(venue, broker):
    return Trier(venue, broker)


@pytest.mark.parametrize(
    ("kind", "place", "source"),
    [
        *((kind, "body", (42, kind)) for kind in "DEFG"),
        ("E", "order", (42, "E", "73")),
        ("F", "body", (42, "D")),
        *((kind, "body", (43, kind)) for kind in ("AB", "AC")),
        *((kind, "leg", (43, "AB", "555")) for kind in ("AB", "AC", "EB")),
        ("EB", "body", (42, "E")),
        ("EB", "order", (42, "E", "73")),
        ("EB", "order", (43, "AB")),
    ],
    ids=str,
)
async def test_each_field_of_the_standard(trier, kind, place, source):
    given = {field.partition("=")[0] for field in MESSAGES[kind].split("|")}
    skipped = given | TERMS | (SERIES if source[0] == 42 else set())
    tried = [one for one in samples(source[0], layout_of(*source)) if one[0] not in skipped]
    assert len(tried) > 10
    for tag, value, fields in tried:
        refusal = await trier.refusal(kind, **{place: fields})
        is_all_or_none = (tag, value, place) == ("18", "G", "order")
        if kind == "F" or tag not in HARMLESS or value in HARMLESS[tag]:
            assert refusal is None, fields
        else:
            assert f"({tag})" in (refusal or ""), fields
            assert is_all_or_none == ("initiating order all-or-none" in refusal)


@pytest.mark.parametrize("kind", [*"012345AjDEFG", "AB", "AC"])
def test_the_dictionary_has_every_field_and_value_of_the_standard(kind):
    theirs = standard(42 if len(kind) == 1 else 43)[0]

    def check(their_layout, our_layout):
        for tag, entry in their_layout.tags.items():
            assert tag in our_layout.tags
            if our_values := ours().fields[tag].values:
                assert set(theirs.fields[tag].values) <= set(our_values), tag
            if entry is not None:
                check(entry, our_layout.tags[tag])

    header, _, trailer = standard(42)[0].messages["0"]
    for layouts in zip(
        (header, theirs.messages[kind][1], trailer), ours().messages[kind], strict=True
    ):
        check(*layouts)


def envelope(part):
    """Samples of the optional fields of the header or the trailer."""
    layout = standard(42)[0].messages["0"][part]
    skipped = {*layout.required, "43", "122"}
    return [one for one in samples(42, layout) if one[0] not in skipped]


@pytest.mark.parametrize("kind", MESSAGES)
async def test_the_header_and_the_trailer_of_an_order(trier, kind):
    for place, part in ("header", 0), ("trailer", 2):
        for tag, _, fields in envelope(part):
            refusal = await trier.refusal(kind, **{place: fields})
            if tag == "91" and kind != "F":
                assert "SecureData (91) is not supported" in refusal
            else:
                assert refusal is None, fields


async def test_session_messages_with_every_field(venue):
    header, trailer = ("|".join({t: text for t, _, text in envelope(p)}.values()) for p in (0, 2))
    peer, text = await FixPeer.connect(venue, "BRKA"), "58=x|354=3|355=a|b"
    for kind, fields in [
        ("A", f"98=0|108=30|383=4096|384=2|372=D|385=S|372=8|385=R|554={PASSWORD}"),
        ("0", "112=X"),
        ("1", "112=X"),
        ("3", f"45=1|371=1|372=8|373=0|{text}"),
        ("4", "123=Y|36=6"),
        ("2", "7=1|16=1"),
    ]:
        peer.send(kind, f"{header}|{fields}|{trailer}")
    assert sorted(brief(await peer.take(3), 35)) == ["0", "4", "A"]
    peer.send("5", f"{header}|{text}|{trailer}")
    assert brief(await peer.read_to_end(), 35, 58) == ["5 -"]


@pytest.mark.parametrize("kind", ["D", "G", "E", "AB", "AC", "EB"])
async def test_the_values_that_ask_for_nothing(trier, kind):
    place, size = "order" if kind[0] == "E" else "body", 100 if kind == "E" else 10
    for fields in (
        "15=USD|120=USD|231=100.0|206=0|18=1 E F",
        "78=0|386=0|99=0|110=1|152=0.00|192=0|211=0|389=0",
        f"111={size}|210={size + 1}",
    ):
        assert await trier.refusal(kind, **{place: fields}) is None
    assert "(210)" in await trier.refusal(kind, **{place: f"210={size - 1}"})
    assert "(18)" in await trier.refusal(kind, **{place: "18=1 6"})


async def test_a_shown_size_is_judged_against_each_orders_own_size(broker):
    orders = [new_order(f"B{qty}", qty=qty, more="204=0|111=10") for qty in (10, 11, 9)]
    assert [(await broker.one("D", order))[150] for order in orders] == ["0", "8", "0"]


async def test_the_values_of_a_leg_that_ask_for_nothing(trier, broker):
    assert await trier.refusal("AB", leg="609=OPT|610=202712|613=0|614=100|566=0|587=0") is None
    for stock, status in ("609=CS|614=1", "0"), ("609=OPT", "8"), ("614=100", "8"):
        of = legs((CALL_LEG, 2, 1), (f"{STOCK_LEG}|{stock}", 1, 100))
        assert (await broker.one("AB", f"11={next(trier.ids)}|38=1|40=2|44=1|204=0|{of}"))[
            150
        ] == status


async def test_all_or_none_beside_a_harmless_instruction(venue, broker):
    await broker.ask("E", pair(agency="40=1|204=0|18=1 G", contra="40=2|44=1.02|204=1|18=1"))
    assert [s.command.all_or_none for s in venue.steps() if hasattr(s.command, "stop")] == [True]


async def test_a_cancel_may_repeat_a_complex_order(trier, broker):
    await broker.one("AB", order := trier.filled("AB", "S", body="15=USD"))
    assert (await broker.one("F", f"41=S|{order}"))[150] == "4"


async def test_reports_leave_out_values_that_the_released_dictionary_lacks(broker, maker):
    for capacity, reported in ("A", "A"), ("W", "-"):
        ack = await broker.one("D", new_order(capacity, price="0.10", more=f"204=0|47={capacity}"))
        assert ack.only(150, 47) == f"0 {reported}"
    for peer, side, price in (broker, 1, "2"), (maker, 2, "-2"):
        of = legs((f"{CALL_LEG}|564=R", side, 1), (f"{PUT_LEG}|564=C", side, 1))
        await peer.ask("AB", f"11=S|38=1|40=2|44={price}|204=0|{of}")
    assert brief(await broker.news(), 654, 77) == ["L1 -", "L2 C"]
