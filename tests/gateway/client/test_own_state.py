"""A member's own state through the Python client: open orders, results, breaks and the NBBO."""

import asyncio
import datetime
import json
import sys

import pytest

from pixl import (
    Accepted,
    AuctionResult,
    Away,
    Bust,
    Cancel,
    Client,
    Fill,
    LoginError,
    MassCancel,
    OpenOrders,
    Order,
    OrderStatus,
    Quote,
    Quotes,
    RejectedError,
    Replace,
    Response,
)
from pixl_engine.messages.directives import ListOrders
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.wire.packets import UNSEQUENCED, packet
from tests.venue import (
    DAY,
    MIDNIGHT,
    PASSWORD,
    SYMBOL,
    logged,
    order,
    pixl,
    reason_for,
    soon,
    until,
)

DOOMED_PROGRAM = f"""
import asyncio, sys
from pixl import Client, Order, Pixl

async def main():
    async with Client(sys.argv[1], "BRKA", sys.argv[2]) as client:
        await client.send(Order("B1", "{SYMBOL}", "buy", 10, "customer", 9000, account="ACC"))
        await client.send(Order("B2", "{SYMBOL}", "buy", 10, "customer", 8000))
        pair = Pixl("A", "I", "{SYMBOL}", "buy", 50, "customer", "broker_dealer", stop=10200)
        await client.send(pair)
        print("entered", flush=True)
        await asyncio.sleep(60)

asyncio.run(main())
"""


async def all_reports(client):
    await client.flush()
    await client.close()
    return [report async for report in client.reports()]


async def test_a_killed_program_starts_again_and_picks_up_what_is_open(venue, log):
    arguments = sys.executable, "-c", DOOMED_PROGRAM, venue.addresses["gateway"], PASSWORD
    program = await asyncio.create_subprocess_exec(*arguments, stdout=asyncio.subprocess.PIPE)
    assert await soon(program.stdout.readline()) == b"entered\n"
    program.kill()
    await program.wait()
    await logged(log, "logout")
    maker = await venue.client("MM1A")
    await maker.send(order("S1", "sell", 4, 9000))

    broker = await venue.client("BRKA")
    first, second, customer, own = await broker.open_orders()
    assert (first.id, first.symbol, first.side, first.account) == ("B1", SYMBOL, "buy", "ACC")
    assert (first.qty, first.leaves, first.price, customer.contra) == (10, 6, 9000, own)
    assert await broker.open_orders("XYZ") == [first, second, customer, own]
    await broker.send(Replace("B2", "B3", 8500, 20))
    assert (second.id, second.price, second.leaves) == ("B3", 8500, 20)
    await maker.send(order("S2", "sell", 6, 9000))
    venue.clock.advance(SECOND)
    assert [fill.qty for fill in await soon(first.fills())] == [6]
    assert [fill.qty for fill in await soon(customer.fills())] == [50]
    assert (await soon(own.result())).prices[0].yours == 50
    assert await broker.open_orders() == [second]


async def test_a_colleagues_order_is_listed_but_cannot_be_awaited(venue):
    first, second, drop = [await venue.client(user) for user in ("BRKA", "BRKB", "DROP")]
    await first.send(order("B"))
    [theirs], [copied] = await second.open_orders(), await drop.open_orders()
    assert (theirs.colleague, copied.colleague) == ("BRKA", None)
    with pytest.raises(LookupError, match="BRKA entered B"):
        await theirs.fills()
    await second.send(Cancel("B"))
    assert await soon(copied.fills()) == []
    assert sum(type(one) is OrderStatus for one in await all_reports(drop)) == 1
    assert not any(type(one) is OrderStatus for one in await all_reports(first))
    assert await reason_for(await venue.client("OPS"), OpenOrders("Q")) == "not_permitted"


async def test_a_long_list_comes_in_parts_in_order_and_ahead_of_later_answers(venue, monkeypatch):
    monkeypatch.setattr("pixl_engine.entry.queries.ORDERS_IN_A_PART", 4)
    broker = await venue.client("BRKA")
    await asyncio.gather(*(broker.send(order(f"B{number}")) for number in range(30)))
    tickets, _ = await asyncio.gather(broker.open_orders(), broker.send(Cancel("B29")))
    assert [one.id for one in tickets] == [f"B{number}" for number in range(30)]
    parts = [step.command for step in venue.steps() if type(step.command) is ListOrders]
    assert [len(part.orders) for part in parts] == [4] * 7 + [2]
    with pytest.raises(RejectedError, match="not listed"):
        await broker.open_orders("NOPE")
    await venue.crash()
    await venue.start()
    assert len(await (await venue.client("BRKA")).open_orders()) == 29


async def test_a_list_that_a_lost_connection_cuts_short_has_each_order_once(venue, monkeypatch):
    monkeypatch.setattr("pixl_engine.entry.queries.ORDERS_IN_A_PART", 1)
    relay = await venue.relay()
    broker = await venue.client("BRKA", relay.address)
    await asyncio.gather(*(broker.send(order(f"B{number}")) for number in range(40)))
    listing = asyncio.create_task(broker.open_orders())
    async for report in broker.reports():
        if type(report) is OrderStatus:
            break
    relay.cut()
    assert [one.id for one in await soon(listing)] == [f"B{number}" for number in range(40)]


async def test_a_list_leaves_a_live_ticket_as_it_was(venue):
    broker = await venue.client("BRKA")
    ticket = await broker.enter(pixl(price=10300))
    assert await broker.open_orders() == [ticket, ticket.contra]
    assert (ticket.price, ticket.contra.price) == (10300, 10200)


