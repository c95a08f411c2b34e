"""A real QuickFIX initiator, which checks all that it gets against our dictionary."""

import subprocess
import sys
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from threading import Timer

import pytest

from tests.fix import CALL_LEG, PUT_LEG, Received, brief, legs, new_order, pair
from tests.processes import PIXL, Site, run
from tests.venue import ROOT

pytestmark = pytest.mark.slow

SETTINGS = """\
[DEFAULT]
ConnectionType=initiator
FileStorePath={folder}
UseDataDictionary=Y
DataDictionary={folder}/PIXL42.xml
ValidateUserDefinedFields=Y
StartTime={day_starts}
EndTime={day_starts}
HeartBtInt=30
[SESSION]
BeginString=FIX.4.2
SenderCompID={user}
TargetCompID=PHLX
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
"""
RELEASED = (ROOT / "tests/released/PIXL42.xml").read_text()
SERVE_WITH_DRIFT = """
import sys
from pixl.cli import main
from pixl_gateway.net.clock import SteadyClock

start, drift = SteadyClock.__init__, int(sys.argv.pop(1)) * 10**9

def start_off(clock):
    start(clock)
    clock._offset += drift

SteadyClock.__init__ = start_off
main()
"""
SELL = (
    '{"type": "order", "id": "S", "symbol": "XYZ271217C00050000", "side": "sell", "qty": 4, '
    '"capacity": "customer"}'
)


class Initiator:
    def __init__(self, site, user, *options, dictionary=None):
        folder, port = site.config.parent, site.ready["fix"].rpartition(":")[2]
        (folder / "PIXL42.xml").write_text(dictionary or run(*PIXL, "fix-dictionary").stdout)
        day_starts = f"{datetime.fromisoformat(site.ready['day_ends']).astimezone(UTC):%T}"
        settings = folder / f"{user}.cfg"
        settings.write_text(
            SETTINGS.format(folder=folder, user=user, port=port, day_starts=day_starts)
        )
        script = Path(__file__).with_name("initiator.py")
        self.process = site.start(
            sys.executable, script, settings, *options, user=user, stdin=subprocess.PIPE
        )
        assert self.take(1)[0][35] == "logged on"

    def send(self, kind, fields):
        print(f"35={kind}|{fields}", file=self.process.stdin, flush=True)

    def take(self, count):
        (guard := Timer(30, self.process.kill)).start()
        lines = [self.process.stdout.readline() for _ in range(count)]
        guard.cancel()
        assert all(lines), (lines, self.process.stderr.read())
        pairs = ((field.split("=", 1) for field in line.split("|")[:-1]) for line in lines)
        return [Received({int(tag): value for tag, value in message}) for message in pairs]


def test_auctions_an_improved_stop_and_fills_that_were_missed_in_a_crash(site):
    broker, maker = Initiator(site, "BRKA"), Initiator(site, "MM1A")
    broker.send("E", pair())
    broker.send("G", f"41=I|{new_order('I2', 2, 100, '1.01', '204=1|9371=2|9372=1.01')}")
    assert brief(broker.take(4), 11, 150) == ["A 0", "I 0", "I2 E", "I2 5"]
    maker.send("D", new_order("R", 2, 30, "1.00", "204=5|9373=P|9370=1"))
    assert brief(maker.take(2), 150, 32, 31) == ["0 - -", "2 30 1.00"]
    assert brief(broker.take(4), 11, 150, 32, 31, 14) == [
        *("A 1 30 1.00 30", "A 2 70 1.01 100", "I2 1 70 1.01 70", "I2 4 - - 70")
    ]

    orders = "67=1|11=CA|50=BRK|38=10|40=1|204=0|67=2|11=CI|50=BRK|38=10|40=2|44=-2.00|204=1"
    straddle = [legs((CALL_LEG, side, 1), (PUT_LEG, side, 1)) for side in (1, 2)]
    broker.send("EB", f"9373=P|9371=2|9372=-2.00|73=2|{orders}|{straddle[0]}")
    assert brief(broker.take(2), 11, 150, 9370) == ["CA 0 2", "CI 0 2"]
    maker.send("AB", f"11=CR|38=10|40=2|44=-1.98|204=5|9373=P|9370=2|{straddle[1]}")
    assert brief(maker.take(3), 150, 654, 54) == ["0 - 1", "2 L1 2", "2 L2 2"]
    *fills, rest = broker.take(3)
    assert sum(round(100 * float(fill[31])) for fill in fills) == 198
    assert brief([*fills, rest], 11, 150, 442) == ["CA 2 2", "CA 2 2", "CI 4 3"]

    site.send("OPS", '{"type": "bust", "trade": 1}')
    for message in ("F", "11=C|41=A"), ("D", new_order("G", more="204=0|59=1")), ("H", "11=A"):
        broker.send(*message)
    assert brief(broker.take(4), 35, 20, 39) == ["8 1 4", "9 - 4", "8 0 8", "8 3 4"]

    broker.send("D", new_order("B", price="0.90"))
    broker.send("E", pair().replace("11=A", "11=A3").replace("11=I", "11=I3"))
    assert brief(broker.take(3), 11) == ["B", "A3", "I3"]
    site.server.kill()
    site.server.wait()
    broker.process.stdin.close()  # the venue's next port will be another
    broker.process.wait()
    site.serve()
    assert site.send("MM2A", SELL).returncode == 0
    broker = Initiator(site, "BRKA")
    assert brief(broker.take(3), 43, 11, 32, 151) == ["Y A3 100 0", "Y I3 100 0", "Y B 4 6"]
    broker.send("F", "11=C2|41=B")
    assert brief(broker.take(1), 43, 150, 14) == ["- 4 4"]


