import json
import socket
import struct

import pytest
from nasdaq_protocols import soup

from pixl_engine.messages.vocabulary import SECOND
from tests.venue import PASSWORD, SYMBOL, order, soon

ORDER = {"type": "order", "symbol": SYMBOL, "qty": 5, "capacity": "customer", "price": 10000}


async def test_logins_ignore_case_and_are_logged(venue, log):
    await venue.log_in("brka", password=PASSWORD.lower())
    assert (log[-1]["event"], log[-1]["user"]) == ("login", "BRKA")


@pytest.mark.parametrize("listener", ["gateway", "orders_feed"])
@pytest.mark.parametrize(
    ("login", "code"),
    [
        ({"user": "BRKA", "password": "wrong"}, b"A"),
        ({"user": "NOBODY"}, b"A"),
        ({"user": "BRKA", "session": "OTHER"}, b"S"),
    ],
)
async def test_a_bad_login_is_refused_and_its_commands_ignored(venue, log, listener, login, code):
    peer = await venue.connect(listener)
    peer.write_login(**login)
    peer.send(id="B", side="buy", **ORDER)
    assert [await peer.read(), await peer.read()] == [(b"J", code), None]
    assert log[-1]["event"] == "login_refused"
    assert PASSWORD not in str(log)
    assert (await venue.log_in("BRKA", sequence=99)).sequence == 1


async def test_a_trader_has_one_connection_at_a_time(venue):
    first, second = await venue.log_in("BRKA"), await venue.connect()
    second.write_login("BRKA")
    assert await second.read() == (b"J", b"S")
    first.write(b"O")
    assert await first.read() is None
    await venue.log_in("BRKA")


async def test_a_user_resumes_from_a_sequence_number_and_gets_what_it_missed(venue):
    peer = await venue.log_in("BRKA")
    for id_ in "B1", "B2":
        peer.send(id=id_, side="buy", **ORDER)
    before = [await peer.message(), await peer.message()]
    peer.write(b"O")
    await peer.read()
    await (await venue.client("MM1A")).send(order("S", "sell", 1))

    again = await venue.log_in("BRKA", session=peer.session, sequence=2)
    assert (again.sequence, await again.message()) == (2, before[1])
    assert (await again.report())["type"] == "fill"


async def test_heartbeats_keep_a_connection_and_silence_ends_it(venue):
    peer = await venue.log_in("BRKA")
    for _ in range(3):
        venue.clock.advance(14 * SECOND)
        assert await peer.read() == (b"H", b"")
        peer.write(b"R")
        await (await venue.client("OPS")).flush()  # by now the heartbeat has been read
    venue.clock.advance(15 * SECOND)
    assert await peer.read() == (b"+", b"silent for 15 s: send a heartbeat every second")
    assert await peer.read() is None


async def test_a_connection_that_never_logs_in_is_closed(venue):
    idle = await venue.connect()
    await venue.log_in("BRKA")
    venue.clock.advance(10 * SECOND)
    assert [await idle.read(), await idle.read()] == [(b"+", b"no login within 10 s"), None]


async def test_a_broken_frame_closes_only_that_connection(venue):
    broken, other = await venue.log_in("BRKA"), await venue.client("MM1A")
    broken.send(id="B", side="buy", **ORDER)
    broken.write(b"?")
    while packet := await broken.read():
        last = packet
    assert last[1].startswith(b"packet type '?'")
    ticket = await other.enter(order("S", "sell", 5))
    assert [fill.qty for fill in await soon(ticket.fills())] == [5]


async def test_a_reset_connection_costs_the_others_nothing(venue):
    gone, staying = await venue.log_in("BRKA"), await venue.client("MM1A")
    gone.send(id="B", side="buy", **ORDER)
    await gone.report()
    raw = gone.writer.get_extra_info("socket")
    raw.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    gone.writer.transport.abort()
    ticket = await staying.enter(order("S", "sell", 5))
    assert len(await soon(ticket.fills())) == 1


async def test_the_feed_takes_no_commands(venue):
    peer = await venue.log_in("BRKA", "orders_feed", sequence=99)
    peer.send(id="B", side="buy", **ORDER)
    assert await peer.read() == (b"+", b"this is a feed: send commands to the gateway")


async def test_nasdaqs_own_client_logs_in_and_trades(venue):
    await (await venue.client("MM1A")).send(order("S", "sell", 5))
    host, port = venue.addresses["gateway"].split(":")
    session = await soon(soup.connect_async((host, int(port)), "BRKA", PASSWORD, sequence=1))
    session.send_unseq_data(json.dumps({"id": "B", "side": "buy", **ORDER}).encode())
    reports = [json.loads((await soon(session.receive_msg())).data) for _ in range(2)]
    await session.close()
    at = venue.clock.now()
    terms = {"symbol": SYMBOL, "side": "buy", "qty": 5, "capacity": "customer", "price": 10000}
    assert reports == [
        {"type": "accepted", "at": at, "firm": "BRK", "id": "B", **terms},
        {
            "type": "fill",
            "at": at,
            "id": "B",
            "trade": 1,
            "symbol": SYMBOL,
            "side": "buy",
            "price": 10000,
            "qty": 5,
            "leaves": 0,
            "liquidity": "removed",
        },
    ]


async def test_a_client_that_connects_again_shuts_out_its_old_connection_alone(venue):
    old, colleague, new = [await venue.log_in("OPS") for _ in range(3)]
    for peer, id_ in (old, "~sync-a-1"), (colleague, "~sync-b-1"), (new, "~sync-a-2"):
        peer.send(type="ping", id=id_)
        while (await peer.report())["id"] != id_:
            pass
    old.send(type="halt", symbol="XYZ", id="late")
    await old.read_to_end()
    colleague.send(type="ping", id="next")
    assert (await new.report())["id"] == "next"
