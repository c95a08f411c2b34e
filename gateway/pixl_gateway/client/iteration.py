"""An async iterator that a timeout does not end."""

from collections.abc import AsyncIterator, Awaitable, Callable
from typing import TypeVar

T = TypeVar("T")


class Resumable(AsyncIterator[T]):
    """Yields what `fetch` returns, until that is None.

    A timeout cancels the `anext` that is waiting. An async generator would take that as an
    exception in its body, and be finished for good. This iterator has no body to finish, so the
    next `anext` fetches again. `fetch` must take nothing from its source if it is cancelled.

    `check` is called at the first `anext`, and may raise.
    """

    def __init__(
        self, fetch: Callable[[], Awaitable[T | None]], check: Callable[[], None] | None = None
    ) -> None:
        self._fetch, self._check = fetch, check
        self._has_ended = False

    async def __anext__(self) -> T:
        if self._check is not None:
            self._check()
            self._check = None
        if self._has_ended or (item := await self._fetch()) is None:
            self._has_ended = True
            raise StopAsyncIteration
        return item

    async def aclose(self) -> None:
        """End this iterator, as `contextlib.aclosing` expects. Its source stays open."""
        self._has_ended, self._check = True, None
