"""The risk controls as members meet them. The engine's own tests have the rules."""

import pytest

from pixl import Away, Broken, Bust, Cancel, KillSwitch, Quote, Response
from pixl.errors import PixlError
from pixl_engine.messages.vocabulary import SECOND
from tests.pixl.trading.test_recovery import enter_many
from tests.venue import (
    MIDNIGHT,
    START,
    SYMBOL,
    lines,
    logged,
    order,
    pixl,
    reason_for,
    soon,
    take,
    write_config,
)


async def cancels(venue, user):
    client = await venue.client(user, sequence=1)
    await client.close()
    return [
        (r.id, r.reason)
        async for r in client.reports()
        if hasattr(r, "reason") and hasattr(r, "id")
    ]


@pytest.mark.parametrize("end", ["logout", "reset", "silence", "stop", "crash"])
async def test_quotes_go_however_the_connection_ends_and_orders_stay(venue, log, end):
    maker = await venue.log_in("MM1A")
    maker.send(type="quote", id="Q", symbol=SYMBOL, bid=0, bid_qty=0, ask=10000, ask_qty=5)
    terms = {"symbol": SYMBOL, "side": "sell", "qty": 1, "capacity": "customer", "price": 10100}
    maker.send(type="order", id="O", **terms)
    await maker.report(), await maker.report()
    if end == "logout":
        maker.write(b"O")
    elif end == "reset":
        maker.writer.transport.abort()
    elif end == "silence":
        venue.clock.advance(15 * SECOND)
    else:
        await getattr(venue, end)()
        await venue.start()
    await logged(log, "logout")
    ticket = await (await venue.client("BRKA")).enter(order("B", qty=1, price=10100))
    assert [fill.price for fill in await soon(ticket.fills())] == [10100]
    assert await cancels(venue, "MM1A") == [("Q", "disconnected")]


async def test_orders_go_if_asked_and_a_pair_never_does(venue, log):
    await venue.restart(BRKA='cancel_on_disconnect = ["Orders"]')
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    await broker.send(order("B", price=9000))
    await broker.send(pixl())
    await maker.send(Response("R", 1, "sell", 10100, 20, "market_maker"))
    await broker.close(), await maker.close()
    await logged(log, "logout", 2)
    venue.clock.advance(SECOND)
    assert await cancels(venue, "BRKA") == [("B", "disconnected")]
    assert await cancels(venue, "MM1A") == [("R", "disconnected")]
    assert lines(log, "auction_ended")[0]["reason"] == "timer"


async def test_leaving_the_feed_cancels_nothing(venue):
    maker = await venue.client("MM1A")
    await maker.send(Quote(SYMBOL, 9000, 5, 10000, 5))
    await (await venue.log_in("MM1A", "orders_feed")).log_out()
    assert await (await (await venue.client("BRKA")).enter(order("B", qty=5))).fills()


async def test_a_firms_settings_reach_the_engine(venue):
    settings = 'max_qty = 50\nprice_band = 0.05\nself_trade = "Decrement"'
    await venue.restart(BRK=settings, limits="max_price = 20\nid_length = 25\nopen_orders = 2")
    broker = await venue.client("BRKA")
    await (await venue.client("SIP")).send(Away(SYMBOL, 9000, 10100))
    for command, reason in [
        (order("B", qty=51), "bad_qty"),
        (order("B", price=10700), "price_band"),
        (order("B", "sell", price=200100), "bad_price"),
        (order("B" * 26), "malformed"),
        (order("B1", price=9500), None),
    ]:
        assert await reason_for(broker, command) == reason
    ticket = await broker.enter(order("B2"))
    assert await reason_for(broker, order("B3")) == "limit_reached"
    await broker.send(Cancel("B1"))
    await (await venue.client("BRKB")).send(order("S", "sell", 4))
    await (await venue.client("MM1A")).send(order("S", "sell", 60))
    assert [fill.qty for fill in await soon(ticket.fills())] == [6]  # a decrement did not end it


