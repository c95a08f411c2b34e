"""Makes the TOPO feed from the engine's events. An event that is not in `_PUBLIC` stays private."""

from collections.abc import Iterable, Iterator
from typing import Final

from pixl_engine.messages import events
from pixl_engine.messages.events import Top
from pixl_engine.messages.symbols import split_osi
from pixl_engine.messages.vocabulary import SECOND, Leg
from pixl_feeds.streams import draft_for
from pixl_feeds.times import second_of_day
from pixl_feeds.top import encoding
from pixl_feeds.top.layout import MAX_UINT32
from pixl_feeds.top.state import TopState
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.draft import Draft, Publish
from pixl_gateway.streams.stream import Streams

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
    events.Announced,
}


class TopPublisher:
    """Writes a day's TOPO stream.

    The stream depends only on the journal's steps, so a replay rebuilds it exactly. `listed` has
    the symbols already listed, in the engine's order, from which their option ids follow.
    """

    def __init__(self, streams: Streams, state: TopState, listed: Iterable[str]) -> None:
        self._draft = draft_for(streams, "top")
        self.state = state
        self._option_ids = {symbol: option_id for option_id, symbol in enumerate(listed, 1)}

    def prepare(self, batch: Batch) -> list[Publish]:
        """Encode a batch's messages. Return the calls that publish them, to be made in order."""
        if not _PUBLIC.isdisjoint(batch.kinds):
            self._write(batch, self._draft)
        return self._draft.take()

    def _write(self, batch: Batch, draft: Draft) -> None:
        state, ids, at, ns = self.state, self._option_ids, -1, 0
        for e in batch.events:
            if type(e) not in _PUBLIC:
                continue
            if e.at != at:
                second, ns = divmod(at := e.at, SECOND)
                if second != state.second:
                    state.second = second
                    draft.add(encoding.timestamp(second_of_day(second)))
            if type(e) is Top:
                encoding.write_best_quote(draft, ns, ids[e.symbol], e)
            elif type(e) is events.Trade and e.legs is None:
                draft.add(encoding.trade(ns, ids[e.symbol], e.trade, e.price, e.qty, e.condition))
            else:
                for message in self._rarer_messages(e, ns):
                    draft.add(message)

    def _rarer_messages(self, event: events.Event, ns: int) -> Iterator[bytes]:
        ids = self._option_ids
        match event:
            case events.Listed():
                for id_, one in enumerate(event.series, event.first_id):
                    ids[one.symbol], osi = id_, split_osi(one.symbol)
                    yield encoding.directory_entry(ns, id_, osi, one.underlying, one.increments)
                    if self.state.is_open:
                        yield encoding.open_state(ns, id_, is_open=True)
            case events.Trade(trade=number, condition=condition):
                for leg in self._prints(event):
                    yield encoding.trade(ns, ids[leg.symbol], number, leg.price, leg.qty, condition)
            case events.Broken(original=events.Trade(trade=number) as trade):
                for leg in self._prints(trade):
                    yield encoding.broken_trade(ns, ids[leg.symbol], number, leg.price, leg.qty)
            case events.DayStarted():
                yield encoding.system_event(ns, b"O")
                yield encoding.system_event(ns, b"S")
            case events.DayEnded():
                yield encoding.system_event(ns, b"E")
                yield encoding.system_event(ns, b"C")
            case events.Opened() | events.Closed():
                is_open = self.state.is_open = isinstance(event, events.Opened)
                yield encoding.system_event(ns, b"Q" if is_open else b"N")
                for id_ in () if event.is_announced_later else ids.values():
                    yield encoding.open_state(ns, id_, is_open)
            case events.Halted() | events.Resumed():
                for symbol in event.series:
                    yield encoding.trading_action(ns, ids[symbol], isinstance(event, events.Halted))
            case events.Announced(state="open" | "closed"):
                for symbol in event.series:
                    yield encoding.open_state(ns, ids[symbol], event.state == "open")
            case events.Announced():
                for symbol in event.series:
                    yield encoding.trading_action(ns, ids[symbol], event.state == "halted")

    def _prints(self, trade: events.Trade) -> list[Leg]:
        """Return the option legs to print for a trade. A simple trade counts as one leg.

        A stock leg is left out, as it is not this venue's to print. So is a price too large for the
        field, which only a leg of a complex trade can have.
        """
        legs = trade.legs or [Leg(trade.symbol, "buy", trade.price, trade.qty)]
        return [leg for leg in legs if leg.symbol in self._option_ids and leg.price <= MAX_UINT32]
