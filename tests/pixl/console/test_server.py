import asyncio

import pytest
from prometheus_client.parser import text_string_to_metric_families

from pixl import Away, Quote, Response
from pixl.console import throttle
from pixl.console.routes import SUMMARY_NS
from pixl.console.tokens import IDLE_NS
from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_gateway.sessions.logins import FREE_FAILURES
from tests.gateway.net.test_tls import SETTINGS as TLS
from tests.venue import (
    FIRMS,
    MIDNIGHT,
    PASSWORD,
    ROOT,
    SYMBOL,
    USERS,
    VirtualClock,
    lines,
    order,
    pixl,
    reason_for,
    soon,
)

HALT = {"type": "halt", "symbol": "XYZ"}
PRIVATE = [
    ("GET", "/api/summary"),
    ("GET", "/api/auction?number=1"),
    ("GET", f"/api/book?symbol={SYMBOL}"),
    *(("POST", f"/api/{name}") for name in ("status", "users", "command", "series")),
]


async def test_the_metrics_count_what_happened_and_name_nobody(venue):
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    await (await venue.client("SIP")).send(Away(SYMBOL, 9700, 10300))
    await maker.send(Quote(SYMBOL, 9000, 1, 11000, 1, "Q"))
    await broker.send(pixl())
    await maker.send(Response("R", 1, "sell", 10100, 30, "market_maker"))
    assert await reason_for(broker, order("A")) == "duplicate_id"
    assert (await venue.metrics())["pixl_auctions_running"] == 1
    venue.clock.advance(SECOND + 7 * MILLISECOND)
    await venue.ctl("halt", "XYZ")
    await venue.ctl("status", password="WRONG")
    metrics = await venue.metrics()
    wanted = {
        "pixl_commands_total orders": 3,
        "pixl_commands_total quotes": 1,
        "pixl_commands_total market_data": 1,
        "pixl_commands_total operator": 1,
        "pixl_rejects_total duplicate_id": 1,
        "pixl_rejects_total halted": 0,
        "pixl_auctions_total timer": 1,
        "pixl_auctions_improved_total": 1,
        "pixl_price_improvement_dollars_total": 30 * 2 + 70 * 1,
        "pixl_trades_total": 2,
        "pixl_timer_lateness_seconds_sum": 0.007,
        "pixl_loop_lag_seconds_sum": 0.907,
        "pixl_connections gateway": 3,
        "pixl_logins_refused_total console": 1,
        "pixl_halts": 1,
        "pixl_market_due": 1,
    }
    assert {name: metrics[name] for name in wanted} == wanted
    assert metrics["pixl_journal_sync_seconds_sum"] > 0
    assert metrics["pixl_sent_bytes_total gateway"] > 0
    assert await venue.http("GET", "/healthz") == (200, {"status": "ok", "market": "open"})
    text = (await venue.http("GET", "/metrics"))[1]
    assert not [name for name in (*USERS, *FIRMS, "XYZ", "response") if name in text]


async def test_the_manual_has_every_metric(all_metrics):
    families = text_string_to_metric_families("".join(all_metrics))
    manual = (ROOT / "docs/console.md").read_text()
    assert {one.name[:7] for one in families if f"`{one.name}" not in manual} <= {"process"}


async def test_once_trading_has_stopped_it_is_unhealthy_and_takes_no_command(venue):
    operator = await venue.operator()
    venue.journal.rename(venue.folder / "moved")
    assert (await venue.http("POST", "/api/command", HALT, **operator))[0] == 503
    assert await venue.http("GET", "/healthz") == (503, {"status": "stopped"})
    assert (await venue.http("GET", "/api/summary", **operator))[0] == 503
    with pytest.raises(Exception, match="the disk failed"):
        await venue.stop()


async def test_nothing_private_is_given_without_a_live_login(venue):
    left, idle = await venue.operator(), await venue.operator()
    await venue.http("POST", "/api/logout", {}, **left)
    venue.clock.advance(IDLE_NS)
    kept = await venue.operator()
    venue.clock.advance(1)
    for headers in {}, {"Authorization": "Bearer "}, left, idle:
        for method, path in PRIVATE:
            assert (await venue.http(method, path, HALT, **headers))[0] == 401
    assert (await venue.http("GET", "/api/summary", **kept))[1]["halts"] == 0


