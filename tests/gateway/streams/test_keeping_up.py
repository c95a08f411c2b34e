"""A reader is sent all that its stream gains, however small its share of a turn."""

import asyncio

import pytest

from pixl import MassCancel
from pixl_feeds.mold.packets import FRAMINGS
from tests.fix import FixPeer, new_order
from tests.udp import channel
from tests.venue import order

ORDERS = 300


@pytest.fixture(autouse=True)
def one_message_a_share(monkeypatch):
    monkeypatch.setattr("pixl.trading.reference_data.MOST_AT_ONCE", 10 * ORDERS)  # no slices
    monkeypatch.setattr("pixl_gateway.soup.server._WRITE_BYTES", 1)
    monkeypatch.setattr("pixl_gateway.fix.session.writer._TURN_BYTES", 1)
    monkeypatch.setattr("pixl_feeds.mold.broadcast._TURN_BYTES", 1)


def sent_bytes(venue, name):
    return next(one.sent_bytes for one in venue.service._listeners if one.name == name)


async def cancel_all_in_one_step(venue):
    """It returns in the very turn of the commit."""
    [user] = [one for one in venue.service._config.settings.users if one.name == "BRKB"]
    await venue.service._trading.operate(user, MassCancel())


async def test_by_soup(venue):
    broker = await venue.client("BRKA")
    await asyncio.gather(*(broker.send(order(f"{number}")) for number in range(ORDERS)))
    before = sent_bytes(venue, "gateway")
    await cancel_all_in_one_step(venue)
    assert sent_bytes(venue, "gateway") - before > 100 * ORDERS


async def test_by_fix(venue):
    broker = await FixPeer.log_on(venue, "BRKF")
    for number in range(ORDERS):
        broker.send("D", new_order(f"{number}"))
    await broker.take(ORDERS)
    before = sent_bytes(venue, "fix")
    await cancel_all_in_one_step(venue)
    assert sent_bytes(venue, "fix") - before > 100 * ORDERS


async def test_by_udp(venue, tap, monkeypatch):
    await venue.restart(udp=channel("orders", (await tap()).address))
    broker, sent = await venue.client("BRKA"), []
    await asyncio.gather(*(broker.send(order(f"{number}")) for number in range(ORDERS)))
    monkeypatch.setattr(
        "pixl_feeds.mold.broadcast.Broadcast._send", lambda _, data: sent.append(data)
    )
    await cancel_all_in_one_step(venue)
    assert sum(len(FRAMINGS["moldudp"].read(packet).messages) for packet in sent) == ORDERS
