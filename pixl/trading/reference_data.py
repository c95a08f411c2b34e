"""The directives that bring an engine into line with the configuration.

They are journaled like commands, so a replay does not need the configuration.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Final

import structlog
from msgspec import structs

from pixl.config.loader import Config
from pixl.config.settings import Firm, Settings
from pixl.display.times import format_time
from pixl.errors import PixlError
from pixl_engine.exchange import Exchange
from pixl_engine.messages.controls import Controls, UserControls
from pixl_engine.messages.directives import (
    AssignDropCopies,
    AssignMakers,
    AssignStockBroker,
    Directive,
    ListSeries,
    SetControls,
    SetHours,
    SetRules,
    ShowTops,
)
from pixl_engine.messages.prices import INCREMENTS
from pixl_engine.messages.symbols import EXPIRY, Listing, ticker_key
from pixl_engine.state.instruments import Series
from pixl_gateway.streams.fix_memos import DropCopySetup

log = structlog.get_logger()

# The service cancels this many orders or sides of quotes in about 3 ms, with their reports.
MOST_AT_ONCE: Final = 300


def reference_directives(config: Config, exchange: Exchange, day: date) -> Iterator[Directive]:
    """Yield the directives that set the rules, the firms' controls, the series and their makers.

    Apply each before taking the next, as later ones depend on the engine's state. Raises PixlError
    for a change that has to wait until the next trading day.
    """
    settings, directory = config.settings, exchange.directory
    for firm in settings.firms:
        if (known := exchange.find_firm(firm.name)) not in (None, firm.name):
            raise PixlError(
                f"the firm {known} cannot be spelt {firm.name} until the next trading day, as "
                "today's orders and ids are under the old name: change it back in [[firms]]"
            )
    yield SetRules(structs.replace(settings.switches(), most_at_once=MOST_AT_ONCE))
    yield SetControls({firm.name: _controls(settings, firm) for firm in settings.firms})
    yield AssignDropCopies(_drop_copies(settings))
    yield ShowTops("top_feed" in config.listen or any(one.feed == "top" for one in config.channels))
    agreements = [firm.name for firm in settings.firms if firm.stock_agreement]
    yield AssignStockBroker(next(iter(settings.stock_brokers()), None), agreements)

    changed, live = [], unexpired(config, config.series, day)
    if expired := len(config.series) - len(live):
        log.info("series_expired", count=expired, left=len(live))
    if not live:
        log.warning("all_series_expired", list=settings.series)
    makers = {ticker: set(firms) for ticker, firms in config.makers.items()}
    deferred = []
    for wanted in live:
        listed = directory.series.get(wanted.symbol)
        listing = wanted if listed is None else _for_today(config, wanted, listed)
        if listing is not wanted:
            deferred.append(listing)
            makers.setdefault(listing.underlying, set()).update(makers[wanted.underlying])
        if listed is None or listed.increments != INCREMENTS[listing.increments]:
            changed.append(listing)
    if deferred:
        first, under = deferred[0].symbol, sorted({one.underlying for one in deferred})[:20]
        log.warning("series_change_deferred", count=len(deferred), first=first, under=under)
    if changed:
        yield ListSeries(changed)
    if len(directory.series) > len(live):
        kept = {listing.symbol for listing in (*live, *exchange.added_series)}
        if dropped := directory.series.keys() - kept:
            log.warning("series_still_listed", count=len(dropped), first=min(dropped))

    for ticker in sorted(directory.underlyings.keys() | makers.keys()):
        firms, underlying = makers.get(ticker, set()), directory.underlyings.get(ticker)
        if firms != (underlying.makers if underlying else set()):
            yield AssignMakers(ticker, sorted(firms))


def _for_today(config: Config, wanted: Listing, listed: Series) -> Listing:
    """Return the terms that a series keeps today, given that it is listed already.

    Orders and strategies depend on a series' underlying and contract size, so those change only
    with the day. A list that moves a series to another underlying is refused. But an unchanged list
    may read differently than it did to the release that began the day, and must still start.
    """
    ticker = listed.underlying.ticker
    if ticker == wanted.underlying and listed.contract_size == wanted.contract_size:
        return wanted
    is_respelt = ticker_key(ticker) == ticker_key(wanted.underlying)
    if not is_respelt and ticker != config.series.own_underlying.get(wanted.symbol):
        raise PixlError(
            f"{config.settings.series}: {wanted.symbol} is already listed under {ticker}, "
            f"and cannot move to {wanted.underlying} until the next trading day"
        )
    return structs.replace(wanted, underlying=ticker, contract_size=listed.contract_size)


def unexpired(config: Config, series: list[Listing], day: date) -> list[Listing]:
    """Return the series that may trade on `day`. A series still trades on its expiry date."""
    if config.settings.keep_expired:
        return series
    today = f"{day:%y%m%d}"
    return [listing for listing in series if listing.symbol[EXPIRY] >= today]


def set_hours(config: Config, day: date, ends_at: int) -> SetHours:
    """Return the directive for a day's market hours, cut short if the day ends before they do."""
    if config.calendar is None:
        return SetHours(0, ends_at)
    plan = config.calendar.plan(day)
    log.info("hours", day=str(day), hours=str(plan))
    wanted = plan.directive(day)
    if (wanted.closes_at or 0) <= ends_at:
        return wanted
    log.warning("hours_cut_short", hours=str(plan), day_ends=format_time(ends_at))
    return SetHours(wanted.opens_at, ends_at) if wanted.opens_at < ends_at else SetHours(0, 0)


def fix_setup(config: Config) -> DropCopySetup:
    """Return the users who get drop copies by FIX, and those who get the liquidity flag.

    With no FIX listener there are no drop copies, because nobody could read them.
    """
    flagged = [user.name.upper() for user in config.settings.users if user.liquidity_flag]
    return DropCopySetup(_drop_copies(config.settings) if "fix" in config.listen else {}, flagged)


def _controls(settings: Settings, firm: Firm) -> Controls:
    limits = settings.limits
    return Controls(
        id_length=limits.id_length,
        max_qty=min(limits.max_qty, firm.max_qty or limits.max_qty),
        max_price=limits.max_price,
        open_orders=limits.open_orders,
        responses_per_auction=limits.responses_per_auction,
        strategies=limits.strategies,
        price_band=firm.price_band,
        self_trade=firm.self_trade,
        users={
            user.name: UserControls(
                user.cancel_on_disconnect, user.self_trade, user.self_trade_group
            )
            for user in settings.users
            if user.firm == firm.name and user.role == "trader"
        },
    )


def _drop_copies(settings: Settings) -> dict[str, list[str]]:
    users = defaultdict(list)
    for user in settings.users:
        if user.role == "drop_copy":
            users[user.firm].append(user.name)
    return dict(users)
