"""A running auction."""

from collections import Counter
from dataclasses import dataclass, field

from engine.complex.book import AnyBook, ComplexBook
from engine.interest import Interest
from engine.terms import SIGN


@dataclass(slots=True)
class Auction:
    number: int
    book: AnyBook
    order: Interest  # the PIXL Order
    contra: Interest  # the Initiating Order
    stop: int
    nwt: int | None  # the stop for a single stop; None for auto-match at every price
    surrender: bool
    deadline: int
    # What improvement is measured from: the best offer in the market or the book at the start,
    # or failing that the first stop.
    benchmark: int
    responses: dict[int, Interest] = field(default_factory=dict)  # by arrival
    offered: Counter[tuple[str, int]] = field(default_factory=Counter)  # by firm and price
    open_responses: Counter[str] = field(default_factory=Counter)  # by firm
    responders: set[str] = field(default_factory=set)

    @property
    def sign(self) -> int:
        return SIGN[self.order.side]

    @property
    def is_single_stop(self) -> bool:
        return self.nwt == self.stop

    @property
    def is_complex(self) -> bool:
        return isinstance(self.book, ComplexBook)

    def is_crossed(self) -> bool:
        """T2 and C7."""
        return any(self.is_better(self.stop, bid) for bid in self.best_bids())

    def best_bids(self) -> list[int]:
        """The book's best price on the PIXL Order's side, and for a strategy the cPBBO's too."""
        book, side = self.book, self.order.side
        bids = [book.sides[side].best()]
        if isinstance(book, ComplexBook):
            bids.append(book.market_on(side))
        return [bid for bid in bids if bid is not None]

    def is_better(self, price: int, than: int) -> bool:
        """Whether the PIXL Order would rather trade at `price`."""
        return self.sign * price < self.sign * than

    def initiator_matches(self, price: int) -> bool:
        return self.nwt is None or not self.is_better(price, self.nwt)

    def add(self, response: Interest) -> None:
        self.responses[response.arrival] = response
        self.offered[response.sender.firm, response.price] += response.qty
        self.open_responses[response.sender.firm] += 1
        self.responders.add(response.sender.firm)

    def remove(self, response: Interest) -> None:
        del self.responses[response.arrival]
        self.offered[response.sender.firm, response.price] -= response.qty
        self.open_responses[response.sender.firm] -= 1
