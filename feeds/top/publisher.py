"""Turns the engine's events into the TOPO feed. What is not named here stays private."""

from collections.abc import Iterator, Sequence
from typing import Final

from msgspec import Struct

from engine import events
from engine.symbols import parse_osi
from engine.terms import SECOND, Leg
from feeds.names import stream_of
from feeds.times import second_of_day
from feeds.top import encoding
from feeds.top.layout import MOST
from gateway.soup.stream import Release, Streams
from gateway.step import Step

_PUBLIC: Final = {
    events.Top,
    events.Trade,
    events.Broken,
    events.DayStarted,
    events.DayEnded,
    events.Listed,
    events.Opened,
    events.Closed,
    events.Halted,
    events.Resumed,
}


class TopState(Struct):
    """What the publisher remembers, as a snapshot stores it."""

    option_ids: dict[str, int] = {}
    is_open: bool = False
    second: int = -1  # of the last timestamp, since the epoch


class TopPublisher:
    """The stream depends on the steps alone, so replaying the journal rebuilds it exactly."""

    def __init__(self, streams: Streams, state: TopState) -> None:
        self._stream = stream_of(streams, "top")
        self.state = state

    def prepare(self, steps: Sequence[Step]) -> Iterator[Release]:
        messages: list[bytes] = []
        state, ids = self.state, self.state.option_ids
        for step in steps:
            for e in step.events:
                if type(e) not in _PUBLIC:
                    continue
                second, ns = divmod(e.at, SECOND)
                if second != state.second:
                    state.second = second
                    messages.append(encoding.timestamp(second_of_day(second)))
                if type(e) is events.Top:
                    messages.append(encoding.best_quote(ns, ids[e.symbol], e))
                elif type(e) is events.Trade and e.legs is None:
                    messages.append(encoding.trade(ns, ids[e.symbol], e.trade, e.price, e.qty))
                else:
                    messages += self._rarer(e, ns)
        if messages:
            yield self._stream.prepare(messages)

    def _rarer(self, event: events.Event, ns: int) -> Iterator[bytes]:
        ids = self.state.option_ids
        match event:
            case events.Trade():
                for leg in self._prints(event):
                    yield encoding.trade(ns, ids[leg.symbol], event.trade, leg.price, leg.qty)
            case events.Broken(original=events.Trade(trade=number) as trade):
                for leg in self._prints(trade):
                    yield encoding.broken_trade(ns, ids[leg.symbol], number, leg.price, leg.qty)
            case events.DayStarted():
                yield encoding.system_event(ns, b"O")
                yield encoding.system_event(ns, b"S")
            case events.DayEnded():
                yield encoding.system_event(ns, b"E")
                yield encoding.system_event(ns, b"C")
            case events.Listed():
                id_ = ids[event.symbol] = event.option_id
                osi = parse_osi(event.symbol)
                yield encoding.directory_entry(ns, id_, osi, event.underlying, event.increments)
                if self.state.is_open:
                    yield encoding.open_state(ns, id_, is_open=True)
            case events.Opened() | events.Closed():
                is_open = self.state.is_open = isinstance(event, events.Opened)
                yield encoding.system_event(ns, b"Q" if is_open else b"N")
                for id_ in ids.values():
                    yield encoding.open_state(ns, id_, is_open)
            case events.Halted() | events.Resumed():
                for symbol in event.series:
                    yield encoding.trading_action(ns, ids[symbol], isinstance(event, events.Halted))

    def _prints(self, trade: events.Trade) -> list[Leg]:
        """Stock is not ours to print. Only a leg can have a price that the field cannot hold."""
        legs = trade.legs or [Leg(trade.symbol, "buy", trade.price, trade.qty)]
        return [leg for leg in legs if leg.symbol in self.state.option_ids and leg.price <= MOST]
