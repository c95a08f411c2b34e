import json
import shlex
import socket

import pytest
from click.testing import CliRunner

from pixl import BookOrder, ComplexPan, DirectoryEntry, Pan, SystemEvent
from pixl.cli import main
from pixl.cli.feed_filter import Filter
from tests.processes import PIXL
from tests.udp import channel
from tests.venue import BUY_WRITE, OTHER_SYMBOL, STRADDLE, SYMBOL

ADJUSTED = "XYZ1271217C00050000"
MESSAGES = {
    "event": SystemEvent(0, "Q"),
    "entry": DirectoryEntry(0, 3, ADJUSTED, "XYZ"),
    "call": Pan(0, 1, SYMBOL, 1, "buy", 1, 100),
    "put": BookOrder(0, 2, OTHER_SYMBOL, 1, "buy", 100, 1, 1, "customer", "open"),
    "adjusted": Pan(0, 3, ADJUSTED, 2, "buy", 1, 100),
    "other": Pan(0, 4, "ABC271217C00050000", 3, "buy", 1, 100),
    "straddle": ComplexPan(0, 1, STRADDLE, 4, "buy", 1, 100),
    "buy-write": ComplexPan(0, 2, BUY_WRITE, 5, "buy", 1, 100),
    "unnamed": ComplexPan(0, 3, None, 6, "buy", 1, 100),
}


@pytest.mark.parametrize(
    ("symbols", "kinds", "passed"),
    [
        ([], [], " ".join(MESSAGES)),
        ([], ["PAN"], "call adjusted other straddle buy-write unnamed"),
        ([], ["complex-pan, book_order"], "put straddle buy-write unnamed"),
        (["xyz"], [], "event entry call put adjusted straddle buy-write"),
        (["XYZ 17Dec27 50P"], [], "event put straddle"),
        (["+1 XYZ 17Dec27 50C +1 50P"], [], "event straddle"),
        (["xyz   271217p00050000"], [], "event put straddle"),
        ([f"+1 {SYMBOL} -100 XYZ", "ABC"], ["pan"], "other buy-write"),
    ],
)
def test_the_filter(symbols, kinds, passed):
    wanted = Filter("orders", symbols, kinds)
    assert [name for name, message in MESSAGES.items() if wanted.matches(message)] == passed.split()


def test_a_ticker_in_any_spelling():
    wanted, entry = Filter("top", ["brk b"], []), DirectoryEntry(0, 1, "BRKB" + SYMBOL[3:], "BRK/B")
    assert (wanted.learn([entry]), wanted.matches(entry)) == ([], True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--kind trades", "'trades' is no kind of message: choose from system_event"),
        ("--kind trade", "trade is only on the TOPO feed: add --feed top"),
        ("--symbol XYZ271317C00050000", "which is no date"),
        (f"--feed top --symbol '{STRADDLE}'", "the TOPO feed has no strategies"),
        ("--requests :1", "go with --udp"),
        ("--udp :0 --requests one --requests :1", "'one' is not an address"),
        ("--udp :0 --tls", "do not go with --udp"),
        ("--udp :0 --interface eth0", "name an interface by its IP address"),
        ("", "Missing option '--user'"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    result = CliRunner().invoke(main, ["watch", *shlex.split(arguments)], env={"PIXL_USER": None})
    assert (result.exit_code > 0, message in result.stderr) == (True, True)


def test_a_symbol_that_is_not_in_the_directory_is_pointed_out():
    wanted = Filter("orders", ["xyz", "XYZ1", "XZY", ADJUSTED, SYMBOL, STRADDLE], [])
    assert wanted.learn([MESSAGES["entry"]]) == [SYMBOL, "XZY"]


def test_both_feeds_by_tcp_and_udp(site):
    with socket.socket(type=socket.SOCK_DGRAM) as holder:  # it keeps the port ours
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
        holder.bind(("239.192.0.9", 0))
        group = "{}:{}".format(*holder.getsockname())
        site.server.terminate()
        site.server.wait()
        site.config.write_text(site.config.read_text() + channel("top", group, more="ttl = 0"))
        site.serve()
        login = "--user", "FEED", "--symbol", "XYZ", "--address"
        ways = [
            (*login, site.ready["orders_feed"], "--kind", "book_order"),
            (*login, site.ready["top_feed"], "--feed", "top", "--kind", "best_quote"),
            ("--feed", "top", "--udp", group, "--requests", site.ready["top_requests"], "--json"),
            ("--feed", "top", "--udp", group),
        ]
        watchers = [site.start(*PIXL, "watch", *way, user="FEED") for way in ways]
        assert all(watcher.stderr.readline().startswith("Watching the ") for watcher in watchers)
        order = {"type": "order", "id": "B", "symbol": SYMBOL, "side": "buy", "qty": 5}
        site.send("BRKA", json.dumps(order | {"capacity": "customer", "price": 1.02}))
        orders, top, by_udp, unnamed = (watcher.stdout.readline() for watcher in watchers)
        assert "show no symbol" in watchers[-1].stderr.readline()
    assert unnamed.endswith(" best_quote (option_id 1, bid 1.02, bid_qty 5)\n")
    assert f" book_order buy 5 {SYMBOL} at 1.02 " in orders
    assert top.endswith(f" best_quote {SYMBOL} (bid 1.02, bid_qty 5)\n")
    assert json.loads(by_udp).items() >= {"symbol": SYMBOL, "bid": "1.02", "ask": None}.items()


def test_watch_and_send_take_an_address_for_each_node(site):
    with socket.socket() as standby:
        standby.bind(("127.0.0.1", 0))
        refusing = "--address", "{}:{}".format(*standby.getsockname())
        login = "--user", "FEED", "--address", site.ready["orders_feed"], *refusing
        watcher = site.start(*PIXL, "watch", *login, user="FEED")
        assert watcher.stderr.readline().startswith("Watching the ")
        halt = json.dumps({"type": "halt", "symbol": SYMBOL})
        assert site.send("OPS", *refusing, halt).stdout.startswith("accepted halt-")
        assert f" trading_action {SYMBOL} " in watcher.stdout.readline()
