"""Turns the engine's events into each FIX session's messages.

An execution report needs more than the engine's event holds. It repeats fields of the order, and
carries an OrderID, an ExecID and the order's running totals. The outbox keeps all of that, and
takes it only from the journal's steps. It reads no clock, no configuration and no connection. So a
replay of the journal rebuilds every message exactly, under the same sequence number, and a report
is made whether or not its user is logged on.

For each step, `prepare` does this:

1. It applies the step's memo, if there is one. A memo from a session sets the next incoming
   sequence number, and may queue a session-level message such as a Heartbeat.
2. It hands each event to its handler. The handler updates the order in the blotter, which holds the
   tracked orders, and queues reports for the users who should get them.

The queued messages enter the users' streams only once the batch is durable.

A user gets reports by FIX on the orders that it entered by FIX, and the answers to its own cancel
and replace requests. A drop copy gets the execution reports of its whole firm, so that firm's
orders from the native gateway are tracked too. For a report on something that the blotter lacks,
such as a quote, a temporary order is made from the event alone.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from msgspec import Struct, structs

from pixl_engine.messages import events
from pixl_engine.messages.commands import StockResult
from pixl_engine.messages.vocabulary import Side
from pixl_gateway.fix.codec.framing import field
from pixl_gateway.fix.outbound import executions, native_orders
from pixl_gateway.fix.outbound.blotter import (
    NO_NUMBER,
    PARTLY_FILLED,
    PENDING_REPLACE,
    REPLACED,
    RESTATED,
    Blotter,
    TrackedOrder,
    order_number,
)
from pixl_gateway.fix.outbound.executions import reason_fields, report
from pixl_gateway.fix.outbound.session_store import SequenceNumbers, SessionStore
from pixl_gateway.streams.fix_memos import AdminMessage, CancelOrReplace, DropCopySetup, NewOrders
from pixl_gateway.streams.step import Step
from pixl_gateway.streams.stream import Publish, Streams


class FixState(Struct):
    """What the outbox remembers, as a snapshot stores it."""

    day_began_at: int | None = None
    drop_copies: dict[str, list[str]] = {}  # user names, by firm
    numbers: dict[str, SequenceNumbers] = {}  # by the name of the session's stream
    auctions: dict[int, str] = {}  # the symbol of each running auction
    orders: dict[str, list[TrackedOrder]] = {}  # by firm
    # The counters behind OrderIDs and ExecIDs. Each firm has its own, because the gaps in a shared
    # numbering would reveal other firms' auction responses.
    last_order: dict[str, int] = {}
    last_report: dict[str, int] = {}


class FixOutbox:
    """Builds one trading day's FIX messages, for every user, from the journal's steps."""

    def __init__(self, streams: Streams, state: FixState) -> None:
        self.state = structs.replace(state, orders={})
        self.sessions = SessionStore(streams, state.numbers)
        self._blotter = Blotter.restore(state.orders)
        self._queues: dict[tuple[str, str], list[list[bytes]]] = {}  # a cache for `_send`

    def save(self) -> FixState:
        return structs.replace(self.state, orders=self._blotter.save())

    def prepare(self, steps: Sequence[Step]) -> Iterator[Publish]:
        """Build the messages for `steps`, and return the functions that publish them."""
        state, blotter, sender = self.state, self._blotter, None
        for step in steps:
            if (memo := step.fix) is None:
                if not (blotter or state.drop_copies or type(step.command) is StockResult):
                    continue
            elif isinstance(memo, DropCopySetup):
                state.drop_copies, state.day_began_at = (
                    memo.drop_copies,
                    state.day_began_at or step.at,
                )
                self._queues.clear()
            else:
                if step.sender is not sender:
                    numbers = self.sessions.numbers_of(sender := step.sender)
                numbers.next_in = memo.next_in
                if type(memo) is AdminMessage:
                    self.sessions.send_admin(step.sender, memo, step.at)
            for event in step.events:
                if type(event) in _HANDLERS:
                    _HANDLERS[type(event)](self, event, step)
        self._queues.clear()
        return self.sessions.prepare()

    def _send(self, firm: str, user: str, message: bytes, at: int) -> None:
        """Queue a message for `user`, unless that is empty, and for the firm's drop copies."""
        if (queues := self._queues.get((firm, user))) is None:
            names = dict.fromkeys(map(str.upper, [user, *self.state.drop_copies.get(firm, ())]))
            queues = self._queues[firm, user] = [
                self.sessions.queue(firm, n, at) for n in names if n
            ]
        for queue in queues:
            queue.append(message)

    def _send_only_to(self, firm: str, user: str, message: bytes, at: int) -> None:
        """Queue a message for `user`, and not for the firm's drop copies."""
        self.sessions.queue(firm, user, at).append(message)

    def _exec_id(self, firm: str) -> str:
        number = self.state.last_report[firm] = self.state.last_report.get(firm, 0) + 1
        return f"E{number}"

    def _accepted(self, e: events.Accepted, step: Step) -> None:
        if type(memo := step.fix) is NewOrders:
            entered, user = memo.orders[memo.orders[0].id != e.id], e.user
        elif e.firm in self.state.drop_copies and isinstance(step.command, native_orders.Entered):
            entered, user = native_orders.as_entered(step.command, e.id, self.state.auctions), ""
        else:
            return
        number = self.state.last_order[e.firm] = self.state.last_order.get(e.firm, 0) + 1
        order = TrackedOrder.of(entered, order_number(number), user)
        self._blotter.add(e.firm, e.id, order)
        more = "" if e.auction is None else field("9370", e.auction)
        self._send(e.firm, user, report(order, e.at, self._exec_id(e.firm), None, more), e.at)

    def _rejected(self, e: events.Rejected, step: Step) -> None:
        if type(memo := step.fix) is CancelOrReplace:
            order = self._blotter.find(e.firm, memo.target)
            self._send_only_to(e.firm, e.user, executions.cancel_reject(memo, order, e), e.at)
        elif type(memo) is NewOrders:
            for entered in memo.orders:
                earlier = self._blotter.find(e.firm, entered.id)
                message = executions.reject(entered, earlier, self._exec_id(e.firm), e)
                self._send(e.firm, e.user, message, e.at)

    def _cancelled(self, e: events.Cancelled, step: Step) -> None:
        """Report a cancel, or a reduction in size by self-trade prevention.

        Only the answer to a cancel request carries the request's ClOrdID. If a colleague sent the
        request, the order's owner gets a separate report under the order's own ClOrdID.
        """
        if e.quote or e.id is None:
            return
        request = (
            step.fix if type(step.fix) is CancelOrReplace and e.reason == "requested" else None
        )
        if (order := self._blotter.find(e.firm, e.id)) is None:
            if not (request or e.firm in self.state.drop_copies):
                return
            leaves = e.qty + e.leaves
            order = _untracked_order(
                e.id, e.symbol, e.side, (request and request.qty) or leaves, leaves
            )
        elif not (order.traded or e.leaves):
            self._blotter.forget(e.firm, order)
        if e.leaves:
            order.qty -= e.qty
        else:
            order.is_cancelled = True
        requester = "" if request is None else step.sender.user
        if request is not None:
            more = f"41={e.id}\x01"
            answer = report(order, e.at, self._exec_id(e.firm), None, more, id_=request.id)
            self._send(e.firm, requester, answer, e.at)
            if not order.user or order.user.upper() == requester.upper():
                return
        kind, more = (RESTATED, field("378", 5)) if e.leaves else (None, "")
        notice = report(order, e.at, self._exec_id(e.firm), kind, more + reason_fields(e.reason))
        (self._send_only_to if requester else self._send)(e.firm, order.user, notice, e.at)

    def _replaced(self, e: events.Replaced, step: Step) -> None:
        """Report a replace or an improvement. A FIX request gets a Pending Replace first."""
        request = step.fix if type(step.fix) is CancelOrReplace else None
        if (order := self._blotter.find(e.firm, e.id)) is not None:
            self._blotter.rename(e.firm, order, e.new_id)
        elif request or e.firm in self.state.drop_copies:
            order = _untracked_order(e.id, e.symbol, e.side, e.qty, e.leaves)
        else:
            return
        requester, more = "" if request is None else step.sender.user, field("41", e.id)
        order.id = e.new_id
        if requester:
            pending = report(order, e.at, self._exec_id(e.firm), None, more, status=PENDING_REPLACE)
            self._send(e.firm, requester, pending, e.at)
        order.qty = e.qty
        if improved := [one for one in step.events if type(one) is events.AuctionImproved]:
            order.prices = native_orders.improved_prices(
                e.symbol, e.side, improved[0].stop, improved[0].nwt
            )
        else:
            order.prices = (request and request.prices) or native_orders.prices_of(
                e.symbol, e.side, e.price
            )
        status = PARTLY_FILLED if order.traded > order.broken else REPLACED
        done = report(order, e.at, self._exec_id(e.firm), REPLACED, more, status=status)
        self._send(e.firm, order.user, done, e.at)
        if requester and requester.upper() != order.user.upper():
            self._send_only_to(e.firm, requester, done, e.at)

    def _traded(self, e: events.Trade, step: Step) -> None:
        for side, firm, _, id_, is_quote, leaves in _parties(e):
            order = None if is_quote else self._blotter.find(firm, id_)
            if order is None and firm in self.state.drop_copies:
                # In a complex order's trade with a leg, `leaves` may be in units, not contracts.
                leaves = 0 if e.trade_range and not is_quote else leaves
                order = _untracked_order(id_, e.symbol, side, e.qty + leaves, e.qty + leaves)
            if order is not None:
                for message in executions.fills(order, e, side):
                    self._send(firm, order.user, message, e.at)

    def _broken(self, e: events.Broken, step: Step) -> None:
        """Report a broken trade to both parties.

        For an earlier day's trade, nothing records whether the order came by FIX. Its user is
        therefore sent the report in any case.
        """
        trade = e.original
        is_todays = trade.at >= (self.state.day_began_at or 0)
        for side, firm, user, id_, is_quote, _ in _parties(trade):
            order = self._blotter.find(firm, id_) if is_todays and not is_quote else None
            if order is None and (firm in self.state.drop_copies or not is_todays):
                order = _untracked_order(id_, trade.symbol, side, trade.qty, 0)
                order.user, order.is_cancelled = "" if is_todays else user, True
            if order is not None:
                for message in executions.busts(order, e, side):
                    self._send(firm, order.user, message, e.at)

    def _auction_started(self, e: events.AuctionStarted, step: Step) -> None:
        self.state.auctions[e.auction] = e.symbol

    def _auction_ended(self, e: events.AuctionEnded, step: Step) -> None:
        self.state.auctions.pop(e.auction, None)


