"""OrderStatusRequest (35=H), the liquidity flag, and accounts that reach the native reports."""

import pytest

from pixl import Accepted, Cross
from pixl_engine.messages.vocabulary import SECOND
from tests.fix import CALL, FixPeer, brief, new_order, pair
from tests.venue import SYMBOL, order

TAGS = 35, 20, 17, 11, 150, 39, 38, 14, 151


async def status(peer, id_):
    return (await peer.one("H", f"11={id_}|{CALL}|54=1")).only(*TAGS)


@pytest.mark.parametrize("restart", [None, "stop", "crash"])
async def test_the_status_of_an_order_in_each_state(venue, broker, maker, restart):
    for id_, price in ("FILLED", "1.02"), ("PART", "1.01"), ("OPEN", "1.00"), ("GONE", "0.90"):
        await broker.ask("D", new_order(id_, price=price))
    await broker.ask("F", "11=C|41=GONE")
    await maker.ask("D", new_order("S", 2, 14, "1.01", "204=5"))
    await broker.ask("G", f"41=OPEN|{new_order('NEWER', qty=12)}")
    await (await venue.client("BRKB")).send(order("NATIVE", qty=7, price=5000))
    if restart:
        await broker.log_out()
        await getattr(venue, restart)()
        await venue.start()
        broker = await FixPeer.log_on(venue, "BRKA", broker.next_out)
    assert await status(broker, "FILLED") == "8 3 0 FILLED 2 2 10 10 0"
    assert await status(broker, "PART") == "8 3 0 PART 1 1 10 4 6"
    assert await status(broker, "OPEN") == "8 3 0 NEWER 0 0 12 0 12"
    assert await status(broker, "GONE") == "8 3 0 GONE 4 4 0 0 0"
    assert await status(broker, "NATIVE") == "8 3 0 NATIVE 0 0 7 0 7"
    assert await status(broker, "S") == await status(broker, "S") == "8 3 0 S 8 8 0 0 0"
    assert (await broker.one("H", "11=" + "x" * 500)).only(103, 55) == "5 N/A"


async def test_a_status_follows_the_messages_before_it_and_goes_only_to_the_asker(venue, broker):
    drop = await FixPeer.log_on(venue, "DROP")
    broker.send("E", pair())
    broker.send("H", "11=I")
    assert brief(await broker.news(), 11, 20, 9370) == ["A 0 1", "I 0 1", "I 3 1"]
    assert brief(await drop.ask("H", "50=DESK|11=A"), 11, 20, 57) == [
        "A 0 BRK",
        "I 0 BRK",
        "A 3 DESK",
    ]


async def test_a_status_request_over_the_rate_gets_a_business_reject(venue):
    await venue.restart(limits="messages_per_second = 2")
    broker = await FixPeer.log_on(venue, "BRKA")
    for _ in range(3):
        broker.send("H", "11=B")
    last = (await broker.take(3))[-1]
    assert (last.only(35, 372, 379), last[58].split(":")[0]) == ("j H B", "rate_limited")


async def test_only_a_user_who_is_set_to_have_it_gets_the_liquidity_flag(venue):
    await venue.restart(BRKA="liquidity_flag = true")
    broker, drop, maker = [await FixPeer.log_on(venue, user) for user in ("BRKA", "DROP", "MM1A")]
    await broker.ask("D", new_order("RESTS"))
    assert brief(await maker.ask("D", new_order("S", 2, 20, more="204=5")), 9882) == ["-", "-"]
    assert brief(await broker.ask("D", new_order("TAKES")), 11, 9882) == [
        *("RESTS A", "TAKES -", "TAKES R")
    ]
    assert brief(await broker.ask("E", pair(contra="40=2|44=1.02|204=0")), 9882)[2:] == ["N", "N"]
    await (await venue.client("BRKB")).send(Cross("X", "Y", SYMBOL, "buy", 1, 10000))
    assert set(brief(await drop.news(), 9882)) == {"-"}


@pytest.mark.parametrize(("account", "held"), [("HOUSE", "HOUSE"), ("x" * 31, None)])
async def test_an_initiators_and_a_responses_account_reach_the_drop_copy(
    venue, broker, maker, account, held
):
    drop = await venue.client("DROP")
    await broker.ask("E", pair(contra=f"40=2|44=1.02|204=1|1={account}"))
    await maker.ask("D", new_order("R", 2, 30, "1.01", f"204=5|9373=P|1={account}"))
    venue.clock.advance(SECOND)
    assert brief(await maker.news(), 1, 32) == [f"{account} 30"]
    await drop.flush()
    await drop.close()
    assert [x.account async for x in drop.reports() if type(x) is Accepted] == [None, held]
    trade = next(e for step in venue.steps() for e in step.events if hasattr(e, "sell_account"))
    assert trade.sell_account == held
