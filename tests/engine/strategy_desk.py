"""A desk whose orders and auctions are in a strategy. Prices are in cents.

Tests are written for a buy of the canonical form. The `sell` desk turns every side and reflects
each leg's price about $3. The `backwards` desk writes each strategy with its legs in the reverse
order and direction, and so with the other side and negated prices.
"""

import pytest
from msgspec import structs

from pixl_engine.messages import commands, events
from pixl_engine.messages.vocabulary import OPPOSITE
from tests.engine.desk import Desk

A, B, C, D = (f"XYZ271217C000{strike}000" for strike in (50, 55, 60, 65))
STOCK = "XYZ"
_REFLECTION = 600
_LATER_PRICES = commands.Replace | commands.Improve


def written(legs):
    return " ".join(f"{ratio:+} {symbol}" for symbol, ratio in legs.items())


class StrategyDesk(Desk):
    stock_firms = ("BRK", "MM1", "MM2", "MM3", "BD1", "BD2", "CU1", "CU2")

    def __init__(self, way="buy", **setup):
        super().__init__(mirrored=way == "sell", **setup)
        self.backwards = way == "backwards"
        self._turned_ids = set()
        self.use({A: 1, B: -1})

    def use(self, legs):
        self.legs, self.symbol = legs, written(legs)

    def _reflect(self, cents, ratios):
        return _REFLECTION * ratios - cents if self.mirrored else cents

    def price(self, cents):
        return None if cents is None else round(100 * self._reflect(cents, sum(self.legs.values())))

    def cents(self, price):
        return None if price is None else self._reflect(price // 100, sum(self.legs.values()))

    def leg_quote(self, firm, symbol, bid, bid_qty, ask, ask_qty):
        sides = [(100 * self._reflect(bid, 1), bid_qty), (100 * self._reflect(ask, 1), ask_qty)]
        buy, sell = reversed(sides) if self.mirrored else sides
        return self.send(firm, commands.Quote(symbol, *buy, *sell))

    def leg_order(self, firm, symbol, side, qty, price, capacity="customer", id=None):
        terms = (self.side(side), qty, capacity, 100 * self._reflect(price, 1))
        return self.send(firm, commands.Order(id or f"o{next(self._ids)}", symbol, *terms))

    def leg_market(self, firm, symbol, market):
        """Set up a `markets.Market`. This is not for the `sell` desk."""
        away = (price and 100 * price for price in (market.away_bid, market.away_ask))
        self.send("SIP", commands.Away(symbol, *away))
        self.leg_quote(firm, symbol, *market.quote())

    def quote_legs(self, size=50):
        """For the default spread, this makes the cPBBO 90 bid and 110 offered."""
        self.leg_quote("MMA", A, 200, size, 210, size)
        self.leg_quote("MMB", B, 100, size, 110, size)

    def stock(self, bid, ask):
        return self.send("SIP", commands.Away(STOCK, *(round(100 * p) for p in (bid, ask))))

    def restrict(self, active=True):
        return self.send("SIP", commands.ShortSaleRestriction(STOCK, active))

    def send(self, firm, command):
        return super().send(firm, self._reversed(firm, command) if self.backwards else command)

    def _reversed(self, firm, c):
        changes = {}
        if (
            isinstance(c, commands.Order | commands.Pixl | commands.Cross)
            and c.symbol == self.symbol
        ):
            legs = {symbol: -ratio for symbol, ratio in reversed(self.legs.items())}
            changes = {"symbol": written(legs), "side": OPPOSITE[c.side]}
        elif not (isinstance(c, _LATER_PRICES) and (firm, c.id) in self._turned_ids):
            return c
        self._turned_ids |= {(firm, getattr(c, f, None)) for f in ("id", "contra_id", "new_id")}
        for field in "price", "stop", "nwt":
            if getattr(c, field, None) is not None:
                changes[field] = -getattr(c, field)
        return structs.replace(c, **changes)

    def finish(self):
        """The auction's fills. The trades in the legs' books count as one fill, with "legs"."""
        self._brief(self.player.run_out())
        fills = []
        for trade in self.seen(events.Trade):
            if units := trade.buy_part_of or trade.sell_part_of:
                fill = (self.cents(units.price), "legs", units.qty, trade.basis)
            else:
                seller = getattr(trade, f"{self.side('sell')}_firm")
                fill = (self.cents(trade.price), seller, trade.qty, trade.basis)
            if trade.auction and not (units and fills[-1:] == [fill]):
                fills.append(fill)
        return fills

    def cancels(self):
        return [(e.id, e.qty, e.reason) for e in self.seen(events.Cancelled)]

    def _brief_of(self, e):
        brief = super()._brief_of(e)
        if isinstance(e, events.Trade) and not e.legs:
            return (e.symbol, self._reflect(e.price // 100, 1), *brief[2:])
        return brief


# A test module imports these two, to use them in place of the fixtures for one series.
@pytest.fixture(params=["buy", "sell", "backwards"])
def desk(request):
    desk = StrategyDesk(request.param)
    desk.quote_legs()
    return desk


@pytest.fixture
def plain_desk():
    """With no market in the legs, for tests that have no mirror image."""
    return StrategyDesk()
