"""A backtest: what would a simple way of responding have made on a recorded day?

It answers each auction in a single series for the whole size, some pennies better than the stop,
unless that would take it past the middle of the NBBO. Its edge is what its fills earned against
that middle, as it was when the auction began. The other members do not react to it.

Record a day with: pixl journal dump box/data --scenario > day.jsonl
Run it with: python examples/backtest.py day.jsonl
"""

import sys
from typing import Literal, NamedTuple

from pixl import (
    AuctionResult,
    Broken,
    Fill,
    GetNbbo,
    Nbbo,
    Pan,
    RejectedError,
    Response,
    Simulation,
    from_dollars,
)

PENNY, DOLLAR, SHARES = from_dollars("0.01"), from_dollars("1"), 100


class Score(NamedTuple):
    """How one way of responding did. `edge` is in dollars."""

    answered: int
    won: int
    lost_on_price: int
    contracts: int
    edge: float


def respond(simulation: Simulation, pan: Pan, pennies: int) -> float | None:
    """Respond if there is any edge in it, and then return the middle of the NBBO."""
    nbbo = simulation.send(GetNbbo("nbbo", [pan.symbol]))[0]
    if not isinstance(nbbo, Nbbo) or pan.stop is None or nbbo.bid is None or nbbo.ask is None:
        return None
    middle, sign = (nbbo.bid + nbbo.ask) / 2, 1 if pan.side == "buy" else -1
    price = pan.stop - sign * pennies * PENNY
    if sign * (price - middle) <= 0:
        return None
    side: Literal["buy", "sell"] = "sell" if pan.side == "buy" else "buy"
    try:
        simulation.send(
            Response(f"R{pan.auction}", pan.auction, side, price, pan.qty, "market_maker")
        )
    except RejectedError:
        return None
    return middle


def backtest(scenario: str, pennies: int) -> Score:
    simulation = Simulation("BACKTEST", scenario)
    middles: dict[int | None, float] = {}  # by auction
    fills: dict[int, Fill] = {}  # by trade
    lost_on_price = 0
    for message in simulation.run():
        if isinstance(message, Pan) and message.auction not in middles:
            if (middle := respond(simulation, message, pennies)) is not None:
                middles[message.auction] = middle
        elif isinstance(message, Fill):
            fills[message.trade] = message
        elif isinstance(message, Broken):
            del fills[message.trade]
        elif isinstance(message, AuctionResult):
            lost_on_price += message.lost_on == "price"
    edge = sum(fill.qty * abs(fill.price - middles[fill.auction]) for fill in fills.values())
    won, contracts = {fill.auction for fill in fills.values()}, sum(x.qty for x in fills.values())
    return Score(len(middles), len(won), lost_on_price, contracts, edge * SHARES / DOLLAR)


def main(scenario: str) -> None:
    scores = {pennies: backtest(scenario, pennies) for pennies in range(3)}
    print("Better by  Answered  Win rate  Lost on price  Contracts        Edge  Each")
    for pennies, (answered, won, lost_on_price, contracts, edge) in scores.items():
        win_rate, each = won / (answered or 1), edge / (contracts or 1)
        print(
            f"{pennies / 100:9.2f}  {answered:8,}  {win_rate:8.0%}  {lost_on_price:13,}"
            f"  {contracts:9,}  {f'${edge:,.2f}':>10}  ${each:.2f}"
        )


if len(sys.argv) != 2:
    sys.exit(__doc__)
try:
    main(sys.argv[1])
except ValueError as error:
    sys.exit(str(error))
