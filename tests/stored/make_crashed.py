"""Writes the present format's crashed folder: `python -m tests.stored.make_crashed`.

The service runs twice, each time in a child process that ends by `kill -9`. The first run trades
one whole day, and dies on the second day just after a snapshot. The second run recovers, trades
again, and dies with no further snapshot. The same round of trading is therefore in an ended day,
in a snapshot, and in steps that a start must replay.
"""

import json
import os
import signal
from itertools import count
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec
import structlog
import uvloop

import pixl as p
from pixl.journal.formats import FORMAT_VERSION
from pixl_engine.messages.vocabulary import SECOND
from tests.fix import CALL, CALL_LEG, PUT_LEG, FixPeer, legs, new_order, pair
from tests.stored.make import SETTINGS, USERS, received, store
from tests.venue import MIDNIGHT, OTHER_SYMBOL, STRADDLE, SYMBOL, Venue, lines, order

SECOND_DAY = "2026-06-17"
SECOND_RUN_AT = MIDNIGHT + 3600 * SECOND
WING = "XYZ271217C00055000"  # it is offered at 0.05, and has no bid
VERTICAL = f"+1 {SYMBOL} -1 {WING}"
WING_BUY_WRITE = f"+100 XYZ -1 {WING}"
PAIR = "customer", "broker_dealer"
TWO_CUSTOMERS = "customer", "customer"


class Members:
    """Every user, on connections that stay open so that the kill finds them logged in."""

    def __init__(self, venue):
        self.venue = venue
        self.peers, self.streams = {}, {}

    async def log_in(self, fix_next_out=1):
        for user in USERS:
            self.peers[user], self.streams[user] = await self.venue.log_in(user), []
        self.fix = await FixPeer.log_on(self.venue, "BRKF", fix_next_out)
        return self

    async def send(self, user, *commands, rejected=None):
        """Wait for the answers, and check that nothing but what is expected was rejected."""
        ping, stream = f"ping-{self.venue.journal_size()}", self.streams[user]
        for command in *commands, p.Ping(ping):
            self.peers[user].write(b"U", msgspec.json.encode(command))
        reports = [{}]
        while reports[-1].get("id") != ping:
            stream.append((await self.peers[user].message()).decode())
            reports.append(json.loads(stream[-1]))
        ids = {command.id for command in commands}
        rejects = [one for one in reports if one.get("type") == "rejected" and one["id"] in ids]
        assert [one["reason"] for one in rejects] == ([rejected] if rejected else []), rejects

    async def send_by_fix(self, kind, fields):
        reports = await self.fix.ask(kind, fields)
        assert {report.only(35, 150) for report in reports}.isdisjoint({"8 8", "9 -", "3 -"})

    async def last_trade(self, user):
        await self.send(user)
        return max(json.loads(message).get("trade", 0) for message in self.streams[user])

    def wait_for_auctions(self):
        self.venue.clock.advance(SECOND)


def respond(id, symbol, price, qty):
    return p.Response(id, 0, "sell", price, qty, "market_maker", symbol=symbol)


def fix_pair(name, **terms):
    return pair(**terms).replace("11=A|", f"11={name}|").replace("11=I|", f"11={name}I|")


async def trade_a_series(members, r):
    """`r` names the round, and starts each id."""
    send = members.send
    await send("SIP", p.Away(SYMBOL, 9700, 10300), p.Away("XYZ", 500000, 500500))
    quotes = [p.Quote(SYMBOL, 9600, 50, 10400, 50), p.Quote(OTHER_SYMBOL, 9600, 50, 10400, 50)]
    await send("MM1A", p.Protect("XYZ", 1000), p.Quotes("Q", quotes))
    await send("BRKA", p.Pixl(f"{r}A", f"{r}AI", SYMBOL, "buy", 100, *PAIR, stop=10200))
    await send("MM1A", respond(f"{r}R", SYMBOL, 10100, 70))
    await send("MM2A", respond(f"{r}R", SYMBOL, 10100, 45))
    await send("BRKA", p.Improve(f"{r}AI", stop=10100))
    members.wait_for_auctions()
    await send("OPS", p.Bust(await members.last_trade("BRKA"), "obvious error"))
    await send("BRKA", p.Cross(f"{r}X", f"{r}XI", SYMBOL, "buy", 5, 10000, "ONE", "TWO"))
    await send("BRKA", p.Pixl(f"{r}T", f"{r}TI", SYMBOL, "buy", 100, *TWO_CUSTOMERS, stop=10000))
    await send("BRKA", order(f"{r}B1"), p.Replace(f"{r}B1", f"{r}B2", 9900, 20))
    await send("MM2A", order(f"{r}S1", "sell", 4, 9900, "market_maker"))
    await send("MM2A", order(f"{r}B3", "buy", 3, 10100), order(f"{r}S2", "sell", 3, 10100))
    await send("MM2A", order(f"{r}S3", "sell", 501), rejected="bad_qty")
    await send("BRKA", p.Cancel(f"{r}B2"))
    await send("BRKA", p.Pixl(f"{r}H", f"{r}HI", SYMBOL, "sell", 10, *PAIR, auto_match=True))
    await send("OPS", p.Halt("XYZ"), p.Resume("XYZ"))


