import pytest
from msgspec import json, to_builtins

from pixl import (
    Away,
    Bust,
    Cancel,
    Halt,
    KillSwitch,
    MassCancel,
    Open,
    Ping,
    Quote,
    Quotes,
    Replace,
    ShortSaleRestriction,
    StockResult,
)
from pixl.config.settings import Limits
from pixl.errors import PixlError
from pixl_engine.exchange import Exchange
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.sessions.admission import Admission, MessageLimits
from pixl_gateway.sessions.disk_reserve import DiskReserve
from pixl_gateway.sessions.logins import User
from tests.fix import CALL, CALL_LEG, FixPeer, brief, legs, new_order
from tests.venue import START, SYMBOL, order, reason_for, take

COMMANDS = {
    "BRKA": [order("B"), Cancel("B"), MassCancel()],
    "SIP": [Away(SYMBOL, 9700, 10300), ShortSaleRestriction("XYZ", True)],
    "OPS": [Halt("XYZ"), Open(), KillSwitch("MM2")],
    "DROP": [],
    "FEED": [],
    "STOCK": [StockResult(1, True)],
}


@pytest.mark.parametrize("user", COMMANDS)
async def test_each_role_sends_only_its_own_commands(venue, user):
    client = await venue.client(user)
    for owner, commands in COMMANDS.items():
        for command in commands:
            own_reason = "unknown_trade" if owner == "STOCK" else None
            expected = own_reason if owner == user else "not_permitted"
            assert await reason_for(client, command) == expected


async def test_a_user_touches_its_own_firms_orders_and_no_others(venue):
    owner, colleague, rival = [await venue.client(user) for user in ("BRKA", "BRKB", "MM1A")]
    await owner.send(order("B"))
    assert await reason_for(rival, Cancel("B")) == "unknown_order"
    answers = [await colleague.send(Replace("B", "C", 9900, 5)), await colleague.send(Cancel("C"))]
    assert (await take(owner.reports(), 3))[1:] == answers


async def test_bad_commands_are_rejected_and_the_connection_stays_up(venue):
    peer = await venue.log_in("BRKA")
    peer.write(b"U", b"not json")
    peer.send(type="cancel", id="\x01" * 300)
    peer.send(type="cancel", id="A", **{"x" * 60_000: 1})
    terms = {"symbol": SYMBOL, "side": "buy", "capacity": "customer"}
    peer.send(type="order", id="A", qty=10**30, **terms)
    peer.send(type="order", id="A", qty=1, price=-(10**1000), **terms)
    peer.send(type="ping", id="still here")
    reasons = [(await peer.report()).get("reason") for _ in range(6)]
    assert reasons == ["malformed", "unknown_order", "malformed", "bad_qty", "bad_price", None]
    await venue.restart()  # and the journal can be read back
    assert (await venue.log_in("BRKA", sequence=99)).sequence == 7


