"""What must hold on any day with strategies. Each day is made from a seed, which names the test."""

from collections import Counter, defaultdict
from functools import cache
from random import Random

import pytest

from pixl_engine.matching import lifecycle
from pixl_engine.messages import events
from pixl_engine.messages.commands import Close, Halt, MassCancel, Resume
from pixl_engine.messages.symbols import is_strategy, parse_strategy
from pixl_engine.messages.vocabulary import SIGN
from tests.engine.markets import draw_market
from tests.engine.strategy_desk import STOCK, A, B, C, StrategyDesk

VALUE = {A: 200, B: 100, C: 50, STOCK: 5000}
STRATEGIES = [
    {A: 1, B: -1},
    {A: 1, B: -2},
    {A: 2, B: -3},
    {A: 1, B: -3, C: 2},
    {B: 1, C: 1},
    {STOCK: 100, B: -1},
    {STOCK: 200, A: -1, C: 2},
]
CAPACITIES = ["customer", "market_maker", "broker_dealer"]
FIRMS = ["MM1", "MM2", "BD1"]
legs_of = cache(parse_strategy)
seeds = pytest.mark.parametrize("seed", range(20))


def lots(symbol, ratio):
    return ratio // 100 if symbol == STOCK else ratio


class WatchedDesk(StrategyDesk):
    """Looks into the books after each command, and at the markets at each complex trade."""

    def __init__(self, way, seed, **setup):
        super().__init__(way, seed=seed, **setup)
        self.venue = self.player.exchange._venue
        self.faults = []
        self.pricings = []

    def market(self, symbol):
        """A leg's bid and offer, from the resting interest itself."""
        if symbol == STOCK:
            nbbo = self.venue.directory.underlyings[STOCK].nbbo
            return nbbo.bid, nbbo.ask
        bids, asks = ([one.price for one in self.resting(symbol, side)] for side in SIGN)
        return max(bids, default=None), min(asks, default=None)

    def _read_resting(self, symbol, side):
        book = self.venue.books.get(symbol) or self.venue.complex_books.get(symbol)
        return book.side(side).resting() if book else []

    def look_again(self):
        """The checks ask for the same sides many times, so each is read once for each look."""
        self.resting = cache(self._read_resting)

    def trade(self, *terms):
        """Stands in for the class `Trade`, which even compiled code looks up at each call."""
        event = events.Trade(*terms)
        if is_strategy(event.symbol):
            self.look_again()
            markets = {leg: self.market(leg) for _, leg, _ in parse_strategy(event.symbol)}
            is_restricted = self.venue.directory.underlyings[STOCK].short_sale_restricted
            self.pricings.append((markets, is_restricted))
        return event

    def _brief(self, steps):
        briefs = super()._brief(steps)
        if self.backwards:  # its events are compared with those of a day that was looked into
            return briefs
        self.look_again()
        for symbol in [*self.venue.books, *self.venue.complex_books]:
            bid, ask = self.market(symbol)
            if bid is not None and ask is not None and bid >= ask:
                self.faults.append(f"{symbol} is crossed")
        for symbol, book in self.venue.complex_books.items():
            is_empty = not any(self.resting(symbol, side) for side in SIGN)
            if is_empty and symbol not in self.venue.auction_in:
                self.faults.append(f"{symbol} is idle, and still watched")
            if not book.strategy.stock_lots and not book.strategy.halted_leg():
                self.faults += [f"{symbol} can leg" for side in SIGN if self.can_leg(symbol, side)]
        return briefs

    def can_leg(self, symbol, side):
        net = 0
        for ratio, leg, _ in legs_of(symbol):
            buys = SIGN[side] * ratio > 0
            best = self.market(leg)[buys]
            offers = self.resting(leg, "sell" if buys else "buy")
            if sum(one.leaves for one in offers if one.price == best) < abs(ratio):
                return False
            net += ratio * best
        return any(SIGN[side] * (order.price - net) >= 0 for order in self.resting(symbol, side))