async def trade_strategies(members, r):
    """The wing has no bid, so the cPBBO of the vertical is 0.91 bid and 1.03 offered."""
    send = members.send
    await send("MM1A", p.Quote(WING, 0, 0, 500, 10))
    await send("BRKA", p.Pixl(f"{r}V", f"{r}VI", VERTICAL, "buy", 10, *PAIR, stop=10000))
    members.wait_for_auctions()
    # This bid cannot trade with the legs, so it rests through the cPBBO, and trades at its edge.
    await send("BRKA", p.Order(f"{r}C1", VERTICAL, "buy", 1, "customer", 10400))
    await send("MM2A", p.Order(f"{r}C2", VERTICAL, "sell", 1, "customer", 10000))
    await send("BRKA", p.MassCancel(VERTICAL))
    await send("BRKA", p.Order(f"{r}L", STRADDLE, "buy", 2, "customer", 20800))
    for name, executed in ("W1", True), ("W2", False), ("W3", None):
        ids = f"{r}{name}", f"{r}{name}I"
        await send("BRKA", p.Pixl(*ids, WING_BUY_WRITE, "buy", 2, *PAIR, stop=500000, qct=True))
        members.wait_for_auctions()
        if executed is not None:
            await send("STOCK", p.StockResult(await members.last_trade("STOCK"), executed))


async def trade_by_fix(members, r):
    send = members.send_by_fix
    await send("E", fix_pair(f"{r}FA"))
    members.wait_for_auctions()
    await send("E", fix_pair(f"{r}FX", head="9373=P", contra="40=2|44=1.00|204=0"))
    straddle = legs((CALL_LEG, 1, 1), (PUT_LEG, 1, 1))
    await send("AB", f"11={r}FC|38=2|40=2|44=0.10|204=0|{straddle}")
    await send("F", f"11={r}FD|41={r}FC")
    await send("D", new_order(f"{r}F1", 2, 10, "1.02"))
    await send("D", f"11={r}F2|{CALL}|54=1|38=3|40=1|204=0")
    await send("G", f"41={r}F1|{new_order(f'{r}F3', 2, 12, '1.60')}")


async def trade_a_round(members, r):
    """It leaves orders and quotes resting, and two auctions running."""
    for trade in trade_a_series, trade_strategies, trade_by_fix:
        await trade(members, r)
    send = members.send
    await send("OPS", p.KillSwitch("MM2"), p.KillSwitch("MM2", active=False))
    await send("MM2A", p.Quote(SYMBOL, 9500, 8, 10500, 8))
    await send("BRKA", order(f"{r}B4", qty=6, price=9700))
    await send("BRKA", p.Order(f"{r}C3", STRADDLE, "buy", 3, "customer", 15000))
    await send("BRKA", p.Pixl(f"{r}U", f"{r}UI", SYMBOL, "buy", 40, *PAIR, stop=10000))
    await send("MM1A", respond(f"{r}UR", SYMBOL, 9900, 20))
    await send("BRKA", p.Pixl(f"{r}Z", f"{r}ZI", VERTICAL, "buy", 5, *PAIR, stop=10000))


async def add_and_cancel(members, id):
    await members.send("BRKA", order(id, price=100), p.Cancel(id))


class DyingVenue(Venue):
    def journal_size(self):
        return sum(path.stat().st_size for path in self.data.glob("*.journal"))

    def die(self, **notes):
        """Leave the notes for whoever comes next."""
        (self.folder / "notes.json").write_text(json.dumps(notes))
        os.kill(os.getpid(), signal.SIGKILL)


async def first_run(venue, log):
    await venue.restart(settings="snapshot_kib = 16", **SETTINGS)
    assert (await venue.ctl("add-series", WING)).exit_code == 0
    members = await Members(venue).log_in()
    await members.send("SIP", p.ShortSaleRestriction("XYZ", active=True))
    await trade_a_round(members, "a")
    first_session = members.peers["BRKA"].session
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    await trade_a_round(members := await Members(venue).log_in(), "b")
    size = (venue.data / f"{SECOND_DAY}.journal").stat().st_size
    earlier = len(lines(log, "snapshot"))
    for number in count():
        if any(line["journal_bytes"] >= size for line in lines(log, "snapshot")[earlier:]):
            break
        await add_and_cancel(members, f"bN{number}")
    venue.die(first_session=first_session, fix_next_out=members.fix.next_out)


async def second_run(venue, log):
    notes = json.loads((venue.folder / "notes.json").read_text())
    venue.clock.skip_to(SECOND_RUN_AT)
    await venue.restart(**SETTINGS)
    sessions = {notes["first_session"]: await received(venue, notes["first_session"])}
    members = await Members(venue).log_in(notes["fix_next_out"])
    await trade_a_round(members, "c")
    for number in count():  # until some of the streams are on disk, beyond what the snapshot knows
        if (venue.data / f"{SECOND_DAY}.streams").exists():
            break
        await add_and_cancel(members, f"cN{number}")
    by_fix = {}
    for peer in members.fix, await FixPeer.log_on(venue, "DROP"):
        reports = [one for one in await peer.ask("2", "7=1|16=0") if one[35] == "8"]
        by_fix[peer.user] = {"next_out": peer.next_out, "reports": reports}
    for user in USERS:
        await members.send(user)
    today = sessions[members.peers["BRKA"].session] = {
        f"{user} gateway": stream for user, stream in members.streams.items()
    }
    for listener in "orders_feed", "top_feed":
        _, messages = await venue.whole_stream("FEED", listener)
        today[f"FEED {listener}"] = [message.hex() for message in messages]
    venue.die(sessions=sessions, by_fix=by_fix)


def live(run, scratch):
    with structlog.testing.capture_logs() as log:
        uvloop.run(run(DyingVenue(scratch), log))


def make(scratch, folder):
    for run in first_run, second_run:
        child = get_context("fork").Process(target=live, args=(run, scratch))
        child.start()
        child.join()
        assert child.exitcode == -signal.SIGKILL
    notes = json.loads((scratch / "notes.json").read_text())
    store(folder, scratch / "data", notes["sessions"], notes["by_fix"])


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        make(Path(scratch), Path(__file__).with_name(f"format-{FORMAT_VERSION}-crashed"))
