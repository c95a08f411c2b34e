"""What a UDP reader says when it cannot go on. The packets here come from no venue."""

import asyncio
import socket
import time
from threading import current_thread, main_thread
from types import SimpleNamespace

import pytest

from pixl import UdpFeed
from pixl_feeds.mold.packets import FRAMINGS
from pixl_feeds.orders.encoding import system_event
from tests.venue import take

MOLD = FRAMINGS["moldudp"]


def events(first, codes):
    [packet] = MOLD.data("DAY", first, [system_event((0, 0), c.encode()) for c in codes], 1000)
    return packet


@pytest.mark.parametrize(
    ("packets", "sequence", "shortened", "message"),
    [
        ([MOLD.heartbeat("DAY", 5)], 1, "GAP", "message 1 of session DAY is missing, and no re-"),
        ([events(1, "O"), MOLD.heartbeat("NEW", 5)], 1, "GAP", "the end of DAY was never heard"),
        ([FRAMINGS["moldudp64"].heartbeat("DAY", 5)] * 3, 1, None, "are not moldudp: check"),
        ([], 1, "SILENCE", "no packet has arrived"),
        ([events(1, "OS"), events(2, "QN")], 1, None, "message 2 has changed, so the venue has"),
        ([events(1, "OS"), MOLD.heartbeat("DAY", 2)], 1, "SILENCE", "at number 2, so the venue"),
        ([events(1, "OS")], 9, "SILENCE", "only at number 3, so sequence is past its end"),
    ],
    ids=["gap", "new session", "framing", "silence", "fork", "gone back", "past the end"],
)
async def test_the_cause_is_named(tap, stack, monkeypatch, packets, sequence, shortened, message):
    if shortened:
        monkeypatch.setattr(f"pixl_feeds.mold.link._{shortened}_SECONDS", 0.5)
    reader = await stack.enter_async_context(UdpFeed(":0", sequence=sequence, retry_seconds=0))
    sender = await tap()
    for packet in packets:
        sender.send(packet, reader.address)
    with pytest.raises(ConnectionError, match=message):
        await take(reader.messages(), 3)


async def test_time_that_the_program_spends_elsewhere_is_not_silence(tap, stack, monkeypatch):
    monkeypatch.setattr("pixl_feeds.mold.link._SILENCE_SECONDS", 0.01)
    reader = await stack.enter_async_context(UdpFeed(":0", retry_seconds=0))
    sender = await tap()
    await asyncio.sleep(0.02)
    sender.send(events(1, "O"), reader.address)
    assert (await anext(reader.messages())).event == "O"


async def test_a_stall_in_the_midst_of_a_wait_is_not_silence(tap, stack, monkeypatch):
    reader = await stack.enter_async_context(UdpFeed(":0", retry_seconds=0))
    sender, reading = await tap(), asyncio.create_task(take(reader.messages(), 1))
    await asyncio.sleep(0.01)
    later = SimpleNamespace(monotonic_ns=lambda: time.monotonic_ns() + 60 * 10**9)
    monkeypatch.setattr("pixl_feeds.mold.link.time", later)
    reader._link._has_news.set()  # as its timer does, before the socket is read
    await asyncio.sleep(0.01)
    sender.send(events(1, "O"), reader.address)
    assert [message.event for message in await reading] == ["O"]


async def test_a_request_goes_to_every_server_and_a_refusal_does_no_harm(tap, stack):
    one, other = await tap(), await tap()
    standby = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    standby.bind(("127.0.0.1", 0))
    standby.connect(standby.getsockname())  # the port stays ours, and refuses everyone else
    servers = ["{}:{}".format(*standby.getsockname()), one.address, other.address]
    reader = await stack.enter_async_context(UdpFeed(":0", requests=servers, sequence=1))
    one.send(MOLD.heartbeat("DAY", 2), reader.address)
    reading = asyncio.create_task(take(reader.messages(), 1))
    for _ in range(3):
        assert await one.next() == await other.next()
    other.on_datagram = lambda _, asker: other.transport.sendto(events(1, "O"), asker)
    assert [message.event for message in await reading] == ["O"]


@pytest.mark.parametrize(("count", "words"), [(1, "does not send it"), (2, "do not send it")])
async def test_the_servers_that_leave_a_gap_are_named(tap, stack, monkeypatch, count, words):
    monkeypatch.setattr("pixl_feeds.mold.link._GAP_SECONDS", 0.05)
    servers = [(await tap()).address for _ in range(count)]
    reader = UdpFeed(":0", requests=servers, sequence=1, retry_seconds=0)
    await stack.enter_async_context(reader)
    (await tap()).send(MOLD.heartbeat("DAY", 2), reader.address)
    with pytest.raises(ConnectionError, match=f"{' and '.join(servers)} {words}"):
        await take(reader.messages(), 1)


async def test_one_server_that_can_be_reached_is_enough(tap, stack, monkeypatch):
    def look_up(host):
        assert current_thread() is not main_thread(), "a lookup would hold up the program's loop"
        raise socket.gaierror(socket.EAI_NONAME, "unknown")

    monkeypatch.setattr(socket, "gethostbyname", look_up)
    await stack.enter_async_context(UdpFeed(":0", requests=["gone:1", (await tap()).address]))
    with pytest.raises(ConnectionError, match="gone:1: unknown; cannot reach gone:2: unknown"):
        await UdpFeed(":0", requests=["gone:1", "gone:2"]).connect()
    with pytest.raises(ValueError, match="is empty"):
        UdpFeed(":0", requests=[])
