"""`Simulation`: the engine in the user's own process, on a virtual clock, for backtests.

It uses the service's own outbox and publishers, and the client's own decoders. So its reports and
feed messages are those that a venue would send.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Final

from msgspec import json, structs

from pixl.config.textfile import read_text
from pixl.errors import PixlError
from pixl.scenario.player import Player
from pixl.scenario.reader import Scenario, read_scenario
from pixl.scenario.venue_lines import Setup
from pixl_engine.messages.commands import Command
from pixl_engine.messages.directives import Refuse, ShowTops
from pixl_engine.messages.events import Rejected
from pixl_engine.messages.vocabulary import SECOND, VENUE
from pixl_feeds.messages import BestQuote, BrokenTrade, FeedMessage, Trade
from pixl_feeds.orders.decoding import OrdersDecoder
from pixl_feeds.orders.publisher import OrdersPublisher
from pixl_feeds.orders.state import OrdersState
from pixl_feeds.streams import stream_of
from pixl_feeds.top.decoding import TopDecoder
from pixl_feeds.top.publisher import TopPublisher
from pixl_feeds.top.state import TopState
from pixl_gateway.client.client import RejectedError
from pixl_gateway.soup.outbox import Outbox, reports_of
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.memory import MemoryArchive
from pixl_gateway.streams.step import Step
from pixl_gateway.streams.stream import BLOCK_BYTES, Stream, Streams
from pixl_gateway.wire import reports
from pixl_gateway.wire.json_codec import decode_command, decode_report
from pixl_gateway.wire.packets import payloads
from pixl_gateway.wire.reports import Report

_USER: Final = "SIMULATION"  # the firm's own user, which is also its drop copy
_MOST_SECONDS: Final = 366 * 86_400


class Simulation:
    """The matching engine in your own process, as one firm sees it. No time passes by itself.

        simulation = Simulation("ME", "day.jsonl")
        for message in simulation.run():
            if isinstance(message, Pan):
                simulation.send(Response(...))

    `scenario` is the path of a scenario file, such as a recorded day, whose lines are played as the
    clock reaches them. Without one, the market is open and empty. Your firm may quote and respond
    in any underlying, unless the recorded day had a firm of that name. Raises ValueError if the
    file cannot be read.
    """

    def __init__(self, firm: str, scenario: str | PathLike[str] | None = None) -> None:
        setup, lines = Scenario(Setup(), []) if scenario is None else _read(Path(scenario))
        self._firms = {line.firm.casefold(): line.firm for line in lines}
        self._firm = self._spelling(firm)
        self._lines, self._view = deque(lines), _FirmsView(self._firm)
        self._player = Player(setup, self._firms.values(), self._view.take)
        self._player.exchange.apply(ShowTops(True), VENUE, 0)

    @property
    def now(self) -> int:
        """The nanoseconds since the start, from which `at` and `time_ns` are counted too."""
        return self._player.now

    def send(self, command: Command, *, firm: str | None = None) -> list[Report]:
        """Carry out a command now, as your firm or as another, and return your firm's new reports.

        `run` yields those reports too. Raises RejectedError if the command is rejected, and
        ValueError if it is malformed.
        """
        if not isinstance(command, Command):
            raise TypeError(f"send takes a command, such as an Order, and not {command!r:.40}")
        if isinstance(checked := decode_command(json.encode(command)), Refuse):
            raise ValueError(checked.text)
        self._player.admit(sender := self._firm if firm is None else self._spelling(firm))
        step = self._player.send(sender, checked, _USER)
        new = self._view.take(step)
        for event in step.events:
            if type(e := event) is Rejected:
                raise RejectedError(reports.Rejected(e.at, e.firm, e.id, e.reason, e.text))
        return new

    def run(self, seconds: float | None = None) -> Iterator[Report | FeedMessage]:
        """Let `seconds` pass, and yield your firm's reports and both feeds' messages in order.

        With no `seconds`, it runs until the scenario and every auction have ended. The clock stands
        at each message's time while you handle it, and you may `send` meanwhile.
        """
        if seconds is None:
            return self._run(None)
        if not isinstance(seconds, Real) or not 0 <= float(seconds) <= _MOST_SECONDS:
            raise ValueError(f"seconds must be a number from 0 to {_MOST_SECONDS:,}")
        return self._run(self.now + round(seconds * SECOND))

    def _run(self, until: int | None) -> Iterator[Report | FeedMessage]:
        unread = self._view.unread
        while True:
            while unread:
                yield unread.popleft()
            if (steps := self._next_steps(until)) is None:
                return
            for step in steps:
                self._view.take(step)

    def _next_steps(self, until: int | None) -> Iterable[Step] | None:
        """Return the steps of the next timer or line. With none due, move the clock to `until`."""
        player, lines = self._player, self._lines
        has_line = bool(lines) and (until is None or lines[0].at <= until)
        target = lines[0].at if has_line else until
        deadline, is_running = player.exchange.next_deadline, player.exchange.running_auctions
        if deadline is not None and (is_running if target is None else deadline <= target):
            return player.wait_until(deadline)
        player.now = max(player.now, target or 0)
        return player.play_line(lines.popleft()) if has_line else None

    def _spelling(self, firm: str) -> str:
        if not isinstance(firm, str) or not firm.strip():
            raise ValueError("firm must be a name, such as MM1")
        return self._firms.setdefault(firm.strip().casefold(), firm.strip())


def _read(path: Path) -> Scenario:
    try:
        return read_scenario(read_text(path), str(path))
    except PixlError as error:
        raise ValueError(str(error)) from None


class _FirmsView:
    """Turns steps into what one firm would receive, and queues that in `unread`."""

    def __init__(self, firm: str) -> None:
        self.unread: deque[Report | FeedMessage] = deque()
        self._archive = MemoryArchive()
        streams = Streams(self._archive, {})
        self._writers = (
            Outbox(streams, {firm: [_USER]}),
            OrdersPublisher(streams, OrdersState(), []),
            TopPublisher(streams, TopState(), []),
        )
        self._reports = _Reader(reports_of(streams, firm, _USER))
        self._orders = _Reader(stream_of(streams, "orders"))
        self._top = _Reader(stream_of(streams, "top"))
        self._decode_orders, self._decode_top = OrdersDecoder().decode, TopDecoder().decode

    def take(self, step: Step) -> list[Report]:
        """Queue a step's reports and feed messages, and return the reports."""
        batch = Batch([step])
        for writer in self._writers:
            for publish in writer.prepare(batch):
                publish()
        new = list(filter(None, map(decode_report, self._reports.news())))
        public = list(filter(None, map(self._decode_orders, self._orders.news())))
        # TOPO's other messages would only repeat the Orders feed's.
        top = map(self._decode_top, self._top.news())
        public += [one for one in top if isinstance(one, BestQuote | Trade | BrokenTrade)]
        self.unread += new
        self.unread += [structs.replace(one, time_ns=step.at) for one in public]
        self._archive.blocks.clear()
        return new


class _Reader:
    """A place in a stream."""

    def __init__(self, stream: Stream) -> None:
        self._stream, self._next = stream, 1

    def news(self) -> Iterator[bytes]:
        while self._next < self._stream.next_sequence:
            data, self._next = self._stream.read(self._next, BLOCK_BYTES)
            yield from payloads(data)
