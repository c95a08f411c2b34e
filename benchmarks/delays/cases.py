"""Each case: how it is carried out on a stage, and its full size."""

import socket
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Final, NamedTuple

from benchmarks.delays import jobs
from benchmarks.delays.jobs import BROKER, DEALER, MAKER, OPERATOR, Job
from benchmarks.delays.reading import Reader, read_until
from benchmarks.delays.stage import Stage
from benchmarks.flood import framed
from benchmarks.scores import MB, Score
from benchmarks.venue import NO_LIMITS, is_let_in
from benchmarks.workload import SYMBOL, more_series
from pixl import Away, Halt, Order, Ping, Quote, Quotes, Resume
from pixl_engine.messages.prices import DOLLAR
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.snapshot.header import Header
from pixl_feeds.times import EASTERN
from pixl_gateway.wire.json_codec import decode_report
from pixl_gateway.wire.session_names import SNAPSHOT

_SOURCE: Final = "SIP"
_STALE_SECONDS: Final = 3
_RUNAWAY_SECONDS: Final = 5
_SLOWEST_LOAD: Final = 12_000  # orders a second, for choosing when the day is to end


class Case(NamedTuple):
    title: str  # with a place for the size
    size: int
    run: Callable[[Stage, int], None]
    has_target: bool = True  # one command's fills, and the change of day, cannot be cut in pieces
    market_closes: bool = False


def idle(stage: Stage, seconds: int) -> None:
    stage.set_up().serve()
    with stage.timing():
        time.sleep(seconds)


def _commands(write: Callable[[int], Job], stage: Stage, size: int, bits_a_second: int = 0) -> None:
    job = write(size)
    stage.set_up(job.series).serve()
    stage.load(job.before)
    stage.carry_out(job, bits_a_second=bits_a_second)


def _answered_at(reader: Reader, accepted: int = 1) -> int:
    """Wait for a command's acknowledgements, and give the service's time in them."""
    read_until({reader: accepted})
    report = decode_report(reader.messages[0])
    reader.check({"accepted": accepted})
    assert report is not None
    return report.at


def _auction(stage: Stage, prices: int) -> None:
    """Every offer must arrive within the auction's second, so they are sent in one write."""
    job = jobs.auction_at_many_prices(prices)
    stage.set_up().serve()
    broker, dealer = stage.member(BROKER), stage.member(DEALER)
    offers = b"".join(map(framed, job.before[DEALER]))
    stage.watch()
    stage.send(BROKER, *job.before[BROKER])
    deadline = _answered_at(broker, accepted=2) + SECOND
    dealer.connection.sendall(offers)
    read_until({dealer: prices})
    dealer.messages.clear()  # each offer's fill will show that it was accepted
    stage.carry_out(job, at=deadline)


def _disconnect(stage: Stage, count: int) -> None:
    """The maker logs in again as soon as the service has let it go, and reads its cancels."""
    bulks = jobs.quoted(series := more_series(count))
    stage.set_up(series).serve()
    stage.load({MAKER: bulks})
    with stage.timing():
        (old := stage.member(MAKER).connection).shutdown(socket.SHUT_WR)
        while old.recv(1 << 16):
            pass
        maker = Reader(MAKER, stage.venue.log_in(MAKER, sequence=len(bulks) + 1))
        read_until({maker: 2 * count})
    maker.check({"disconnected": 2 * count})


def _roll(stage: Stage, orders: int) -> None:
    """The bystander logs in to the new day, so its worst ping is the whole gap in trading."""
    series, before = jobs.resting(orders)
    venue = stage.set_up(series)
    ends = int(time.time()) + 7 + orders // _SLOWEST_LOAD
    venue.configure(f'"{venue.day_ends}"', f'"{datetime.fromtimestamp(ends, EASTERN):%T}"')
    venue.serve()
    stage.load(before)
    time.sleep(max(0, ends - 3 - time.time()))
    with stage.timing(at=ends * SECOND):
        read_until({stage.member(BROKER): orders})
    stage.member(BROKER).check({"market_closed": orders})
    broker = Reader(BROKER, venue.log_in(BROKER))
    broker.connection.sendall(framed(before[BROKER][0]))  # only a new day takes its id again
    _answered_at(broker)


