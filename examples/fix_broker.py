"""A broker on QuickFIX: auction a customer's order to buy 100 calls, guaranteed at $1.02.

It needs `pip install quickfix-ssl`, and keeps its sequence numbers in ./fix-store.
Run it with: python examples/fix_broker.py HOST:PORT USER
The password comes from PIXL_PASSWORD or a prompt.
"""

import os
import queue
import subprocess
import sys
import uuid
from datetime import UTC, datetime
from getpass import getpass
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

try:
    import quickfix as fix
except ModuleNotFoundError:
    sys.exit("this example needs QuickFIX: pip install quickfix-ssl")

STORE = Path("fix-store")
# The venue's day, and so its numbering, starts at midnight in New York: 04:00 or 05:00 UTC.
SETTINGS = """\
[DEFAULT]
ConnectionType=initiator
FileStorePath={store}
DataDictionary={store}/PIXL42.xml
StartTime={midnight}
EndTime={midnight}
HeartBtInt=30
ReconnectInterval=1
[SESSION]
BeginString=FIX.4.2
SenderCompID={user}
TargetCompID=PHLX
SocketConnectHost={host}
SocketConnectPort={port}
"""


class Broker(fix.Application):  # type: ignore[misc]
    """QuickFIX calls these on a thread of its own."""

    def __init__(self, password: str) -> None:
        super().__init__()
        self.password = password
        self.sessions: queue.Queue[Any] = queue.Queue()
        self.reports: queue.Queue[dict[str, str]] = queue.Queue()

    def onCreate(self, session: Any) -> None:
        pass

    def onLogon(self, session: Any) -> None:
        self.sessions.put(session)

    def onLogout(self, session: Any) -> None:
        pass

    def toAdmin(self, message: Any, session: Any) -> None:
        if message.getHeader().getField(35) == "A":
            message.setField(554, self.password)

    def fromAdmin(self, message: Any, session: Any) -> None:
        if message.isSetField(58):
            print(f"the venue says: {message.getField(58)}", file=sys.stderr)

    def toApp(self, message: Any, session: Any) -> None:
        pass

    def fromApp(self, message: Any, session: Any) -> None:
        self.reports.put(dict(pair.split("=", 1) for pair in str(message).split("\x01")[:-1]))


def pixl_pair(customer_id: str, firm_id: str) -> Any:
    message = fix.Message()
    message.getHeader().setField(35, "E")
    for tag, value in {9373: "P", 9371: "2", 9372: "1.02"}.items():  # PIXL, with a single stop
        message.setField(tag, value)
    both = {55: "XYZ", 541: "20271217", 201: "1", 202: "50", 38: "100", 59: "3", 77: "O"}
    customer = {67: "1", 11: customer_id, 54: "1", 40: "1", 204: "0"}
    firm = {67: "2", 11: firm_id, 54: "2", 40: "2", 44: "1.02", 204: "1"}
    for order in customer, firm:
        group = fix.Group(73, 67)
        for tag, value in (order | both).items():
            group.setField(tag, value)
        message.addGroup(group)
    return message


def run_auction(broker: Broker) -> None:
    name = uuid.uuid4().hex[:8]  # a firm uses each id once
    session = broker.sessions.get(timeout=10)
    fix.Session.sendToTarget(pixl_pair(customer_id := f"{name}-customer", f"{name}-firm"), session)
    while True:
        if (report := broker.reports.get(timeout=10)).get("11") != customer_id:
            continue
        if "32" in report:
            print(f"the customer bought {report['32']} at {report['31']}")
        else:
            print(report.get("58") or f"auction {report['9370']} has started")
        if report["151"] == "0":
            return


def main(address: str, user: str) -> None:
    STORE.mkdir(exist_ok=True)
    dictionary = subprocess.check_output([sys.executable, "-m", "pixl", "fix-dictionary"])
    (STORE / "PIXL42.xml").write_bytes(dictionary)
    host, _, port = address.rpartition(":")
    today = datetime.now(ZoneInfo("America/New_York")).replace(hour=0, minute=0, second=0)
    midnight = f"{today.astimezone(UTC):%H:%M:%S}"
    text = SETTINGS.format(store=STORE, midnight=midnight, user=user, host=host, port=port)
    (STORE / "settings.cfg").write_text(text)
    broker = Broker(os.environ.get("PIXL_PASSWORD") or getpass())
    settings = fix.SessionSettings(str(STORE / "settings.cfg"))
    store = fix.FileStoreFactory(settings)
    initiator = fix.SocketInitiator(broker, store, settings)
    initiator.start()
    try:
        run_auction(broker)
    except queue.Empty:
        sys.exit(f"no answer from {address}: the venue's log says why it refused a logon")
    finally:
        initiator.stop()


if len(sys.argv) != 3:
    sys.exit(__doc__)
main(*sys.argv[1:])
