"""A running auction."""

from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.interest import Interest


class Auction:
    """The state of one running auction: its pair of orders, its terms and its responses."""

    def __init__(
        self,
        number: int,
        book: AnyBook,
        order: Interest,
        contra: Interest,
        stop: int,
        nwt: int | None,
        surrender: bool,
        deadline: int,
        benchmark: int,
    ) -> None:
        self.number = number
        self.book = book
        self.is_complex = isinstance(book, ComplexBook)
        self.order = order  # the PIXL Order
        self.sign = book.side(order.side).sign
        self.contra = contra  # the Initiating Order
        self.stop = stop
        self.nwt = nwt  # equals the stop for a single stop; None for auto-match at every price
        self.surrender = surrender
        self.deadline = deadline
        # The price from which improvement is measured. For a PIXL Order to buy, it is the best
        # offer in the market or the book at the start, or the first stop if there was no offer. A
        # cPBBO offer that counts on a leg's missing bid is not a real offer, so the stop stands in
        # for it too (C2).
        self.benchmark = benchmark
        self.responses: dict[int, Interest] = {}  # by arrival number
        self.response_sizes: dict[tuple[str, int], int] = {}  # by firm and price
        # How many responses each firm has open. A firm that has responded stays here, even at 0.
        self.open_responses: dict[str, int] = {}
        # The users who are owed the result because they have responded, by firm.
        self.responding_users: dict[str, list[str]] = {}
        # The cPBBO's edge when each order arrived priced through it, by the order's arrival number.
        self.arrival_edges: dict[int, int] = {}

    def signed(self, price: int) -> int:
        """Return a price as a rank on the PIXL Order's side."""
        return price if self.sign > 0 else -price

    @property
    def is_single_stop(self) -> bool:
        """Whether the initiator trades only at the stop, with no NWT beyond it or auto-match."""
        return self.nwt == self.stop

    def is_crossed(self) -> bool:
        """Whether the best price on the PIXL Order's side has gone through the stop (T2, C7)."""
        return self.best_rank() > self.signed(self.stop)

    def best_rank(self) -> int:
        """Return the best rank on the PIXL Order's side, in the book or in a strategy's cPBBO."""
        book, side = self.book, self.order.side
        if isinstance(book, ComplexBook) and (legs := book.market_on(side)) is not None:
            return max(book.side(side).top, self.signed(legs))
        return book.side(side).top

    def is_better(self, price: int, than: int) -> bool:
        """Whether `price` is strictly better for the PIXL Order than the price `than`."""
        return self.signed(price) < self.signed(than)

    def initiator_matches(self, price: int) -> bool:
        """Whether `price` is within the initiator's NWT, as every price is under auto-match."""
        return self.nwt is None or not self.is_better(price, self.nwt)

    def add(self, response: Interest) -> None:
        firm, price = response.firm, response.price
        self.responses[response.arrival] = response
        self.response_sizes[firm, price] = self.response_sizes.get((firm, price), 0) + response.qty
        self.open_responses[firm] = self.open_responses.get(firm, 0) + 1

    def remove(self, response: Interest) -> None:
        del self.responses[response.arrival]
        self.response_sizes[response.firm, response.price] -= response.qty
        self.open_responses[response.firm] -= 1
