"""Quotes that move where they rest, and the book's own count of its top."""

from random import Random

import pytest

from pixl_engine.entry import quotes
from pixl_engine.messages import audit_events, events
from pixl_engine.messages.commands import Quotes
from pixl_engine.messages.directives import ShowTops
from tests.engine.desk import OTHER_SYMBOL, SYMBOL, Desk

MAKERS = ["MM1", "MM2", "MM3", "MM4"]
SPREAD = f"+1 {SYMBOL} -1 {OTHER_SYMBOL}"
seeds = pytest.mark.parametrize("seed", range(10))


def quoting_day(seed):
    """Give the desk after each command."""
    rng, desk = Random(seed), Desk(seed=seed)
    desk.send("", ShowTops(True))

    def a_quote():
        bid = rng.choice([96, 97, 97, 98, 98, 99, 101])
        sizes = [rng.choice([0, 5, 5, 10, 10, 10, 20, 20, 30]) for _ in "ba"]
        market = bid, sizes[0], max(bid + 1, rng.choice([99, 101, 102, 102, 103, 103])), sizes[1]
        return desk.quote_command(*market, rng.choice([SYMBOL, OTHER_SYMBOL]))

    for number in range(800):
        roll, side, maker = rng.random(), rng.choice(["buy", "sell"]), rng.choice(MAKERS)
        if roll < 0.5:
            desk.send(f"{maker}/{rng.choice('AB')}", a_quote())
        elif roll < 0.75:
            desk.send(maker, Quotes(f"Q{number}", [a_quote() for _ in range(3)]))
        elif roll < 0.87:
            capacity = rng.choice(["customer", "market_maker"])
            desk.order(maker, side, rng.randint(1, 25), rng.randint(97, 103), capacity)
        elif roll < 0.9:
            desk.order("BRK", side, 3, rng.randint(-3, 3), symbol=SPREAD)
        elif roll < 0.97:
            desk.pixl(30, rng.randint(99, 102), id=f"A{number}", contra_id=f"I{number}")
        else:
            desk.wait(ms=1000)
        yield desk


@seeds
@pytest.mark.interpreted
def test_moving_a_quote_gives_what_removing_and_adding_it_would(seed, monkeypatch):
    replace_side, moved = quotes._replace_side, []

    def never_moving(venue, new, side, sender, price, qty, only_rests):
        moved.append(only_rests and sender.firm in side.quotes)
        return replace_side(venue, new, side, sender, price, qty, False)

    *_, quick = quoting_day(seed)
    monkeypatch.setattr(quotes, "_replace_side", never_moving)
    *_, plain = quoting_day(seed)
    assert quick.events == plain.events
    assert quick.player.exchange.has_state(plain.player.exchange.save())
    assert sum(moved) > 100
    assert quick.seen(audit_events.RivalEntered)


@seeds
def test_the_top_that_is_shown_is_the_best_of_all_that_rests(seed):
    shown, read = {}, 0
    for desk in quoting_day(seed):
        for top in (event for event in desk.events[read:] if isinstance(event, events.Top)):
            for side, price, qty in ("buy", top.bid, top.bid_qty), ("sell", top.ask, top.ask_qty):
                if price is not None:
                    shown[top.symbol, side] = price, qty
        read = len(desk.events)
        for (symbol, side), top in shown.items():
            exchange = desk.player.exchange
            orders = [one for m in exchange._venue.members.values() for _, one in m.open.items()]
            resting = [
                *exchange.find_book(symbol).side(side).quotes.values(),
                *(
                    one
                    for one in orders
                    if (one.kind, one.symbol, one.side) == ("order", symbol, side)
                ),
            ]
            best = (max if side == "buy" else min)((one.price for one in resting), default=0)
            assert top == (best, sum(one.leaves for one in resting if one.price == best))
    assert len(shown) == 4
