"""Away prices whose source falls silent. It offers 1.00, so a bid there cannot rest."""

import pytest
from msgspec import json

from pixl_engine.exchange import Exchange
from pixl_engine.messages import events
from pixl_engine.messages.commands import Away, Ping, ShortSaleRestriction
from pixl_engine.messages.prices import NO_MARKET
from pixl_engine.messages.vocabulary import SECOND
from pixl_engine.snapshot import EngineSnapshot
from tests.engine.desk import OTHER_SYMBOL, Desk
from tests.engine.strategy_desk import A, StrategyDesk


@pytest.fixture(params=[False, True], ids=["buy", "sell"])
def desk(request):
    desk = Desk(request.param, away_stale_seconds=5)
    desk.away(98, 100)
    return desk


def is_in_force(desk):
    return bool(desk.order("F", "buy", 1, 100))


def drops(desk):
    return [(e.at // SECOND, e.source, e.count) for e in desk.seen(events.AwayDropped)]


def test_they_go_when_their_source_has_been_silent_for_the_set_time(desk):
    desk.send("SIP", Away("XYZ", 500000, 500500))
    desk.wait(ms=5000, ns=-1)
    assert is_in_force(desk)
    desk.wait(ns=1)
    assert drops(desk) == [(5, "SIP", 2)]
    assert not is_in_force(desk)
    exchange = desk.player.exchange
    assert exchange.directory.underlyings["XYZ"].nbbo == NO_MARKET
    assert (exchange.away_heard_at, exchange.away_symbols, exchange.next_deadline) == (0, 0, None)


def test_without_the_setting_they_stay(desk):
    desk.set_up()
    desk.away(98, 100)
    desk.wait(ms=86_400_000)
    assert is_in_force(desk)


@pytest.mark.parametrize(
    "word", [Away(OTHER_SYMBOL, 100, 200), Ping("P"), ShortSaleRestriction("XYZ", active=False)]
)
def test_any_word_from_the_source_keeps_all_its_prices(desk, word):
    for _ in range(3):
        desk.wait(ms=4000)
        desk.send("SIP", word)
    assert is_in_force(desk)
    desk.wait(ms=5000)
    assert [at for at, *_ in drops(desk)] == [17]


def test_another_source_keeps_only_the_prices_that_it_has_sent_itself(desk):
    desk.send("SIP", Away(OTHER_SYMBOL, 100, 200))
    desk.wait(ms=4000)
    desk.send("TWO", Away(OTHER_SYMBOL, 100, 200))
    desk.send("F", Ping("P"))
    assert desk.player.exchange.away_heard_at == 0
    desk.wait(ms=1000)
    assert drops(desk) == [(5, "SIP", 1)]
    assert (desk.player.exchange.away_heard_at, is_in_force(desk)) == (4 * SECOND, False)


def test_a_source_that_returns_is_watched_again(desk):
    desk.wait(ms=60_000)
    desk.away(98, 100)
    assert is_in_force(desk)
    desk.wait(ms=5000)
    assert drops(desk) == [(5, "SIP", 1), (65, "SIP", 1)]


def test_a_snapshot_keeps_their_age(desk):
    desk.wait(ms=3000)
    saved = json.decode(json.encode(desk.player.exchange.save()), type=EngineSnapshot)
    desk.player.exchange = Exchange(saved)
    desk.wait(ms=2000)
    assert drops(desk) == [(5, "SIP", 1)]


def test_a_new_day_keeps_their_age_and_their_source(desk):
    tomorrow = Desk(desk.mirrored, away_stale_seconds=5)
    tomorrow.order("F", "buy", 1, 50)  # this lists the series
    tomorrow.wait(ms=3000)
    exchange = tomorrow.player.exchange
    for command, sender in desk.player.exchange.carry_over(exchange):
        exchange.apply(command, sender, 3 * SECOND)
    assert is_in_force(tomorrow)
    tomorrow.wait(ms=2000)
    assert drops(tomorrow) == [(5, "SIP", 1)]


@pytest.mark.parametrize("when", ["before the drop", "after the drop", "after a restore"])
def test_a_dropped_price_no_longer_shapes_a_complex_trades_legs(when):
    def legs(has_away):
        desk = StrategyDesk(away_stale_seconds=1)
        desk.quote_legs()
        desk.order("CU1", "buy", 1, 91)
        if has_away:
            desk.send("SIP", Away(A, 20900, 21000))
        desk.wait(ms=500 if when == "before the drop" else 1000)
        if when == "after a restore":
            saved = json.encode(desk.player.exchange.save())
            desk.player.exchange = Exchange(json.decode(saved, type=EngineSnapshot))
        desk.pixl(1, 100)
        desk.finish()
        return desk.seen(events.Trade)[0].legs

    assert legs(has_away=True) == legs(has_away=False)
