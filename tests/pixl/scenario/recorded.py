"""What a recorded day and its scenario must have in common."""

from msgspec import structs

from pixl_engine.messages import events

# An earlier release's trades lack these, and a scenario's times count from its own start.
_SET_ASIDE = {"at": 0, "taker": None, "buy_account": None, "sell_account": None}


def trades_in(steps):
    """Each trade, and the number of each of the day's own trades that was broken."""
    trades, broken = {}, []
    for event in (event for step in steps for event in step.events):
        if type(event) is events.Trade:
            trades[event.trade] = structs.replace(event, **_SET_ASIDE)
        elif type(event) is events.Broken and event.original.trade in trades:
            broken.append(event.original.trade)
    return list(trades.values()), broken