_HANDLERS: dict[type, Callable[[FixOutbox, Any, Step], None]] = {
    events.Accepted: FixOutbox._accepted,
    events.Rejected: FixOutbox._rejected,
    events.Cancelled: FixOutbox._cancelled,
    events.Replaced: FixOutbox._replaced,
    events.Trade: FixOutbox._traded,
    events.Broken: FixOutbox._broken,
    events.AuctionStarted: FixOutbox._auction_started,
    events.AuctionEnded: FixOutbox._auction_ended,
}


def _parties(e: events.Trade) -> tuple[tuple[Side, str, str, str | None, bool, int], ...]:
    """Return the side, firm, user, id, quote flag and leaves of the buyer and of the seller."""
    return (
        ("buy", e.buy_firm, e.buy_user, e.buy_id, e.buy_quote, e.buy_leaves),
        ("sell", e.sell_firm, e.sell_user, e.sell_id, e.sell_quote, e.sell_leaves),
    )


def _untracked_order(
    id_: str | None, symbol: str, side: Side, qty: int, leaves: int
) -> TrackedOrder:
    """Return a temporary order for a report on what the blotter lacks, such as a quote."""
    terms = native_orders.echo_of(symbol, side)
    return TrackedOrder(NO_NUMBER, "", id_ or NO_NUMBER, qty, "", terms, traded=qty - leaves)
