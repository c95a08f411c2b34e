"""What a UDP reader says when it cannot go on. The packets here come from no venue."""

import asyncio

import pytest

from feeds.mold.packets import FRAMINGS
from feeds.orders.encoding import system_event
from pixl import UdpFeed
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
        monkeypatch.setattr(f"feeds.mold.link._{shortened}_SECONDS", 0.5)
    reader = await stack.enter_async_context(UdpFeed(":0", sequence=sequence, retry_seconds=0))
    sender = await tap()
    for packet in packets:
        sender.send(packet, reader.address)
    with pytest.raises(ConnectionError, match=message):
        await take(reader.messages(), 3)


async def test_time_that_the_program_spends_elsewhere_is_not_silence(tap, stack, monkeypatch):
    monkeypatch.setattr("feeds.mold.link._SILENCE_SECONDS", 0.01)
    reader = await stack.enter_async_context(UdpFeed(":0", retry_seconds=0))
    sender = await tap()
    await asyncio.sleep(0.02)
    sender.send(events(1, "O"), reader.address)
    assert (await anext(reader.messages())).event == "O"
