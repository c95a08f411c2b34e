"""Drives the engine from tests. Prices are in cents.

Tests are written for a PIXL Order to buy, in a market near $1. A mirrored desk turns every side
and reflects every price about $1 on the way in, and turns them back on the way out, so the same
test proves the rule for a sell.
"""

from decimal import Decimal
from itertools import count

from pixl.scenario.player import Player
from pixl.scenario.venue_lines import Setup
from pixl_engine.messages import commands, events
from pixl_engine.messages.controls import Controls
from pixl_engine.messages.directives import SetControls
from pixl_engine.messages.vocabulary import MILLISECOND, OPPOSITE

SYMBOL = "XYZ271217C00050000"
OTHER_SYMBOL = "XYZ271217P00050000"


def rejected(reason):
    return [("rejected", reason)]


class Desk:
    """Each call gives its events in brief. Acknowledgements are left out, so `[]` is "taken"."""

    symbol = SYMBOL
    stock_firms = ()

    def __init__(self, mirrored=False, **setup):
        self.mirrored = mirrored
        self.events = []
        self.set_up(**setup)
        self._ids = count(1)

    def set_up(self, **setup):
        self._controls = {}
        self.player = Player(Setup(**setup), self.stock_firms)

    def price(self, cents):
        if cents is None:
            return None
        return int(Decimal(str(200 - cents if self.mirrored else cents)) * 100)

    def cents(self, price):
        return price and (200 - price // 100 if self.mirrored else price // 100)

    def side(self, side):
        return OPPOSITE[side] if self.mirrored else side

    def send(self, firm, command):
        """A firm may be written `FIRM/USER`."""
        firm, _, user = firm.partition("/")
        return self._brief([self.player.send(firm, command, user)])

    def control(self, firm, **controls):
        self._controls = {**self._controls, firm: Controls(**controls)}
        return self.send("", SetControls(self._controls))

    def order(self, firm, side, qty, price, capacity="customer", *, id=None, **more):
        id = id or f"o{next(self._ids)}"
        symbol = more.pop("symbol", self.symbol)
        order = commands.Order(
            id, symbol, self.side(side), qty, capacity, self.price(price), **more
        )
        return self.send(firm, order)

    def quote_command(self, bid, bid_qty, ask, ask_qty, symbol=SYMBOL, id=None):
        sides = [(self.price(bid), bid_qty), (self.price(ask), ask_qty)]
        buy, sell = reversed(sides) if self.mirrored else sides
        return commands.Quote(symbol, *buy, *sell, id)

    def quote(self, firm, *market, **more):
        return self.send(firm, self.quote_command(*market, **more))

    def away(self, bid, ask):
        prices = (ask, bid) if self.mirrored else (bid, ask)
        return self.send("SIP", commands.Away(SYMBOL, *map(self.price, prices)))

    def replace(self, firm, id, new_id, price, qty):
        return self.send(firm, commands.Replace(id, new_id, self.price(price), qty))

    def cancel(self, firm, id):
        return self.send(firm, commands.Cancel(id))

    def cross(self, qty, price, id="X", contra_id="Y", **more):
        terms = self.symbol, self.side("buy"), qty, self.price(price)
        return self.send("BRK", commands.Cross(id, contra_id, *terms, **more))

    def pixl(self, qty=100, stop=None, nwt=None, price=None, **more):
        fields = {
            "id": "A",
            "contra_id": "I",
            "symbol": self.symbol,
            "capacity": "customer",
            "contra_capacity": "broker_dealer",
            **more,
        }
        prices = {"stop": self.price(stop), "nwt": self.price(nwt), "price": self.price(price)}
        return self.send("BRK", commands.Pixl(side=self.side("buy"), qty=qty, **prices, **fields))

    def improve(self, stop=None, nwt=None, auto_match=None, id="I", firm="BRK", new_id=None):
        prices = self.price(stop), self.price(nwt)
        return self.send(firm, commands.Improve(id, *prices, auto_match, new_id))

    def respond(
        self, firm, qty, price, capacity="market_maker", *, id=None, side="sell", auction=1, **more
    ):
        id = id or f"r{next(self._ids)}"
        response = commands.Response(
            id, auction, self.side(side), self.price(price), qty, capacity, **more
        )
        return self.send(firm, response)

    def wait(self, ms=0, ns=0):
        return self._brief(self.player.wait_until(self.player.now + ms * MILLISECOND + ns))

    def finish(self):
        """Let the auction run out, and give its fills: price, firm, size and basis."""
        self._brief(self.player.run_out())
        seller = f"{self.side('sell')}_firm"
        return [
            (self.cents(trade.price), getattr(trade, seller), trade.qty, trade.basis)
            for trade in self.seen(events.Trade)
            if trade.auction
        ]

    def shares(self):
        """The same, as each firm's total."""
        totals = {}
        for _, firm, qty, _ in self.finish():
            totals[firm] = totals.get(firm, 0) + qty
        return totals

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def reject_text(self):
        return self.seen(events.Rejected)[-1].text

    def _brief(self, steps):
        new = [event for step in steps for event in step.events]
        self.events += new
        return [brief for event in new if (brief := self._brief_of(event))]

    def _brief_of(self, e):
        match e:
            case events.Rejected():
                return ("rejected", e.reason)
            case events.Cancelled():
                return ("cancelled", e.id, e.qty, e.reason)
            case events.Trade():
                parties = (e.sell_firm, e.buy_firm) if self.mirrored else (e.buy_firm, e.sell_firm)
                return ("trade", self.cents(e.price), e.qty, *parties)
            case events.Pan():
                return ("pan", self.cents(e.stop))
            case events.AuctionEnded():
                return ("ended", e.reason)
        return None