async def test_the_kill_switch_is_logged_and_survives_a_crash(venue, log):
    await (await venue.client("OPS")).send(KillSwitch("brk"))
    await venue.crash()
    await venue.start()
    assert await reason_for(await venue.client("BRKB"), order("B")) == "kill_switch"
    assert lines(log, "kill_switch") == [{"firm": "BRK", "active": True, "user": "OPS"}]


async def test_a_bust_finds_its_trade_on_disk_after_a_restart(venue, log):
    await enter_many(venue, "B")
    await (await venue.client("MM1A")).send(order("S", "sell", 10_000, 5000))
    await venue.restart()
    operator, broker = await venue.client("OPS"), await venue.client("BRKA")
    for number in 1, 700, 1000:
        await operator.send(Bust(number, "obvious error"))
        assert await take(broker.reports(), 1) == [
            Broken(
                START,
                f"B{number - 1}",
                number,
                SYMBOL,
                "buy",
                5000,
                10,
                "operator",
                "obvious error",
            )
        ]
    for number in -1, 0, 1, 1001, 10**30:
        assert await reason_for(operator, Bust(number)) == "unknown_trade"
    assert [line["user"] for line in lines(log, "trade_broken")] == ["OPS"] * 3


async def test_a_drop_copy_gets_each_of_its_firms_reports_once_and_no_others(venue):
    one, other, rival = [await venue.client(user) for user in ("BRKA", "BRKB", "MM1A")]
    await one.send(order("A"))
    await rival.send(order("S", "sell", 4))
    await other.send(Cancel("A"))
    assert await reason_for(other, Cancel("A")) == "unknown_order"
    await venue.crash()
    await venue.start()
    copy = await venue.client("DROP", sequence=1)
    assert await reason_for(copy, order("X")) == "not_permitted"
    await copy.close()
    assert [(type(r).__name__, r.id) async for r in copy.reports()] == [
        ("Accepted", "A"),
        ("Fill", "A"),
        ("Cancelled", "A"),
        ("Rejected", "A"),
        ("Rejected", "X"),
    ]


async def test_users_added_or_respelled_between_runs_leave_the_streams_alone(venue):
    await (await venue.client("BRKA")).send(order("B"))
    await venue.crash()
    text = write_config(venue.folder).read_text()
    venue.config.write_text(text.replace('"DROP"', '"NEW"').replace('"BRKA"', '"brka"'))
    await venue.start()
    broker, new = await venue.client("BRKA", sequence=1), await venue.client("NEW", sequence=1)
    await broker.send(Cancel("B"))
    await broker.close(), await new.flush(), await new.close()
    assert [type(r).__name__ async for r in broker.reports()] == ["Accepted", "Cancelled"]
    assert [type(r).__name__ async for r in new.reports()] == ["Cancelled"]


async def edit(venue, old, new):
    await venue.stop()
    venue.config.write_text(venue.config.read_text().replace(old, new))
    await venue.start()


async def test_a_user_who_moves_to_another_firm_leaves_its_orders_and_reports_behind(venue):
    await (await venue.client("BRKA")).send(order("STAYS"))
    await (await venue.client("BRKB")).send(order("GOES"))
    await edit(venue, 'name = "BRKB"\nfirm = "BRK"', 'name = "BRKB"\nfirm = "MM2"')
    assert (await venue.whole_stream("BRKB"))[1] == []
    assert await cancels(venue, "DROP") == [("GOES", "not_permitted")]


async def test_a_firm_that_is_removed_trades_no_more(venue):
    await (await venue.client("MM2A")).send(order("B"))
    await edit(venue, '"MM2"', '"NEW"')
    ticket = await (await venue.client("BRKA")).enter(order("S", "sell", price=None))
    assert await soon(ticket.fills()) == []


async def test_respelling_a_firm_does_not_lift_its_kill_switch(venue):
    await (await venue.client("OPS")).send(KillSwitch("MM2"))
    with pytest.raises(PixlError, match="MM2 cannot be spelt Mm2 until the next trading day"):
        await edit(venue, '"MM2"', '"Mm2"')
    venue.clock.skip_to(MIDNIGHT)
    await venue.start()
    assert await reason_for(await venue.client("MM2A"), order("B")) == "kill_switch"
