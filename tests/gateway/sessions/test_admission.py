import pytest

from pixl import (
    Away,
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
from pixl_engine.messages.vocabulary import SECOND
from tests.venue import SYMBOL, order, reason_for, take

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
