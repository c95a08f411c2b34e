"""The commands that users send.

Every price is an integer in 1/10,000 of a dollar: `from_dollars("1.02")` is 10200. These classes
are public, so add a field only at the end, and give it a default.
"""

from typing import Literal

from msgspec import Struct

from pixl_engine.messages.vocabulary import Cancellable, Capacity, ShortSale, Side, snake_case


class Instruction(
    Struct, tag=snake_case, frozen=True, gc=False, forbid_unknown_fields=True, omit_defaults=True
):
    """The base of all that the engine takes in: users' commands and the venue's directives."""


class Order(Instruction, frozen=True):
    """An order in a series or a strategy. With no `price` it is a market order.

    Prices are in 1/10,000 of a dollar: `from_dollars("1.02")` is 10200. In a strategy, `qty` is in
    units and `price` is the net price of one unit, which is negative for a credit. `id` must be one
    that your firm has not used today.

    A strategy with a stock leg needs `qct`, which attests that this is a qualified contingent
    trade. Only the seller of the stock may set `short_sale`.
    """

    id: str
    symbol: str
    side: Side
    qty: int
    capacity: Capacity
    price: int | None = None
    tif: Literal["day", "ioc"] = "day"
    account: str | None = None
    qct: bool = False
    short_sale: ShortSale | None = None


class Replace(Instruction, frozen=True):
    """Change the price and size of an open order or response, which then goes by `new_id`.

    `qty` is the new total, including what has already filled. Time priority is kept only if the
    price is the same and the size is no larger.

    In a strategy, `price` is for the strategy as you wrote it at first. Set `symbol` to price it as
    that symbol is written instead, such as with every leg reversed.
    """

    id: str
    new_id: str
    price: int
    qty: int
    symbol: str | None = None


class Cancel(Instruction, frozen=True):
    """Cancel what is left of an order or a response. A PIXL pair cannot be cancelled."""

    id: str


class MassCancel(Instruction, frozen=True):
    """Cancel all of your firm's orders, quotes and responses, or those that match every filter.

    The filters are `symbol`, `side` and `only`. `symbol` names a series, a strategy, or an
    underlying with all its series and strategies. A running PIXL pair is never cancelled.

    Quotes that are still on their way would replace the cancelled ones. With `block=True`, your
    firm's new quotes are rejected until it sends the same command with `block=False`. `block` goes
    with `only="quotes"`, and with an underlying or no symbol.
    """

    symbol: str | None = None
    side: Side | None = None
    only: Cancellable | None = None
    id: str | None = None
    block: bool | None = None


class Quote(Instruction, frozen=True):
    """A market maker's bid and offer in one series, which replace the firm's last quote there.

    A size of 0 withdraws that side. Prices are in 1/10,000 of a dollar. The quote is acknowledged
    only if it has an `id`, which need not be unique.
    """

    symbol: str
    bid: int
    bid_qty: int
    ask: int
    ask_qty: int
    id: str | None = None


class Quotes(Instruction, frozen=True):
    """Up to 200 quotes in one command. If any of them is invalid, all are rejected.

    With `partial`, each quote stands alone. The valid ones are taken, and a `QuotesRefused` report
    lists the others. A refused quote withdraws your firm's old quote in that series.
    """

    id: str
    quotes: list[Quote]
    partial: bool = False


class Protect(Instruction, frozen=True):
    """Have your firm's quotes in an underlying cancelled once they trade too much too quickly.

    The protection trips when the fills within `window_ms` reach any of these limits. A limit of 0
    is off, and with all of them off there is no protection.

    - `qty` counts every contract.
    - `percent` adds up each fill as a percentage of the size that was quoted. Buys offset sells
      among the calls, and among the puts.
    - `delta` sets calls bought and puts sold against calls sold and puts bought, in contracts.
    - `vega` sets contracts bought against contracts sold.

    New quotes in that underlying are then rejected until you send `Protect` again. With
    `responses`, your auction responses are counted, cancelled and rejected in the same way.
    """

    symbol: str
    qty: int
    window_ms: int = 1000
    id: str | None = None
    percent: int | None = None
    delta: int | None = None
    vega: int | None = None
    responses: bool = False


class Pixl(Instruction, frozen=True):
    """Start an auction with a PIXL Order and the Initiating Order that guarantees it.

    `id`, `side`, `capacity` and the optional limit `price` describe the PIXL Order. The fields that
    start with `contra_` describe the Initiating Order, which takes the other side. Prices are in
    1/10,000 of a dollar.

    `stop` is the price at which you guarantee the whole order. To match competitors' better prices
    as well, set `nwt` ("not worse than") to the furthest price that you will match, or set
    `auto_match` to match any price. With either of those, an order in a series may omit `stop`, and
    is then stopped at the permitted price that is worst for the PIXL Order.

    `surrender` waives your entitlement, the share that you get ahead of competitors, and cannot be
    combined with matching. `all_or_none` has no effect. `solicited_from` names the firm from which
    you solicited the other side. `qct` and `short_sale` are as in `Order`.

    If both capacities are "customer", there is no auction. The two orders trade at once at `stop`,
    as in a `Cross`, and `nwt`, `auto_match` and `surrender` are rejected.
    """

    id: str
    contra_id: str
    symbol: str
    side: Side
    qty: int
    capacity: Capacity
    contra_capacity: Capacity
    price: int | None = None
    stop: int | None = None
    nwt: int | None = None
    auto_match: bool = False
    surrender: bool = False
    all_or_none: bool = False
    solicited_from: str | None = None
    account: str | None = None
    qct: bool = False
    short_sale: ShortSale | None = None
    contra_short_sale: ShortSale | None = None
    contra_account: str | None = None


