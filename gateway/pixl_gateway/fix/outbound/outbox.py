"""Turns the engine's events into each FIX session's messages.

An execution report needs more than the engine's event holds. It repeats fields of the order, and
carries an OrderID, an ExecID and the order's running totals. The outbox keeps all of that, and
takes it only from the journal's steps. It reads no clock, no configuration and no connection. So a
replay of the journal rebuilds every message exactly, under the same sequence number, and a report
is made whether or not its user is logged on.

For each step, `prepare` does this:

1. It applies the step's memo, if there is one. A memo from a session sets the next incoming
   sequence number, and may queue a session-level message such as a Heartbeat.
2. It hands each event to its handler. The handler updates the order in its firm's blotter,
   and queues reports for the users who should get them.
3. If the step is a status request, it queues the answer.

The queued messages enter the users' streams only once the batch is durable.

A user gets reports by FIX on the orders that it entered by FIX, and the answers to its own cancel
and replace requests. A drop copy gets the execution reports of its whole firm, so that firm's
orders from the native gateway are tracked too. For a report on something that the blotter lacks,
such as a quote, a temporary order is made from the event alone.
"""

from collections.abc import Callable
from typing import Any, Final

from pixl_engine.messages import events
from pixl_engine.messages.commands import StockResult
from pixl_engine.messages.vocabulary import Side
from pixl_engine.state.ids import UsedIds
from pixl_gateway.fix.codec.framing import field
from pixl_gateway.fix.outbound import executions, native_orders, status
from pixl_gateway.fix.outbound.blotter import (
    NO_NUMBER,
    PARTLY_FILLED,
    PENDING_REPLACE,
    REPLACED,
    RESTATED,
    Blotter,
    TrackedOrder,
)
from pixl_gateway.fix.outbound.executions import reason_fields, report
from pixl_gateway.fix.outbound.session_store import SessionStore
from pixl_gateway.fix.outbound.state import FixState
from pixl_gateway.streams.draft import Publish
from pixl_gateway.streams.fix_memos import (
    AdminMessage,
    CancelOrReplace,
    DropCopySetup,
    Memo,
    NewOrders,
    StatusRequest,
)
from pixl_gateway.streams.step import Step
from pixl_gateway.streams.stream import Streams


