"""Bringing an engine up to date: first with the journal, and then with the configuration."""

import secrets
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import structlog

from engine.directives import (
    AssignMakers,
    AssignStockBroker,
    Directive,
    ListSeries,
    SetRules,
    StartDay,
)
from engine.exchange import Exchange
from engine.instruments import Directory
from engine.prices import INCREMENTS
from engine.terms import SECOND
from pixl.config import Config
from pixl.errors import PixlError
from pixl.journal.file import Journal
from pixl.sequencer import Outlet

log = structlog.get_logger()


class Replayed(NamedTuple):
    steps: int
    last_at: int
    session: str | None  # None for a new journal


def replay(journal: Journal, exchange: Exchange, outlets: Sequence[Outlet]) -> Replayed:
    """Apply every journaled command again, and check that each gives the same events."""
    count, last_at, session = 0, 0, None
    for steps in journal.batches():
        for step in steps:
            count, last_at = count + 1, step.at
            if exchange.apply(step.command, step.sender, step.at) != step.events:
                kind = step.command.__struct_config__.tag
                raise PixlError(
                    f"{journal.path}: step {count} ({kind}) now gives other events than it did: "
                    "run the release that wrote this journal"
                )
            if isinstance(step.command, StartDay):
                session = step.command.session
        for outlet in outlets:
            outlet(steps)
    return Replayed(count, last_at, session)


def new_day(now: int) -> StartDay:
    """The random part of the name stops a client resuming into another folder's numbers."""
    date = datetime.fromtimestamp(now // SECOND, UTC)
    return StartDay(f"{date:%y%m%d}{secrets.token_hex(2).upper()}", seed=secrets.randbits(128))


def configure(config: Config, directory: Directory) -> Iterator[Directive]:
    """The directives that make the engine agree with the configuration."""
    settings = config.settings
    yield SetRules(settings.switches())
    agreements = [firm.name for firm in settings.firms if firm.stock_agreement]
    yield AssignStockBroker(next(iter(settings.stock_brokers()), None), agreements)

    changed = []
    for listing in config.series:
        listed = directory.series.get(listing.symbol)
        if listed is not None and listed.underlying.ticker != listing.underlying:
            raise PixlError(
                f"{settings.series}: {listing.symbol} is already listed under "
                f"{listed.underlying.ticker}, and cannot move to {listing.underlying}"
            )
        if listed is None or listed.increments != INCREMENTS[listing.increments]:
            changed.append(listing)
    if changed:
        yield ListSeries(changed)
    if dropped := directory.series.keys() - {listing.symbol for listing in config.series}:
        log.warning("series_still_listed", count=len(dropped), first=min(dropped))

    for ticker in sorted(config.makers.keys() | directory.underlyings.keys()):
        firms, underlying = config.makers.get(ticker, []), directory.underlyings.get(ticker)
        if set(firms) != (underlying.makers if underlying else set()):
            yield AssignMakers(ticker, firms)