async def test_a_user_over_its_rate_is_refused_and_others_are_not(venue):
    await venue.restart(limits="messages_per_second = 5")
    peer = await venue.log_in("BRKA")
    for _ in range(7):
        peer.send(type="ping", id="P")
    reasons = [(await peer.report()).get("reason") for _ in range(7)]
    assert reasons == [None] * 5 + ["rate_limited"] * 2
    assert await reason_for(await venue.client("BRKB"), Ping("P")) is None
    venue.clock.advance(SECOND // 5)
    for reason in None, "rate_limited":
        peer.send(type="ping", id="P")
        assert (await peer.report()).get("reason") == reason


async def test_a_message_over_the_limit_is_refused_under_its_id(venue):
    await venue.restart(limits="message_bytes = 512")
    maker, quote = await venue.client("MM1A"), Quote(SYMBOL, 9000, 1, 11000, 1)
    assert await reason_for(maker, Quotes("Q", [quote] * 10)) == "malformed"
    assert await reason_for(maker, Quotes("Q", [quote] * 2)) is None


BULK = Quotes("Q", [Quote(SYMBOL, 9000, 1, 11000, 1)] * 200)


async def test_a_user_over_its_bytes_is_refused_until_time_has_passed(venue):
    await venue.restart(limits="bytes_per_second = 70000")
    peer, bulk = await venue.log_in("MM1A"), json.encode(BULK)
    fitting = 70000 // len(bulk)
    for _ in range(fitting):
        peer.write(b"U", bulk)
        assert (await peer.report())["type"] == "accepted"
    before = len(venue.journal_json())
    peer.write(b"U", bulk)
    assert (await peer.report())["text"] == "send at most 70,000 bytes a second"
    assert len(venue.journal_json()) - before < 500
    assert await reason_for(await venue.client("MM2A"), BULK) is None
    venue.clock.advance(SECOND)
    peer.write(b"U", bulk)
    assert (await peer.report())["type"] == "accepted"


async def test_fix_messages_count_towards_the_bytes(venue):
    await venue.restart(limits="message_bytes = 1000\nbytes_per_second = 1000")
    broker = await FixPeer.log_on(venue, "BRKA")
    orders = (new_order(f"B{number}", more=f"204=0|58={'x' * 500}") for number in range(2))
    broker.writer.write(b"".join(broker.message("D", one) for one in orders))
    texts = brief(await broker.take(2), 58)
    assert texts == ["-", "rate_limited: send at most 1,000 bytes a second"]


def admission_with(**settings):
    """An admission on its own, and the commands that it submits."""
    limits, taken = Limits(**settings), []
    each = MessageLimits(limits.messages_per_second, limits.byte_rate, limits.message_bytes)
    user = User(name="MM1A", firm="MM1", password_hash="")
    submit = lambda command, *rest: taken.append(command)  # noqa: E731
    return Admission(user, each, DiskReserve(), Exchange(), submit), taken


@pytest.mark.parametrize(
    ("settings", "bulks_a_second"), [({}, 2000), ({"messages_per_second": 0}, 1_000_000)]
)
def test_full_bulks_are_within_the_default_limits(settings, bulks_a_second):
    (admission, taken), size = admission_with(**settings), len(json.encode(BULK))
    for number in range(20_000):
        admission.admit(BULK, size, START + number * SECOND // bulks_a_second, None)
    assert all(command is BULK for command in taken)


def test_a_flood_of_faulty_messages_is_slowed_though_it_is_within_the_rates():
    (admission, taken), now = admission_with(), START
    while now < START + 10 * SECOND:
        admission.receive(b"[]", now)
        now = admission.throttled_until if admission.is_over_rate else now + SECOND // 20_000
    assert 19_000 < len(taken) <= 20_001  # the burst, and 1,000 a second


LONG = "x" * 60_000


@pytest.mark.parametrize(
    "command",
    [
        {"type": "cancel", "id": LONG},
        {"type": "nothing", "id": LONG},
        {"type": "ping", "id": "P", LONG: 1},
        {"type": "mass_cancel", "symbol": "XYZ" + " " * 60_000},
        {"type": "halt", "symbol": LONG},
        {"type": "quotes", "id": "Q", "quotes": [to_builtins(Quote(SYMBOL, 10**4000, 0, 0, 0))]},
    ],
    ids=lambda command: command["type"],
)
async def test_a_long_message_puts_little_in_the_journal(venue, command):
    peer = await venue.log_in("MM1A")
    before = len(venue.journal_json())
    peer.send(**command)
    assert (await peer.report())["type"] == "rejected"
    assert len(venue.journal_json()) - before < 1200


async def test_the_longest_sound_commands_and_blanks_between_fields_are_taken(venue):
    peer, label = await venue.log_in("MM1A"), '"' * 30
    quote = Quote("XYZ   271217C00050000", 999_999_800, 999_999, 999_999_900, 999_999, label)
    peer.write(b"U", json.format(json.encode(Quotes(label, [quote] * 200)), indent=2))
    peer.write(b"U", b'{"type": "ping",' + b" " * 60_000 + b'"id": "P"}')
    assert [(await peer.report())["type"] for _ in range(2)] == ["accepted"] * 2
    assert await reason_for(await venue.client("OPS"), Bust(1, "😀" * 200)) == "unknown_trade"


async def test_a_refused_fix_list_does_not_journal_its_long_header_for_each_order(venue):
    broker = await FixPeer.log_on(venue, "BRKA")
    header = "|".join(f"{tag}={chr(2) * 500}" for tag in (142, 115, 116, 144))
    orders = "|".join(f"67={n}|11=L{n}|{CALL}|38=1|54=1|40=1|204=0" for n in range(10))
    before = len(venue.journal_json())
    broker.send("E", f"{header}|9373=P|73=10|{orders}")
    assert brief(await broker.take(10), 11, 39) == [f"L{n} 8" for n in range(10)]
    assert len(venue.journal_json()) - before < 12_000  # the whole headers take 120,000


async def test_a_fix_order_with_hundreds_of_legs_puts_little_in_the_journal(venue):
    broker = await FixPeer.log_on(venue, "BRKA")
    before = len(venue.journal_json())
    broker.send("AB", "11=X|38=5|40=2|44=1|204=0|" + legs(*[(CALL_LEG, 1, 1)] * 900))
    assert (await broker.read())[58].startswith("bad_strategy")
    assert len(venue.journal_json()) - before < 1200


async def test_a_byte_rate_that_no_long_message_fits_is_refused(venue):
    with pytest.raises(PixlError, match="bytes_per_second must be 0 for no limit, or at least"):
        await venue.restart(limits="bytes_per_second = 1000")
