"""One connection to NATS, which moves to the next server when the present one stops working.

The NATS library's own reconnection is turned off. It would stay with a server that is cut off from
the others, and it would buffer messages and send them late.
"""

import asyncio
import ssl
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Final, TypeVar

import structlog
from nats import errors
from nats.aio.client import Client
from nats.js import JetStreamContext
from nats.js.errors import APIError, NoStreamResponseError, ServiceUnavailableError

from pixl.cluster.entries import MESSAGE_BYTES
from pixl.cluster.nats_client import NatsClient
from pixl.cluster.resolver import Resolver
from pixl.cluster.status import UnavailableError
from pixl.config.cluster import ClusterConfig
from pixl_gateway.net.address import Address, cause_of

log = structlog.get_logger()

T = TypeVar("T")

_ANSWER_SECONDS: Final = 1
_NO_QUORUM: Final = "JetStream has no quorum, or is electing a leader"
_PATIENCE_SECONDS: Final = 1  # how long to stay with a server that answers only with errors
_NO_LEADER: Final = TimeoutError, errors.NoRespondersError, NoStreamResponseError
# uvloop raises RuntimeError for a write to a socket that has just been reset.
_BROKEN: Final = OSError, RuntimeError


class _SmallPayloadError(Exception):
    """The server would refuse pixl's largest messages."""


