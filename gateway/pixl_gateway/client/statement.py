"""Reads a firm's fills and breaks for one day, over a connection that cannot trade."""

from collections.abc import AsyncIterator, Sequence
from datetime import date
from functools import partial
from ssl import SSLContext

from pixl_gateway.client.link import Link, LoginError, NoSessionError
from pixl_gateway.wire.json_codec import decode_report
from pixl_gateway.wire.reports import Broken, Fill
from pixl_gateway.wire.session_names import STATEMENT, day_of


class StatementReader:
    """Reads a statement. It does not count as the user's trading connection, and cancels nothing.

    `day` is None for today. After `open`, `day` is known, and so is `is_whole_firm`. That is false
    for a day that an earlier release began, of which the venue has only the user's own reports.
    """

    def __init__(
        self,
        address: str | Sequence[str],
        user: str,
        password: str,
        day: date | None,
        tls: SSLContext | None,
    ) -> None:
        self._link_to = partial(Link, address, user, password, retry_seconds=0, tls=tls)
        self._end = self._link_to(_session_for(day), None)
        self._user, self.day = user, day
        self.is_whole_firm = True

    async def open(self) -> None:
        """Learn how far the statement goes at present. Raises ConnectionError."""
        try:
            await self._end.open()
        except NoSessionError:
            raise LoginError(
                f"the venue has no statement for {self._user} on {self.day or 'this day'}: "
                "use a trader's or a drop copy's login, and a day that the venue still has"
            ) from None
        self._end.close()
        self.is_whole_firm = self._end.session.startswith(STATEMENT)
        self.day = date.fromisoformat(day_of(self._end.session.removeprefix(STATEMENT)))

    async def reports(self) -> AsyncIterator[Fill | Broken]:
        """Yield each fill and break that there was at `open`. Raises ConnectionError."""
        link = self._link_to(_session_for(self.day), 1)
        await link.open()
        try:
            while link.next_sequence < self._end.next_sequence:
                if isinstance(report := decode_report(await link.receive()), Fill | Broken):
                    yield report
        finally:
            link.close()


def _session_for(day: date | None) -> str:
    if day is not None and day.year // 100 != 20:
        raise ValueError(f"{day} is not a trading day: the year must be from 2000 to 2099")
    return STATEMENT if day is None else f"{STATEMENT}{day:%y%m%d}"
