"""The jobs that are only commands: what must rest beforehand, what is sent, and what must come."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, islice
from math import isqrt
from random import Random
from typing import Final, NamedTuple

from benchmarks.workload import SYMBOL, more_series, quote_in
from pixl import (
    Close,
    Command,
    KillSwitch,
    MassCancel,
    OpenOrders,
    Order,
    Pixl,
    Protect,
    Quote,
    Quotes,
)
from pixl_engine.messages.checks import MAX_BULK
from pixl_engine.messages.prices import DOLLAR, PENNY

BROKER: Final = "BRKA"
MAKER: Final = "MM1A"
DEALER: Final = "MM2A"
OPERATOR: Final = "OPS"

# How many reports of each kind. A kind is a report's type, or a cancel's or a reject's reason.
Expected = Mapping[str, int]


class Job(NamedTuple):
    series: list[str]  # besides those of `pixl init`
    before: Mapping[str, Sequence[Command]]  # by user, and not timed
    user: str
    commands: Sequence[Command]
    reports: Mapping[str, Expected]  # by user
    trades: int = 0


def in_bulk(quotes: Iterable[Quote]) -> list[Quotes]:
    every = list(quotes)
    starts = range(0, len(every), MAX_BULK)
    return [Quotes("Q", every[start : start + MAX_BULK]) for start in starts]


def quoted(series: Iterable[str]) -> list[Quotes]:
    rng = Random(1)
    return in_bulk(quote_in(symbol, rng) for symbol in series)


def _spread(number: int, bought: str, sold: str, price: int) -> Order:
    return Order(f"{number}", f"+1 {bought} -1 {sold}", "buy", 1, "customer", price)


def _quoting(series: list[str], pairs: Iterable[tuple[str, str]], moved: list[str]) -> Job:
    """Each pair's spread is worth about nothing, and has a resting bid a dollar under that."""
    orders = [_spread(number, *pair, -DOLLAR) for number, pair in enumerate(pairs)]
    before: dict[str, Sequence[Command]] = {MAKER: quoted(series), BROKER: orders}
    bulks = quoted(moved)
    return Job(series, before, MAKER, bulks, {MAKER: {"accepted": len(bulks)}})


def quotes_in_a_leg(strategies: int) -> Job:
    leg, *others = series = more_series(strategies + 1)
    return _quoting(series, ((leg, other) for other in others), [leg] * MAX_BULK)