def _halt(stage: Stage, count: int) -> None:
    """The last reports are TOPO's trading actions: one for each series, and each time."""
    stage.set_up(series := more_series(count)).serve()
    stage.load({MAKER: jobs.quoted(series)})
    operator = stage.member(OPERATOR)
    feed = Reader("TOPO", stage.venue.log_in("FEED", "top_feed"), prefix=b"H")
    listed = count + 4  # with those of `pixl init`
    with stage.timing():
        stage.send(OPERATOR, Halt("XYZ", "halt"))
        read_until({operator: 1, feed: listed})
        stage.send(OPERATOR, Resume("XYZ", "resume"))
        read_until({operator: 2, feed: 2 * listed})
    operator.check({"accepted": 2})
    if b"".join(message[-1:] for message in feed.messages) != b"H" * listed + b"T" * listed:
        raise AssertionError("TOPO did not halt each series and then resume it")


def _snapshot(listener: str, stage: Stage, count: int) -> None:
    """Every series is quoted, and has a resting order."""
    stage.set_up(series := more_series(count)).serve()
    bids = [Order(f"{n}", symbol, "buy", 1, "customer", DOLLAR) for n, symbol in enumerate(series)]
    stage.load({MAKER: jobs.quoted(series), BROKER: bids})
    with stage.timing():
        feed = Reader("FEED", stage.venue.log_in("FEED", listener, 1, SNAPSHOT))
        read_until({feed: 1})
        messages = Header.decode(feed.messages[0]).messages
        read_until({feed: 1 + messages})
    if messages < 3 * count:
        raise AssertionError(f"a snapshot of {count:,} series had only {messages:,} messages")


def _silent_source(stage: Stage, count: int) -> None:
    """The job ends when an order can rest at a price that the away offer had barred."""
    venue = stage.set_up(series := more_series(count))
    venue.configure("# away_stale_seconds = 30", f"away_stale_seconds = {_STALE_SECONDS}")
    venue.serve()
    broker = stage.member(BROKER)
    prices = [Away(symbol, DOLLAR, 2 * DOLLAR, "away") for symbol in series]
    stage.load({_SOURCE: prices})
    stage.send(_SOURCE, Ping("last"))
    stale_at = _answered_at(stage.member(_SOURCE)) + _STALE_SECONDS * SECOND
    with stage.timing(at=stale_at):
        time.sleep(max(0, stale_at - time.time_ns()) / SECOND + 0.001)
        stage.send(BROKER, Order("bid", series[-1], "buy", 1, "customer", 3 * DOLLAR), Ping("end"))
        read_until({broker: 2})
    broker.check({"accepted": 2})
    if sum(line["symbols"] for line in venue.logged("away_prices_dropped")) != count:
        raise AssertionError("the log does not say that every away price was dropped")


def _logins(stage: Stage, count: int) -> None:
    """Each subscriber is a different user, and half go to each feed. The trader comes last."""
    venue = stage.set_up(subscribers=(users := [f"S{number}" for number in range(count)]))
    venue.serve()
    feeds, let_in = ("orders_feed", "top_feed"), 0
    with stage.timing():
        waiting = [venue.send_login(user, feeds[n % 2]) for n, user in enumerate(users)]
        time.sleep(0.25)  # or else the trader may be accepted ahead of them
        start = time.perf_counter()
        venue.log_in(BROKER)
        seconds = time.perf_counter() - start
        stage.notes.append(f"the trader was in after {seconds:.2f} s")
        name = f"A trader's login beside {count:,} others"
        stage.scores.append(Score(name, seconds, 1, "{:.2f} s", is_limit=True))
        for connection in waiting:
            with suppress(ConnectionError):
                let_in += is_let_in(connection)
    if let_in != count:
        raise AssertionError(f"{count - let_in:,} subscribers were turned away")


