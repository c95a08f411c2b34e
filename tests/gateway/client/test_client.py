import asyncio

import pytest

from pixl import (
    Accepted,
    Cancel,
    Client,
    Halt,
    Improve,
    LoginError,
    Ping,
    Quote,
    RejectedError,
    Replace,
    Replaced,
    Resume,
)
from pixl_engine.messages.vocabulary import SECOND
from tests.venue import PASSWORD, SYMBOL, order, pixl, soon, take


async def test_a_ticket_follows_its_order_through_a_replace_to_its_cancel(venue):
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    ticket = await broker.enter(order("B", qty=10))
    await maker.send(order("S1", "sell", 3))
    await broker.send(Replace("B", "B2", 10100, 10))
    await maker.send(order("S2", "sell", 4))
    assert (await broker.send(Cancel(ticket.id))).qty == 3
    assert [(fill.id, fill.price, fill.qty) for fill in await soon(ticket.fills())] == [
        ("B", 10000, 3),
        ("B2", 10100, 4),
    ]


async def test_commands_in_flight_together_each_get_their_own_answer(venue):
    broker = await venue.client("BRKA")
    ticket, duplicate, improved = await asyncio.gather(
        broker.enter(pixl()),
        broker.enter(order("I")),
        broker.send(Improve("I", stop=10100)),
        return_exceptions=True,
    )
    assert duplicate.report.reason == "duplicate_id"
    assert improved == Replaced(venue.clock.now(), "BRK", "I", "I", 10100, 100, 100, SYMBOL, "sell")
    venue.clock.advance(SECOND)
    assert [(fill.side, fill.qty) for fill in await soon(ticket.contra.fills())] == [("sell", 100)]


async def test_two_clients_of_one_operator_get_their_own_answers(venue):
    one, other = await venue.client("OPS"), await venue.client("OPS")
    answers = await asyncio.gather(
        one.send(Resume("XYZ")), other.send(Halt("NOPE")), return_exceptions=True
    )
    assert list(map(type, answers)) == [Accepted, RejectedError]


async def test_a_quote_with_an_orders_id_leaves_its_ticket_alone(venue):
    maker, broker = await venue.client("MM1A"), await venue.client("BRKA")
    ticket = await maker.enter(order("1", price=9000))
    await maker.send(Quote(SYMBOL, 9500, 10, 10000, 10, id="1"))
    await broker.send(order("B"))
    await maker.send(Cancel("1"))
    assert await soon(ticket.fills()) == []


async def test_mistakes_raise_at_once(venue):
    broker = await venue.client("BRKA")
    with pytest.raises(ValueError, match=r"\$1\.02 is 10200"):
        await broker.send(order("B", price=1.02))
    with pytest.raises(TypeError, match="use send"):
        await broker.enter(Ping("P"))
    with pytest.raises(RejectedError, match="malformed"):
        await soon(broker.send(order("B" * 500)))
    with pytest.raises(LoginError, match="wrong user or password"):
        await Client(venue.addresses["gateway"], "BRKA", "wrong").connect()
    with pytest.raises(LoginError, match="already logged in"):
        await venue.client("BRKA")
    with pytest.raises(ValueError, match="1 to 10 printable"):
        Client(venue.addresses["gateway"], "BRKA", "x" * 11)


@pytest.mark.parametrize("sequence", [None, 1])
async def test_the_feeds_port_is_named_as_the_mistake(venue, sequence):
    with pytest.raises(ConnectionError, match="the gateway"):
        await venue.client("BRKA", venue.addresses["orders_feed"], sequence=sequence)


@pytest.mark.parametrize("lost", ["commands", "reports"])
async def test_a_command_cut_off_in_flight_takes_effect_once(venue, lost):
    """A quote shows it best, as the venue would take a second copy and trade again."""
    relay = await venue.relay()
    maker, broker = await venue.client("MM1A", relay.address), await venue.client("BRKA")
    await broker.send(order("S", "sell", 100))
    relay.losing = lost
    answer = asyncio.create_task(maker.send(Quote(SYMBOL, 10000, 10, 0, 0, id="Q")))
    await soon(relay.lost.wait())
    relay.cut()
    assert (await soon(answer)).id == "Q"
    await maker.send(Ping("P"))
    reports = await take(maker.reports(), 3)
    assert [(type(r).__name__, r.id) for r in reports] == [
        ("Accepted", "Q"),
        ("Fill", "Q"),
        ("Accepted", "P"),
    ]
    assert (await broker.send(Cancel("S"))).qty == 90


async def test_a_command_that_nobody_waits_for_is_not_sent_again(venue):
    relay = await venue.relay()
    broker = await venue.client("BRKA", relay.address)
    relay.losing = "commands"
    abandoned = asyncio.create_task(broker.send(order("B")))
    await soon(relay.lost.wait())
    abandoned.cancel()
    relay.cut()
    assert isinstance(await soon(broker.send(order("B"))), Accepted)


async def test_it_resumes_across_a_restart(venue):
    relay = await venue.relay()
    broker = await venue.client("BRKA", relay.address)
    ticket = await broker.enter(order("B"))
    await venue.restart()
    await (await venue.client("MM1A")).send(order("S", "sell"))
    assert [fill.qty for fill in await soon(ticket.fills())] == [10]


@pytest.mark.parametrize("newer_reports", [0, 5])
async def test_it_will_not_resume_where_the_venue_has_lost_reports(venue, newer_reports):
    relay = await venue.relay()
    broker = await venue.client("BRKA", relay.address)
    backup = venue.journal.read_bytes()
    ticket = await broker.enter(order("B"))
    await venue.stop()
    venue.journal.write_bytes(backup)
    venue.journal.with_suffix(".snapshot").unlink()
    await venue.start()
    addresses, venue.addresses = venue.addresses, {}  # the relay cannot get through yet
    async with Client(addresses["gateway"], "BRKA", PASSWORD) as other:
        for _ in range(newer_reports):
            await other.flush()
    venue.addresses = addresses
    with pytest.raises(ConnectionError, match="has lost messages"):
        await soon(ticket.fills())


async def test_when_it_gives_up_everything_that_waits_is_told(venue):
    relay = await venue.relay()
    broker = await venue.client("BRKA", relay.address, retry_seconds=0.1)
    ticket, reports = await broker.enter(order("B")), broker.reports()
    await take(reports, 1)
    await venue.stop()
    for waiting in ticket.fills(), anext(reports), broker.send(Ping("P")):
        with pytest.raises(ConnectionError):
            await soon(waiting)


async def test_unread_reports_are_bounded_but_history_is_kept_whole(venue, monkeypatch):
    monkeypatch.setattr("pixl_gateway.client.client.MAX_UNREAD_REPORTS", 3)
    first = await venue.client("OPS")
    for id_ in "ABCDE":
        await first.send(Ping(id_))
    with pytest.raises(OverflowError):
        await anext(first.reports())
    second = await venue.client("OPS", sequence=1)
    await second.close()
    assert [report.id async for report in second.reports()] == list("ABCDE")


class NumPyInteger:
    """What pandas gives back for a stored number: it acts as an int, and is none."""

    def __index__(self):
        return 1

    def __ge__(self, other):
        return True

    __le__ = __ge__


async def test_a_sequence_number_need_only_act_as_an_integer(venue):
    broker = await venue.client("BRKA")
    await broker.send(order("A"))
    async with Client(
        venue.addresses["gateway"], "DROP", PASSWORD, sequence=NumPyInteger()
    ) as copy:
        reports = await take(copy.reports(), 1)
    assert reports[0].id == "A"
