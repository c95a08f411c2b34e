"""A running auction."""

from collections import Counter
from dataclasses import dataclass, field

from engine.book import Book
from engine.interest import Interest
from engine.terms import SIGN


@dataclass(slots=True)
class Auction:
    number: int
    book: Book
    order: Interest  # the PIXL Order
    contra: Interest  # the Initiating Order
    stop: int
    nwt: int | None  # the stop for a single stop; None for auto-match at every price
    surrender: bool
    deadline: int
    # What improvement is measured from: the national best offer at the start, or failing
    # that the first stop.
    benchmark: int
    responses: dict[int, Interest] = field(default_factory=dict)  # by arrival
    offered: Counter[tuple[str, int]] = field(default_factory=Counter)  # by firm and price
    responders: set[str] = field(default_factory=set)

    @property
    def sign(self) -> int:
        return SIGN[self.order.side]

    @property
    def is_single_stop(self) -> bool:
        return self.nwt == self.stop

    def is_better(self, price: int, than: int) -> bool:
        """Whether the PIXL Order would rather trade at `price`."""
        return self.sign * price < self.sign * than

    def initiator_matches(self, price: int) -> bool:
        return self.nwt is None or not self.is_better(price, self.nwt)

    def add(self, response: Interest) -> None:
        self.responses[response.arrival] = response
        self.offered[response.sender.firm, response.price] += response.qty
        self.responders.add(response.sender.firm)

    def remove(self, response: Interest) -> None:
        del self.responses[response.arrival]
        self.offered[response.sender.firm, response.price] -= response.qty
