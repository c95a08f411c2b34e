from pixl.reports.volume import SMALL, Volume
from pixl_engine.messages import events
from pixl_engine.messages.commands import Halt, Resume
from pixl_engine.messages.vocabulary import VENUE
from pixl_gateway.streams.step import Step
from tests.engine.large import Large, of, series


def test_a_small_order_that_trades_as_a_large_halt_is_lifted_counts_as_small():
    market, bought, sold = Large(100), series(0), series(1)
    market.quote_all()
    market.order("BRK", f"+1 {bought} -1 {sold}", "buy", 1, 5)
    market.send("", Halt(sold))
    market.quote("MM1", bought, 90, 100)
    market.send("", Halt("XYZ"))
    market.send("", Resume(sold))
    seen = market.send("", Resume("XYZ"))
    assert of(events.Announced, seen)
    (volume := Volume(of_strategies=True)).take(Step(0, VENUE, Resume("XYZ"), seen))
    assert volume.trades == {SMALL: 1}