class FixOutbox:
    """Builds one trading day's FIX messages, for every user, from the journal's steps."""

    def __init__(self, streams: Streams, state: FixState) -> None:
        self.day_began_at = state.day_began_at
        self.sessions = SessionStore(streams, state.numbers)
        self._drop_copies = state.drop_copies  # user names, by firm
        self._auctions = state.auctions  # the symbol of each running auction
        self._blotters = {
            firm: Blotter(state.orders.get(firm, []), state.last_order.get(firm, 0), last_report)
            for firm, last_report in state.last_report.items()
        }
        for firm, pages in state.cancelled_ids.items():
            self._blotter(firm).cancelled_ids = UsedIds(pages)
        self._flagged_users = state.flagged_users
        self._has_tracked = bool(state.orders)  # whether any order has been in a blotter today
        self._queues: dict[tuple[str, str], list[list[bytes]]] = {}  # a cache for `_send`

    def save(self) -> FixState:
        state = FixState(
            self.day_began_at, self._drop_copies, self.sessions.numbers, self._auctions
        )
        state.flagged_users = self._flagged_users
        for firm, blotter in self._blotters.items():
            if pages := blotter.cancelled_ids.pages():
                state.cancelled_ids[firm] = pages
            if blotter.last_order:
                state.orders[firm], state.last_order[firm] = blotter.save(), blotter.last_order
            if blotter.last_report:
                state.last_report[firm] = blotter.last_report
        return state

    def prepare(self, steps: list[Step]) -> list[Publish]:
        """Build the messages for `steps`, and return the functions that publish them."""
        for step in steps:
            if (memo := step.fix) is not None:
                self._apply(memo, step)
            elif not (self._has_tracked or self._drop_copies or type(step.command) is StockResult):
                continue
            for event in step.events:
                if (handle := _HANDLERS.get(type(event))) is not None:
                    handle(self, event, step)
            if type(memo) is StatusRequest:
                firm = step.sender.firm
                answer = status.answer(memo, step, self._blotter(firm))
                self._send_only_to(firm, step.sender.user, answer, step.at)
        self._queues.clear()
        return self.sessions.prepare()

    def _apply(self, memo: Memo, step: Step) -> None:
        if type(memo) is DropCopySetup:
            self._drop_copies, self.day_began_at = memo.drop_copies, self.day_began_at or step.at
            self._flagged_users = memo.flagged_users
            self._queues.clear()
            return
        self.sessions.numbers_of(step.sender).next_in = memo.next_in
        if type(memo) is AdminMessage:
            self.sessions.send_admin(step.sender, memo, step.at)

    def _blotter(self, firm: str) -> Blotter:
        if (blotter := self._blotters.get(firm)) is None:
            blotter = self._blotters[firm] = Blotter([], 0, 0)
        return blotter

    def _send(self, firm: str, user: str, message: bytes, at: int) -> None:
        """Queue a message for `user`, unless that is empty, and for the firm's drop copies."""
        if (queues := self._queues.get((firm, user))) is None:
            names = self._readers(firm, user)
            queues = self._queues[firm, user] = [self.sessions.queue(firm, n, at) for n in names]
        for queue in queues:
            queue.append(message)

    def _readers(self, firm: str, user: str) -> list[str]:
        names = dict.fromkeys(map(str.upper, [user, *self._drop_copies.get(firm, ())]))
        return [name for name in names if name]

    def _send_fill(self, firm: str, user: str, fill: bytes, e: events.Trade, side: Side) -> None:
        """Send a fill, with the liquidity flag for those users who are set to have it."""
        if not self._flagged_users or e.taker is None:
            self._send(firm, user, fill, e.at)
            return
        flagged = executions.with_liquidity(fill, e, side)
        for name in self._readers(firm, user):
            self._send_only_to(firm, name, flagged if name in self._flagged_users else fill, e.at)

    def _send_only_to(self, firm: str, user: str, message: bytes, at: int) -> None:
        """Queue a message for `user`, and not for the firm's drop copies."""
        self.sessions.queue(firm, user, at).append(message)

    def _accepted(self, e: events.Accepted, step: Step) -> None:
        firm, memo = e.firm, step.fix
        if type(memo) is NewOrders:
            entered, user = memo.orders[0 if memo.orders[0].id == e.id else 1], e.user
        elif firm in self._drop_copies and isinstance(step.command, native_orders.Entered):
            entered, user = native_orders.as_entered(step.command, e.id, self._auctions), ""
        else:
            return
        blotter, at, self._has_tracked = self._blotter(firm), e.at, True
        order = blotter.add(entered, user)
        more = "" if e.auction is None else field("9370", e.auction)
        self._send(firm, user, report(order, at, blotter.next_exec_id(), None, more), at)

    def _rejected(self, e: events.Rejected, step: Step) -> None:
        blotter = self._blotter(e.firm)
        if type(memo := step.fix) is CancelOrReplace:
            order = blotter.find(memo.target)
            self._send_only_to(e.firm, e.user, executions.cancel_reject(memo, order, e), e.at)
        elif type(memo) is NewOrders:
            for entered in memo.orders:
                earlier = blotter.find(entered.id)
                message = executions.reject(entered, earlier, blotter.next_exec_id(), e)
                self._send(e.firm, e.user, message, e.at)

    def _cancelled(self, e: events.Cancelled, step: Step) -> None:
        """Report a cancel, or a reduction in size by self-trade prevention.

        Only the answer to a cancel request carries the request's ClOrdID. If a colleague sent the
        request, the order's owner gets a separate report under the order's own ClOrdID.
        """
        if e.quote or (id_ := e.id) is None:
            return
        firm, memo, at, leaves = e.firm, step.fix, e.at, e.leaves
        request = memo if type(memo) is CancelOrReplace and e.reason == "requested" else None
        blotter = self._blotter(firm)
        if (order := blotter.find(id_)) is None:
            if request is None and firm not in self._drop_copies:
                return
            had = e.qty + leaves
            order = _untracked_order(id_, e.symbol, e.side, (request and request.qty) or had, had)
        elif not (order.traded or leaves):
            blotter.forget(order, keeps_ids=self._flagged_users is not None)
        if leaves:
            order.qty -= e.qty
        else:
            order.is_cancelled = True
        requester = "" if request is None else step.sender.user
        if request is not None:
            answer = report(
                order, at, blotter.next_exec_id(), None, f"41={id_}\x01", id_=request.id
            )
            self._send(firm, requester, answer, at)
            if order.user in ("", requester) or order.user.upper() == requester.upper():
                return
        kind, more = (RESTATED, field("378", 5)) if leaves else (None, "")
        notice = report(order, at, blotter.next_exec_id(), kind, more + reason_fields(e.reason))
        if requester:
            self._send_only_to(firm, order.user, notice, at)
        else:
            self._send(firm, order.user, notice, at)

    def _replaced(self, e: events.Replaced, step: Step) -> None:
        """Report a replace or an improvement. A FIX request gets a Pending Replace first."""
        request = step.fix if type(step.fix) is CancelOrReplace else None
        blotter = self._blotter(e.firm)
        if (order := blotter.find(e.id)) is not None:
            blotter.rename(order, e.new_id)
        elif request or e.firm in self._drop_copies:
            order = _untracked_order(e.id, e.symbol, e.side, e.qty, e.leaves)
        else:
            return
        requester, more = "" if request is None else step.sender.user, field("41", e.id)
        order.id = e.new_id
        if requester:
            pending = report(
                order, e.at, blotter.next_exec_id(), None, more, status=PENDING_REPLACE
            )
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
        state = PARTLY_FILLED if order.traded > order.broken else REPLACED
        done = report(order, e.at, blotter.next_exec_id(), REPLACED, more, status=state)
        self._send(e.firm, order.user, done, e.at)
        if requester and requester.upper() != order.user.upper():
            self._send_only_to(e.firm, requester, done, e.at)

    def _traded(self, e: events.Trade, step: Step) -> None:
        self._filled(e, "buy", e.buy_firm, e.buy_id, e.buy_quote, e.buy_leaves)
        self._filled(e, "sell", e.sell_firm, e.sell_id, e.sell_quote, e.sell_leaves)

    def _filled(
        self, e: events.Trade, side: Side, firm: str, id_: str | None, is_quote: bool, leaves: int
    ) -> None:
        order = None if is_quote else self._blotter(firm).find(id_)
        if order is None and firm in self._drop_copies:
            # In a complex order's trade with a leg, `leaves` may be in units, not contracts.
            leaves = 0 if e.trade_range and not is_quote else leaves
            order = _untracked_order(id_, e.symbol, side, e.qty + leaves, e.qty + leaves)
        if order is not None:
            for message in executions.fills(order, e, side):
                self._send_fill(firm, order.user, message, e, side)

    def _broken(self, e: events.Broken, step: Step) -> None:
        """Report a broken trade to both parties.

        For an earlier day's trade, nothing records whether the order came by FIX. Its user is
        therefore sent the report in any case.
        """
        trade = e.original
        self._unfilled(e, "buy", trade.buy_firm, trade.buy_user, trade.buy_id, trade.buy_quote)
        self._unfilled(e, "sell", trade.sell_firm, trade.sell_user, trade.sell_id, trade.sell_quote)

    def _unfilled(
        self, e: events.Broken, side: Side, firm: str, user: str, id_: str | None, is_quote: bool
    ) -> None:
        trade = e.original
        is_todays = trade.at >= (self.day_began_at or 0)
        order = self._blotter(firm).find(id_) if is_todays and not is_quote else None
        if order is None and (firm in self._drop_copies or not is_todays):
            order = _untracked_order(id_, trade.symbol, side, trade.qty, 0)
            order.user, order.is_cancelled = "" if is_todays else user, True
        if order is not None:
            for message in executions.busts(order, e, side):
                self._send(firm, order.user, message, e.at)

    def _auction_started(self, e: events.AuctionStarted, step: Step) -> None:
        self._auctions[e.auction] = e.symbol

    def _auction_ended(self, e: events.AuctionEnded, step: Step) -> None:
        self._auctions.pop(e.auction, None)


_HANDLERS: Final[dict[type, Callable[[FixOutbox, Any, Step], None]]] = {
    events.Accepted: FixOutbox._accepted,
    events.Rejected: FixOutbox._rejected,
    events.Cancelled: FixOutbox._cancelled,
    events.Replaced: FixOutbox._replaced,
    events.Trade: FixOutbox._traded,
    events.Broken: FixOutbox._broken,
    events.AuctionStarted: FixOutbox._auction_started,
    events.AuctionEnded: FixOutbox._auction_ended,
}


def _untracked_order(
    id_: str | None, symbol: str, side: Side, qty: int, leaves: int
) -> TrackedOrder:
    """Return a temporary order for a report on what the blotter lacks, such as a quote."""
    terms = native_orders.echo_of(symbol, side)
    order = TrackedOrder(NO_NUMBER, "", id_ or NO_NUMBER, qty, "", terms)
    order.traded = qty - leaves
    return order
