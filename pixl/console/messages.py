"""What the console takes and gives, as JSON. Prices are in 1/10,000 dollar."""

from typing import Final

from msgspec import Struct

from pixl_engine.messages.symbols import Listing

MOST_SERIES_AT_ONCE: Final = 500  # listing more would hold up the matching


class Login(Struct, forbid_unknown_fields=True):
    user: str
    password: str


class NewSeries(Struct, forbid_unknown_fields=True):
    series: list[Listing]


class Answer(Struct):
    """What was done, or why nothing was."""

    text: str


class LoginToken(Struct):
    user: str
    token: str


class Status(Struct):
    """`pixl ctl status --json` prints this: add fields, and change none."""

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
    node: str | None = None  # these two only in a cluster
    epoch: int | None = None


class RefusedError(Exception):
    """A request that was not carried out, with the HTTP status for it."""

    def __init__(self, status: int, text: str) -> None:
        super().__init__(text)
        self.status = status
