"""Counts a maker's fills toward its protection. `risk.purge` acts when that has tripped."""

from pixl_engine.state.interest import Interest
from pixl_engine.state.protection import ONE_PERCENT
from pixl_engine.state.venue import Venue


def count_fill(venue: Venue, party: Interest, qty: int) -> None:
    """Count a fill of a quote or a response. One in a strategy counts in each option leg."""
    if not (member := venue.member(party.firm)).protections:
        return
    ticker = venue.ticker_of(party.symbol)
    protection = member.protections.get(ticker)
    if protection is None or protection.is_tripped or not (party.is_quote or protection.responses):
        return
    legs = [(1, party.symbol)]
    if (strategy := venue.strategies.get(party.symbol)) is not None:
        legs = [(leg.ratio, leg.book.symbol) for leg in strategy.options]
    share = qty * 100 * ONE_PERCENT // party.qty
    for ratio, symbol in legs:
        bought = ratio if party.side == "buy" else -ratio
        is_call = symbol[-9] == "C"
        protection.add((venue.now, bought * qty, share if bought > 0 else -share, is_call))
    if protection.trips(venue.now):
        member.refresh()
        venue.tripped.append((party.sender, ticker))
