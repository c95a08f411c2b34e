"""Writes the present format's folder: `python -m tests.stored.make`."""

import json
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import uvloop
from click.testing import CliRunner
from msgspec.structs import replace

import pixl as p
from pixl.cli import main
from pixl.journal.formats import FORMAT_VERSION
from pixl_engine.messages.vocabulary import SECOND
from tests.fix import CALL_LEG, PUT_LEG, FixPeer, legs, new_order
from tests.venue import (
    BUY_WRITE,
    MIDNIGHT,
    OTHER_SYMBOL,
    STRADDLE,
    SYMBOL,
    Venue,
    order,
    pixl,
    reason_for,
)

SETTINGS = {
    "MM1A": "cancel_on_disconnect = []",
    "MM2": 'max_qty = 500\nprice_band = 0.50\nself_trade = "decrement"',
}
USERS = "BRKA", "MM1A", "MM2A", "SIP", "OPS", "STOCK", "DROP"
STREAMS = [*((user, "gateway") for user in USERS), ("FEED", "orders_feed"), ("OPS", "top_feed")]
# Every kind of memo, and an order that is left open with a fill under a former id.
BY_FIX = [
    ("AB", f"11=FC|38=2|40=2|44=0.10|204=0|{legs((CALL_LEG, 1, 1), (PUT_LEG, 1, 1))}"),
    ("F", "11=FX|41=FC"),
    ("D", new_order("F1", 2, 10, "1.50")),
    ("D", new_order("F2", 1, 3, "1.50")),
    ("G", f"41=F1|{new_order('F3', 2, 12, '1.60')}"),
]
WAIT = "", None


def buy_write(id):
    return replace(pixl(id, f"{id}I", qct=True), symbol=BUY_WRITE, qty=2, stop=490000)


# Every command that the format knows.
FIRST_DAY = [
    ("SIP", p.Away(SYMBOL, 9700, 10300)),
    ("SIP", p.Away("XYZ", 500000, 500500)),
    ("SIP", p.ShortSaleRestriction("XYZ", active=True)),
    ("MM1A", p.Protect("XYZ", 1000)),
    ("MM1A", p.Quotes("Q", [p.Quote(SYMBOL, 9600, 5, 10400, 5)])),
    ("BRKA", pixl()),
    ("MM2A", p.Response("R", 1, "sell", 10100, 20, "market_maker")),
    ("BRKA", p.Improve("I", stop=10100)),
    WAIT,
    ("OPS", p.Bust(1, "obvious error")),
    ("BRKA", p.Cross("X", "Y", SYMBOL, "buy", 5, 10000)),
    ("BRKA", buy_write("W1")),
    WAIT,
    ("STOCK", p.StockResult(5, executed=False, text="no shares")),
    ("BRKA", buy_write("W2")),
    WAIT,
    ("BRKA", order("B1")),
    ("BRKA", p.Replace("B1", "B2", 9900, 20)),
    ("BRKA", p.Cancel("B2")),
    ("MM1A", p.MassCancel()),
    ("OPS", p.Halt(SYMBOL)),
    ("OPS", p.Resume(SYMBOL)),
    ("OPS", p.Close()),
    ("OPS", p.Open()),
    ("OPS", p.KillSwitch("MM2")),
]
# What a later release must find in the books.
SECOND_DAY = [
    ("BRKA", order("B1")),
    ("BRKA", order("B2")),
    ("BRKA", p.Replace("B1", "B3", 10000, 11)),
    ("MM1A", p.Quote(SYMBOL, 10000, 7, 10400, 5)),
    ("MM1A", order("S1", "sell", 4)),
    ("BRKA", p.Order("C1", STRADDLE, "buy", 3, "customer", 20000)),
    ("OPS", p.Halt(OTHER_SYMBOL)),
]


async def play(venue, script):
    clients = {user: await venue.client(user) for user in USERS}
    for user, command in script:
        if command is None:
            venue.clock.advance(SECOND)
        else:
            await clients[user].send(command)
    assert await reason_for(clients["MM2A"], order("K")) == "kill_switch"
    for client in clients.values():
        await client.close()


async def received(venue, session=""):
    """Each stream of a session, as text."""
    streams = {}
    for user, listener in STREAMS:
        _, messages = await venue.whole_stream(user, listener, session=session)
        streams[f"{user} {listener}"] = [
            m.decode() if listener == "gateway" else m.hex() for m in messages
        ]
    return streams


def store(folder, data, sessions, by_fix):
    """Keep a copy of the data folder, with its events and with all that the members were sent."""
    shutil.copytree(data, folder / "data")
    (folder / "received.json").write_text(json.dumps(sessions, indent=0) + "\n")
    (folder / "fix.json").write_text(json.dumps(by_fix) + "\n")
    dump = CliRunner().invoke(main, ["journal", "dump", str(data)])
    (folder / "events.jsonl").write_text(dump.stdout)


async def restore(venue, folder, leave_out=()):
    """Stop the venue, and put a copy of a stored folder's data in place of its own."""
    await venue.stop()
    shutil.rmtree(venue.data)
    shutil.copytree(folder / "data", venue.data, ignore=shutil.ignore_patterns(*leave_out))


async def make(scratch, folder):
    venue, sessions = Venue(scratch), {}
    await venue.restart(**SETTINGS)
    await play(venue, FIRST_DAY)
    for arguments in ["status"], ["add-series", "XYZ271217C00060000"]:
        assert (await venue.ctl(*arguments)).exit_code == 0
    first, _ = await venue.whole_stream("BRKA")
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    await (await venue.client("SIP")).send(p.Away(SYMBOL))
    broker, reports = await FixPeer.log_on(venue, "BRKF"), []
    for message in BY_FIX:
        reports += await broker.ask(*message)
    broker.send("0")
    await broker.log_out()
    await play(venue, SECOND_DAY)
    second, _ = await venue.whole_stream("BRKA")
    for session in first, second:
        sessions[session] = await received(venue, session)
    await venue.close()
    store(folder, venue.data, sessions, {"next_out": broker.next_out, "reports": reports})


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        uvloop.run(make(Path(scratch), Path(__file__).with_name(f"format-{FORMAT_VERSION}")))
