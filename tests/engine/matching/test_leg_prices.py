"""C8, by example, and against a search of every way to price the legs. Prices are in cents."""

from collections import Counter
from itertools import product
from math import gcd
from random import Random

import pytest

from pixl_engine.matching.leg_prices import bars_short_sale, price_legs
from pixl_engine.messages.prices import Bbo
from pixl_engine.messages.vocabulary import SIGN, Leg
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.instruments import Series, Underlying
from pixl_engine.state.strategy import OptionLeg, Strategy


def strategy(*legs, restricted=False):
    """Each leg is a name, a ratio, a bid and an offer. The stock is `S`, in lots."""
    stock, lots, options = Underlying("S"), 0, []
    stock.short_sale_restricted = restricted
    for name, ratio, *market in legs:
        bid, ask = (price and round(100 * price) for price in market)
        if name == "S":
            lots, stock.nbbo = ratio, Bbo(bid, ask)
            continue
        book = SeriesBook(Series(name, stock, (100, 100)))
        book.bids.top, book.asks.top = bid or book.bids.top, -ask if ask else book.asks.top
        options.append(OptionLeg(ratio, book))
    return Strategy("", lots, options)


def priced(net, *legs, short=False):
    found = price_legs(strategy(*legs, restricted=short), 100 * net, short, "buy")
    return [(symbol, SIGN[side] * qty, price / 100) for symbol, side, price, qty in found]


A, B, STOCK = ("A", 1, 200, 210), ("B", -1, 100, 110), ("S", 1, 5000, 5005)


@pytest.mark.parametrize(
    ("net", "legs", "expected"),
    [
        (100, [A, B], [("A", 1, 205), ("B", -1, 105)]),
        (110, [A, B], [("A", 1, 210), ("B", -1, 100)]),
        (108, [A, B], [("A", 1, 209), ("B", -1, 101)]),
        # The one spare penny goes where it puts an option strictly inside its market.
        (91, [("A", 1, 200, 201), B], [("A", 1, 200), ("B", -1, 109)]),
        (4891, [STOCK, B], [("S", 100, 5000), ("B", -1, 109)]),
        (4904, [STOCK, B], [("S", 100, 5005), ("B", -1, 101)]),
        # No whole prices make it, so a leg is split.
        (
            71,
            [("A", 2, 200, 210), ("B", -3, 109, 110)],
            [("A", 1, 200), ("A", 1, 201), ("B", -3, 110)],
        ),
        (100, [("A", 2, 200, 210), ("B", -3, 100, 110)], [("A", 2, 206), ("B", -3, 104)]),
        # Outside the cPBBO: the stock first, then the options evenly, and never below a penny.
        (86, [A, B], [("A", 1, 198), ("B", -1, 112)]),
        (4880, [STOCK, B], [("S", 100, 4990), ("B", -1, 110)]),
        (4920, [STOCK, B], [("S", 100, 5020), ("B", -1, 100)]),
        (-115, [("S", 1, 3, 4), B], [("S", 100, 1), ("B", -1, 116)]),
        (218, [A, ("B", -1, 2, 4)], [("A", 1, 219), ("B", -1, 1)]),
        # A leg with no market takes what the others leave.
        (150, [("A", 1, None, None), B], [("A", 1, 255), ("B", -1, 105)]),
        (-7, [("A", 1, None, None), ("B", -1, None, None)], [("A", 1, 1), ("B", -1, 8)]),
        (9891, [("S", 2, 5000.5, 5001), B], [("S", 200, 5000.5), ("B", -1, 110)]),
    ],
)
def test_c8(net, legs, expected):
    assert priced(net, *legs) == expected


def test_c8_a_restricted_short_sale_gives_the_spare_penny_to_the_stock():
    assert priced(4891, STOCK, B, short=True) == [("S", 100, 5001), ("B", -1, 110)]


def test_c8_legs_keep_to_the_away_markets_where_they_can():
    spread = strategy(("A", 1, 100, 300), ("B", -1, None, None))
    for leg, (bid, ask) in zip(spread.options, [(280, 284), (180, 184)], strict=True):
        book = leg.book
        book.bids.set_away(100 * bid)
        book.asks.set_away(100 * ask)
    assert [price for _, _, price, _ in price_legs(spread, 10000, False, "buy")] == [28200, 18200]


