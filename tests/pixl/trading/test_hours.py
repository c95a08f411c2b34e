"""Exchange hours, and series that come and go."""

from datetime import UTC, date, datetime

import pytest

from pixl import Open, Order
from pixl.config.loader import load_config
from pixl.errors import PixlError
from pixl.journal.days import list_days
from pixl.journal.disk import Disk
from pixl.journal.verify import verify_day
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.times import EASTERN
from tests.venue import OTHER_SYMBOL, SYMBOL, lines, logged, order, pixl, reason_for, write_config

EXCHANGE = 'hours = "exchange"\n'
OVERRIDES = """[calendar]
closes = "16:15"
[calendar.days]
2026-06-17 = "Closed"
2026-06-19 = "10:00 - 11:30"
"""


def eastern(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=EASTERN).timestamp()) * SECOND


def go_to(venue, text, early_ns=0):
    venue.clock.advance(eastern(text) - early_ns - venue.clock.now())


async def send(venue, command, user="BRKA"):
    """On a connection of its own, as the clock's leaps would drop one."""
    client = await venue.client(user)
    reason = await reason_for(client, command)
    await client.close()
    return reason


async def market(venue):
    return (await venue.http("GET", "/healthz"))[1]["market"]


@pytest.fixture
async def exchange(venue):
    """At 09:00 on a Wednesday. Whatever a test does, the journal must replay."""
    await venue.stop()
    go_to(venue, "2026-06-17 09:00")
    await venue.restart(settings=EXCHANGE)
    yield venue
    await venue.stop()
    for day in list_days(disk := Disk(venue.data)):
        verify_day(disk, day, True, lambda done: None)


@pytest.mark.parametrize(
    ("settings", "day", "plan", "in_utc"),
    [
        ("", "2026-03-06", "09:30-16:00", "14:30 21:00"),
        ("", "2026-03-09", "09:30-16:00", "13:30 20:00"),  # the clocks have gone forward
        ("", "2026-11-02", "09:30-16:00", "14:30 21:00"),
        ("", "2026-06-20", "closed (Saturday)", None),
        ("", "2026-04-03", "closed (Good Friday)", None),
        ("", "2026-07-03", "closed (Independence Day (observed))", None),
        ("", "2026-10-12", "09:30-16:00", "13:30 20:00"),  # a holiday for banks alone
        ("", "2026-11-27", "09:30-13:00 (an early close)", "14:30 18:00"),
        (OVERRIDES, "2026-06-16", "09:30-16:15", "13:30 20:15"),
        (OVERRIDES, "2026-06-17", "closed (set in the configuration)", None),
        (OVERRIDES, "2026-06-19", "10:00-11:30 (set in the configuration)", "14:00 15:30"),
    ],
)
def test_a_dates_hours(tmp_path, settings, day, plan, in_utc):
    calendar = load_config(write_config(tmp_path, EXCHANGE + settings)).calendar
    found = calendar.plan(day := date.fromisoformat(day))
    hours = found.directive(day)
    moments = [datetime.fromtimestamp(at / SECOND, UTC) for at in (hours.opens_at, hours.closes_at)]
    assert str(found) == plan
    assert " ".join(f"{moment:%H:%M}" for moment in moments) == (in_utc or "00:00 00:00")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("[calendar]", 'hours must be "exchange", or [calendar] would have no effect'),
        (EXCHANGE + 'day_ends = "12:00"', "day_ends must be from the latest close, 16:00, to"),
        (EXCHANGE + '[calendar]\nopens = "17:00"', "the close must come after the open"),
        (EXCHANGE + '[calendar]\nopens = "9am"', "in [calendar], opens is wrong: '9am' is not a"),
        (EXCHANGE + '[calendar.days]\n2026-02-30 = "closed"', "'2026-02-30' is not a date"),
        (EXCHANGE + '[calendar.days]\n2026-02-03 = "13:00"', 'write "09:30-13:00" or "closed"'),
    ],
)
def test_a_mistake_in_the_calendar_is_named(tmp_path, settings, message):
    with pytest.raises(PixlError) as caught:
        load_config(write_config(tmp_path, settings))
    assert message in str(caught.value)


async def test_it_opens_and_closes_by_itself_and_sits_out_a_long_weekend(exchange, log):
    go_to(exchange, "2026-06-17 09:30", early_ns=1)
    assert await send(exchange, order("B")) == "market_closed"
    exchange.clock.advance(1)
    assert await send(exchange, order("B")) is None
    go_to(exchange, "2026-06-17 15:59:58")
    assert await send(exchange, pixl()) == "too_close_to_close"
    go_to(exchange, "2026-06-17 16:00")
    assert await market(exchange) == "closed"
    assert b'"market_closed"' in (await exchange.whole_stream("BRKA"))[1][-1]
    noons = []
    for day in range(18, 23):
        go_to(exchange, f"2026-06-{day} 00:00")
        assert await market(exchange) == "closed"
        go_to(exchange, f"2026-06-{day} 12:00")
        noons.append(await market(exchange))
    assert noons == ["open", "closed", "closed", "closed", "open"]
    assert lines(log, "hours")[2]["hours"] == "closed (Juneteenth National Independence Day)"