class NatsConnection:
    """Makes calls to NATS, and connects when needed. A failed call raises UnavailableError."""

    def __init__(self, cluster: ClusterConfig, resolver: Resolver, purpose: str) -> None:
        self._cluster, self._name = cluster, f"pixl {cluster.name} {cluster.node} {purpose}"
        self._resolver = resolver
        self._servers = list(cluster.servers)  # the one in use is first
        self._client: Client | None = None
        self._connecting = asyncio.Lock()
        self._closing: set[asyncio.Task[None]] = set()
        self._waits: dict[asyncio.Timeout, Client] = {}
        self._failing_since: float | None = None
        self._denied = ""
        self.has_connected = False

    async def jetstream(self, ask: Callable[[JetStreamContext], Awaitable[T]]) -> T:
        """Run `ask` as `call` does, with the connection's one JetStream context."""
        return await self.call(lambda client: ask(self._jetstream))

    async def call(self, ask: Callable[[Client], Awaitable[T]]) -> T:
        """Run `ask` with a connected client, and return its result. A failure is not retried.

        After a timeout, a socket error or a second of other failures, the connection is dropped,
        and the next call tries the next server.
        """
        client, server = await self._connected(), self._servers[0]
        try:
            answer = await self._while_open(client, ask(client))
        except (errors.Error, *_BROKEN) as error:
            unavailable, now = self._explain(error, client, server), time.monotonic()
            self._failing_since = self._failing_since or now
            if isinstance(error, _BROKEN) or now - self._failing_since >= _PATIENCE_SECONDS:
                self._drop(client)
            raise unavailable from error
        self._failing_since = None
        return answer

    async def check_servers(self) -> None:
        """Try every server once, and warn of each that turns this node away.

        Such a server would otherwise go unnoticed until the others had failed.
        """

        async def check(server: Address) -> None:
            try:
                self._close_in_background(await self._connect(server))
            except Exception as error:
                if _is_refusal(error):
                    log.warning("nats_server_unusable", server=str(server), cause=_cause(error))

        await asyncio.gather(*map(check, self._servers))

    def _explain(self, error: Exception, client: Client, server: Address) -> UnavailableError:
        """Classify a failure, and put its cause into words for the operator."""
        if client.is_closed or isinstance(error, RuntimeError):
            return UnavailableError("unreachable", f"the connection to NATS at {server} was lost")
        if self._denied:
            return UnavailableError("refused", f"NATS at {server} says: {self._denied}")
        if isinstance(error, (*_NO_LEADER, ServiceUnavailableError)):
            said = getattr(error, "description", None)
            return UnavailableError("no_quorum", _NO_QUORUM + (f" ({said})" if said else ""))
        said = error.description if isinstance(error, APIError) else error
        return UnavailableError("refused", f"JetStream refuses: {said}")

    async def _connected(self) -> Client:
        """Return the connected client. If there is none, try each server once."""
        async with self._connecting:
            if self._client is not None and self._client.is_closed:
                self._drop(self._client)
            failures: dict[Address, Exception] = {}
            while self._client is None:
                if (server := self._servers[0]) in failures:
                    raise self._none_reached(failures)
                try:
                    self._client = await self._connect(server)
                    self._jetstream = self._client.jetstream(timeout=_ANSWER_SECONDS)
                except Exception as error:
                    # A reset or a strange greeting makes the library raise errors of any type.
                    failures[server] = error
                    self._servers.append(self._servers.pop(0))
            self.has_connected = True
            return self._client

    async def _connect(self, server: Address) -> Client:
        """Connect to the first of the server's addresses that works, or raise why none does."""
        failures = []
        for address in await self._resolver.addresses_of(server):
            try:
                return await self._connect_at(address, server.host)
            except Exception as error:
                failures.append(error)
        raise max(failures, key=_is_refusal)

    async def _connect_at(self, address: Address, host: str) -> Client:
        """Log in at an IP address, to a server whose certificate must be for `host`."""

        async def note(error: Exception) -> None:
            if "permissions violation" in (said := str(error).removeprefix("nats: ")):
                self._denied = said

        client, cluster, self._denied = NatsClient(self._end_waits), self._cluster, ""
        connecting = client.connect(
            [f"nats://{address}"],
            error_cb=note,
            name=self._name,
            allow_reconnect=False,
            max_reconnect_attempts=1,
            reconnect_time_wait=0,
            connect_timeout=_ANSWER_SECONDS,
            no_echo=True,
            tls=cluster.tls,
            tls_hostname=host,
            user=cluster.settings.user,
            password=cluster.password,
        )
        try:
            await _keeping_cancellation(connecting)
            # An account's own `max_payload` has arrived by the end of one more round trip.
            await self._while_open(client, client.flush(_ANSWER_SECONDS))
            if client.max_payload < MESSAGE_BYTES:
                raise _SmallPayloadError(
                    f"its max_payload is {client.max_payload:,} bytes, "
                    f"and must be at least {MESSAGE_BYTES:,}"
                )
        except BaseException as error:
            self._close_in_background(client)
            if isinstance(error, errors.NoServersError):
                raise client.last_error or error from None
            raise
        return client

    async def _while_open(self, client: Client, work: Awaitable[T]) -> T:
        """Await `work`, and raise TimeoutError as soon as the client closes.

        If calls waited for their own timeouts, the loss of any one server would pause trading.
        """
        async with asyncio.timeout(None) as wait:
            self._waits[wait] = client
            try:
                return await _keeping_cancellation(work)
            finally:
                del self._waits[wait]

    def _end_waits(self, client: Client) -> None:
        for wait, its_client in self._waits.items():
            if its_client is client and not wait.expired():
                wait.reschedule(0)

    def _none_reached(self, failures: dict[Address, Exception]) -> UnavailableError:
        def explained(server: Address) -> str:
            doubt = self._resolver.doubt_about(server)
            where = f" at its last known address, as {doubt}" if doubt else ""
            return f"{server}: {_cause(failures[server])}{where}"

        causes = "; ".join(map(explained, sorted(failures)))
        if all(map(_is_refusal, failures.values())):
            return UnavailableError("refused", f"no NATS server lets this node in ({causes})")
        return UnavailableError("unreachable", f"no NATS server can be reached ({causes})")

    def _drop(self, client: Client) -> None:
        if client is self._client:
            self._client = self._failing_since = None
            self._servers.append(self._servers.pop(0))
            self._close_in_background(client)

    def _close_in_background(self, client: Client) -> None:
        """Close a client in a separate task, so that the next call need not wait for that."""

        async def close() -> None:
            with suppress(Exception):
                await asyncio.wait_for(client.close(), _ANSWER_SECONDS)

        self._closing.add(task := asyncio.create_task(close()))
        task.add_done_callback(self._closing.discard)

    async def aclose(self) -> None:
        if self._client is not None:
            self._drop(self._client)
        await asyncio.gather(*self._closing)


async def _keeping_cancellation(work: Awaitable[T]) -> T:
    """Await `work`, and raise CancelledError if the task was cancelled meanwhile.

    The NATS library swallows a cancellation that arrives at the wrong moment.
    """
    task = asyncio.current_task()
    assert task is not None
    cancels = task.cancelling()
    try:
        return await work
    finally:
        if task.cancelling() > cancels:
            raise asyncio.CancelledError


def _is_refusal(error: Exception) -> bool:
    """Return whether a failure to connect comes from the configuration, and so will not pass."""
    is_tls = isinstance(error, ssl.SSLError | errors.SecureConnWantedError)
    return is_tls or isinstance(error, _SmallPayloadError) or _is_wrong_login(error)


def _is_wrong_login(error: Exception) -> bool:
    return isinstance(error, errors.Error) and "authorization" in str(error).lower()


def _cause(error: Exception) -> str:
    if isinstance(error, errors.SecureConnWantedError):
        return "it offers no TLS"
    if _is_wrong_login(error):
        return "wrong user or password"
    if isinstance(error, OSError):
        return cause_of(error)
    if isinstance(error, errors.Error | _SmallPayloadError):
        return str(error).removeprefix("nats: ")
    return f"it broke off, or is not a NATS server ({type(error).__name__})"