def test_c8_the_widest_markets_and_the_largest_ratios_need_no_search():
    legs = [(name, (-1) ** n * (999 - n), 1, 9_999_999) for n, name in enumerate("ABCDEF")]
    assert sum(qty * price for _, qty, price in priced(12345, *legs)) == 12345


def random_legs(rng):
    while True:
        legs = []
        for name in rng.choice(["AB", "AB", "ABC", "SA", "SAB"]):
            ratio = rng.randint(1, 3) * (rng.choice([1, -1]) if legs else 1)
            bid = rng.randint(1, 6)
            legs.append((name, ratio, bid, bid + rng.randint(name != "S", 3)))
        if gcd(*(leg[1] for leg in legs)) == 1:
            return legs


def ways(leg):
    """Every pricing of one unit of a leg within its market, as a list of its contracts' prices."""
    _, ratio, bid, ask = leg
    size = abs(ratio)
    return [
        [total // size + (contract < total % size) for contract in range(size)]
        for total in range(size * bid, size * ask + 1)
    ]


def net_of(legs, pricing):
    return sum(
        sum(prices) * leg[1] // abs(leg[1]) for leg, prices in zip(legs, pricing, strict=True)
    )


def improves(legs, pricing, how):
    return any(
        name != "S" and how(bid < price < ask for price in prices)
        for (name, _, bid, ask), prices in zip(legs, pricing, strict=True)
    )


def improves_for(taker, legs, pricing):
    return any(
        name != "S" and (min(prices) < ask if SIGN[taker] * ratio > 0 else max(prices) > bid)
        for (name, ratio, bid, ask), prices in zip(legs, pricing, strict=True)
    )


@pytest.mark.parametrize("short", [False, True], ids=["free", "restricted"])
@pytest.mark.parametrize("seed", range(20))
def test_c8_agrees_with_a_search(seed, short):
    rng, seen = Random(seed), Counter()
    for _ in range(40):
        legs = random_legs(rng)
        subject = strategy(*legs, restricted=short)
        is_held = short and legs[0][0] == "S"
        possible = {}
        for pricing in product(*map(ways, legs)):
            allowed = possible.setdefault(net_of(legs, pricing), [])
            if not is_held or min(pricing[0]) > legs[0][2]:
                allowed.append(pricing)
        low, high = min(possible), max(possible)
        for net in range(max(low - 9, subject.least_price() // 100), high + 10):
            if net <= high:
                is_barred = is_held and not possible.get(net)
                assert bars_short_sale(subject, 100 * net) == is_barred
            if bars_short_sale(subject, 100 * net):
                continue
            taker = "buy" if seed % 2 else "sell"
            found = [Leg(*leg) for leg in price_legs(subject, 100 * net, short, taker)]
            pricing = [
                [
                    leg.price // 100
                    for leg in reversed(found)
                    if leg.symbol == name
                    for _ in range(leg.qty // (100 if name == "S" else 1))
                ]
                for name, *_ in legs
            ]
            assert [len(prices) for prices in pricing] == [abs(leg[1]) for leg in legs]
            assert net_of(legs, pricing) == net
            assert all(1 <= min(prices) >= max(prices) - 1 for prices in pricing)
            assert not is_held or min(pricing[0]) > legs[0][2]
            seen[low <= net <= high] += 1
            if low <= net <= high:
                assert tuple(pricing) in possible[net]
                for how in any, all:
                    can = any(improves(legs, other, how) for other in possible[net])
                    assert improves(legs, pricing, how) == can
                can = any(improves_for(taker, legs, other) for other in possible[net])
                assert improves_for(taker, legs, pricing) == can
                continue
            outside = [
                sum(max(bid - price, price - ask, 0) for price in prices)
                for (_, _, bid, ask), prices in zip(legs, pricing, strict=True)
            ]
            if not is_held:
                assert sum(outside) == max(low - net, net - high)
            if legs[0][0] == "S" and max(pricing[0]) > 1:
                assert not any(outside[1:])
    assert min(seen[True], seen[False]) > 100
