"""The simulated market's prices, and how they are kept at the venue."""

import asyncio
from datetime import date, timedelta

import pytest

from pixl import Away, AwayPrices, Halt, Ping, Quote, Resume
from pixl.demo.market import Market
from pixl.demo.prices import AwaySource, Quoter
from pixl.demo.pricing import option_value
from pixl.sandbox.chains import live_chains
from pixl_engine.messages.checks import check_price
from pixl_engine.messages.prices import INCREMENTS
from pixl_engine.messages.symbols import split_osi
from tests.venue import SYMBOL

TODAY = date(2026, 6, 16)


def test_the_model_gives_a_textbooks_value():
    """At the money there is no skew. Black and Scholes give 8.916 and 6.936 at 2% interest."""
    values = [option_value(100, 100, 1, 0.2, is_call) for is_call in (True, False)]
    assert values == pytest.approx([8.916, 6.936], abs=0.001)


def test_one_seed_gives_the_same_prices_and_they_move():
    def prices(seed):
        market = Market(live_chains(TODAY), seed)
        return [market.move() or market.away_prices() for _ in range(20)]

    first = prices(1)
    assert first == prices(1) != prices(2)
    assert first[0] != first[-1]


@pytest.mark.parametrize("days", range(7))
def test_the_chains_look_real_on_any_day(days):
    chains = live_chains(today := TODAY + timedelta(days=5 * days))
    assert {chain.increments for chain in chains} == set(INCREMENTS)
    market = Market(chains, days)
    for _ in range(30):
        market.move()
    for chain in chains:
        expiries = {split_osi(symbol).expiry for symbol in chain.years}
        assert (len(expiries), {day.weekday() for day in expiries}, min(expiries) > today) == (
            4,
            {4},
            True,
        )
        quotes = [one for one in market.quotes(0, 1) if one.symbol in chain.years]
        assert 0 < sum(not quote.bid for quote in quotes) < len(quotes) / 2
        for quote in quotes:
            assert quote.bid <= market.values[quote.symbol] < quote.ask
            for price in filter(None, (quote.bid, quote.ask)):
                check_price("price", price, INCREMENTS[chain.increments])


async def test_a_maker_quotes_again_after_a_halt_that_refused_its_quotes(venue):
    operator, client = await venue.client("OPS"), await venue.client("MM1A")
    quoter = Quoter(client, lambda: [Quote(SYMBOL, 9700, 1, 10300, 1)])
    following = asyncio.create_task(quoter.follow_reports())
    await operator.send(Halt("XYZ"))
    await quoter.refresh()
    await operator.send(Resume("XYZ"))
    await quoter.refresh()
    assert (await client.nbbo(SYMBOL)).bid == 9700
    await client.close()
    await following


async def test_a_source_with_no_news_sends_only_a_ping(venue):
    source = AwaySource(await venue.client("SIP"), lambda: [Away(SYMBOL, 100, 200)])
    for _ in range(2):
        await source.refresh()
    assert [type(step.command) for step in venue.steps()][-3:] == [AwayPrices, Ping, Ping]