def act(desk, rng, number, auctions):
    roll, firm, side = rng.random(), rng.choice(FIRMS), rng.choice(["buy", "sell"])
    leg, qty, capacity = rng.choice([A, B, C]), rng.randint(1, 12), rng.choice(CAPACITIES)
    id_, earlier = f"O{number}", f"O{number - rng.randint(1, 12)}"
    auction = len(auctions) - rng.randint(0, 1)
    desk.use(auctions[auction - 1] if roll > 0.7 and auction > 0 else rng.choice(STRATEGIES))
    net = sum(lots(*pair) * VALUE[pair[0]] for pair in desk.legs.items()) + rng.randint(-5, 5)
    mark = rng.choice(["short", "short", "exempt", None])
    stock = {"qct": True, "short_sale": mark if side == "sell" else None}
    if roll < 0.05:
        for owner in FIRMS:
            desk.send(owner, MassCancel(leg))
        desk.leg_market(firm, leg, draw_market(rng, VALUE[leg]))
    elif roll < 0.17:
        bid = VALUE[leg] + rng.randint(-4, 1)
        desk.leg_quote(firm, leg, bid, rng.randint(0, 20), bid + rng.randint(1, 6), qty)
    elif roll < 0.25:
        price = VALUE[leg] - SIGN[side] * rng.randint(-1, 4)
        desk.leg_order(firm, leg, side, qty, price, capacity, id_)
    elif roll < 0.42:
        price = rng.choice([net] * 8 + [net + SIGN[side] * 100, None])
        desk.order(firm, side, qty, price, capacity, id=id_, **stock)
    elif roll < 0.48:
        desk.cancel(firm, earlier)
    elif roll < 0.51:
        if (old := desk.venue.members[firm].open.get(earlier)) is not None:
            desk.replace(firm, earlier, id_, old.price // 100 + rng.randint(-3, 3), qty)
    elif roll < 0.54:
        bid = VALUE[STOCK] + rng.randint(-5, 3)
        desk.stock(bid, bid + rng.randint(0, 4))
        desk.restrict(rng.random() < 0.8)
    elif roll < 0.545:
        desk.send("OPS", Halt(leg))
        desk.leg_quote(firm, C, 50, 5, 51, 5)
        desk.send("OPS", Resume(leg))
    elif roll < 0.57:
        desk.wait(ms=400)
    elif roll < 0.58:
        desk.cross(qty, net, id_, f"X{number}", qct=True, contra_short_sale=mark)
    elif roll < 0.7:
        mode = rng.choice([{}, {"nwt": net - 2}, {"auto_match": True}, {"surrender": True}])
        ids = {"id": id_, "contra_id": f"I{len(auctions) + 1}", "contra_short_sale": mark}
        if desk.pixl(4 * qty, net, qct=True, **mode, **ids)[0][0] == "pan":
            auctions.append(desk.legs)
    elif roll < 0.72:
        desk.improve(stop=net, id=f"I{auction}")
    else:
        desk.respond(
            firm, qty, net - 3, capacity, id=id_, auction=auction, qct=True, short_sale=mark
        )


@cache
def random_day(seed, way="buy"):
    rng, desk, auctions = Random(seed), WatchedDesk(way, seed), []
    desk.stock(4998, 5002)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lifecycle, "Trade", desk.trade)
        for number in range(1200):
            act(desk, rng, number, auctions)
        desk.send("OPS", Close())
    return desk


def complex_trades(day):
    """Each with its legs' markets, and whether the restriction was on."""
    trades = [trade for trade in day.seen(events.Trade) if trade.legs]
    assert len(trades) > 30
    return [(trade, *state) for trade, state in zip(trades, day.pricings, strict=True)]


@seeds
def test_leg_prices_add_up_exactly_in_whole_units(seed):
    for trade, *_ in complex_trades(random_day(seed)):
        sizes = Counter()
        for leg in trade.legs:
            sizes[leg.symbol] += SIGN[leg.side] * leg.qty
        assert sizes == {s: ratio * trade.qty for ratio, s, _ in parse_strategy(trade.symbol)}
        paid = sum(SIGN[x.side] * lots(x.symbol, x.qty) * x.price for x in trade.legs)
        assert paid == trade.price * trade.qty


