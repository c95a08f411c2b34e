"""Prices and sizes as engines print them from doubles."""

from decimal import Decimal

import pytest

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.fix.codec.decimals import as_reported, read_price
from tests.fix import CALL_LEG, PUT_LEG, brief, legs, new_order, pair

SPREAD = legs((CALL_LEG, 1, 1), (PUT_LEG, 2, 1))


def last_command(venue):
    return [step.command for step in venue.steps() if hasattr(step.command, "id")][-1]


@pytest.mark.parametrize("style", ["{!r}", "{:.17g}", "{:.20f}", "{:.16E}", "{:.60f}"])
def test_every_penny_is_itself_after_arithmetic(style):
    for cents in range(-500, 500):
        text = style.format((cents + 110) * 0.01 - 1.1)
        assert read_price(text) == 100 * cents
        assert Decimal(as_reported(text)) == Decimal(cents) / 100


@pytest.mark.parametrize(
    ("written", "price", "reported"),
    [
        ("0.30000000000000004", 3000, "0.30"),
        ("0.0299999999999998", 300, "0.03"),
        (str(Decimal(0.1 + 0.2)), 3000, "0.30"),
        ("3.0000000000000004E-1", 3000, "0.30"),
        ("3e-001", 3000, "0.30"),
        ("0.3" + "0" * 30, 3000, "0.30"),
        ("0.300000", 3000, "0.300000"),
        (".3", 3000, ".3"),
    ],
)
async def test_a_price_in_an_order_and_a_replace(venue, broker, written, price, reported):
    assert (await broker.one("D", new_order("B", price=written))).only(150, 44) == f"0 {reported}"
    assert last_command(venue).price == price
    await broker.ask("G", "41=B|11=B2|38=10|40=2|44=0.5")
    _, done = await broker.ask("G", f"41=B2|11=B3|38=10|40=2|44={written}")
    assert (done.only(150, 44), last_command(venue).price) == (f"5 {reported}", price)


@pytest.mark.parametrize(
    ("written", "reported"),
    [
        ("0.30001", "0.30001"),
        ("0.30000001", "0.30000001"),
        ("1e-05", "0.00001"),
        ("0.30000999999999999999999", "0.30001"),
    ],
)
async def test_a_real_fifth_decimal_is_refused(broker, written, reported):
    reject = await broker.one("D", new_order("B", price=written))
    assert reject.only(150, 44) == f"8 {reported}"
    assert "Price (44) may have at most four decimal places" in reject[58]


@pytest.mark.parametrize("written", ["1e99", "1e-100", "1e", "e1", "NaN", "inf", "+1", "1_0"])
async def test_what_is_no_price_gets_a_session_reject(broker, written):
    assert (await broker.one("D", new_order("B", price=written))).only(35, 371, 373) == "3 44 6"


@pytest.mark.parametrize(
    ("written", "price", "reported"),
    [
        ("5.551115123125783e-17", 0, "0.00"),
        ("-5.551115123125783E-17", 0, "0.00"),
        ("5.5511151231257827e-017", 0, "0.00"),
        (f"{Decimal(0.1 + 0.2 - 0.3):f}", 0, "0.00"),
        ("-0.", 0, "-0."),
        ("-0.030000000000000027", -300, "-0.03"),
    ],
)
async def test_a_net_price(venue, broker, written, price, reported):
    ack = await broker.one("AB", f"11=C|38=5|40=2|44={written}|204=0|{SPREAD}")
    assert (ack.only(150, 44), last_command(venue).price) == (f"0 {reported}", price)
    _, done = await broker.ask("AC", f"41=C|11=C2|38=4.000000000000001|40=2|44={written}")
    assert done.only(150, 38, 44) == f"5 4 {reported}"


async def test_strikes_sizes_and_ratios(broker):
    order = new_order("B", qty="28.999999999999996").replace("202=50", "202=50.00000000000001")
    assert (await broker.one("D", order)).only(150, 38, 202) == "0 29 50.00"
    leg = CALL_LEG.replace("612=50", "612=49.99999999999999")
    ratio = legs((leg, 1, "2.0000000000000004"), (PUT_LEG, 2, "1.0E0"))
    ack = await broker.one("AB", f"11=C|38=1e1|40=2|44=1|204=0|{ratio}")
    assert ack.only(150, 38, 107) == "0 10 +2 XYZ271217C00050000 -1 XYZ271217P00050000"


@pytest.mark.parametrize("qty", ["10.0001", "10.00001", "5e-17", "-7.000000000000001"])
async def test_a_size_that_is_not_whole_and_positive_is_refused(broker, qty):
    reject = await broker.one("D", new_order("B", qty=qty))
    assert (reject[38], reject[58].partition(":")[0]) == ("0", "bad_qty")


async def test_a_pair_and_its_improvement(venue, broker):
    head, contra = "9373=P|9371=2|9372=1.0199999999999998", "40=2|44=1.0200000000000002|204=1"
    acks = await broker.ask("E", pair(head, "40=1|44=1e-17|204=0", contra, "100.00000000000001"))
    assert brief(acks, 150, 38, 44, 9372) == ["0 100 0.00 1.02", "0 100 1.02 1.02"]
    await broker.ask("G", "41=I|11=I2|44=1.0100000000000002|9371=2|9372=1.0099999999999998")
    venue.clock.advance(SECOND)
    assert brief(await broker.news(), 11, 32, 31) == ["A 100 1.01", "I2 100 1.01"]
