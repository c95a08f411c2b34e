"""The market's log, for someone on call: auctions, halts and faults, but no orders or quotes."""

from collections import Counter
from typing import Final

import structlog

from pixl_engine.messages import audit_events, events, query_events
from pixl_engine.messages.commands import Close, Open
from pixl_engine.messages.prices import to_dollars
from pixl_engine.messages.symbols import is_strategy
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.net.clock import Clock, Timer
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.step import Step

log = structlog.get_logger()

_REJECT_SUMMARY_NS: Final = 5 * SECOND
_ASKED_BY: Final[dict[type, type]] = {events.Opened: Open, events.Closed: Close}
_TOO_MANY_TO_LOG: Final = {
    events.Accepted,
    events.Cancelled,
    events.Replaced,
    events.Trade,
    events.Displayed,
    audit_events.RivalEntered,
    audit_events.Allocated,
    audit_events.LegAllocated,
    events.AuctionResult,
    query_events.OrderStatus,
    query_events.Nbbo,
    events.Top,
    events.Pan,
    events.Listed,
    events.StrategyListed,
    events.Announced,
    events.PurgeBegun,
    events.StockTrade,
    events.StockAnswered,
}


def _terms(auction: events.AuctionStarted | events.AuctionEnded) -> dict[str, object]:
    return {
        "auction": auction.auction,
        "strategy" if is_strategy(auction.symbol) else "series": auction.symbol,
        "side": auction.side,
        "size": auction.qty,
        "stop": to_dollars(auction.stop),
    }


def _who_caused(event: events.Event, step: Step) -> str | None:
    """Return the user who caused an event, or None if the venue or the clock did.

    A scheduled open or close appears in the step of whoever sends the next command. It is put down
    to that sender only if the command asked for it.
    """
    asking = _ASKED_BY.get(type(event))
    if asking is not None and type(step.command) is not asking:
        return None
    return step.sender.user or None


class MarketLog:
    """Logs the notable events of each durable batch. Rejects are counted and logged in summary."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._rejects: Counter[tuple[str, str]] = Counter()  # by user and reason
        self._last_text: dict[tuple[str, str], str] = {}
        self._summary: Timer | None = None

    def observe(self, batch: Batch) -> None:
        if batch.kinds <= _TOO_MANY_TO_LOG:
            return
        for event in batch.events:
            if type(event) not in _TOO_MANY_TO_LOG:
                self._log(event, batch)

    def _log(self, event: events.Event, batch: Batch) -> None:
        match event:
            case events.AuctionStarted():
                market = {"cpbbo" if is_strategy(event.symbol) else "nbbo": str(event.market)}
                log.info("auction_started", **_terms(event), firm=event.firm, **market)
            case events.AuctionImproved():
                nwt = "auto_match" if event.nwt is None else to_dollars(event.nwt)
                log.info(
                    "auction_improved", auction=event.auction, stop=to_dollars(event.stop), nwt=nwt
                )
            case events.AuctionEnded():
                log.info(
                    "auction_ended",
                    **_terms(event),
                    responders=event.responders,
                    improvement_dollars=to_dollars(event.improvement),
                    reason=event.reason,
                    **({"unfilled": event.unfilled} if event.unfilled else {}),
                )
            case events.Rejected():
                self._count(event.user, event.reason, event.text)
            case events.QuotesRefused():
                for entry in event.entries:
                    self._count(event.user, entry.reason, entry.text)
            case _:
                self._log_rarer(event, _who_caused(event, batch.step_of(event)))

    def _log_rarer(self, event: events.Event, user: str | None) -> None:
        match event:
            case events.Broken(original=trade):
                log.warning(
                    "trade_broken",
                    trade=trade.trade,
                    symbol=trade.symbol,
                    buy_firm=trade.buy_firm,
                    sell_firm=trade.sell_firm,
                    cause=event.text,
                    user=user,
                )
            case events.ShortSaleRestricted():
                log.info(
                    "short_sale_restriction", symbol=event.symbol, active=event.active, user=user
                )
            case events.Halted():
                log.warning("halted", symbol=event.symbol, series=event.series_count, user=user)
            case events.Resumed():
                log.info("resumed", symbol=event.symbol, series=event.series_count, user=user)
            case events.KillSwitched():
                log.warning("kill_switch", firm=event.firm, active=event.active, user=user)
            case events.SeriesAdded(symbols=symbols):
                log.info("series_added", count=len(symbols), first=symbols[0], user=user)
            case events.Enquired():
                log.info("enquiry", about=event.about, user=user)
            case events.ProtectionTripped():
                terms = {"firm": event.firm, "symbol": event.symbol, "qty": event.qty}
                log.info("protection_tripped", **terms, limit=event.limit)
            case events.AwayDropped():
                log.warning(
                    "away_prices_dropped",
                    source=event.source or None,
                    symbols=event.count,
                    silent_seconds=event.silent_seconds,
                )
            case events.DayStarted():
                log.info("day_started", session=event.session)
            case events.DayEnded():
                log.info("day_ended")
            case events.Opened():
                log.info("market_opened", user=user)
            case events.Closed():
                log.info("market_closed", user=user)

    def _count(self, user: str, reason: str, text: str) -> None:
        self._rejects[user, reason] += 1
        self._last_text[user, reason] = text
        if self._summary is None:
            due = self._clock.now() + _REJECT_SUMMARY_NS
            self._summary = self._clock.call_at(due, self.log_rejects)

    def log_rejects(self) -> None:
        """Log one line for each user and reason that has had rejects since the last summary."""
        if self._summary is not None:
            self._summary.cancel()
        self._summary = None
        for (user, reason), count in self._rejects.items():
            last = self._last_text[user, reason]
            log.info("rejects", user=user, reason=reason, count=count, last=last)
        self._rejects.clear()