def _runaway(stage: Stage, size: int) -> None:
    """The limits are the defaults. Only a bulk's last quote is wrong, so all must be checked."""
    venue = stage.set_up()
    venue.configure(NO_LIMITS, "")
    venue.serve()
    good, crossed = (Quote(SYMBOL, bid, 10, 2 * DOLLAR, 10) for bid in (DOLLAR, 3 * DOLLAR))
    burst = framed(Quotes("Q", [good] * (size - 1) + [crossed])) * (each := 50)
    maker, [journal], sent = stage.member(MAKER), venue.folder.glob("data/*.journal"), 0
    with stage.timing():
        before, end = journal.stat().st_size, time.monotonic() + _RUNAWAY_SECONDS
        while time.monotonic() < end:
            maker.connection.sendall(burst)
            read_until({maker: sent})  # one burst stays in flight, so the service never waits
            sent += each
        read_until({maker: sent})
        grown = journal.stat().st_size - before
    rate = grown / stage.seconds
    stage.notes.append(
        f"{sent / stage.seconds:,.0f} rejects and {rate:,.0f} bytes of journal a second "
        f"({3_600 * rate / (1_000 * MB):.1f} GB an hour)"
    )
    kinds = maker.take_kinds()
    if not kinds["bad_price"] or kinds["bad_price"] + kinds["rate_limited"] != sent:
        raise AssertionError(f"{sent:,} bad bulks were answered with {dict(kinds)}")


def _case(title: str, size: int, write: Callable[[int], Job], **options: bool) -> Case:
    return Case(title, size, partial(_commands, write), **options)


CASES: Final = {
    "leg-quotes": _case("200 quotes in a leg of {:,} strategies", 10_000, jobs.quotes_in_a_leg),
    "verticals": _case("1,000 quotes under {:,} verticals", 10_011, jobs.quotes_under_verticals),
    "market-move": _case("A large move under {:,} verticals", 10_011, jobs.market_move),
    "legging": _case("{:,} complex orders leg into as many", 4_000, jobs.legging, has_target=False),
    "auction": Case("An auction fills at {:,} prices", 16_000, _auction, has_target=False),
    "far-levels": _case("1,000 new prices behind {:,}", 200_000, jobs.far_levels),
    "sweep": _case("One order sweeps {:,} prices", 100_000, jobs.sweep, has_target=False),
    "disconnect": Case("A disconnect with {:,} series quoted", 200_000, _disconnect),
    "mass-cancel": _case("A mass cancel of {:,} orders", 200_000, jobs.mass_cancel),
    "purged-price": _case(
        "An order meets {:,} cancelled orders", 20_000, jobs.purged_price, has_target=False
    ),
    "kill-switch": _case("A kill switch with {:,} series quoted", 200_000, jobs.kill_switch),
    "protection": _case("A protection with {:,} series quoted", 200_000, jobs.protection),
    "close": _case("The close with {:,} orders", 400_000, jobs.close, market_closes=True),
    "roll": Case(
        "The day's roll with {:,} orders", 400_000, _roll, has_target=False, market_closes=True
    ),
    "halt": Case("A halt and a resume of {:,} series", 200_000, _halt),
    "open-orders": _case("A list of {:,} open orders", 200_000, jobs.open_orders),
    "orders-snapshot": Case(
        "An Orders snapshot of {:,} series", 200_000, partial(_snapshot, "orders_feed")
    ),
    "top-snapshot": Case("A TOPO snapshot of {:,} series", 200_000, partial(_snapshot, "top_feed")),
    "silent-source": Case("A silent source of {:,} away prices", 200_000, _silent_source),
    "slow-reader": Case(
        "{:,} cancels read at 100 Mbit/s",
        200_000,
        partial(_commands, jobs.mass_cancel, bits_a_second=100_000_000),
    ),
    "logins": Case("{:,} subscribers log in at once", 500, _logins),
    "runaway": Case("A flood of rejected bulks of {:,} quotes", 200, _runaway),
}
