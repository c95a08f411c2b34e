"""One run of one case: a new service, its members' connections, and what was measured."""

import socket
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Final

from benchmarks.delays import bystander
from benchmarks.delays.bystander import Bystander, Delays
from benchmarks.delays.jobs import Job
from benchmarks.delays.reading import PATIENCE_SECONDS, Reader, read_until
from benchmarks.flood import IN_FLIGHT, flood, framed, in_bursts, reports_in
from benchmarks.scores import Score
from benchmarks.venue import Venue
from pixl import Command, Quotes
from pixl_engine.messages.checks import MAX_BULK
from pixl_gateway.sessions.passwords import hash_password, new_password

_AFTERMATH_SECONDS: Final = 0.1  # auctions go on starting for this long after the job
_USER: Final = '\n[[users]]\nname = "{}"\npassword_hash = "{}"\n'
_TRADER: Final = 'firm = "{0}"\n\n[[firms]]\nname = "{0}"\n'


class Stage(ExitStack):
    """The measurements are kept here, so that they can be printed even if a check then fails."""

    def __init__(self, market_closes: bool = False) -> None:
        super().__init__()
        self._market_closes = market_closes
        self._members: dict[str, Reader] = {}
        self._bystander: Bystander | None = None
        self.delays: Delays | None = None
        self.seconds = 0.0  # from the job's start until its last report
        self.grown_bytes = 0  # from the service's memory at the job's start to its peak
        self.notes: list[str] = []
        self.scores: list[Score] = []  # the case's own, besides that of the delay

    def set_up(self, series: Sequence[str] = (), subscribers: Sequence[str] = ()) -> Venue:
        """Write the venue's files, with the bystander's users and series. It is not yet serving."""
        password_hash = hash_password(password := new_password())
        traders = bystander.BROKER, bystander.RESPONDER
        users = [_USER.format(name, password_hash) + _TRADER.format(name) for name in traders]
        users += [_USER.format(name, password_hash) + 'role = "feed"\n' for name in subscribers]
        self.venue = self.enter_context(Venue([*series, *bystander.SERIES], more="".join(users)))
        self.venue.passwords |= dict.fromkeys((*traders, *subscribers), password)
        # A service that has stopped answering must fail the case, and not hang it.
        self.callback(socket.setdefaulttimeout, socket.getdefaulttimeout())
        socket.setdefaulttimeout(PATIENCE_SECONDS)
        return self.venue

    def member(self, user: str) -> Reader:
        """Give the user's connection to the gateway, logging in at the first call."""
        if user not in self._members:
            self._members[user] = Reader(user, self.venue.log_in(user))
        return self._members[user]

    def send(self, user: str, *commands: Command) -> None:
        self.member(user).connection.sendall(b"".join(map(framed, commands)))

    def load(self, commands_by_user: Mapping[str, Sequence[Command]]) -> None:
        """Send what must rest before the job, and check that none of it is rejected."""
        for user, commands in commands_by_user.items():
            window = IN_FLIGHT // (MAX_BULK if isinstance(commands[0], Quotes) else 1)
            bursts = in_bursts(map(framed, commands), window // 4)
            outcome = flood({self.member(user).connection: bursts}, in_flight=window)
            reports_in(outcome.replies[0])

    def watch(self) -> Bystander:
        """Start the bystander, unless it is running. That takes over a second."""
        self._bystander = self._bystander or Bystander(self.venue, self._market_closes)
        return self._bystander

    @contextmanager
    def timing(self, at: int = 0) -> Iterator[None]:
        """Measure the job in the block. One that the service's clock starts has a time, `at`."""
        watching = self.watch()
        if at and time.time_ns() > at:
            raise AssertionError("the job came due before it had been set up")
        time.sleep(max(0, (at - time.time_ns()) / 1e9 - 0.01))
        self.venue.forget_peak_memory()
        resident, start = self.venue.memory(), at or time.time_ns()
        try:
            yield
        finally:
            self.seconds = (time.time_ns() - start) / 1e9
            if self.venue.process.poll() is not None:
                raise ChildProcessError("the service has exited")
            time.sleep(_AFTERMATH_SECONDS)
            self.delays = watching.finish(start)
            self.grown_bytes = self.venue.memory("VmHWM") - resident

    def carry_out(self, job: Job, at: int = 0, bits_a_second: int = 0) -> None:
        """Time a job that has been loaded, and check its reports."""
        counts = {self.member(user): sum(kinds.values()) for user, kinds in job.reports.items()}
        with self.timing(at):
            self.send(job.user, *job.commands)
            read_until(counts, bits_a_second)
        for user, kinds in job.reports.items():
            self.member(user).check(kinds)
        if job.trades > 1:
            self.notes.append(f"{1e6 * self.seconds / job.trades:.0f} µs for each trade")
