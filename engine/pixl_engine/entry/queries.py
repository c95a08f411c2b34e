"""Members' queries: a firm's open orders, and the NBBO. Neither changes the market."""

from collections.abc import Iterable, Iterator
from heapq import merge
from typing import Final

from pixl_engine.messages.bulks import whole_bulk_error
from pixl_engine.messages.checks import RuleError, check_bulk, check_label
from pixl_engine.messages.commands import GetNbbo, OpenOrders
from pixl_engine.messages.directives import ListOrders
from pixl_engine.messages.prices import Bbo
from pixl_engine.messages.query_events import Nbbo, OrderStatus
from pixl_engine.messages.symbols import is_strategy, parse_strategy, write_strategy
from pixl_engine.risk.purge_search import emptying
from pixl_engine.state.complex_book import AnyBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue

# A part of a long list of orders takes a few milliseconds: to search this many, or to report these.
_SEARCHED_IN_A_PART: Final = 5000
ORDERS_IN_A_PART = 300


def open_orders(venue: Venue, command: OpenOrders, sender: Trader) -> None:
    """List a firm's open orders in one piece. The service uses `in_parts` if they are many."""
    for part in in_parts(venue, command, sender.firm):
        if part is not None:
            list_orders(venue, part, sender)


def in_parts(venue: Venue, command: OpenOrders, firm: str) -> Iterator[ListOrders | None]:
    """Check the command, and return the directives that answer it. Raises RuleError.

    Each None among them stands for some searching. The market may move between one and the next.
    """
    check_label("id", command.id)
    ticker, symbol, _ = venue.scope_of(command.symbol)
    orders = venue.member(firm).open
    if command.order is None:
        groups = [list(part.values()) for part in orders.parts()]
    else:
        groups = [[] if (named := orders.get(command.order)) is None else [named]]
    return _parts(venue, command.id, groups, ticker, symbol)


def _parts(
    venue: Venue, id_: str, groups: list[list[Interest]], ticker: str | None, symbol: str | None
) -> Iterator[ListOrders | None]:
    ids: list[str] = []
    for order in oldest_first(venue, emptying(groups), _SEARCHED_IN_A_PART, ticker, symbol):
        if order is None:
            yield None
            continue
        ids.append(order.id or "")
        if len(ids) == ORDERS_IN_A_PART:
            yield ListOrders(id_, ids)
            ids = []
    yield ListOrders(id_, ids, is_last=True)


def oldest_first(
    venue: Venue,
    groups: Iterable[list[Interest]],
    step: int,
    ticker: str | None = None,
    symbol: str | None = None,
) -> Iterator[Interest | None]:
    """Yield None after searching each `step` or fewer, and then what was found, oldest first.

    A replace may give an order a new arrival number meanwhile, so each is noted as it is found.
    """
    runs: list[list[tuple[int, Interest]]] = []
    for group in groups:
        for first in range(0, len(group), step):
            run = [
                (one.arrival, one)
                for one in group[first : first + step]
                if symbol in (None, one.symbol)
                and (ticker is None or venue.ticker_of(one.symbol) == ticker)
            ]
            runs.append(sorted(run, key=_arrival, reverse=True))
            yield None
    for _, order in merge(*map(emptying, runs), key=_arrival):
        yield order


def _arrival(found: tuple[int, Interest]) -> int:
    return found[0]


def list_orders(venue: Venue, command: ListOrders, sender: Trader) -> None:
    """Report on those of the named orders that are still open, and not purged."""
    orders = venue.member(sender.firm).open
    for id_ in command.orders:
        order = orders.get(id_)
        if order is not None and not (venue.purges.pending and venue.purge_reason(order)):
            venue.events.append(_status(venue, command.id, id_, order, sender))
    if command.is_last:
        venue.acknowledge(sender, command.id)


def _status(venue: Venue, request: str, id_: str, order: Interest, asker: Trader) -> OrderStatus:
    status = OrderStatus(
        venue.now,
        asker.firm,
        request,
        id_,
        order.symbol,
        order.side,
        order.qty,
        order.leaves,
        order.price,
        order.capacity,
        "day",
        order.account,
        owner=order.sender.user,
        user=asker.user,
    )
    if order.kind in ("response", "paired"):
        auction = venue.auction_in[order.symbol]
        status.tif, status.auction = "ioc", auction.number
        if order is auction.order:
            status.price, status.contra_id = auction.stop, auction.contra.id
    return status


def get_nbbo(venue: Venue, command: GetNbbo, sender: Trader) -> None:
    """Report each symbol's market: the one that a stop or a response would be checked against."""
    check_label("id", command.id)
    check_bulk("symbols", len(command.symbols))
    answers: list[Nbbo] = []
    for written in command.symbols:
        try:
            symbol, market = _market_in(venue, written)
        except RuleError as error:
            raise whole_bulk_error("symbols", len(answers), error) from None
        answers.append(
            Nbbo(venue.now, sender.firm, command.id, symbol, market.bid, market.ask, sender.user)
        )
    venue.events.extend(answers)
    venue.acknowledge(sender, command.id)


def _market_in(venue: Venue, written: str) -> tuple[str, Bbo]:
    if is_strategy(written):
        book, orientation = any_book(venue, written)
        return write_strategy(parse_strategy(written)), book.market().oriented(orientation)
    if (stock := venue.directory.underlying_named(written)) is not None:
        return stock.ticker, stock.market()
    venue.directory.find(written)  # its reject also mentions underlyings
    book, _ = any_book(venue, written)
    return book.symbol, book.market()


def any_book(venue: Venue, symbol: str) -> tuple[AnyBook, int]:
    """Return the book of a series or a strategy, open or not, and the orientation of `symbol`."""
    if is_strategy(symbol):
        return venue.complex_book(symbol)
    return venue.book(symbol), 1
