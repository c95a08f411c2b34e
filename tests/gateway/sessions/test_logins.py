"""Rushes of logins. These tests count hashes, and hold the hashing thread to build a queue."""

import asyncio
import threading

import pytest

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.sessions import password_queue
from pixl_gateway.sessions.logins import FREE_FAILURES, Logins, User
from pixl_gateway.sessions.passwords import hash_password, verify_password
from pixl_gateway.sessions.waiting_room import WaitingRoom
from tests.fix import FixPeer
from tests.gateway.sessions.test_silence import connections
from tests.venue import PASSWORD, VirtualClock, lines, logged, soon, until

HASH = hash_password(PASSWORD, cost=1)
NAMES = [f"S{number}" for number in range(500)]


class Hasher(list):
    """The passwords that have been hashed, or are being."""

    def __init__(self):
        self.may_run = threading.Event()
        self.may_run.set()

    def __call__(self, password, password_hash):
        self.append(password)
        self.may_run.wait(20)
        return password.upper() == PASSWORD and verify_password(password, password_hash)


@pytest.fixture
def hasher(monkeypatch):
    monkeypatch.setattr("pixl_gateway.sessions.logins.verify_password", hasher := Hasher())
    yield hasher
    hasher.may_run.set()


@pytest.fixture
def clock():
    return VirtualClock()


@pytest.fixture
def logins(clock, hasher):
    logins = Logins([User(name=name, password_hash=HASH) for name in [*NAMES, "T"]], clock, SECOND)
    yield logins
    logins.close()


async def order_of_answers(logins, *tries):
    """Each try is a name, a password, an address and a listener. All begin in one turn."""
    answers = []

    async def log_in(number, one):
        answers.append((number, bool(await logins.authenticate(*one))))

    await soon(asyncio.gather(*(log_in(*one) for one in enumerate(tries))))
    return answers


@pytest.mark.parametrize("names", [NAMES, ["S0"] * 500, ["T"] * 500], ids=["many", "one", "own"])
@pytest.mark.parametrize("hosts", [1, 500])
async def test_a_trader_does_not_wait_behind_subscribers(logins, hasher, names, hosts):
    rush = [(name, PASSWORD, f"host{n % hosts}", "feed") for n, name in enumerate(names)]
    answers = await order_of_answers(logins, *rush, ("T", PASSWORD, "host0", "gateway"))
    assert len({(names[n], n % hosts) for n, _ in answers[: answers.index((500, True))]}) <= 2
    assert all(is_in for _, is_in in answers)
    assert len(hasher) == len({*names, "T"})


async def test_nor_behind_another_address_at_the_gateway(logins):
    rush = [(name, PASSWORD, "theirs", "gateway") for name in NAMES]
    answers = await order_of_answers(logins, *rush, ("T", PASSWORD, "ours", "gateway"))
    assert answers.index((500, True)) <= 2


async def test_a_trader_who_is_in_need_not_queue_for_the_feed(logins):
    rush = [(name, PASSWORD, "host", "feed") for name in [*NAMES, "T"]]
    answers = await order_of_answers(logins, *rush, ("T", PASSWORD, "host", "gateway"))
    assert answers.index((500, True)) <= 3


@pytest.mark.parametrize("name", ["T", "S9", "NOBODY"], ids=["known", "unseen", "no user"])
async def test_a_wrong_password_fares_alike_under_any_name(logins, hasher, name):
    await logins.authenticate("T", PASSWORD, "host")
    for number in range(2 * FREE_FAILURES):  # other false names do not use up this one's tries
        assert await soon(logins.authenticate(f"X{number}", "wrong", "host")) is None
    hasher.clear()
    tries = [(one, "wrong", "host", "feed") for one in ("S1", "S2", name, "S3")]
    assert await order_of_answers(logins, *tries) == [(number, False) for number in range(4)]
    assert len(hasher) == 4


@pytest.mark.parametrize("name", ["T", "NOBODY"])
async def test_hanging_up_or_changing_listener_gains_no_guesses(logins, hasher, clock, name):
    await logins.authenticate("T", PASSWORD, "host")
    hasher.may_run.clear()
    for number in range(FREE_FAILURES):
        guess = asyncio.create_task(logins.authenticate(name, "wrong", "host", f"{number}"))
        await asyncio.sleep(0)
        guess.cancel()
    right = asyncio.create_task(logins.authenticate(name, PASSWORD, "host", "another"))
    hasher.may_run.set()
    await soon(logins.authenticate("S1", PASSWORD, "host"))
    assert not right.done()
    clock.advance(SECOND)
    assert bool(await soon(right)) == (name == "T")


