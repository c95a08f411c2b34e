"""A running auction."""

from dataclasses import dataclass, field

from pixl_engine.messages.vocabulary import SIGN
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.interest import Interest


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
    offered: dict[tuple[str, int], int] = field(default_factory=dict)  # by firm and price
    open_responses: dict[str, int] = field(default_factory=dict)  # for each firm that has responded
    sign: int = field(init=False)
    is_complex: bool = field(init=False)

    def __post_init__(self) -> None:
        self.sign, self.is_complex = SIGN[self.order.side], isinstance(self.book, ComplexBook)

    @property
    def is_single_stop(self) -> bool:
        return self.nwt == self.stop

    def is_crossed(self) -> bool:
        """T2 and C7."""
        return self.best_rank() > self.sign * self.stop

    def best_rank(self) -> int:
        """Of the book's best price on the PIXL Order's side, or the cPBBO's if that is better."""
        book, side = self.book, self.order.side
        if isinstance(book, ComplexBook) and (legs := book.market_on(side)) is not None:
            return max(book.sides[side].top, self.sign * legs)
        return book.sides[side].top

    def is_better(self, price: int, than: int) -> bool:
        """Whether the PIXL Order would rather trade at `price`."""
        return self.sign * price < self.sign * than

    def initiator_matches(self, price: int) -> bool:
        return self.nwt is None or not self.is_better(price, self.nwt)

    def add(self, response: Interest) -> None:
        firm, price = response.sender.firm, response.price
        self.responses[response.arrival] = response
        self.offered[firm, price] = self.offered.get((firm, price), 0) + response.qty
        self.open_responses[firm] = self.open_responses.get(firm, 0) + 1

    def remove(self, response: Interest) -> None:
        del self.responses[response.arrival]
        self.offered[response.sender.firm, response.price] -= response.qty
        self.open_responses[response.sender.firm] -= 1