@pytest.mark.parametrize("how", ["stop", "crash"])
@pytest.mark.parametrize(("back", "opens"), [("09:10", 0), ("12:00", 1), ("17:00", 0)])
async def test_a_start_finds_its_place_in_the_hours(exchange, log, how, back, opens):
    await getattr(exchange, how)()
    go_to(exchange, f"2026-06-17 {back}")
    log.clear()
    await exchange.start()
    assert len(lines(log, "market_opened")) == opens
    assert await market(exchange) == ("open" if opens else "closed")


async def test_an_override_for_today_takes_effect_at_a_restart(exchange):
    go_to(exchange, "2026-06-17 12:00")
    await exchange.restart(settings=EXCHANGE + OVERRIDES)
    assert await market(exchange) == "closed"
    await exchange.restart(settings=EXCHANGE)
    assert await market(exchange) == "open"


async def test_a_closure_set_while_the_service_is_down_never_opens(exchange, log):
    await exchange.crash()
    go_to(exchange, "2026-06-17 09:45")
    log.clear()
    await exchange.restart(settings=EXCHANGE + OVERRIDES)
    assert not lines(log, "market_opened")


async def test_the_hours_are_not_put_down_to_whoever_sends_next(exchange, log):
    for hour, event in ("09:30", "market_opened"), ("16:00", "market_closed"):
        go_to(exchange, f"2026-06-17 {hour}", early_ns=1)
        client = await exchange.client("BRKA")
        log.clear()
        exchange.clock.skip_to(eastern(f"2026-06-17 {hour}"))  # no timer runs
        await client.flush()
        assert lines(log, event) == [{"user": None}]
        await client.close()


async def test_hours_that_outrun_a_day_already_begun_are_warned_of(exchange, log):
    await exchange.restart(settings=EXCHANGE + 'day_ends = "16:00"')
    go_to(exchange, "2026-06-18 12:00")
    await exchange.restart(settings=EXCHANGE + OVERRIDES)
    assert lines(log, "hours_cut_short") == [
        {"hours": "09:30-16:15", "day_ends": "2026-06-18T16:00:00-04:00"}
    ]


async def test_a_list_that_has_all_expired_is_warned_of(venue, log):
    go_to(venue, "2027-12-18 00:00")
    assert await logged(log, "all_series_expired") == [{"list": "series.csv"}]


async def test_an_operators_close_holds_off_the_open_for_that_day_alone(exchange):
    assert "will not open by itself on 2026-06-17" in (await exchange.ctl("close")).stdout
    go_to(exchange, "2026-06-17 12:00")
    await exchange.restart()
    assert await market(exchange) == "closed"
    go_to(exchange, "2026-06-18 09:30")
    assert await market(exchange) == "open"


async def test_an_operators_open_lasts_until_the_next_close(exchange):
    await send(exchange, Open(), "OPS")
    await exchange.restart()
    assert await market(exchange) == "open"
    go_to(exchange, "2026-06-17 16:00")
    assert await market(exchange) == "closed"
    await send(exchange, Open(), "OPS")
    go_to(exchange, "2026-06-17 23:59:59")
    assert await send(exchange, pixl()) == "too_close_to_close"
    go_to(exchange, "2026-06-18 00:00")
    assert await market(exchange) == "closed"


@pytest.mark.parametrize("keep", ["false", "true"])
async def test_a_series_trades_on_its_expiry_date_and_then_drops_out(venue, log, keep):
    listed, added, later = "XYZ260616C00050000", "XYZ260616P00050000", "XYZ260617P00050000"
    await venue.stop()
    write_config(venue.folder, f"keep_expired = {keep}")
    (venue.folder / "series.csv").write_text(f"symbol\n{SYMBOL}\n{OTHER_SYMBOL}\n{listed}\n")
    await venue.start()
    assert (await venue.ctl("add-series", added, later)).exit_code == 0
    await venue.restart()

    async def reasons():
        orders = [Order(s, s, "buy", 1, "customer", 100) for s in (listed, added, later)]
        return [await send(venue, one) for one in orders]

    assert await reasons() == [None, None, None]
    go_to(venue, "2026-06-17 00:00")
    gone = None if keep == "true" else "unknown_symbol"
    assert await reasons() == [gone, gone, None]
    assert lines(log, "series_expired") == ([{"count": 1, "left": 2}] if gone else [])
    assert not lines(log, "series_still_listed")
