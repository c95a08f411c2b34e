"""An engine with many series, under the service's limit on what is done in one piece."""

from itertools import count

from pixl_engine.exchange import Exchange
from pixl_engine.messages import events
from pixl_engine.messages.commands import Order, Pixl, Quote
from pixl_engine.messages.controls import Controls
from pixl_engine.messages.directives import (
    AssignMakers,
    ListSeries,
    SetControls,
    SetHours,
    SetRules,
    ShowTops,
    StartDay,
    Tick,
)
from pixl_engine.messages.rules import RuleSettings
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import SECOND, VENUE, Sender
from tests.engine.at_once import with_limit

MOST = 10


def series(number):
    return f"XYZ271217C{1000 + 500 * number:08}"


class Large:
    """Prices are in cents. A firm may be written `FIRM/USER`."""

    def __init__(self, size, controls=(), **settings):
        self.exchange, self.now, self._ids = Exchange(), 0, count(1)
        self.symbols = [series(number) for number in range(size)]
        for directive in (
            with_limit(SetRules(RuleSettings(**settings).switches()), MOST),
            SetControls(
                {"MM1": Controls(), "MM2": Controls(), "BRK": Controls(), **dict(controls)}
            ),
            ShowTops(active=True),
            StartDay("LARGE", 1),
            ListSeries([Listing(symbol, "XYZ", "all_penny") for symbol in self.symbols]),
            AssignMakers("XYZ", ["MM1", "MM2"]),
            SetHours(0, None),
        ):
            self.send("", directive)
        self.slices()

    def send(self, firm, command):
        return self.exchange.apply(command, Sender(*firm.split("/")), self.now)

    def order(self, firm, symbol, side, qty, cents, capacity="customer"):
        return self.send(
            firm, Order(f"o{next(self._ids)}", symbol, side, qty, capacity, 100 * cents)
        )

    def quote(self, firm, symbol, bid=100, ask=110, qty=10):
        return self.send(firm, Quote(symbol, 100 * bid, qty, 100 * ask, qty))

    def quote_all(self, firm="MM1"):
        for symbol in self.symbols:
            self.quote(firm, symbol)

    def pixl(self, symbol, qty, stop):
        ids = f"a{next(self._ids)}", f"i{next(self._ids)}"
        pair = Pixl(*ids, symbol, "buy", qty, "customer", "broker_dealer", stop=100 * stop)
        assert of(events.Pan, self.send("BRK", pair))

    def wait(self, seconds=1):
        self.now += seconds * SECOND
        return self.send("", Tick())

    def turn(self):
        """The events of one turn's slices."""
        apply = self.exchange.apply
        return [e for one in self.exchange.next_slices() for e in apply(one, VENUE, self.now)]

    def slices(self):
        seen = []
        while self.exchange.has_backlog:
            seen += self.turn()
        return seen


def of(kind, seen):
    return [event for event in seen if isinstance(event, kind)]
