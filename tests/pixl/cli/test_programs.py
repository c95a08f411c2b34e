"""The commands and the examples, as real processes on the real clock."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from itertools import islice
from urllib.request import ProxyHandler, build_opener

import pytest
import trustme

from pixl_gateway.sessions.passwords import new_password, verify_password
from tests.processes import PIXL, run
from tests.venue import BUY_WRITE, ROOT, SYMBOL

AUCTION = json.dumps(
    {"type": "pixl", "id": "A", "contra_id": "I", "symbol": SYMBOL, "side": "buy", "qty": 10}
    | {"capacity": "customer", "contra_capacity": "broker_dealer", "stop": 1.02}
)


def test_the_example_broker_and_market_maker_trade(site):
    gateway, feed = site.ready["gateway"], site.ready["orders_feed"]
    example = [sys.executable, ROOT / "examples/market_maker.py", gateway, feed, "MM1A"]
    maker = site.start(*example, user="MM1A")
    assert maker.stdout.readline() == "waiting for auctions\n"
    example = [sys.executable, ROOT / "examples/broker.py", gateway, "BRKA"]
    assert run(*example, password=site.passwords["BRKA"]).stdout.splitlines() == [
        "auction 1 has started",
        "the customer bought 50 at 1.01",
        "the customer bought 50 at 1.02",
    ]
    assert maker.stdout.readline() == "auction 1: sell 50 at 1.01\n"


def test_the_examples_name_a_mistake_with_no_traceback(site):
    gateway, feed = site.ready["gateway"], site.ready["orders_feed"]
    broker = sys.executable, ROOT / "examples/broker.py"
    maker = sys.executable, ROOT / "examples/market_maker.py"
    for result, message in [
        (run(*broker), "Run it with: "),
        (run(*maker, gateway), "Run it with: "),
        (run(*broker, gateway, "OPS", password=site.passwords["OPS"]), "(not_permitted)"),
        (run(*broker, "9001", "BRKA", password="wrong"), "'9001' is not an address"),
        (run(*maker, gateway, feed, "MM1A", password="wrong"), "wrong user or password"),
    ]:
        assert (result.returncode, result.stdout) == (1, "")
        assert message in result.stderr
        assert "Traceback" not in result.stderr


def test_the_example_stock_broker_crosses_the_stock_or_breaks_the_trade(site):
    example = [sys.executable, "-m", "pixl.demo.stock_broker", site.ready["gateway"], "STOCK"]
    stock_broker = site.start(*example, "1000", user="STOCK")
    assert stock_broker.stdout.readline() == "waiting for stock trades\n"
    for qty, outcome in (10, "1: crossed 1,000"), (11, "2: refused 1,100"):
        terms = {"id": f"A{qty}", "contra_id": f"I{qty}", "symbol": BUY_WRITE, "qty": qty}
        sent = site.send("BRKA", json.dumps(json.loads(AUCTION) | terms | {"qct": True}))
        assert f"buy {qty}00 XYZ at 1.03, sell {qty} {SYMBOL} at 0.01" in sent.stdout
        assert stock_broker.stdout.readline() == f"trade {outcome} XYZ at 1.03\n"
    assert site.await_log("trade_broken")["trade"] == 2
    stock_broker.send_signal(signal.SIGINT)
    assert (stock_broker.wait(30), stock_broker.stderr.read()) == (0, "")


def test_send_and_watch_and_a_clean_stop(site):
    command = [*PIXL, "watch", "--user", "FEED", "--address", site.ready["orders_feed"]]
    watch = site.start(*command, user="FEED")
    assert "Watching" in watch.stderr.readline()
    sent = site.send("BRKA", input=f'{AUCTION}\n{{"type": "cancel", "id": "A"}}\n')
    assert [line.split(" (")[0] for line in sent.stdout.splitlines()] == [
        f"accepted A buy 10 {SYMBOL}",
        f"accepted I sell 10 {SYMBOL} at 1.02",
        "rejected A",
        f"fill A buy 10 {SYMBOL} at 1.02",
        f"fill I sell 10 {SYMBOL} at 1.02",
        f"auction_result {SYMBOL}",
    ]
    assert (sent.returncode, sent.stderr) == (1, "Error: 1 of 2 commands were rejected\n")
    pan = rf"\d\d:\d\d:\d\d\.\d\d\d pan buy 10 {SYMBOL} \(auction 1, stop 1\.02\)\n"
    assert re.fullmatch(pan, watch.stdout.readline())

    watch.send_signal(signal.SIGINT)
    assert watch.wait(30) == 0
    site.server.terminate()
    assert site.await_log("stopped")
    assert site.server.wait(30) == 0


def test_an_auction_that_a_kill_interrupted_ends_at_the_restart(site):
    broker = site.start(*site.send_command("BRKA"), AUCTION, user="BRKA")
    site.await_log("auction_started")
    broker.kill()
    site.server.kill()
    site.server.wait()
    site.server = site.start(*PIXL, "serve", "--config", site.config)
    assert site.await_log("auction_ended")["reason"] == "recovery"
    site.ready = site.await_log("ready")
    reports = site.send("BRKA", "--from", "1", "--json", input="").stdout.splitlines()
    assert [(r["type"], r.get("id"), r.get("price")) for r in map(json.loads, reports)] == [
        ("accepted", "A", None),
        ("accepted", "I", "1.02"),
        ("fill", "A", "1.02"),
        ("fill", "I", "1.02"),
        ("auction_result", None, None),
    ]


def test_send_on_a_terminal_does_not_wait_in_silence(site):
    keys, terminal = os.openpty()
    with os.fdopen(keys, "wb", buffering=0) as keyboard, os.fdopen(terminal, "rb") as stdin:
        keyboard.write(b'{"type": "ping", "id": "P"}\n\x04')
        typed = site.send("BRKA", stdin=stdin)
        assert (typed.stdout, "Ctrl-D ends" in typed.stderr) == ("accepted P\n", True)
        assert site.send("BRKA", "--from", "1", stdin=stdin).stdout == "accepted P\n"
        keyboard.write(b"\x04")
        assert site.send("BRKA", stdin=stdin).returncode == 0


def test_send_takes_each_line_of_a_pipe_as_it_comes_and_skips_a_bad_one(site):
    feed = site.start(*site.send_command("SIP"), user="SIP", stdin=subprocess.PIPE)
    for number in range(3):
        away = {"type": "away", "id": f"P{number}", "symbol": "XYZ 17Dec27 50C", "bid": 0.1 + 0.2}
        print(json.dumps(away), "not JSON", sep="\r\n", file=feed.stdin, flush=True)
        assert feed.stdout.readline() == f"accepted P{number}\n"
        assert feed.stderr.readline().startswith(f"Skipped standard input, line {2 * number + 2}")
    feed.stdin.close()
    assert feed.wait(30) == 1
    assert feed.stderr.read() == "Error: 3 of 6 commands were rejected or skipped\n"


def test_send_can_be_stopped_while_its_pipe_is_silent(site):
    feed = site.start(*site.send_command("SIP"), user="SIP", stdin=subprocess.PIPE)
    print('{"type": "ping", "id": "P"}', file=feed.stdin, flush=True)
    assert feed.stdout.readline() == "accepted P\n"
    feed.send_signal(signal.SIGINT)
    assert (feed.wait(30), feed.stderr.read().strip()) == (1, "Aborted!")


def test_send_checks_a_file_whole_before_it_sends_any(site, tmp_path):
    (path := tmp_path / "orders.jsonl").write_text(f"{AUCTION}\nnot JSON\n")
    with path.open() as file:
        sent = site.send("BRKA", stdin=file)
    assert (sent.returncode, sent.stdout) == (1, "")
    assert "standard input, line 2, column 1: this is not JSON" in sent.stderr


def test_an_operator_sees_its_command_acknowledged(site):
    result = site.send("OPS", '{"type": "halt", "symbol": "XYZ"}')
    assert re.fullmatch(r"accepted halt-\w{4}\n", result.stdout)
    assert site.await_log("halted")["user"] == "OPS"


def test_trading_goes_on_when_the_log_cannot_be_written(site):
    site.server.stderr.close()
    assert site.send("BRKA", AUCTION).stdout.count("fill") == 2


def test_a_failure_is_one_line_with_no_traceback(site, tmp_path):
    before = site.config.read_text()
    for result, message in [
        (run(*PIXL, "init", site.config.parent), "already exists"),
        (run(*PIXL, "init", site.config), "File exists"),
        (run(*PIXL, "serve", "--config", site.config), "another pixl service"),
        (run(*PIXL, "serve", "--config", tmp_path / "none"), "none: cannot be read"),
        (run(*PIXL, "run", tmp_path), "cannot be read"),
        (run(*PIXL, "hash-password", input="far too long a password"), "1 to 10"),
        (run(*site.send_command("OPS"), AUCTION, password="wrong"), "wrong user or password"),
        (site.send("OPS", "halt"), "the arguments, line 1, column 1: this is not JSON"),
        (site.send("OPS", "orders.jsonl"), "as standard input: <orders.jsonl"),
    ]:
        assert (result.returncode, result.stdout) == (1, "")
        assert re.fullmatch(f"Error: .*{message}.*\n", result.stderr)
    assert site.config.read_text() == before
    assert not any(password in before for password in site.passwords.values())


def test_hash_password_salts():
    password = new_password()
    one, two = (run(*PIXL, "hash-password", input=f"{password}\r\n").stdout.strip() for _ in "12")
    assert one != two
    assert verify_password(password, one)
    assert not verify_password(password[1:], one)


def test_hash_password_takes_a_long_one_for_fix():
    password = new_password() * 4
    hashed = run(*PIXL, "hash-password", "--fix", input=password).stdout.strip()
    assert verify_password(password, hashed)
    assert not verify_password(password[:-1], hashed)


def test_the_demo_shows_auctions_and_the_saving():
    result = run(*PIXL, "demo", "--seconds", "0.5")
    assert (result.returncode, result.stderr) == (0, "")
    assert "Auction 1: BRK" in result.stdout
    assert re.search(r"In 1 auction, customers saved \$[1-9]", result.stdout)


@pytest.mark.slow
def test_the_demo_gives_a_login_and_outlasts_a_halt():
    environment = {**os.environ, "PYTHONUNBUFFERED": "1"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*PIXL, "demo", "--seconds", "60"], env=environment, **pipes) as demo:
        told = next(line for line in demo.stdout if "console" in line)
        address, user, password = re.search(
            r"(http\S+) \(user (\w+), password (\w+)", told
        ).groups()
        ctl = *PIXL, "ctl", "--address", address, "--user", user
        assert "XYZ is halted" in run(*ctl, "halt", "XYZ", password=password).stdout
        while 'reason="halted"} 0' in get(f"{address}metrics"):
            time.sleep(0.1)
        assert "XYZ has resumed" in run(*ctl, "resume", "XYZ", password=password).stdout
        demo.send_signal(signal.SIGINT)
        demo.communicate(timeout=30)
    assert demo.returncode == 0


def get(url):
    with build_opener(ProxyHandler({})).open(url, timeout=20) as response:
        return response.read().decode()


@pytest.mark.slow
def test_the_demo_runs_spreads_and_buy_writes():
    environment = {**os.environ, "PYTHONUNBUFFERED": "1"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*PIXL, "demo", "--seconds", "60"], env=environment, **pipes) as demo:
        headings = list(islice((line for line in demo.stdout if line.startswith("Auction")), 3))
        demo.send_signal(signal.SIGINT)
        assert (demo.communicate(timeout=30)[1], demo.returncode) == ("", 0)
    assert f"[+1 {SYMBOL} -1 XYZ" in headings[1]
    assert "[+100 XYZ -1 XYZ" in headings[2]


@pytest.mark.parametrize("name", ["journal verify", "journal dump", "report pilot"])
def test_long_commands_show_progress_on_a_terminal(site, name, tmp_path):
    screen, terminal = os.openpty()
    with os.fdopen(screen, "rb", buffering=0) as shown, os.fdopen(terminal, "wb") as stderr:
        command = [*PIXL, *name.split(), site.config.parent / "data"]
        environment = {**os.environ, "TERM": "xterm"}
        with (tmp_path / "out").open("w") as stdout:
            subprocess.run(command, env=environment, stdout=stdout, stderr=stderr, check=True)
        stderr.write(b"end")
        stderr.flush()
        drawn = b""
        while not drawn.endswith(b"end"):
            drawn += shown.read(65536)
    assert re.search(rb"\.journal.*100%", drawn)


def test_send_reads_a_named_session_over_tls(site, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    keys = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
    keys.write_to_path(site.config.parent / "venue.pem")
    site.send("OPS", '{"type": "ping", "id": "P"}')
    site.server.terminate()
    site.server.wait()
    site.edit(r"\[limits]", '[tls]\ncertificate = "venue.pem"\nkey = "venue.pem"\n[limits]')
    site.serve()
    session = "--session", site.ready["session"]
    assert site.send("OPS", *session, "--ca-file", tmp_path / "ca.pem", input="").stdout == (
        "accepted P\n"
    )
    assert "certificate" in site.send("OPS", *session, "--tls", input="").stderr


@pytest.mark.skipif(signal.getsignal(signal.SIGHUP) == signal.SIG_IGN, reason="under nohup")
def test_a_closed_terminal_is_a_clean_stop(site):
    site.server.send_signal(signal.SIGHUP)
    assert site.await_log("stopped")
    assert site.server.wait(30) == 0
