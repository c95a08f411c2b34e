"""NATS servers that are given by name, while DNS is slow, failing or changing its answer."""

import socket
from collections import Counter
from threading import Event

import pytest

from tests.venue import lines, logged, order, soon, until

pytestmark = pytest.mark.slow

PATIENT = {"pause_ms": 60_000, "lease_ms": 60_000}


class Dns:
    """It knows only the names in `hosts`, and holds back its answers for those in `held`."""

    def __init__(self):
        self.hosts, self.held, self.asked = {"nats.test": ["127.0.0.1"]}, {}, Counter()
        self._real = socket.getaddrinfo

    def getaddrinfo(self, host, *more, **options):
        if not host.endswith(".test"):
            return self._real(host, *more, **options)
        self.asked[host] += 1
        if hold := self.held.get(host):
            hold.wait()
        if host not in self.hosts:
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return [found for ip in self.hosts[host] for found in self._real(ip, *more, **options)]

    def hold(self, host):
        self.held[host] = Event()

    def answer(self):
        while self.held:
            self.held.popitem()[1].set()


@pytest.fixture
def dns(monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", (dns := Dns()).getaddrinfo)
    monkeypatch.setattr("pixl.cluster.resolver._LEAST_GAP_SECONDS", 0.05)
    yield dns
    dns.answer()


@pytest.fixture
def start(lone_cluster, dns):
    """It starts a node that knows its server by these names. The certificate is for nats.test."""

    async def start(*names):
        node = await (await lone_cluster(certified_as="nats.test")).node("a")
        servers = [node.cable.address.replace("127.0.0.1", name) for name in names]
        node.configure(servers=servers, **PATIENT)
        await node.start()
        return node

    return start


async def test_a_lookup_may_take_longer_than_a_connection_may_and_the_log_says_so(start, dns, log):
    dns.hold("nats.test")
    node = await start("nats.test")
    [line] = await logged(log, "standby_held_up")
    assert "DNS has not answered for nats.test yet" in line["cause"]
    assert dns.asked == {"nats.test": 1}
    dns.answer()
    dns.hold("nats.test")  # so the one late answer must serve all of the node's connections
    await node.becomes("primary")


async def test_a_name_that_is_slow_or_unknown_holds_up_neither_the_others_nor_a_stop(
    start, dns, log
):
    dns.hold("slow.test")
    node = await start("slow.test", "unknown.test", "nats.test")
    await node.becomes("primary")
    await soon(node.stop())
    [line] = lines(log, "dns_lookup_failed")
    assert (line["host"], line["cause"]) == ("unknown.test", "Name or service not known")


@pytest.mark.parametrize("trouble", ["silent", "failing"])
async def test_a_primary_reconnects_without_dns(start, dns, trouble):
    primary = await start("nats.test")
    await primary.becomes("primary")
    broker = await primary.client("BRKA")
    dns.hold("nats.test") if trouble == "silent" else dns.hosts.clear()
    for asked in range(dns.asked["nats.test"], dns.asked["nats.test"] + 3):
        primary.cable.reset()
        assert (await soon(broker.send(order(f"B{asked}")))).id == f"B{asked}"


async def test_an_address_that_may_be_out_of_date_is_called_so_and_a_new_one_is_taken(
    start, dns, log
):
    dns.hosts["nats.test"] = ["127.0.0.2"]  # nothing listens there
    node = await start("nats.test")
    await logged(log, "standby_held_up")
    dns.hosts.clear()
    await until(lambda: "last known address, as DNS cannot look up" in node.node_status.cause)
    assert [line["last_known"] for line in lines(log, "dns_lookup_failed")] == [["127.0.0.2"]]
    dns.hosts["nats.test"] = ["127.0.0.2", "127.0.0.1"]
    await node.becomes("primary")


async def test_the_certificate_must_be_for_the_name(start, dns):
    dns.hosts["other.test"] = ["127.0.0.2", "127.0.0.1"]
    assert "certificate is not trusted" in await (await start("other.test")).fails()
