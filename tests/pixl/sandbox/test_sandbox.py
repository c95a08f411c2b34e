"""The sandbox as a member uses it: a process of its own, on the real clock."""

import asyncio
import json
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

import pixl
from pixl import Broken, Cancel, ComplexPan, Improve, Order, Pixl, RejectedError, Response, Sandbox
from tests.processes import PIXL, run
from tests.venue import ROOT, soon

CASES = "QUIET", "MATCH", "XYZ", "CROSS", "HALT", "BUST", "FAIL"


def call(root, strike=50):
    return f"{root}271217C000{strike}000"


def pair(id_, symbol, side, stop, **more):
    terms = symbol, side, 100, "customer", "broker_dealer"
    return Pixl(id_, f"I{id_}", *terms, stop=100 * stop, qct=True, **more)


async def outcome(broker, command):
    ticket = await broker.enter(command)
    result = await soon(ticket.result())
    return ticket, (result.reason, [(x.price // 100, x.qty, x.yours) for x in result.prices])


async def test_each_test_underlying_behaves_as_it_says_for_a_buy_a_sell_and_strategies():
    def expected(root, stop, better):
        reason = {"CROSS": "crossed", "HALT": "halt"}.get(root, "timer")
        if root == "XYZ":
            return reason, [(stop + 2 * better, 20, 0), (stop + better, 30, 0), (stop, 50, 50)]
        return reason, [(stop, 100, 50 if root == "MATCH" else 100)]

    async def try_case(broker, root):
        """One after another where the case acts on the whole underlying."""
        spread, buy_write = f"+1 {call(root)} -1 {call(root, 55)}", f"+100 {root} -1 {call(root)}"
        auctions = [
            (call(root), "buy", 102),
            (f"{root}271217P00050000", "sell", 98),
            (spread, "sell", 47),
            (buy_write, "buy", 4902),
        ]
        commands = [pair(f"{root}{n}", *terms) for n, terms in enumerate(auctions)]
        if root == "CROSS":
            await broker.send(Order("BID", call(root), "buy", 1, "customer", 9800))
            ends = [await outcome(broker, command) for command in commands]
        else:
            ends = await asyncio.gather(*(outcome(broker, command) for command in commands))
        for (_, side, stop), (_, end) in zip(auctions, ends, strict=True):
            assert end == expected(root, stop, -1 if side == "buy" else 1), (root, side, stop)
        return [ticket for ticket, _ in ends]

    async with Sandbox() as venue, venue.client("BRKA") as broker:
        tickets = await asyncio.gather(*(try_case(broker, root) for root in CASES))
        breaks = 0
        async for report in broker.reports():
            if (breaks := breaks + (type(report) is Broken)) == 10:
                break
        assert {x.id: x.broken[0].reason for each in tickets for x in each if x.broken} == {
            **{f"BUST{number}": "operator" for number in range(4)},
            "FAIL3": "stock_not_executed",
        }
        async with asyncio.timeout(20):  # the halt ends by itself
            while True:
                with suppress(RejectedError):
                    taken = await broker.enter(Order("T", call("HALT"), "buy", 5, "customer"))
                    break
                await asyncio.sleep(0.1)
        assert [(fill.qty, fill.price) for fill in await taken.fills()] == [(5, 10300)]
    assert not venue.folder.exists()


async def broker_does_everything(venue):
    async with venue.client("BRKA") as broker:
        first = await broker.enter(pair("A1", call("QUIET"), "buy", 102))
        await broker.send(Improve("IA1", stop=10100))
        spread = f"+1 {call('QUIET')} -1 {call('QUIET', 55)}"
        await broker.send(pair("A2", spread, "buy", 53, nwt=5200))
        await broker.send(
            pair("A3", f"+100 QUIET -1 {call('QUIET')}", "buy", 4902, auto_match=True)
        )
        await broker.send(Order("O", call("MATCH"), "buy", 1, "customer", 5000))
        assert [fill.price for fill in await first.fills()] == [10100]
    async with venue.client("BRKA", sequence=1) as broker:
        assert "O" in [ticket.id for ticket in await broker.open_orders()]
        await broker.send(Cancel("O"))


async def maker_does_everything(venue):
    """It answers the simulated broker's auctions until it has been in one of each kind."""
    kinds = set()
    async with venue.client("MM1A") as maker, venue.feed() as feed:
        async for pan in feed.pans():
            if "QUIET" in pan.symbol:
                continue
            side = "sell" if pan.side == "buy" else "buy"
            response = Response(
                f"R{pan.auction}", pan.auction, side, pan.stop, 1, "market_maker", True
            )
            with suppress(RejectedError):
                await maker.send(response)
                await maker.send(Cancel(response.id))
                kinds.add((type(pan) is ComplexPan, pan.symbol.startswith("+100 ")))
            if len(kinds) == 3:
                break
    async with venue.client("MM1A", sequence=1) as maker:
        assert await maker.open_orders() == []


async def test_the_python_client_goes_through_the_whole_checklist_and_its_day_can_be_backtested(
    tmp_path,
):
    async with Sandbox(tmp_path / "box") as venue:
        assert not any(venue.checklist().values())
        async with asyncio.timeout(60):
            await asyncio.gather(broker_does_everything(venue), maker_does_everything(venue))
        assert [name for name, is_done in venue.checklist().items() if not is_done] == []
        assert len(venue.checklist()) == 17

    def trades(*command):
        lines = map(json.loads, run(*PIXL, *command).stdout.splitlines())
        return [line | {"at": 0} for line in lines if line["type"] == "trade"]

    data, day = tmp_path / "box/data", tmp_path / "day.jsonl"
    day.write_text(run(*PIXL, "journal", "dump", data, "--scenario").stdout)
    assert trades("run", day, "--json") == trades("journal", "dump", data) != []
    table = run(sys.executable, ROOT / "examples/backtest.py", day).stdout.splitlines()
    assert int(table[1].split()[1]) > 0


async def test_with_a_folder_the_ports_passwords_orders_and_ticks_last(tmp_path):
    async with Sandbox(tmp_path) as first:
        async with first.client("BRKA") as broker:
            await broker.send(Order("O", call("XYZ"), "buy", 1, "customer", 5000))
            with pytest.raises(RejectedError):
                await broker.send(pair("A", call("XYZ"), "buy", 200))
        with pytest.raises(RuntimeError, match="another sandbox is running here"):
            await Sandbox(tmp_path).__aenter__()
    config = tmp_path / "pixl.toml"
    config.write_text(config.read_text().replace("hide_stop = false", "hide_stop = true"))
    async with Sandbox(tmp_path) as second, second.client("BRKA") as broker:
        assert (second.gateway, second.fix, second.logins) == (
            first.gateway,
            first.fix,
            first.logins,
        )
        assert [name for name, is_done in second.checklist().items() if is_done] == [
            "broker.logged_on"
        ]
        assert [ticket.id for ticket in await broker.open_orders()] == ["O"]
        async with second.feed() as feed:
            assert (await soon(anext(feed.pans()))).stop is None  # the simulated broker goes on
    assert {path.stat().st_mode & 0o077 for path in tmp_path.rglob("*.*")} == {0}


def test_a_folder_that_is_not_a_sandboxs_is_left_alone(tmp_path):
    (tmp_path / "pixl.toml").write_text("mine")
    with pytest.raises(RuntimeError, match=r"has pixl\.toml but is not a sandbox's folder"):
        Sandbox(tmp_path).__enter__()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("pixl.toml", "mine")]
    (tmp_path / "sandbox.json").write_text("{")
    assert "sandbox.json: it is damaged" in run(*PIXL, "sandbox", tmp_path).stderr
    assert "is not a folder" in run(*PIXL, "sandbox", tmp_path / "pixl.toml").stderr
    with pytest.raises(RuntimeError, match="not running"):
        Sandbox().client("BRKA")
    with pytest.raises(AttributeError):
        pixl.Sandpit  # noqa: B018


def test_the_terminal_has_the_logins_and_the_ticks_and_the_shell_file_works(tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": tmp_path}
    with subprocess.Popen([*PIXL, "sandbox", "box"], **pipes) as sandbox:
        try:
            shown = ""
            while "[ ] Resumed after a disconnect\n\n" not in shown:
                shown += (line := sandbox.stdout.readline())
                assert line, sandbox.stderr.read()
            script = 'source box/MM1A.env && "$@" send \'{"type": "open_orders", "id": "Q"}\''
            assert run("bash", "-c", script, "bash", *PIXL, cwd=tmp_path).stdout == "accepted Q\n"
            assert sandbox.stdout.readline() == "[x] Your maker: Logged on (1 of 7)\n"
        finally:
            sandbox.send_signal(signal.SIGINT)
        assert (sandbox.communicate(timeout=30)[1], sandbox.returncode) == ("", 0)
    passwords = json.loads((tmp_path / "box/sandbox.json").read_text())["passwords"]
    assert all(passwords[user] in shown for user in ("BRKA", "BRKD", "MM1A", "MM1B", "OPS"))
    assert passwords["SIMM1"] not in shown
    assert ("SenderCompID=BRKA" in shown, "source box/BRKA.env" in shown) == (True, True)


def test_the_json_line_comes_first_and_the_venue_does_not_outlive_its_test():
    command = *PIXL, "sandbox", "--json", "--until-input-ends"
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as sandbox:
        welcome = json.loads(sandbox.stdout.readline())
        sandbox.stdin.close()
        assert sandbox.wait(30) == 0
    listeners = "gateway", "fix", "orders_feed", "top_feed", "console"
    assert all(welcome[name].startswith("127.0.0.1:") for name in listeners)
    assert {(one["role"], one["firm"]) for one in welcome["logins"]} == {
        *((role, firm) for role in ("trader", "drop_copy") for firm in ("BRK", "MM1")),
        ("operator", ""),
    }