async def test_the_drop_copy_is_enough_to_keep_books_from(venue):
    broker, maker, drop = [await venue.client(user) for user in ("BRKA", "MM1A", "DROP")]
    pair = await broker.enter(pixl(account="CLIENT", contra_account="HOUSE"))
    response = await maker.enter(Response("R", 1, "sell", 10100, 30, "market_maker", account="MM"))
    venue.clock.advance(SECOND)
    [fill] = await soon(response.fills())
    assert (fill.account, fill.basis, fill.liquidity) == ("MM", "market_maker", "added")
    assert (await pair.result()).improvement == 300_000
    assert (await response.result()).improvement is None
    reports = await all_reports(drop)
    assert [(x.id, x.side, x.qty, x.price, x.account) for x in reports if type(x) is Accepted] == [
        ("A", "buy", 100, None, "CLIENT"),
        ("I", "sell", 100, 10200, "HOUSE"),
    ]
    assert [(x.account, x.qty, x.basis, x.liquidity) for x in reports if type(x) is Fill] == [
        ("CLIENT", 30, "market_maker", "removed"),
        ("CLIENT", 70, "remainder", "removed"),
        ("HOUSE", 70, "remainder", "added"),
    ]
    assert [x for x in reports if type(x) is AuctionResult] == [await pair.result()]


async def test_a_ticket_learns_of_a_break_after_its_order_has_ended(venue):
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    for number in 1, 2:
        await maker.send(order(f"S{number}", "sell", 5))
    ticket = await broker.enter(order("B"))
    await (await venue.client("OPS")).send(Bust(1))
    await broker.flush()
    assert [one.trade for one in ticket.broken] == [1]
    assert [one.trade for one in await ticket.fills()] == [1, 2]
    assert [one.trade for one in await ticket.fills(net_of_breaks=True)] == [2]
    with pytest.raises(ValueError, match="did not start or respond"):
        await ticket.result()


async def test_any_user_reads_the_nbbo(venue):
    await (await venue.client("SIP")).send(Away(SYMBOL, 9700, 10400))
    await (await venue.client("MM1A")).send(Quote(SYMBOL, 9600, 1, 10300, 1))
    nbbo = await (reader := await venue.client("FEED")).nbbo(SYMBOL)
    assert (nbbo.bid, nbbo.ask) == (9700, 10300)
    with pytest.raises(RejectedError, match="not listed"):
        await reader.nbbo("NOPE")


async def test_a_second_login_purges_while_the_first_is_flooding_quotes(venue):
    text = venue.config.read_text().replace('"BRKB"\nfirm = "BRK"', '"BRKB"\nfirm = "MM1"')
    venue.config.write_text(text)
    await venue.restart()
    quoting, purging = await venue.log_in("MM1A"), await venue.client("BRKB")
    quote = {"symbol": SYMBOL, "bid": 9700, "bid_qty": 1, "ask": 10300, "ask_qty": 1}
    bulk = json.dumps({"type": "quotes", "id": "Q", "quotes": [quote] * 200}).encode()
    quoting.writer.write(packet(UNSEQUENCED, bulk) * 150)
    quoting.send(type="ping", id="end")
    await quoting.report()
    await purging.send(MassCancel(only="quotes", block=True))
    answers = []
    while (report := await quoting.report()).get("id") != "end":
        answers.append(report.get("reason"))
    assert answers[-1] == "protection"  # so the purge overtook quotes that were sent before it
    assert (await purging.nbbo(SYMBOL)).bid is None
    await purging.send(MassCancel(only="quotes", block=False))
    await purging.send(Quotes("Q", [Quote(**quote)]))


@pytest.mark.parametrize("session", [DAY, "20260616", datetime.date(2026, 6, 16)])
async def test_a_session_may_be_given_by_its_date(venue, session):
    broker = await venue.client("BRKA")
    await broker.send(order("B"))
    assert (await venue.feed(session=session)).session == (name := broker.session)
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    await until(lambda: (venue.data / "2026-06-17.journal").exists())
    feed = await venue.feed(session=session, sequence=1)
    assert (feed.session, (await anext(feed.messages())).event) == (name, "O")
    again = await venue.client("BRKA", session=session, sequence=1, retry_seconds=5)
    assert (await anext(again.reports())).id == "B"


async def test_a_date_with_no_session_or_no_day_is_refused(venue):
    with pytest.raises(LoginError, match="no session 2026-06-15"):
        await venue.client("BRKA", session="2026-06-15")
    with pytest.raises(ValueError, match="2026-02-30 is not a date"):
        Client(venue.addresses["gateway"], "BRKA", PASSWORD, session="2026-02-30")
    peer = await venue.connect()
    peer.write_login("BRKA", session="2026-02-30")
    assert await peer.read() == (b"J", b"S")


async def test_a_full_disk_refuses_only_a_long_list(venue, monkeypatch):
    monkeypatch.setattr("pixl_engine.entry.queries.ORDERS_IN_A_PART", 1)
    broker = await venue.client("BRKA")
    for id_ in "B1", "B2":
        await broker.send(Order(id_, SYMBOL, "buy", 1, "customer", 100))
    venue.set_free_bytes(1 << 20)
    assert await reason_for(broker, OpenOrders("Q")) == "limit_reached"
    await broker.send(Cancel("B1"))
    assert [one.id for one in await broker.open_orders()] == ["B2"]
