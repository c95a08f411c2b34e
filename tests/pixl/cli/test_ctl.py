import json

import pytest

from pixl import BookOrder, Broken, Order
from tests.gateway.net.test_tls import SETTINGS as TLS
from tests.venue import MIDNIGHT, PASSWORD, SYMBOL, lines, order, pixl, reason_for, soon, take

NEW = "XYZ271217C00060000"
COMMANDS = {
    "status": ["status"],
    "users": ["users"],
    "halt": ["halt", "XYZ"],
    "resume": ["resume", "XYZ"],
    "open": ["open"],
    "close": ["close"],
    "kill_switch": ["kill-switch", "MM1"],
    "break_trades": ["bust", 1],
    "add_series": ["add-series", NEW],
}


async def said(venue, *arguments):
    result = await venue.ctl(*arguments)
    assert result.exit_code == 0, result.output
    return result.stdout.strip()


@pytest.mark.parametrize("name", COMMANDS)
async def test_each_needs_an_operator_and_is_journaled_and_logged_with_the_name(venue, log, name):
    broker = await venue.client("BRKA")
    await broker.send(order("B"))
    await broker.send(order("S", "sell"))
    before = len(venue.steps())
    wrong = await venue.ctl(*COMMANDS[name], password="WRONG")
    assert (wrong.exit_code, wrong.stderr) == (1, "Error: wrong user or password\n")
    assert "log in as an operator" in (await venue.ctl(*COMMANDS[name], user="BRKA")).stderr
    assert [line["cause"] for line in lines(log, "login_refused")] == [
        "wrong password",
        "not an operator",
    ]
    log.clear()
    await said(venue, *COMMANDS[name])
    [step] = venue.steps()[before:]
    assert name in (step.command.__struct_config__.tag, getattr(step.command, "about", None))
    assert step.sender.user == step.events[0].user == "OPS"
    assert {line["user"] for line in log if line["event"] not in ("login", "logout")} == {"OPS"}


async def test_halt_resume_close_and_open_say_what_they_did(venue):
    broker = await venue.client("BRKA")
    await broker.send(order("B"))
    ticket = await broker.enter(pixl())
    assert await said(venue, "halt", "xyz") == (
        "XYZ is halted: 2 series stopped trading. It ended 1 auction."
    )
    assert [fill.qty for fill in await soon(ticket.fills())] == [100]
    assert "No series resumed" in await said(venue, "resume", SYMBOL)
    assert await said(venue, "resume", "XYZ") == "XYZ has resumed: the halt is off 2 series."
    assert (await said(venue, "close")).endswith("sides of quotes cancelled: 1.")
    assert await reason_for(broker, order("C")) == "market_closed"
    assert await said(venue, "open") == "The market is open."
    assert await said(venue, "open") == "The market was open already."


async def test_the_kill_switch_and_a_bust(venue):
    broker = await venue.client("BRKA")
    await broker.send(order("B"))
    await (await venue.client("MM1A")).send(order("S", "sell", 4))
    assert await said(venue, "bust", 1, "--text", "obvious error") == (
        f"Trade 1 is broken: BRK bought 4 {SYMBOL} at 1.00 from MM1."
    )
    *_, broken = await take(broker.reports(), 3)
    assert (type(broken), broken.text) == (Broken, "obvious error")
    assert (await said(venue, "kill-switch", "brk")).startswith("The kill switch is on for BRK. ")
    assert await reason_for(broker, order("C")) == "kill_switch"
    await said(venue, "kill-switch", "BRK", "--off")
    assert await reason_for(broker, order("C")) is None


