"""The asyncio client of the native gateway.

A connection may drop at any moment, and the client must then neither lose nor repeat anything.
Reports have sequence numbers, so `Link` resumes them at the next number. Commands have none, and
one that was unanswered at the drop may or may not have reached the venue.

The venue answers a user's commands in order. The client therefore keeps its unanswered commands in
a queue, and matches each report against the oldest. After a drop it does this:

1. It holds new commands back, and reconnects.
2. It sends a ping with the id `~sync-NAME-N`, where NAME is this client's own. On seeing that name,
   the venue closes the client's older connection, so nothing more can arrive from there.
3. It reads up to the ping's answer. Every command that did arrive is answered before the ping, and
   so leaves the queue.
4. It sends what is still in the queue, which the venue has never taken. A command whose caller has
   stopped waiting is dropped instead.

If the reconnect lands in a new trading day, the queued commands are rejected as `day_ended` and are
not sent. The first connection sends the same ping, to learn when it has caught up. The answers to
these pings are not shown in `reports`.
"""

import asyncio
import math
import secrets
import time
from collections import deque
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import count
from ssl import SSLContext
from typing import Final, Self

import msgspec

from pixl_engine.messages.checks import MAX_ECHOED_ID
from pixl_engine.messages.commands import (
    Cancel,
    Command,
    Cross,
    GetNbbo,
    Improve,
    OpenOrders,
    Ping,
    Pixl,
    Replace,
)
from pixl_engine.messages.directives import Refuse
from pixl_gateway.client.iteration import Resumable
from pixl_gateway.client.link import Link, SessionEndedError
from pixl_gateway.client.tickets import Entry, OpenTickets, Ticket
from pixl_gateway.wire.json_codec import SYNC_PREFIX, decode_command, decode_report
from pixl_gateway.wire.packets import MAX_PAYLOAD
from pixl_gateway.wire.reports import (
    Accepted,
    AuctionResult,
    Cancelled,
    Nbbo,
    Notice,
    OrderReport,
    OrderStatus,
    Rejected,
    Replaced,
    Report,
)

Reply = Accepted | Cancelled | Replaced

MAX_UNREAD_REPORTS: Final = 100_000


class RejectedError(Exception):
    """The venue rejected a command.

    `report` is the `Rejected` report. Its `reason` is a short code, such as `bad_price`, and its
    `text` explains what would have been right.
    """

    def __init__(self, report: Rejected) -> None:
        super().__init__(f"{report.id} was rejected ({report.reason}): {report.text}")
        self.report = report


@dataclass(slots=True)
class _Request:
    """A command that is waiting for its answer, with the encoded `message` in case of a resend."""

    command: Command
    message: bytes
    reply: asyncio.Future[Reply]
    ticket: Ticket | None = None
    # What has come in answer to a query. A query that is sent again may repeat an order.
    listed: dict[Ticket | str, Ticket] | None = None
    nbbo: Nbbo | None = None

    def is_answered_by(self, report: OrderReport) -> bool:
        if report.id != (self.command.id or "")[:MAX_ECHOED_ID]:
            return False
        if isinstance(report, Rejected):
            return True
        if isinstance(self.command, Cancel):
            return isinstance(report, Cancelled) and report.reason == "requested"
        is_amendment = isinstance(self.command, Replace | Improve)
        return isinstance(report, Replaced if is_amendment else Accepted)