def quotes_under_verticals(strategies: int) -> Job:
    """It takes the fewest series that have so many verticals: 142 for 10,011."""
    series = more_series((isqrt(8 * strategies) + 3) // 2)
    moved = [series[number % len(series)] for number in range(5 * MAX_BULK)]
    return _quoting(series, islice(combinations(series, 2), strategies), moved)


def market_move(strategies: int) -> Job:
    """Every series rises by a dollar. No spread changes, but every one must be looked at again."""
    job = quotes_under_verticals(strategies)
    bulks = in_bulk(Quote(one, 3 * DOLLAR, 10, 3 * DOLLAR + 10 * PENNY, 10) for one in job.series)
    return job._replace(commands=bulks, reports={MAKER: {"accepted": len(bulks)}})


def legging(orders: int) -> Job:
    """A bid in one leg lets every complex order buy the other from a pro-rata price."""
    bought, sold = series = more_series(2)
    offers = [Order(f"{n}", bought, "sell", 9, "broker_dealer", 2 * DOLLAR) for n in range(orders)]
    spreads = [_spread(number, bought, sold, DOLLAR) for number in range(orders)]
    bid = Order("bid", sold, "buy", orders, "customer", DOLLAR)
    reports = {
        BROKER: {"fill": 2 * orders},
        DEALER: {"fill": orders},
        MAKER: {"accepted": 1, "fill": orders},
    }
    return Job(series, {DEALER: offers, BROKER: spreads}, MAKER, [bid], reports, 2 * orders)


def _offers(prices: int) -> list[Order]:
    """One contract at each price from $1.00 up. Each is the best when it arrives."""
    return [
        Order(f"{n}", SYMBOL, "sell", 1, "customer", DOLLAR + n * PENNY)
        for n in reversed(range(prices))
    ]


def auction_at_many_prices(prices: int) -> Job:
    """The job is the auction's end. The offers come after its start, as they would bar its stop."""
    stop = DOLLAR + prices * PENNY
    pair = Pixl("A", "I", SYMBOL, "buy", prices, "customer", "broker_dealer", stop=stop)
    reports = {
        BROKER: {"fill": prices, "auction_ended": 1, "auction_result": 1},
        DEALER: {"fill": prices},
    }
    return Job([], {BROKER: [pair], DEALER: _offers(prices)}, BROKER, [], reports, prices)


def far_levels(prices: int) -> Job:
    """A thousand orders each make a new worst price."""
    offers = _offers(prices + 1_000)
    far, near = offers[999::-1], offers[1_000:]
    return Job([], {DEALER: near}, DEALER, far, {DEALER: {"accepted": len(far)}})


def sweep(prices: int) -> Job:
    order = Order("sweep", SYMBOL, "buy", prices, "customer", DOLLAR + prices * PENNY)
    reports = {BROKER: {"accepted": 1, "fill": prices}, DEALER: {"fill": prices}}
    return Job([], {DEALER: _offers(prices)}, BROKER, [order], reports, prices)


def resting(orders: int) -> tuple[list[str], dict[str, Sequence[Command]]]:
    """Give a thousand series, and the broker's bids in them, at ten prices in each."""
    series = more_series(1_000)
    places = (divmod(number, len(series)) for number in range(orders))
    bids = [
        Order(f"{turn}-{n}", series[n], "buy", 10, "customer", DOLLAR + turn % 10 * PENNY)
        for turn, n in places
    ]
    return series, {BROKER: bids}


def mass_cancel(orders: int) -> Job:
    reports = {BROKER: {"accepted": 1, "mass_cancel": orders}}
    return Job(*resting(orders), BROKER, [MassCancel(id="all")], reports)


def open_orders(orders: int) -> Job:
    reports = {BROKER: {"order_status": orders, "accepted": 1}}
    return Job(*resting(orders), BROKER, [OpenOrders("all")], reports)


def close(orders: int) -> Job:
    reports = {OPERATOR: {"accepted": 1}, BROKER: {"market_closed": orders}}
    return Job(*resting(orders), OPERATOR, [Close("close")], reports)


def kill_switch(count: int) -> Job:
    series = more_series(count)
    reports = {OPERATOR: {"accepted": 1}, MAKER: {"kill_switch": 2 * count}}
    return Job(series, {MAKER: quoted(series)}, OPERATOR, [KillSwitch("MM1", id="kill")], reports)


def protection(count: int) -> Job:
    series = more_series(count)
    before: list[Command] = [*quoted(series), Protect("XYZ", 1, id="protect")]
    order = Order("trip", series[0], "buy", 1, "customer", 3 * DOLLAR)
    reports = {
        BROKER: {"accepted": 1, "fill": 1},
        MAKER: {"fill": 1, "protection_tripped": 1, "protection": 2 * count},
    }
    return Job(series, {MAKER: before}, BROKER, [order], reports, trades=1)


def purged_price(orders: int) -> Job:
    """An order reaches the one price at which all that has just been cancelled still rests."""
    bids = [Order(f"{n}", SYMBOL, "buy", 1, "customer", DOLLAR) for n in range(orders)]
    offer = Order("offer", SYMBOL, "sell", 1, "customer", DOLLAR)
    reports = {BROKER: {"accepted": 2, "mass_cancel": orders}}
    return Job([], {BROKER: bids}, BROKER, [MassCancel(id="all"), offer], reports)
