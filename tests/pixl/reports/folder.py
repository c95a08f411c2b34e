"""A data folder whose days are scenarios, played from 09:30, and the commands that read it."""

import json
from datetime import datetime

from click.testing import CliRunner
from msgspec import structs

from pixl.cli import main
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.journal.formats import FORMAT_VERSION
from pixl.scenario.player import Player
from pixl.scenario.reader import read_scenario
from pixl_engine.messages.commands import Close, Open
from pixl_engine.messages.directives import EndDay, SetControls
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.times import EASTERN
from tests.venue import SYMBOL


def line(at, firm, type, **fields):
    return json.dumps({"at": at, "firm": firm, "type": type, **fields})


def away(at, bid, ask, symbol=SYMBOL):
    return line(at, "SIP", "away", symbol=symbol, bid=bid, ask=ask)


def order(at, firm, side, qty, price, capacity="customer", symbol=SYMBOL, **more):
    terms = {"symbol": symbol, "side": side, "qty": qty, "capacity": capacity, "price": price}
    return line(at, firm, "order", id=f"O{at}", **terms, **more)


def quote(at, firm, bid, ask, qty=10, symbol=SYMBOL):
    return line(at, firm, "quote", symbol=symbol, bid=bid, bid_qty=qty, ask=ask, ask_qty=qty)


def pixl(at, qty, stop, side="buy", capacity="customer", firm="BRK", symbol=SYMBOL, **more):
    terms = {"symbol": symbol, "side": side, "qty": qty, "stop": stop, "capacity": capacity}
    ids = {"id": f"A{at}", "contra_id": f"I{at}", "contra_capacity": "broker_dealer"}
    return line(at, firm, "pixl", **ids, **terms, **more)


def response(at, firm, auction, qty, price, side="sell", capacity="market_maker", **more):
    terms = {"auction": auction, "side": side, "qty": qty, "price": price, "capacity": capacity}
    return line(at, firm, "response", id=f"R{at}", **terms, **more)


def cross(at, account, contra_account, firm="BRK"):
    terms = {"symbol": SYMBOL, "side": "buy", "qty": 5, "price": 1.00}
    accounts = {"account": account, "contra_account": contra_account}
    return line(at, firm, "cross", id=f"X{at}", contra_id=f"Y{at}", **terms, **accounts)


def as_pixl(cross_line):
    """The same cross, sent as a `pixl` of two customers."""
    fields = json.loads(cross_line)
    customers = {"capacity": "customer", "contra_capacity": "customer"}
    return json.dumps(fields | {"type": "pixl", "stop": fields["price"], **customers})


class Folder:
    def __init__(self, path, version=FORMAT_VERSION):
        self.path, self.version = path, version

    def write(self, day, *lines, ends=True):
        """Gives the day's steps."""
        scenario = read_scenario("\n".join(lines), day)
        origin = int(datetime.fromisoformat(f"{day} 09:30").replace(tzinfo=EASTERN).timestamp())
        origin *= SECOND
        closes_at = scenario.setup.closes_at
        setup = structs.replace(scenario.setup, closes_at=closes_at and origin + closes_at)
        steps = []
        player = Player(setup, {one.firm for one in scenario.lines}, steps.append)
        firms = [step for step in steps if type(step.command) is SetControls]
        player.now = origin
        steps = [player.send("", Close()), *firms, player.send("", Open())]
        for at, firm, command, *_ in scenario.lines:
            steps += player.wait_until(origin + at)
            steps.append(player.send(firm, command))
        if ends:
            steps += [*player.run_out(), player.send("", EndDay())]
        journal = Journal(disk := Disk(self.path), day, self.version)
        for first in range(0, len(steps), 50):
            with journal.committing(journal.encode(steps[first : first + 50])):
                pass
        disk.close()
        return steps

    def run(self, *command, more=()):
        return CliRunner().invoke(main, [*command, str(self.path), *map(str, more)])

    def explain(self, *arguments):
        result = self.run("explain", more=arguments)
        assert result.exit_code == 0, result.output
        return result.stdout

    def report(self, name, *options):
        result = self.run("report", name, more=["--format", "json", *options])
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout, parse_float=str)