async def test_an_operators_logins_are_limited(venue):
    await venue.restart(limits="connections_per_user = 2")
    logins = [await venue.operator() for _ in range(3)]
    assert [(await venue.http("GET", "/api/summary", **one))[0] for one in logins] == [
        401,
        200,
        200,
    ]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "https://elsewhere.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Content-Type": "a/b; x*"}, 415),  # Python's own parser fails on this one
    ],
)
async def test_another_site_can_neither_log_in_nor_halt(venue, headers, status):
    login, operator = {"user": "OPS", "password": PASSWORD}, await venue.operator()
    assert (await venue.http("POST", "/api/login", login, **headers))[0] == status
    assert (await venue.http("POST", "/api/command", HALT, **operator, **headers))[0] == status
    assert (await venue.metrics())["pixl_halts"] == 0


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("GET", "/pixl.toml", None, 404),
        ("GET", "/api/command", None, 405),
        ("POST", "/metrics", {}, 405),
        ("POST", "/api/login", {"user": "OPS"}, 400),
        ("POST", "/api/login", {"user": "OPS", "password": "x" * 2000}, 413),
        ("POST", "/api/command", {"type": "away", "symbol": SYMBOL}, 400),
        ("POST", "/api/series", {"series": [[SYMBOL, "XYZ"]] * 501}, 422),
        ("GET", "/api/auction?number=-1", None, 400),
        ("GET", "/api/auction?number=1", None, 404),
        ("GET", "/api/book?symbol=XYZ", None, 404),
    ],
)
async def test_a_bad_request_is_told_why(venue, log, method, path, body, status):
    answer = await venue.http(method, path, body, **await venue.operator())
    assert (answer[0], list(answer[1])) == (status, ["text"])
    assert not lines(log, "fault")


async def test_what_is_not_http_and_idle_connections_do_no_harm(venue, caplog):
    await venue.restart(limits="waiting_logins = 3")
    garbled = await venue.connect("console")
    garbled.writer.write(b"\x00\x01 nonsense\r\n\r\n")
    assert b" 400 " in await soon(garbled.reader.read())
    idle = [await venue.connect("console") for _ in range(5)]
    assert (await venue.http("GET", "/healthz"))[0] == 200
    assert await soon(idle[0].reader.read()) == b""
    assert not caplog.records


async def test_unfinished_handshakes_count_as_connections(venue, trusting):
    await venue.restart(settings=TLS, limits="waiting_logins = 3")
    idle = [await venue.connect("console") for _ in range(3)]
    secure = await venue.connect("console", ssl=trusting)
    secure.writer.write(b"GET /healthz HTTP/1.0\r\n\r\n")
    assert b" 200 " in await soon(secure.reader.readline())
    assert await soon(idle[0].reader.read()) == b""


async def test_those_who_have_gone_keep_no_place_in_a_queue(venue):
    """The virtual clock stands still, so one guess left waiting would shut the operator out."""
    guess = b'{"user":"OPS","password":"WRONG"}'
    head = b"POST /api/login HTTP/1.0\r\nContent-Type: application/json\r\nContent-Length: 33"
    for number in range(40):
        guesser = await venue.connect("console")
        guesser.writer.write(head + b"\r\n\r\n" + guess)
        if number < FREE_FAILURES:
            assert b" 401 " in await soon(guesser.reader.readline())
        await venue.http("GET", "/healthz")
        guesser.writer.close()
    await venue.http("GET", "/healthz")
    venue.clock.advance(SECOND)
    assert await soon(venue.operator())


async def test_the_summary_is_throttled_and_bounded_and_starts_again_with_the_day(venue):
    broker, operator = await venue.client("BRKA"), await venue.operator()

    async def summary():
        return (await venue.http("GET", "/api/summary", **operator))[1]

    assert (await summary())["running"] == []
    await broker.send(pixl())
    assert (await summary())["running"] == []
    venue.clock.advance(SUMMARY_NS)
    assert len((await summary())["running"]) == 1
    for number in range(70):
        venue.clock.advance(SECOND)
        await broker.send(pixl(f"A{number}", f"I{number}"))
    latest = await summary()
    assert (latest["auctions"], len(latest["finished"])) == (70, 60)
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    operator = await venue.operator()
    assert [(await summary())[name] for name in ("auctions", "running", "finished")] == [0, [], []]


async def test_requests_wait_once_they_have_had_their_share_of_the_loop():
    clock = VirtualClock()
    one, began, worked = throttle.Throttle(clock), clock.now(), 0

    async def flood():
        nonlocal worked
        while True:
            await one.wait()
            with one.charging():
                clock.advance(MILLISECOND)
            worked += MILLISECOND + throttle.PARSING_NS

    floods = [asyncio.create_task(flood()) for _ in range(5)]
    while clock.now() < began + 20 * SECOND:
        await asyncio.sleep(0)
        clock.advance(5 * MILLISECOND)
    for task in floods:
        task.cancel()
    assert worked / (20 * SECOND + throttle.BURST_NS) == pytest.approx(0.02, rel=0.02)


class Walked(set):
    """A set that counts the members that are taken from it."""

    taken = 0

    def __iter__(self):
        for member in super().__iter__():
            self.taken += 1
            yield member


async def test_the_metrics_and_the_page_do_not_walk_through_every_halted_series(venue):
    halted = Walked(f"XYZ271217C{strike:08}" for strike in range(5000))
    venue.service._trading.day.exchange.directory.halted_series = halted
    assert (await venue.metrics())["pixl_halts"] == 5000
    assert (await venue.http("GET", "/api/summary", **await venue.operator()))[1]["halts"] == 5000
    assert halted.taken <= 200
    halted_row = f"Halted        {', '.join(sorted(halted))}\n"
    assert halted_row in (await venue.ctl("status")).output
