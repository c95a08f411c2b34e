"""Real QuickFIX goes through the whole checklist, with the settings that the sandbox wrote."""

import os
import subprocess
import sys
from contextlib import contextmanager
from threading import Timer

import pytest

from pixl import Sandbox
from tests.fix import CALL, CALL_LEG, STOCK_LEG, Received, legs, new_order, pair
from tests.venue import ROOT

pytestmark = pytest.mark.slow

HIGHER_CALL_LEG = CALL_LEG.replace("612=50", "612=55")


class Engine:
    def __init__(self, process):
        self._process = process
        self.wait_for({35: "logged on"})

    def ask(self, kind, fields, wanted):
        """Send a message, and give the first that then comes with the `wanted` fields."""
        print(f"35={kind}|{fields}", file=self._process.stdin, flush=True)
        return self.wait_for(wanted)

    def wait_for(self, wanted):
        while line := self._process.stdout.readline():
            fields = (field.split("=", 1) for field in line.split("|")[:-1])
            message = Received({int(tag): value for tag, value in fields})
            assert message[35] not in "3j9", line
            assert message.get(150) != "8", line
            if wanted.items() <= message.items():
                return message
        raise AssertionError(f"QuickFIX ended before {wanted}")


@contextmanager
def quickfix(venue, user):
    """The engine ends with no Logout, as in a crash."""
    command = sys.executable, ROOT / "tests/gateway/fix/initiator.py", venue.quickfix[user]
    environment = {**os.environ, "PIXL_PASSWORD": venue.password(user)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment, **pipes) as process:
        (guard := Timer(60, process.kill)).start()
        try:
            yield Engine(process)
        finally:
            guard.cancel()


def complex_pair(id_, first, second, stop, matching):
    orders = f"67=1|11={id_}|38=10|40=1|204=0|67=2|11=I{id_}|38=10|40=2|44=-{stop}|204=1"
    return f"9373=P|{matching}|73=2|{orders}|{legs(first, second)}"


def complex_response(id_, auction, first, second, price):
    return f"11={id_}|38=5|40=2|44=-{price}|204=5|9373=P|9370={auction}|{legs(first, second)}"


def test_a_broker_and_a_maker_do_the_whole_checklist_by_fix(tmp_path):
    with Sandbox(tmp_path):
        pass
    config, user = tmp_path / "pixl.toml", 'name = "MM1A"\n'
    config.write_text(config.read_text().replace(user, f"{user}liquidity_flag = true\n"))
    with Sandbox(tmp_path) as venue:
        with quickfix(venue, "BRKA") as broker, quickfix(venue, "MM1A") as maker:
            broker.ask("E", pair(), {11: "I", 150: "0"})
            maker.ask("D", new_order("R1", 2, 10, "0.99", "204=5|9373=P"), {11: "R1"})
            maker.ask("D", new_order("R2", 2, 10, "0.98", "204=5|9373=P"), {11: "R2"})
            maker.ask("F", "11=C|41=R2", {150: "4"})
            improved = new_order("I2", 2, 100, "1.01", "204=1|9371=2|9372=1.01")
            broker.ask("G", f"41=I|{improved}", {150: "5"})
            assert maker.wait_for({11: "R1", 150: "2"}).only(32, 31, 9882) == "10 0.99 A"

            spread = complex_pair(
                "S", (CALL_LEG, 1, 1), (HIGHER_CALL_LEG, 2, 1), "0.53", "9371=2|9372=-0.52"
            )
            auction = broker.ask("EB", spread, {11: "IS", 150: "0"})[9370]
            selling = (CALL_LEG, 2, 1), (HIGHER_CALL_LEG, 1, 1)
            maker.ask("AB", complex_response("R3", auction, *selling, "0.50"), {11: "R3"})
            buy_write = complex_pair("W", (STOCK_LEG, 1, 100), (CALL_LEG, 2, 1), "49.02", "9371=1")
            auction = broker.ask("EB", buy_write, {11: "IW", 150: "0"})[9370]
            selling = (STOCK_LEG, 2, 100), (CALL_LEG, 1, 1)
            maker.ask(
                "AB", complex_response("R4", auction, *selling, "49.00"), {11: "R4", 150: "0"}
            )
            broker.ask("D", new_order("B", price="0.50"), {11: "B"})
        assert not venue.checklist()["broker.resumed"]

        with quickfix(venue, "BRKA") as broker, quickfix(venue, "MM1A") as maker:
            assert broker.ask("H", f"11=B|{CALL}|54=1", {20: "3"}).only(39, 151) == "0 10"
            broker.ask("F", "11=C|41=B", {11: "C", 150: "4"})
            assert maker.ask("H", f"11=R1|{CALL}|54=2", {20: "3"}).only(39, 14) == "2 10"
        assert [name for name, is_done in venue.checklist().items() if not is_done] == []