class Client:
    """One user's connection to the venue, for sending commands and reading reports.

    Use it as `async with Client(address, user, password) as client`. Several tasks may send on one
    client at once. `address` is "host:port", or a list with one address for each node of a cluster.
    With a list, the client follows whichever node is the primary.

    Reports start from now, or from the number `sequence`, where 1 is the session's first report. A
    session is one trading day. `session` is the name or the date of an earlier one to start in, and
    when a day ends the client goes on to the venue's current one. Give `tls` if the venue's
    listener uses TLS.

    If the connection drops, the client tries to resume for `retry_seconds`. No report is lost or
    repeated, and no command is taken twice. If it cannot resume, every call that is waiting on it
    raises ConnectionError. With `retry_seconds=0` it neither reconnects nor goes on to another day.
    """

    def __init__(
        self,
        address: str | Sequence[str],
        user: str,
        password: str,
        *,
        sequence: int | None = None,
        retry_seconds: float = 30,
        session: str | date = "",
        tls: SSLContext | None = None,
    ) -> None:
        self._link = Link(address, user, password, session, sequence, retry_seconds, tls)
        self._requests: deque[_Request] = deque()  # unanswered, in the order of their answers
        self._tickets = OpenTickets()
        self._unread: deque[Report] = deque()
        self._unread_limit: float = math.inf  # no limit while `connect` reads the history
        self._overflowed = False
        self._has_news = asyncio.Event()
        # Other clients of the same user may share our stream, so our ids must differ from theirs.
        self._name = secrets.token_hex(4)
        self._numbers = count(1)
        self._contra_due = False  # the next report is a pair's second `Accepted`, not an answer
        self._sync_id: str | None = None  # set while catching up, when commands are held back
        self._reader: asyncio.Task[None] | None = None
        self._error: Exception | None = ConnectionError("the client is not connected")

    @property
    def session(self) -> str:
        """The name of the session, or trading day, that the client is reading."""
        return self._link.session

    async def connect(self) -> None:
        """Log in, and wait until the client has caught up with the venue's reports.

        Raises LoginError if the venue refuses the login, and ConnectionError for any other failure.
        """
        await self._link.open()
        try:
            self._start_sync()
            while self._sync_id is not None:
                try:
                    self._take(await self._link.receive())
                except SessionEndedError:
                    if not self._link.retry_seconds:
                        raise
                    await self._link.open()
                    self._start_sync()
        except BaseException:
            self._link.close()
            raise
        self._error = None
        self._unread_limit = len(self._unread) + MAX_UNREAD_REPORTS
        self._reader = asyncio.create_task(self._read())

    async def close(self) -> None:
        """Log out. By default, the venue then cancels this user's quotes and responses."""
        if reader := self._reader:
            self._reader = None
            reader.cancel()
            self._end(ConnectionError("the client is closed"))
            await asyncio.wait([reader])

    async def __aenter__(self) -> Self:
        await self.connect()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def send(self, command: Command) -> Reply:
        """Send any command, and return the venue's answer.

        A command with no id is given one, since the venue would not acknowledge it otherwise.

        Raises RejectedError if the venue rejects the command, ValueError if the command is
        malformed or too large to send, and ConnectionError if the client is closed or cannot
        reconnect.
        """
        return await self._request(command).reply

    async def enter(self, order: Entry) -> Ticket:
        """Send an `Order`, `Response`, `Pixl` or `Cross`, and return a ticket once it is accepted.

        Await the ticket's `fills()` for the outcome. This raises the same errors as `send`.
        """
        if not isinstance(order, Entry):
            raise TypeError("enter takes an Order, Pixl, Response or Cross: use send for the rest")
        request = self._request(order)
        await request.reply
        assert request.ticket is not None
        return request.ticket

    async def open_orders(self, symbol: str | None = None) -> list[Ticket]:
        """Return a ticket for each of the firm's open orders and responses, oldest first.

        `symbol` narrows the list to a series, a strategy or an underlying. The tickets follow their
        orders from now on, whichever program entered them, unless they have a `colleague`. This
        raises the same errors as `send`.
        """
        request = self._request(OpenOrders(self._new_id("~"), symbol))
        request.listed = {}
        await request.reply
        return list(request.listed.values())

    async def nbbo(self, symbol: str) -> Nbbo:
        """Return the national best bid and offer in a series or a stock, or a strategy's cPBBO.

        This raises the same errors as `send`.
        """
        request = self._request(GetNbbo(self._new_id("~"), [symbol]))
        await request.reply
        assert request.nbbo is not None
        return request.nbbo

    async def flush(self) -> None:
        """Wait until every report that the venue has made so far has arrived."""
        with suppress(RejectedError):  # any answer will do
            await self.send(Ping(self._new_id(SYNC_PREFIX)))

    def reports(self) -> AsyncIterator[Report]:
        """Iterate over every report since connecting, once and in order, until the client closes.

        The answers to commands are included. A wait for the next report may be given a timeout: the
        iterator goes on afterwards, and nothing is lost. The client keeps the newest 100,000 unread
        reports, and the iterator raises OverflowError if older ones had to be dropped.
        """
        return Resumable(self._next_report)

    async def _next_report(self) -> Report | None:
        while True:
            if self._overflowed:
                self._overflowed = False
                raise OverflowError(f"over {MAX_UNREAD_REPORTS:,} reports were left unread")
            if self._unread:
                return self._unread.popleft()
            if self._reader is None:
                return None
            if self._error is not None:
                raise self._error
            self._has_news.clear()
            await self._has_news.wait()

    def _new_id(self, prefix: str) -> str:
        return f"{prefix}{self._name}-{next(self._numbers)}"

    def _request(self, command: Command) -> _Request:
        """Check a command and queue it. It is sent at once, unless the client is catching up."""
        if self._error is not None:
            raise self._error
        if command.id is None:
            command = msgspec.structs.replace(command, id=self._new_id("~"))
        message = msgspec.json.encode(command)
        if isinstance(refusal := decode_command(message), Refuse):
            raise ValueError(refusal.text)
        if len(message) > MAX_PAYLOAD:
            raise ValueError(f"a command may take at most {MAX_PAYLOAD:,} bytes")
        request = _Request(command, message, asyncio.get_running_loop().create_future())
        self._requests.append(request)
        if self._sync_id is None:
            self._link.send(message)
        return request

    async def _read(self) -> None:
        """Handle reports until the client ends, and reconnect whenever the connection is lost."""
        try:
            while True:
                try:
                    message = await self._link.receive()
                except ConnectionError as loss:
                    self._sync_id = SYNC_PREFIX  # hold new commands back
                    session = self.session
                    await self._link.reopen(loss)
                    if self.session != session:
                        self._reject_unanswered()
                        self._tickets.fail_results(ConnectionError("the trading day has ended"))
                    self._start_sync()
                else:
                    self._take(message)
        except Exception as error:  # handed to everyone who waits on the client
            self._end(error)

    def _reject_unanswered(self) -> None:
        """Reject the commands that are still unanswered when a new trading day begins.

        Ids and auction numbers mean something else in the new day, so these must not be sent to it.
        """
        text = "the trading day ended before the venue took this command"
        while self._requests:
            request = self._requests.popleft()
            reject = Rejected(time.time_ns(), "", request.command.id, "day_ended", text)
            self._answer(request, reject)

    def _start_sync(self) -> None:
        """Send a ping to catch up.

        Its answer follows all earlier answers, so it shows which commands never arrived.
        """
        self._sync_id = self._new_id(SYNC_PREFIX)
        self._link.send(msgspec.json.encode(Ping(self._sync_id)))

    def _finish_sync(self) -> None:
        """Send the commands that never arrived, unless their callers have stopped waiting."""
        self._sync_id = None
        self._requests = deque(r for r in self._requests if not r.reply.cancelled())
        for request in self._requests:
            self._link.send(request.message)

    def _take(self, message: bytes) -> None:
        if (report := decode_report(message)) is None:
            return
        if isinstance(report, Notice):
            self._take_notice(report)
            self._keep(report)
            return
        if self._contra_due:
            self._contra_due = False
        elif self._requests and self._requests[0].is_answered_by(report):
            self._answer(self._requests.popleft(), report)
        if isinstance(report, Accepted | Rejected) and str(report.id).startswith(SYNC_PREFIX):
            if report.id == self._sync_id:
                self._finish_sync()
            return
        self._tickets.update(report)
        self._keep(report)

    def _take_notice(self, report: Notice) -> None:
        if isinstance(report, AuctionResult):
            self._tickets.conclude(report)
        elif isinstance(report, Nbbo | OrderStatus) and self._requests:
            if (asking := self._requests[0]).command.id != report.request:
                return
            if isinstance(report, Nbbo):
                asking.nbbo = report
            elif asking.listed is not None:
                ticket = self._tickets.pick_up(report)
                asking.listed[report.id if report.colleague else ticket] = ticket

    def _keep(self, report: Report) -> None:
        self._unread.append(report)
        if len(self._unread) > self._unread_limit:
            self._unread.popleft()
            self._overflowed = True
        self._has_news.set()

    def _answer(self, request: _Request, report: OrderReport) -> None:
        self._contra_due = isinstance(request.command, Pixl | Cross) and isinstance(
            report, Accepted
        )
        if request.reply.cancelled():
            return
        if isinstance(report, Rejected):
            request.reply.set_exception(RejectedError(report))
        elif isinstance(report, Reply):
            if isinstance(report, Accepted) and isinstance(request.command, Entry):
                request.ticket = self._tickets.issue(request.command, report)
            request.reply.set_result(report)

    def _end(self, error: Exception) -> None:
        """Close the link, and fail everything that is waiting on the client with `error`."""
        self._error = error
        self._link.close()
        self._tickets.fail_all(error)
        while self._requests:
            if not (reply := self._requests.popleft().reply).done():
                reply.set_exception(error)
        self._has_news.set()