def test_the_standards_fields_and_groups_as_quickfix_orders_them(site):
    broker = Initiator(site, "BRKA")
    extras = "15=USD|47=W|100=XPHL|207=XPHL|354=2|355=ok|376=C1|78=0"
    broker.send("D", f"347=UTF-8|{new_order('B', price='0.30000000000000004')}|{extras}")
    broker.send("F", f"11=C|41=B|40=2|44=0.3|{extras}")
    broker.send("D", f"{new_order('X')}|386=1|336=PRE")
    assert brief(broker.take(3), 150, 44, 47) == ["0 0.30 -", "4 0.30 -", "8 1.00 -"]
    broker.send("E", f"390=BID|433=1|{pair().replace('|77=', f'|{extras}|77=')}")
    assert brief(broker.take(2), 11, 150) == ["A 0", "I 0"]
    assert brief(broker.take(2), 11, 150) == ["A 2", "I 2"]
    leg = "|614=100|539=1|524=X|538=4"
    spread = legs((CALL_LEG + leg, 1, 1), (PUT_LEG + leg, 2, 1))
    parties = "453=2|448=P|452=1|448=Q|452=4"
    broker.send("AB", f"11=S|38=1|40=2|44=-5.5e-17|204=0|528=A|{parties}|{extras}|{spread}")
    assert brief(broker.take(1), 11, 150, 44) == ["S 0 0.00"]


@pytest.mark.parametrize("drift", [-3600, 3600])
def test_a_reset_no_heartbeats_and_an_expected_number_on_a_venue_that_has_drifted(tmp_path, drift):
    with ExitStack() as stack:
        site = Site(tmp_path / "venue", stack)
        serve = sys.executable, "-c", SERVE_WITH_DRIFT, str(drift), "serve"
        site.server = site.start(*serve, "--config", site.config)
        site.ready = site.await_log("ready")
        broker = Initiator(site, "BRKA", "bare", dictionary=RELEASED)
        broker.send("D", new_order("B"))
        [ack] = broker.take(1)
        sent_at, made_at = (datetime.strptime(ack[tag], "%Y%m%d-%H:%M:%S.%f") for tag in (52, 60))
        assert (made_at - sent_at).total_seconds() == drift

        broker.send("A", "98=0|108=0|141=Y")
        assert broker.take(1)[0][35] == "logged on"
        broker.send("D", new_order("B2", price="0.90"))
        assert brief(broker.take(1), 34, 11) == ["2 B2"]

        broker.process.stdin.close()
        broker.process.wait()
        assert site.send("MM2A", SELL).returncode == 0
        broker = Initiator(site, "BRKA", "bare", dictionary=RELEASED)
        assert brief(broker.take(1), 34, 43, 11, 32) == ["3 Y B 4"]
        broker.send("F", "11=C|41=B")
        assert brief(broker.take(1), 43, 150, 14) == ["- 4 4"]


def test_the_example_broker(site, tmp_path):
    example = sys.executable, ROOT / "examples/fix_broker.py", site.ready["fix"], "BRKA"
    done = run(*example, password=site.passwords["BRKA"], cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == "auction 1 has started\nthe customer bought 100 at 1.02\n"
