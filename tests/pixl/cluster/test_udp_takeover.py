"""The `[[udp]]` channels at a takeover, when the machine is no longer as it was at the start."""

import errno
import socket
from threading import current_thread, main_thread

import pytest

from pixl import UdpFeed
from pixl.config.loader import load_config
from pixl.errors import PixlError
from pixl.service.udp import Channels
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.mold import sockets
from pixl_feeds.mold.packets import FRAMINGS
from tests.udp import channel
from tests.venue import VirtualClock, lines, logged, order, pixl, take, write_config


@pytest.fixture
def lookups(monkeypatch):
    """DNS answers once for ear.test, and then fails. The list has each lookup's thread."""
    threads, real = [], socket.gethostbyname

    def look_up(host):
        if not host.endswith(".test"):
            return real(host)
        threads.append(current_thread())
        if len(threads) > 1:
            raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution")
        return "127.0.0.1"

    monkeypatch.setattr(socket, "gethostbyname", look_up)
    return threads


async def test_a_name_is_looked_up_once_off_the_loop_and_a_failure_names_dns(tmp_path, lookups):
    udp = channel("orders", "ear.test:1", "ear.test:2") + channel("top", "ear.test:3")
    config = load_config(write_config(tmp_path, udp=udp))
    first, second = (Channels(config.channels, VirtualClock(), None) for _ in range(2))
    await first.look_up_names()
    first.check_addresses()
    assert [thread is main_thread() for thread in lookups] == [False]
    with pytest.raises(PixlError, match=r"DNS cannot look up ear\.test \(Temporary failure"):
        await second.look_up_names()


@pytest.mark.slow
async def test_a_takeover_needs_no_dns(cluster, tap, lookups):
    ear, primary = await tap(), await cluster.started("a", "primary")
    udp = channel("orders", ear.address.replace("127.0.0.1", "ear.test"))
    standby = await cluster.started("b", "standby", udp=udp)
    await primary.stop()
    await standby.becomes("primary")
    await (await standby.client("BRKA")).send(order("B"))
    assert FRAMINGS["moldudp"].read(await ear.next()).session
    assert len(lookups) == 1


@pytest.mark.slow
async def test_trading_goes_on_without_a_socket_and_readers_recover_once_it_opens(
    cluster, stack, monkeypatch, log
):
    def gone(*_):
        raise OSError(errno.EADDRNOTAVAIL, "")

    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        requests = "127.0.0.1", free.getsockname()[1]
    reader = UdpFeed(":0", requests=f":{requests[1]}", sequence=1)
    await stack.enter_async_context(reader)
    udp = channel("orders", reader.address).replace('":0"', f'":{requests[1]}"')
    primary = await cluster.started("a", "primary")
    standby = await cluster.started("b", "standby", udp=udp)

    with socket.socket(type=socket.SOCK_DGRAM) as squatter, monkeypatch.context() as patch:
        squatter.bind(requests)
        patch.setattr(sockets, "sending", gone)
        await primary.stop()
        await standby.becomes("primary")
        broker = await standby.client("BRKA")
        await broker.send(pixl())
        cluster.clock.advance(SECOND)
        await broker.send(order("while it tries again"))
    causes = [line["cause"].rpartition(": ")[2] for line in lines(log, "udp_socket_failed")]
    assert causes == ["Cannot assign requested address", "Address already in use"]

    cluster.clock.advance(SECOND)
    await logged(log, "udp_socket_opened", 2)
    await broker.send(pixl("C", "J"))
    assert [pan.auction for pan in await take(reader.pans(), 2)] == [1, 2]