@seeds
def test_legs_lie_within_their_markets_whenever_the_net_price_does(seed):
    for trade, markets, _ in complex_trades(random_day(seed)):
        is_inside = True
        for side in SIGN:
            legs = parse_strategy(trade.symbol)
            bounds = {s: (bid or 100, ask) for s, (bid, ask) in markets.items()}  # C2
            prices = [bounds[s][SIGN[side] * ratio < 0] for ratio, s, _ in legs]
            if None not in prices:
                net = sum(lots(s, r) * p for (r, s, _), p in zip(legs, prices, strict=True))
                is_inside = is_inside and SIGN[side] * (trade.price - net) >= 0
        assert is_inside or trade.auction  # C9
        for leg in trade.legs if is_inside else ():
            bid, ask = markets[leg.symbol]
            assert (bid or 100) <= leg.price <= (ask or leg.price)


@seeds
def test_no_unit_is_ever_part_filled(seed):
    """Each set of trades in the legs' books makes up whole units, at their net price."""
    sets = defaultdict(list)
    for trade in random_day(seed).seen(events.Trade):
        for side in SIGN:
            if units := getattr(trade, f"{side}_part_of"):
                sets[id(units)].append((units, SIGN[side] * SIGN[units.side] * trade.qty, trade))
    assert len(sets) > 20
    for parts in sets.values():
        units, sizes = parts[0][0], Counter()
        for _, size, trade in parts:
            sizes[trade.symbol] += size
        assert sizes == {s: ratio * units.qty for ratio, s, _ in parse_strategy(units.symbol)}
        assert sum(size * trade.price for _, size, trade in parts) == units.price * units.qty
        numbers = [trade.trade for *_, trade in parts]
        assert numbers == list(range(numbers[0], numbers[0] + len(parts)))


@seeds
def test_no_book_is_left_crossed_or_within_its_legs_reach(seed):
    day = random_day(seed)
    assert day.faults == []
    assert not day.venue.complex_books_by_leg
    assert not any(member.open for member in day.venue.members.values())


@seeds
def test_the_pixl_order_fills_in_full_at_its_stop_or_better_unless_a_short_sale_fails(seed):
    day = random_day(seed)
    for end in day.seen(events.AuctionEnded):
        trades = [trade for trade in day.seen(events.Trade) if trade.auction == end.auction]
        fills = [t.buy_part_of or t.sell_part_of or t for t in trades]
        fills = list({id(fill): fill for fill in fills}.values())
        assert sum(fill.qty for fill in fills) + end.unfilled == end.qty
        assert end.symbol.split()[1] == STOCK or not end.unfilled
        prices = [fill.price for fill in fills] + [end.stop]
        assert prices == sorted(prices)


@seeds
def test_writing_the_legs_backwards_changes_nothing(seed):
    """But for the rejects' texts, which speak in the sender's terms."""
    backwards, forwards = (
        [(e.id, e.reason) if isinstance(e, events.Rejected) else e for e in day.events]
        for day in (random_day(seed, "backwards"), random_day(seed))
    )
    assert backwards == forwards


def restricted_short_sales(day):
    stock_trades = {part.trade: part for part in day.seen(events.StockTrade)}
    for trade, markets, is_restricted in complex_trades(day):
        assert (trade.trade in stock_trades) == (STOCK in markets)
        if is_restricted and STOCK in markets and stock_trades[trade.trade].short_sale == "short":
            yield stock_trades[trade.trade], markets[STOCK][0]


@seeds
def test_a_restricted_short_sale_never_prints_at_or_below_the_stocks_bid(seed):
    for part, bid in restricted_short_sales(random_day(seed)):
        assert min(leg.price for leg in part.legs) > bid


def test_the_random_days_reach_every_step_and_ending():
    days = [random_day(seed) for seed in range(20)]
    bases = Counter(trade.basis for day in days for trade in day.seen(events.Trade))
    ends = [end for day in days for end in day.seen(events.AuctionEnded)]
    cancels = Counter(cancel.reason for day in days for cancel in day.seen(events.Cancelled))
    assert len(bases) == 9
    assert min(bases.values()) > 10
    assert {end.reason for end in ends} == {"timer", "crossed", "halt", "close"}
    assert any(end.unfilled for end in ends)
    assert min(cancels["short_sale_restricted"], cancels["trade_through"]) > 20
    assert sum(len(list(restricted_short_sales(day))) for day in days) > 100