class Improve(Instruction, frozen=True):
    """Improve the stop or the NWT of your running auction, or turn on auto-match.

    `id` is the auction's `contra_id`. At least one term must get better for the PIXL Order, and
    none may get worse. With `new_id`, the Initiating Order goes by that id from now on.
    """

    id: str
    stop: int | None = None
    nwt: int | None = None
    auto_match: bool | None = None
    new_id: str | None = None


class Response(Instruction, frozen=True):
    """A bid or an offer in a running auction, in answer to its announcement (the PAN).

    `auction` is the PAN's number, and `side` must be opposite to the PAN's. `price` is in 1/10,000
    of a dollar. `qct` and `short_sale` are as in `Order`.

    If you set `symbol`, `side` and `price` apply to the strategy as that symbol is written, and
    `auction` may be 0 to mean whichever auction is running in that series or strategy.
    """

    id: str
    auction: int
    side: Side
    price: int
    qty: int
    capacity: Capacity
    qct: bool = False
    short_sale: ShortSale | None = None
    symbol: str | None = None
    account: str | None = None


class Cross(Instruction, frozen=True):
    """Trade two customers' orders with each other at once, without an auction.

    `side` is that of the order `id`, and `contra_id` takes the other. `price` must be within the
    NBBO, and must not be a price at which a customer's order rests. In a strategy, it must be
    strictly inside the cPBBO, and at or inside the best complex orders. `qct` and the short-sale
    marks are as in `Pixl`.
    """

    id: str
    contra_id: str
    symbol: str
    side: Side
    qty: int
    price: int
    account: str | None = None
    contra_account: str | None = None
    qct: bool = False
    short_sale: ShortSale | None = None
    contra_short_sale: ShortSale | None = None


class Away(Instruction, frozen=True):
    """Set the other exchanges' best prices in a series, or the NBBO of an underlying stock.

    A side that is left out, or is 0, has no price.
    """

    symbol: str
    bid: int | None = None
    ask: int | None = None
    id: str | None = None


class AwayPrices(Instruction, frozen=True):
    """Up to 200 away prices in one command. If any of them is invalid, all are rejected.

    With `partial`, the valid ones are taken, and a `QuotesRefused` report lists the others. A
    refused entry removes the old away prices of its symbol.
    """

    id: str
    prices: list[Away]
    partial: bool = False


class ShortSaleRestriction(Instruction, frozen=True):
    """Turn a stock's short-sale restriction (Regulation SHO Rule 201) on or off."""

    symbol: str
    active: bool
    id: str | None = None


class StockResult(Instruction, frozen=True):
    """The stock broker's answer to a `StockTrade`.

    If `executed` is false, the whole trade is broken, and both parties are sent `text` as the
    reason.
    """

    trade: int
    executed: bool
    text: str | None = None
    id: str | None = None


class Halt(Instruction, frozen=True):
    """Halt a series, or every series of an underlying."""

    symbol: str
    id: str | None = None


class Resume(Instruction, frozen=True):
    """Lift the halt that was put on this same symbol.

    A series' own halt and its underlying's halt are lifted separately.
    """

    symbol: str
    id: str | None = None


class Open(Instruction, frozen=True):
    """Open the market now, whatever its scheduled hours."""

    id: str | None = None


class Close(Instruction, frozen=True):
    """Close the market: auctions end, and day orders and quotes are cancelled."""

    id: str | None = None


class KillSwitch(Instruction, frozen=True):
    """Cancel a firm's orders, quotes and responses, and reject new ones from it.

    `member` is the firm's name. With `active=False`, the firm may trade again. A running PIXL pair
    is not cancelled.
    """

    member: str
    active: bool = True
    id: str | None = None


class Bust(Instruction, frozen=True):
    """Break one of today's trades, by its number. The orders are not put back in the book.

    Both parties are sent `text` as the reason.
    """

    trade: int
    text: str | None = None
    id: str | None = None


class Ping(Instruction, frozen=True):
    """Ask for an `accepted` report and nothing else.

    That report follows the replies to everything that you sent before the ping. From a source of
    away prices, a ping also says that its prices still stand.
    """

    id: str


class OpenOrders(Instruction, frozen=True):
    """Ask for an `OrderStatus` for each of your firm's open orders and responses, oldest first.

    `symbol` narrows the list to a series, a strategy or an underlying, and `order` narrows it to
    the one with that id. The `Accepted` report follows the last status.
    """

    id: str
    symbol: str | None = None
    order: str | None = None


class GetNbbo(Instruction, frozen=True):
    """Ask for an `Nbbo` report for each of up to 200 series, strategies or stocks.

    The `Accepted` report follows the last of them.
    """

    id: str
    symbols: list[str]


TradingCommand = (
    Order
    | Replace
    | Cancel
    | MassCancel
    | Quote
    | Quotes
    | Protect
    | Pixl
    | Improve
    | Response
    | Cross
)
OperatorCommand = Halt | Resume | Open | Close | KillSwitch | Bust
MarketDataCommand = Away | AwayPrices | ShortSaleRestriction
Query = OpenOrders | GetNbbo
Command = TradingCommand | OperatorCommand | MarketDataCommand | StockResult | Ping | Query
