"""`Sandbox`, which runs `pixl sandbox` for a member's own tests.

The venue has a process of its own. So it keeps time while a test blocks, as QuickFIX or a debugger
does, and it leaves the test's event loop, log and garbage collector alone.
"""

import asyncio
import operator
import select
import subprocess
import sys
from contextlib import ExitStack, suppress
from os import PathLike
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, Final, Self

from msgspec import json

from pixl.console.client import ConsoleClient
from pixl.display.checklist import Item
from pixl.errors import PixlError
from pixl.sandbox.logins import Welcome
from pixl_feeds.names import FeedName
from pixl_feeds.subscriber.tcp import Feed
from pixl_gateway.client.client import Client
from pixl_gateway.net.address import parse_address

_PATIENCE_SECONDS: Final = 120  # for a start or a stop, which may have a long day to deal with


class Sandbox:
    """A venue with a simulated market, on free ports of this machine, for your own tests.

        async with Sandbox() as venue, venue.client("BRKA") as broker:
            ticket = await broker.enter(Pixl(...))

    A plain `with` works too. With `folder`, the ports, passwords and trades are kept for the next
    time. One `seed` always gives the same moving prices. Entering raises RuntimeError, with the
    cause, if the venue cannot start.

    While it runs, `gateway`, `fix`, `orders_feed`, `top_feed` and `console` are the addresses. Each
    of `logins` has a `user`, `password`, `role` and `firm`. `quickfix` has the path of each user's
    QuickFIX settings, and `folder` has the venue's files.
    """

    def __init__(self, folder: str | PathLike[str] | None = None, *, seed: int = 1) -> None:
        self._arguments = [f"--seed={operator.index(seed)}"]
        self._arguments += [] if folder is None else [str(Path(folder).absolute())]
        self._stack: ExitStack | None = None

    def __enter__(self) -> Self:
        if self._stack is not None:
            raise RuntimeError("this sandbox is running already")
        command = sys.executable, "-P", "-m", "pixl", "sandbox", "--json", "--until-input-ends"
        with ExitStack() as stack:
            log = stack.enter_context(TemporaryFile())
            process = subprocess.Popen(
                [*command, *self._arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                process_group=0,  # so that Ctrl-C reaches only the test, which then stops it
            )
            stack.enter_context(process)
            stack.callback(_stop, process)
            self._take(_read_welcome(process, log))
            self._stack = stack.pop_all()
        return self

    def _take(self, welcome: Welcome) -> None:
        self.gateway, self.fix, self.console = welcome.gateway, welcome.fix, welcome.console
        self.orders_feed, self.top_feed = welcome.orders_feed, welcome.top_feed
        self.logins, self.folder = welcome.logins, Path(welcome.folder)
        self.quickfix = {user: Path(path) for user, path in welcome.quickfix.items()}

    def __exit__(self, *exception: object) -> None:
        stack, self._stack = self._stack, None
        if stack is not None:
            stack.close()

    async def __aenter__(self) -> Self:
        starting = asyncio.ensure_future(asyncio.to_thread(self.__enter__))
        try:
            return await asyncio.shield(starting)
        except asyncio.CancelledError:  # the thread goes on, so the venue must be stopped after it
            with suppress(RuntimeError):
                await starting
            await self.__aexit__()
            raise

    async def __aexit__(self, *exception: object) -> None:
        await asyncio.to_thread(self.__exit__)

    def password(self, user: str) -> str:
        """Return the password of one of `logins`. Raises ValueError for any other user."""
        if self._stack is None:
            raise RuntimeError("the sandbox is not running: use it in a with block")
        for login in self.logins:
            if login.user == user.upper():
                return login.password
        raise ValueError(f"user must be one of {', '.join(one.user for one in self.logins)}")

    def client(self, user: str, **options: Any) -> Client:
        """Return a `Client` for a user, such as BRKA or MM1A, to use in `async with`."""
        password = self.password(user)
        return Client(self.gateway, user, password, **options)

    def feed(self, feed: FeedName = "orders", **options: Any) -> Feed:
        """Return a `Feed` of "orders" or "top", to use in `async with`."""
        password = self.password("MM1A")
        address = self.top_feed if feed == "top" else self.orders_feed
        return Feed(address, "MM1A", password, feed=feed, **options)

    def checklist(self) -> dict[str, bool]:
        """Return whether each item has been done, by names such as `broker.improved`."""
        password = self.password("OPS")
        console = ConsoleClient(parse_address(self.console), None)
        try:
            with console.logged_in("OPS", password):
                return {one.name: one.is_done for one in console.call("checklist", {}, list[Item])}
        except PixlError as error:
            raise ConnectionError(str(error)) from None


def _read_welcome(process: subprocess.Popen[bytes], log: IO[bytes]) -> Welcome:
    assert process.stdout is not None
    waiting = select.poll()
    waiting.register(process.stdout, select.POLLIN)
    if not waiting.poll(_PATIENCE_SECONDS * 1000):
        raise RuntimeError(f"the sandbox did not start within {_PATIENCE_SECONDS} s")
    if line := process.stdout.readline():
        return json.decode(line, type=Welcome)
    process.wait()
    log.seek(0)
    cause = log.read().decode(errors="replace").strip().rpartition("\n")[2].removeprefix("Error: ")
    raise RuntimeError(f"the sandbox could not start: {cause}")


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(_PATIENCE_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