async def test_a_new_address_learns_nothing_before_the_head_of_the_queue(logins, hasher):
    await logins.authenticate("T", PASSWORD, "home")
    hasher.may_run.clear()
    ahead = asyncio.create_task(logins.authenticate("T", "wrong", "first"))
    guess = asyncio.create_task(logins.authenticate("T", PASSWORD, "second"))
    await until(lambda: len(hasher) == 2)
    ahead.cancel()
    assert await soon(logins.authenticate("t", PASSWORD.lower(), "home"))
    await asyncio.sleep(0.01)
    assert not guess.done()
    hasher.may_run.set()
    assert await soon(guess)


async def test_logins_in_a_loop_are_hashed_again(logins, hasher, monkeypatch):
    monkeypatch.setattr(password_queue, "_QUICK_BURST_NS", 10 * password_queue._QUICK_LOGIN_NS)
    for _ in range(30):
        assert await logins.authenticate("T", PASSWORD, "host")
    assert len(hasher) == 20


async def test_nobody_is_timed_out_or_turned_away_for_our_queue(venue, log, hasher, monkeypatch):
    monkeypatch.setattr("resource.getrlimit", lambda _: (65536, 65536))
    await venue.restart(limits="connections_per_user = 100\nwaiting_logins = 25")
    hasher.may_run.clear()
    peers = [await venue.connect("orders_feed") for _ in range(100)]
    by_fix = await FixPeer.connect(venue, "BRKF")
    by_fix.send("A", f"98=0|108=30|554={PASSWORD}")
    for peer in peers:
        peer.write_login("FEED")
    await until(lambda: sum(bool(one._name) for one in connections(venue, "orders_feed")) == 100)
    venue.clock.advance(8 * SECOND)
    for _ in range(3):
        venue.clock.advance(10 * SECOND)
        assert {await peer.read() for peer in peers} == {(b"H", b"")}
    hasher.may_run.set()
    assert {(await peer.read())[0] for peer in peers} == {b"A"}
    assert (await by_fix.read())[35] == "A"
    assert not lines(log, "connection_dropped") + lines(log, "logins_crowded_out")


async def test_a_client_keeps_its_place_in_the_queue(venue, hasher, monkeypatch):
    addresses = [(relay := await venue.relay("orders_feed")).address]
    addresses.append((await venue.relay("nowhere")).address)
    feed = await venue.feed(addresses, retry_seconds=0.5)
    monkeypatch.setattr(password_queue.PasswordQueue, "_is_remembered", lambda *_, **__: False)
    hasher.may_run.clear()
    reading = asyncio.create_task(anext(feed.messages()))
    relay.cut()
    await until(lambda: len(hasher) == 2)
    venue.clock.advance(9 * SECOND)
    await asyncio.sleep(0.6)
    assert not reading.done()
    reading.cancel()


async def test_a_guessers_own_queue_is_timed_out(venue, log, hasher):
    await venue.restart(limits="failed_login_ms = 60000")
    peers = [await venue.connect() for _ in range(FREE_FAILURES + 1)]
    for peer in peers:
        peer.write_login("BRKA", "wrong")
    await logged(log, "login_refused", FREE_FAILURES)
    venue.clock.advance(10 * SECOND)
    [dropped] = lines(log, "connection_dropped")
    assert dropped["cause"].startswith("too many logins have failed")


class Caller:
    def __init__(self, host):
        self.host = host


@pytest.mark.parametrize(("files", "ceiling"), [(65536, 2304), (1024, 320)])
def test_a_rush_has_a_ceiling_and_the_busiest_address_pays(monkeypatch, files, ceiling):
    monkeypatch.setattr("resource.getrlimit", lambda _: (files, files))
    room, callers = WaitingRoom(256), [Caller("quiet")] + [Caller("busy") for _ in range(ceiling)]
    assert not any(room.enter(caller) for caller in callers[:-1])
    room.note_login(callers[1])
    assert room.enter(callers[-1]) is callers[2]
    for caller in callers[1:]:
        room.leave(caller)
    assert [room.enter(Caller(f"{n}")) for n in range(ceiling)][-1] is callers[0]
