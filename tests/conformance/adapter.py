"""Puts `tracebook-conformance`'s events to the engine, as one firm's customer orders.

It only translates. Trades and rejects are the engine's events, and the queues are its saved state.
The suite's conventions differ from ours in four ways:

- Its sizes are fractions, so each is scaled to whole contracts.
- It rounds a price to the tick, where we would reject it (B3).
- Its replace always loses priority, where ours may keep it (B2).
- Its ids belong to one symbol and may be used again, where ours last for the day.
"""

from fractions import Fraction

from tracebook.conformance import (
    BookSnapshot,
    BookState,
    EngineMetadata,
    Observation,
    Outcome,
    RestingOrder,
    TradeFill,
    canonical_decimal,
)

from pixl_engine.exchange import Exchange
from pixl_engine.messages.commands import Cancel, MassCancel, Open, Order, Replace
from pixl_engine.messages.directives import ListSeries
from pixl_engine.messages.events import Rejected, Trade
from pixl_engine.messages.prices import DOLLAR, to_dollars
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import VENUE, Sender

# The suite makes its fractions by halving. Twelve halvings fill its twelve decimal places.
CONTRACTS_PER_UNIT = 2**12

REASONS = {
    "unknown_order": "ORDER_NOT_ACTIVE",
    "duplicate_id": "DUPLICATE_ORDER_ID",
    "bad_price": "INVALID_ORDER",
}


class Adapter:
    metadata = EngineMetadata("pixl", "checkout", "Python")

    def __init__(self, config):
        self._tick = round(config.tick_size * DOLLAR)
        self._series = {}  # by the suite's symbol
        self._ids = {}  # the latest that the engine took, by the suite's symbol and id
        self._exchange = Exchange()
        self._exchange.apply(Open(), VENUE, 0)

    def apply(self, event, index):
        outcome, trades = Outcome("applied"), []
        new_id = f"{event.order_id}/{index}"
        for command, sender in self._commands(event, new_id):
            for fact in self._exchange.apply(command, sender, index):
                if isinstance(fact, Rejected):
                    reason = REASONS.get(fact.reason, fact.reason.upper())
                    outcome = Outcome("rejected", reason, fact.text)
                elif isinstance(fact, Trade):
                    ids = _their_id(fact.buy_id), _their_id(fact.sell_id)
                    trades.append(TradeFill(event.symbol, *ids, *_amounts(fact.price, fact.qty)))
        if outcome.status == "applied" and event.op != "cancel":
            self._ids[event.symbol, event.order_id] = new_id
        state = self.snapshot()
        return Observation(index, outcome, tuple(trades), state.digest(), state.order_count)

    def snapshot(self):
        books = []
        for symbol in sorted(self._series):
            sides = {"buy": [], "sell": []}
            for order in self._resting(symbol):
                amounts, owner = _amounts(order.price, order.leaves), int(order.sender.user)
                sides[order.side].append(RestingOrder(_their_id(order.id), *amounts, owner))
            books.append(BookSnapshot(symbol, tuple(sides["buy"]), tuple(sides["sell"])))
        return BookState(tuple(books))

    def close(self):
        pass

    def _commands(self, event, new_id):
        sender = Sender("FIRM", str(event.owner))
        if event.op == "clear":
            return [(MassCancel(self._list(event.symbol)), sender)]
        id_ = self._ids.get((event.symbol, event.order_id), new_id)
        old = next((order for order in self._resting(event.symbol) if order.id == id_), None)
        if event.op == "new":
            terms = event.side.name.lower(), _contracts(event.quantity), "customer"
            symbol, price = self._list(event.symbol), self._price(event.price)
            return [(Order(id_ if old else new_id, symbol, *terms, price), sender)]
        if event.op == "cancel" or old is None:  # it is for the engine to say that it has gone
            return [(Cancel(id_), sender)]
        return [(command, old.sender) for command in self._change(event, old, new_id)]

    def _change(self, event, old, new_id):
        filled = old.qty - old.leaves
        if event.op == "reduce":
            leaves = old.leaves - _contracts(event.quantity)
            return [
                Replace(old.id, new_id, old.price, filled + leaves) if leaves else Cancel(old.id)
            ]
        price = old.price if event.price is None else self._price(event.price)
        leaves = old.leaves if event.quantity is None else _contracts(event.quantity)
        if price == old.price and leaves <= old.leaves:  # a member would have to enter it anew
            return [Cancel(old.id), Order(new_id, old.symbol, old.side, leaves, "customer", price)]
        return [Replace(old.id, new_id, price, filled + leaves)]

    def _list(self, symbol):
        if symbol not in self._series:
            series = self._series[symbol] = f"XYZ271217C{len(self._series) + 1:05}000"
            self._exchange.apply(ListSeries([Listing(series, "XYZ")]), VENUE, self._exchange.now)
        return self._series[symbol]

    def _resting(self, symbol):
        series, books = self._series.get(symbol), self._exchange.save().books
        return next((book.resting for book in books if book.symbol == series), [])

    def _price(self, dollars):
        return round(Fraction(str(dollars)) * DOLLAR / self._tick) * self._tick


def _contracts(units):
    contracts = Fraction(units) * CONTRACTS_PER_UNIT
    assert contracts.denominator == 1, f"{units} is too fine a size to scale"
    return int(contracts)


def _amounts(price, contracts):
    return canonical_decimal(to_dollars(price)), canonical_decimal(contracts / CONTRACTS_PER_UNIT)


def _their_id(id_):
    return int(id_.partition("/")[0])
