"""The console's JSON requests and replies. Prices are in 1/10,000 dollar."""

from typing import Final

from msgspec import Struct

from pixl_engine.messages.prices import Increments

MOST_SERIES_AT_ONCE: Final = 500  # listing more would hold up the matching


class Login(Struct, forbid_unknown_fields=True):
    """The body of a request to `/api/login`."""

    user: str
    password: str


class NewListing(Struct, array_like=True):
    """One series to list. If its root is listed, it takes what it leaves out from that root."""

    symbol: str
    underlying: str
    increments: Increments = "all_penny"
    contract_size: int | None = None


class NewSeries(Struct, forbid_unknown_fields=True):
    """The body of a request to `/api/series`, which lists new series."""

    series: list[NewListing]


class Answer(Struct):
    """A reply in words: what was done, or why the request was refused."""

    text: str


class LoginToken(Struct):
    """The reply to a successful login. Later requests carry `token` as a bearer token."""

    user: str
    token: str


class Status(Struct):
    """The venue's state, as `pixl ctl status --json` prints it.

    Scripts depend on it, so fields may be added but not changed.
    """

    market: str  # open or closed
    is_held_closed: bool
    day: str
    hours: str
    day_ends: str
    session: str
    rules: str
    started: str
    series: int
    halted: list[str]
    killed_firms: list[str]
    running_auctions: int
    connections: int
    slow_consumers: int
    unanswered_stock_trades: int
    journal_bytes: int
    disk_free_bytes: int
    node: str | None = None  # `node` and `epoch` are set only in a cluster
    epoch: int | None = None
    clock_drift_seconds: float = 0  # how far the venue's time is ahead of the system's clock
    away_symbols: int = 0  # the series and stocks that have away prices
    away_age_seconds: float | None = None  # how long their source has been silent, if there is one
    disk: str = "ok"  # or low; or reserve, while new interest is refused
    disk_reserve_bytes: int = 0  # new interest is refused once less than this is free
    halts: int = 0  # the underlyings and single series that are halted
    build: str = "interpreted"  # or compiled


class RefusedError(Exception):
    """A request that was not carried out, with the HTTP status for it."""

    def __init__(self, status: int, text: str) -> None:
        super().__init__(text)
        self.status = status
