import errno
import os
import select

import msgspec
import pytest

from pixl import Away, Close, Halt, Quote, RejectedError, Response
from pixl.config.loader import load_config
from pixl.errors import PixlError
from pixl.service.service import Service
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.net.address import parse_address
from pixl_gateway.wire.packets import UNSEQUENCED, packet
from tests.udp import channel
from tests.venue import OTHER_SYMBOL, START, SYMBOL, lines, order, pixl, soon, take


async def sizes(ticket):
    return [(fill.price, fill.qty) for fill in await soon(ticket.fills())]


async def test_an_auction_from_end_to_end(venue, log):
    broker, one, two = [await venue.client(user) for user in ("BRKA", "MM1A", "MM2A")]
    pans = (await venue.feed()).pans()
    await (await venue.client("SIP")).send(Away(SYMBOL, 9700, 10300))
    customer = await broker.enter(pixl())
    [pan] = await take(pans, 1)
    better = await one.enter(Response("R", pan.auction, "sell", 10100, 20, "market_maker"))
    venue.clock.advance(SECOND - 1)
    at_stop = await two.enter(Response("R", pan.auction, "sell", pan.stop, 100, "market_maker"))
    venue.clock.advance(1)

    assert await sizes(customer) == [(10100, 20), (10200, 40), (10200, 40)]
    assert await sizes(better) == [(10100, 20)]
    assert await sizes(at_stop) == await sizes(customer.contra) == [(10200, 40)]
    assert {fill.at for fill in await customer.fills()} == {START + SECOND}
    auction = {"auction": 1, "series": SYMBOL, "side": "buy", "size": 100, "stop": "1.02"}
    assert lines(log, "auction_started") == [
        auction | {"firm": "BRK", "nbbo": "0.97 bid, 1.03 offered"}
    ]
    assert lines(log, "auction_ended") == [
        auction | {"responders": 2, "improvement_dollars": "120.00", "reason": "timer"}
    ]


async def test_halts_are_logged_and_rejects_summarised(venue, log):
    await (await venue.client("OPS")).send(Halt("XYZ"))
    broker = await venue.client("BRKA")
    for _ in range(3):
        with pytest.raises(RejectedError):
            await broker.send(order("B"))
    venue.clock.advance(5 * SECOND)
    assert lines(log, "halted") == [{"symbol": "XYZ", "series": 2, "user": "OPS"}]
    [summary] = lines(log, "rejects")
    assert (summary["user"], summary["reason"], summary["count"]) == ("BRKA", "halted", 3)


async def test_a_stop_ends_a_running_auction_and_tells_its_parties(venue, log):
    customer = await (await venue.client("BRKA")).enter(pixl())
    maker = await venue.client("MM1A")
    response = await maker.enter(Response("R", 1, "sell", 10100, 20, "market_maker"))
    await venue.stop()
    assert (await sizes(customer), await sizes(response)) == ([(10200, 100)], [])
    assert lines(log, "auction_ended")[0]["reason"] == "recovery"


async def test_a_closed_market_stays_closed(venue):
    await (await venue.client("OPS")).send(Close())
    await venue.restart()
    with pytest.raises(RejectedError, match="market_closed"):
        await (await venue.client("BRKA")).send(order("B"))


async def test_new_settings_apply_from_now_and_leave_history_alone(venue, log):
    await (await venue.client("BRKA")).send(pixl())
    venue.clock.advance(SECOND // 2)
    await (await venue.client("MM1A")).send(Response("R", 1, "sell", 10100, 20, "market_maker"))
    venue.clock.advance(SECOND)
    await venue.stop()
    new = "ABC271217C00050000"
    (venue.folder / "series.csv").write_text(f"symbol,increments\n{SYMBOL},standard\n{new},penny\n")
    text = venue.config.read_text().replace('makes = ["XYZ"]', 'makes = ["ABC"]', 1)
    venue.config.write_text(f"auction_ms = 100\n{text}")
    await venue.start()

    maker, broker = await venue.client("MM1A"), await venue.client("BRKA")
    await maker.send(Quote(new, 9900, 1, 10100, 1))
    with pytest.raises(RejectedError, match="not_permitted"):
        await maker.send(Quote(SYMBOL, 9000, 1, 11000, 1))
    with pytest.raises(RejectedError, match="bad_price"):
        await broker.send(order("B", price=10100))
    ticket = await broker.enter(pixl("A2", "I2"))
    venue.clock.advance(SECOND // 10)
    assert await sizes(ticket) == [(10200, 100)]
    assert lines(log, "series_still_listed") == [{"count": 1, "first": OTHER_SYMBOL}]


async def test_a_series_cannot_move_to_another_underlying(venue):
    await venue.stop()
    (venue.folder / "series.csv").write_text(f"symbol,underlying\n{SYMBOL},ABC\n{OTHER_SYMBOL},\n")
    with pytest.raises(PixlError, match="already listed under XYZ"):
        await venue.start()


async def test_a_batch_is_synced_once_and_before_anything_is_sent(venue, monkeypatch):
    peer, feed = await venue.log_in("BRKA"), await venue.log_in("FEED", "orders_feed", sequence=99)
    sockets = [reader.writer.get_extra_info("socket").fileno() for reader in (peer, feed)]
    syncs = []

    def sync(file):
        syncs.append((select.select(sockets, [], [], 0.05)[0], venue.journal_json()))

    monkeypatch.setattr(os, "fdatasync", sync, raising=False)
    commands = [msgspec.json.encode(order(f"B{number}")) for number in range(50)]
    peer.writer.write(b"".join(packet(UNSEQUENCED, command) for command in commands))
    assert [(await peer.report())["type"] for _ in commands] == ["accepted"] * 50
    monkeypatch.undo()
    [(readable, written)] = syncs
    assert readable == []
    assert b'"B49"' in written


@pytest.mark.parametrize(
    ("target", "error", "cause"),
    [
        ("os.fdatasync", OSError(errno.ENOSPC, "No space left"), "No space left"),
        ("pixl_engine.state.venue.Accepted", KeyError("a bug"), "a fault in pixl"),
    ],
)
async def test_a_failure_stops_the_service_and_acknowledges_nothing(
    venue, log, monkeypatch, target, error, cause
):
    def fail(*arguments):
        raise error

    peer = await venue.log_in("BRKA")
    monkeypatch.setattr(target, fail, raising=False)
    peer.send(type="ping", id="P")
    await soon(venue.service.should_stop.wait())
    with pytest.raises(PixlError, match=cause):
        await venue.stop()
    assert await peer.read() is None
    assert len(lines(log, "trading_stopped")) == 1


async def test_a_folder_in_use_is_named(venue):
    with pytest.raises(PixlError, match="another pixl service is using this folder"):
        await Service(load_config(venue.config), venue.clock).__aenter__()


@pytest.mark.parametrize("name", ["gateway", "console", "requests"])
async def test_a_port_in_use_is_named_before_the_day_starts(venue, tmp_path, log, tap, name):
    await venue.restart(udp=channel("top", (await tap()).address))
    config = load_config(venue.config)._replace(data_dir=tmp_path / "other")
    if name == "requests":
        taken = parse_address(venue.addresses["top_requests"])
        config.channels[0] = config.channels[0]._replace(requests=taken)
    else:
        config.listen[name] = parse_address(venue.addresses[name])
    log.clear()
    with pytest.raises(PixlError, match=rf"{name} cannot listen on .* already in use"):
        await Service(config, venue.clock).__aenter__()
    assert (log, list(config.data_dir.iterdir())) == ([], [])
