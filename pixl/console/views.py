"""The JSON views that are sent to the page. Each is of bounded size, with times in milliseconds."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, Final

from msgspec import structs

from pixl.console.messages import RefusedError
from pixl.console.metrics import Metrics
from pixl.console.recent_auctions import MOST_RIVALS, RecentAuctions
from pixl.console.state import VenueState
from pixl.display.audit_trail import WHY, AuditTrail, FinishedTrail, claims_in
from pixl.display.summary import market_name, outcome
from pixl.display.typed_symbols import as_symbol
from pixl_engine.exchange import Exchange
from pixl_engine.messages.audit_events import PriceReached
from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.events import AuctionImproved, AuctionStarted
from pixl_engine.messages.prices import NO_MARKET
from pixl_engine.messages.vocabulary import INITIATORS_SHARES, MILLISECOND
from pixl_engine.state.book_side import BookSide

View = dict[str, Any]

_RUNNING_SHOWN: Final = 20
_FINISHED_SHOWN: Final = 60
_NAMES_SHOWN: Final = 200
_SERIES_SHOWN: Final = 20
_BOOK_LEVELS: Final = 8


def summary(state: VenueState, recent: RecentAuctions, metrics: Metrics) -> View:
    """Return the view that the page polls: status, totals, users and the latest auctions."""
    status = state.status(_NAMES_SHOWN)
    logged_in_users = sorted(state.logged_in_users(), key=lambda one: -one.unread_bytes)[
        :_NAMES_SHOWN
    ]
    finished = islice(reversed(recent.finished.values()), _FINISHED_SHOWN)
    return {
        "now": _ms(state.clock.now()),
        "auction_ms": state.config.settings.auction_ms,
        "status": structs.replace(status, halted=sorted(status.halted)),
        "halts": status.halts,
        "commands_per_second": metrics.commands_per_second,
        "lateness_ms": metrics.lateness.seconds * 1000,
        "lag_ms": metrics.lag.seconds * 1000,
        "sync_ms": metrics.sync.seconds * 1000,
        "auctions": recent.auctions,
        "improved": recent.improved,
        "improvement": recent.improvement,
        "visitors": [
            structs.replace(one, since=one.since // MILLISECOND) for one in logged_in_users
        ],
        "running": list(map(_brief, islice(recent.trails.running.values(), _RUNNING_SHOWN))),
        "finished": list(map(_brief, finished)),
        "checklist": state.checklist(),
        "symbols": list(islice(state.trading.day.exchange.directory.series, _SERIES_SHOWN)),
    }


def _ms(at: int) -> float:
    return at // 1000 / 1000


def _brief(trail: AuditTrail) -> View:
    """Return an auction's row in the lists of running and finished auctions."""
    start = trail.start
    view: View = {
        "auction": start.auction,
        "at": _ms(start.at),
        "firm": start.firm,
        "symbol": start.symbol,
        "side": start.side,
        "qty": start.qty,
        "stop": trail.terms.stop,
    }
    if isinstance(trail, FinishedTrail):
        view["end"] = {
            "at": _ms(trail.end.at),
            "reason": trail.end.reason,
            "responders": trail.end.responders,
            "improvement": trail.end.improvement,
            "improvement_each": trail.improvement_each,
        }
    return view


def auction(recent: RecentAuctions, number: int) -> View:
    """Return one auction in detail, or raise RefusedError if it is not among those kept."""
    if (trail := recent.finished.get(number) or recent.trails.running.get(number)) is None:
        raise RefusedError(404, f"auction {number} is not among the latest: use pixl explain")
    start = trail.start
    view = _brief(trail) | {
        "id": start.id,
        "capacity": start.capacity,
        "market": start.market,
        "market_name": market_name(start.symbol),
        "terms": [_terms(start), *map(_terms, trail.improvements[-MOST_RIVALS:])],
        "rivals": [
            structs.asdict(rival)
            | {"at": _ms(rival.at), "left_at": _ms(trail.left_at.get((rival.firm, rival.id), 0))}
            for rival in trail.rivals[:MOST_RIVALS]
        ],
        "has_more_rivals": len(trail.rivals) > MOST_RIVALS,
    }
    if isinstance(trail, FinishedTrail):
        fills = (fill for level in trail.allocation.prices for fill in _fills(trail, level))
        view["fills"] = list(islice(fills, MOST_RIVALS))
        view["outcome"] = outcome(start, trail.end)
    return view


def _terms(terms: AuctionStarted | AuctionImproved) -> View:
    return {"at": _ms(terms.at), "stop": terms.stop, "nwt": terms.nwt}


def _fills(trail: FinishedTrail, level: PriceReached) -> Iterator[View]:
    """Yield who got what at one price, with the basis of each fill."""
    for basis, total in level.shares.items():
        parties: list[tuple[str, str | None, int]] = [("the legs", "", total)]
        if basis in INITIATORS_SHARES:
            parties = [(trail.start.firm, trail.contra_id, total)]
        elif basis != "legs":
            parties = [(c.firm, c.id, c.filled) for c in claims_in(level, basis) if c.filled]
        for firm, id_, qty in parties:
            terms = {"price": level.price, "qty": qty, "basis": basis, "why": WHY[basis]}
            yield {"firm": firm, "id": id_, **terms}


def book(exchange: Exchange, symbol: str) -> View:
    """Return a series' best price levels, or raise RefusedError if it is not listed."""
    try:
        series = exchange.directory.find_series(as_symbol(symbol))
    except RuleError as error:
        raise RefusedError(404, error.text) from None
    found = exchange.find_book(series.symbol)
    return {
        "symbol": series.symbol,
        "halted": series.is_halted(),
        "market": found.market() if found else NO_MARKET,
        "bids": _depth(found.bids) if found else [],
        "asks": _depth(found.asks) if found else [],
    }


def _depth(side: BookSide) -> list[View]:
    levels = islice(side.depth(), _BOOK_LEVELS)
    return [{"price": side.sign * rank, "qty": size} for rank, size in levels]