async def test_status_and_users(venue):
    await (await venue.client("BRKA")).send(pixl())
    await venue.feed()
    await said(venue, "halt", "XYZ271217P00050000")
    await said(venue, "kill-switch", "MM2")
    status = json.loads(await said(venue, "status", "--json"))
    assert status.items() >= {
        "market": "open",
        "day": "2026-06-16",
        "halted": ["XYZ271217P00050000"],
        "killed_firms": ["MM2"],
        "running_auctions": 1,
        "journal_bytes": venue.journal.stat().st_size,
    }.items()  # fmt: skip
    assert "Kill switch   MM2\n" in await said(venue, "status")
    users = json.loads(await said(venue, "users", "--json"))
    assert [(one["user"], one["firm"], one["listener"]) for one in users] == [
        ("BRKA", "BRK", "gateway"),
        ("FEED", "", "orders_feed"),
        ("OPS", "", "console"),
    ]
    assert "\nBRKA  BRK   trader    gateway" in await said(venue, "users")


async def test_a_new_series_trades_at_once_and_outlasts_a_crash_and_the_day(venue):
    feed, new_order = await venue.feed(), Order("B", NEW, "buy", 1, "customer", 500)
    assert await said(venue, "add-series", NEW.lower(), SYMBOL) == (
        "Listed 1 series. 1 had been listed already."
    )
    await (await venue.client("BRKA")).send(new_order)
    listed, _, shown = await take(feed.messages(), 3)
    assert (listed.symbol, type(shown), shown.symbol) == (NEW, BookOrder, NEW)
    await venue.crash()
    await venue.start()
    await said(venue, "halt", NEW)
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    assert await reason_for(await venue.client("BRKA"), new_order) == "halted"


async def test_a_refused_listing_is_on_record_too(venue, log):
    await venue.ctl("add-series", "XYZ260615C00060000")
    assert venue.steps()[-1].events[0].user == "OPS"
    assert lines(log, "operator_command") == [
        {"command": "add_series", "result": "XYZ260615C00060000 has expired", "user": "OPS"}
    ]


async def test_a_long_list_comes_from_a_file(venue):
    rows = [f"abc271217C{strike:05}000;Standard" for strike in range(1, 602)]
    (path := venue.folder / "new.csv").write_text(
        "\r\n".join(["Symbol;Increments", *rows]), "utf-16"
    )
    assert (await said(venue, "add-series", "--file", path)).splitlines() == [
        "Listed 500 series. No firm makes markets in ABC.",
        "Listed 101 series. No firm makes markets in ABC.",
    ]
    penny = Order("B", "ABC271217C00601000", "buy", 1, "customer", 100)
    assert await reason_for(await venue.client("BRKA"), penny) == "bad_price"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["halt", "ABC"], "'ABC' is not listed"),
        (["halt", "\x1b[2J"], r"'\x1b[2J' is not listed"),
        (["bust", 9], "one of today's trades"),
        (["kill-switch", "MM1A"], "'MM1A' is not a firm: name the firm, and not its user"),
        (["add-series"], "Give either SYMBOLS"),
        (["add-series", NEW, "XYZ260615C00060000"], "XYZ260615C00060000 has expired"),
        (["add-series", NEW, "ABCDEF271217C00060000"], "the feed holds 5"),
        (["add-series", NEW, SYMBOL, "--underlying", "ABC"], "is already listed, under XYZ"),
        (["add-series", NEW, SYMBOL, "--increments", "penny"], "in other increments"),
    ],
)
async def test_a_refusal_names_its_cause_and_changes_nothing(venue, arguments, message):
    result = await venue.ctl(*arguments)
    assert (result.exit_code > 0, result.stdout) == (True, "")
    assert message in result.stderr
    status = json.loads(await said(venue, "status", "--json"))
    assert (status["series"], status["halted"]) == (2, [])


async def test_a_password_read_from_a_file_may_end_with_blanks(venue):
    assert (await venue.ctl("status", password=f"{PASSWORD} \r")).exit_code == 0


async def test_the_wrong_address_says_what_is_wanted(venue):
    result = await venue.ctl("status", "--address", venue.addresses["gateway"])
    assert "give the address of `console` in [listen]" in result.stderr


async def test_over_tls(venue, trusting):
    await venue.restart(settings=TLS)
    assert "with --tls if it has TLS" in (await venue.ctl("status")).stderr
    assert "certificate is not trusted" in (await venue.ctl("status", "--tls")).stderr
    assert "open" in await said(venue, "status", "--ca-file", venue.folder / "authority.pem")
