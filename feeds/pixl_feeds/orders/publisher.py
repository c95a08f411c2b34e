"""Makes the Orders feed from the engine's events. An event not in `_PUBLIC` stays private."""

from collections.abc import Iterable, Iterator
from typing import Final

from pixl_engine.messages import events
from pixl_engine.messages.events import AnnouncedState, Displayed
from pixl_engine.messages.symbols import split_osi
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.orders import encoding
from pixl_feeds.orders.encoding import Stamp
from pixl_feeds.orders.state import OrdersState
from pixl_feeds.streams import draft_for
from pixl_feeds.times import second_of_day
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.draft import Draft, Publish
from pixl_gateway.streams.stream import Streams

_PUBLIC: Final = {
    events.Displayed,
    events.Pan,
    events.DayStarted,
    events.DayEnded,
    events.Listed,
    events.StrategyListed,
    events.Opened,
    events.Closed,
    events.Halted,
    events.Resumed,
    events.Announced,
}


class OrdersPublisher:
    """Writes a day's Orders stream.

    The stream depends only on the journal's steps, so a replay rebuilds it exactly. `listed` has
    the symbols already listed, in the engine's order, from which their option ids follow.
    """

    def __init__(self, streams: Streams, state: OrdersState, listed: Iterable[str]) -> None:
        self._draft = draft_for(streams, "orders")
        self.state = state
        self._strategies = state.strategies
        self.series_blocks = {
            symbol: encoding.series_block(option_id, split_osi(symbol))
            for option_id, symbol in enumerate(listed, 1)
        }

    def prepare(self, batch: Batch) -> list[Publish]:
        """Encode a batch's messages. Return the calls that publish them, to be made in order."""
        if not _PUBLIC.isdisjoint(batch.kinds):
            self._write(batch, self._draft)
        return self._draft.take()

    def _write(self, batch: Batch, draft: Draft) -> None:
        at, stamp = -1, (0, 0)
        for e in batch.events:
            if type(e) not in _PUBLIC:
                continue
            if e.at != at:
                at, stamp = e.at, _stamp(e.at)
            if type(e) is Displayed and (series := self.series_blocks.get(e.symbol)):
                encoding.write_book_order(draft, stamp, series, e)
            else:
                for message in self._rarer_messages(e, batch, stamp):
                    draft.add(message)

    def _rarer_messages(self, event: events.Event, batch: Batch, stamp: Stamp) -> Iterator[bytes]:
        match event:
            case events.Listed():
                for option_id, one in enumerate(event.series, event.first_id):
                    series = encoding.series_block(option_id, split_osi(one.symbol))
                    self.series_blocks[one.symbol] = series
                    yield encoding.directory_entry(stamp, series, one.underlying)
                    if self.state.is_open:
                        yield encoding.open_state(stamp, series, is_open=True)
            case events.Displayed():
                yield encoding.complex_order(stamp, self._strategies[event.symbol], event)
            case events.Pan() if strategy := self._strategies.get(event.symbol):
                # A PAN carries only the strategy's id, which a reader who joined late would not
                # know. So the strategy is sent again, unless this same step has just listed it.
                if events.StrategyListed not in map(type, batch.step_of(event).events):
                    yield encoding.strategy_entry(stamp, strategy)
                terms = event.auction, event.side, event.qty, event.stop
                yield encoding.complex_pan(stamp, strategy, *terms)
            case events.Pan():
                series = self.series_blocks[event.symbol]
                yield encoding.pan(stamp, series, event.auction, event.side, event.qty, event.stop)
            case events.DayStarted():
                yield encoding.system_event(stamp, b"O")
                yield encoding.system_event(stamp, b"S")
            case events.DayEnded():
                yield encoding.system_event(stamp, b"E")
                yield encoding.system_event(stamp, b"C")
            case events.StrategyListed():
                listing = event.strategy_id, event.symbol, event.underlying
                strategy = encoding.strategy_block(*listing, self.series_blocks)
                self._strategies[event.symbol] = strategy
                yield encoding.strategy_entry(stamp, strategy)
                yield encoding.open_state(stamp, strategy, is_open=True)
            case events.Opened() | events.Closed():
                self.state.is_open = isinstance(event, events.Opened)
                yield encoding.system_event(stamp, b"Q" if self.state.is_open else b"N")
                if not event.is_announced_later:
                    state: AnnouncedState = "open" if self.state.is_open else "closed"
                    yield from self._states(stamp, state, self.series_blocks, self._strategies)
            case events.Halted():
                yield from self._states(stamp, "halted", event.series, event.strategies)
            case events.Resumed():
                yield from self._states(stamp, "resumed", event.series, event.strategies)
            case events.Announced():
                yield from self._states(stamp, event.state, event.series, event.strategies)

    def _states(
        self, stamp: Stamp, state: AnnouncedState, series: Iterable[str], strategies: Iterable[str]
    ) -> Iterator[bytes]:
        encode = encoding.open_state if state in ("open", "closed") else encoding.trading_action
        is_so = state in ("open", "halted")
        for symbol in series:
            yield encode(stamp, self.series_blocks[symbol], is_so)
        for symbol in strategies:
            yield encode(stamp, self._strategies[symbol], is_so)


def _stamp(at: int) -> Stamp:
    second, nanoseconds = divmod(at, SECOND)
    return second_of_day(second), nanoseconds
