"""Complex orders that trade on arrival with their legs' own books."""

from benchmarks.costs import Cost
from benchmarks.flood import flood, framed, in_bursts, reports_in
from benchmarks.in_process import BROKER, MAKERS, open_exchange, play
from benchmarks.venue import Venue
from benchmarks.workload import more_series
from pixl import Fill, Order, Quote, Quotes
from pixl_engine.messages.checks import MAX_QTY
from pixl_engine.messages.events import Trade
from pixl_engine.messages.prices import DOLLAR


class Legging:
    """One maker quotes every leg, and each order buys or sells one unit through the market."""

    def __init__(self, count: int, legs: int) -> None:
        self._series, self._trades = more_series(legs), count * legs
        quotes = [Quote(leg, 19_500, MAX_QTY, 20_500, MAX_QTY) for leg in self._series]
        self._quotes = Quotes("Q", quotes)
        strategy = " ".join(f"{(-1) ** index:+} {leg}" for index, leg in enumerate(self._series))
        self._orders = [
            Order(
                f"{n}", strategy, "buy" if n % 2 else "sell", 1, "customer", -((-1) ** n) * DOLLAR
            )
            for n in range(count)
        ]

    def in_the_engine(self) -> float:
        """Give the orders for each CPU second."""
        play(exchange := open_exchange(), [(self._quotes, MAKERS[0], 0)])
        seconds, events = play(exchange, [(order, BROKER, 0) for order in self._orders])
        self._check(sum(isinstance(event, Trade) for event in events))
        return len(self._orders) / seconds

    def in_the_service(self) -> Cost:
        with Venue(self._series) as venue:
            venue.serve()
            flood({(maker := venue.log_in("MM1A")): in_bursts([framed(self._quotes)])})
            load = {venue.log_in("BRKA"): in_bursts(map(framed, self._orders)), maker: []}
            outcome = flood(load, venue)
        self._check(sum(isinstance(one, Fill) for one in reports_in(outcome.replies[0])))
        return outcome.cost(len(self._orders))

    def _check(self, trades: int) -> None:
        if trades != self._trades:
            raise AssertionError(f"the legs traded {trades:,} times, and not {self._trades:,}")
