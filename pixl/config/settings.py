"""The configuration file as it is written. docs/settings.md describes each setting."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from pixl_engine.messages.checks import MAX_ID_LENGTH, MAX_QTY, RuleError
from pixl_engine.messages.controls import Controls, SelfTrade
from pixl_engine.messages.prices import MAX_PRICE
from pixl_engine.messages.rules import RuleSettings
from pixl_feeds.mold.packets import FramingName
from pixl_feeds.names import FeedName
from pixl_gateway.sessions.logins import User
from pixl_gateway.wire.packets import MAX_PAYLOAD
from pixl_gateway.wire.validation import SchemaError

Count = Annotated[int, Meta(ge=1, le=1_000_000_000)]
Mebibytes = Annotated[int, Meta(ge=0, le=1 << 30)]
Qty = Annotated[int, Meta(ge=1, le=MAX_QTY)]

_FOR_A_FIRM = Controls()
_USUAL_BYTES_PER_SECOND = 50_000_000  # more than the venue can take in full bulk quotes


class Listen(Struct, forbid_unknown_fields=True):
    """The `[listen]` table: each listener's address. A listener that is left out is off."""

    console: str | None = None
    gateway: str | None = None
    orders_feed: str | None = None
    fix: str | None = None
    top_feed: str | None = None


class Tls(Struct, forbid_unknown_fields=True):
    """The `[tls]` table: the certificate, its key, and the listeners that use them."""

    certificate: str
    key: str
    listeners: list[str] | None = None  # all of them, if left out


class Udp(Struct, forbid_unknown_fields=True):
    """One `[[udp]]` table, which sends a feed over UDP."""

    feed: FeedName
    to: list[str]
    framing: FramingName | None = None  # PHLX's own for that feed, if left out
    interface: str | None = None
    ttl: Annotated[int, Meta(ge=0, le=255)] = 1
    mtu: Annotated[int, Meta(ge=576, le=9000)] = 1500
    requests: str | None = None
    allow: list[str] = field(default_factory=lambda: ["127.0.0.0/8"])
    requests_per_second: Annotated[int, Meta(ge=1, le=100_000)] = 1000


class CalendarSettings(Struct, forbid_unknown_fields=True):
    """The `[calendar]` table: the market's hours, for a venue with `hours = "exchange"`."""

    opens: str = "09:30"
    closes: str = "16:00"
    early_close: str = "13:00"
    days: dict[str, str] = {}


class Limits(Struct, forbid_unknown_fields=True):
    """The `[limits]` table: the bounds on members' messages, orders and connections."""

    messages_per_second: Annotated[int, Meta(ge=0, le=10_000_000)] = 20_000
    message_bytes: Annotated[int, Meta(ge=512, le=MAX_PAYLOAD)] = MAX_PAYLOAD
    id_length: Annotated[int, Meta(ge=1, le=MAX_ID_LENGTH)] = MAX_ID_LENGTH
    max_qty: Qty = MAX_QTY
    max_price: int = MAX_PRICE
    open_orders: Count = _FOR_A_FIRM.open_orders
    responses_per_auction: Count = _FOR_A_FIRM.responses_per_auction
    strategies: Count = _FOR_A_FIRM.strategies
    login_seconds: Annotated[int, Meta(ge=1, le=3600)] = 10
    silence_seconds: Annotated[int, Meta(ge=2, le=3600)] = 15
    waiting_logins: Annotated[int, Meta(ge=1, le=10_000)] = 256
    failed_login_ms: Annotated[int, Meta(ge=0, le=60_000)] = 1000
    connections_per_user: Count = 100
    unsent_kib: Count = 8 * 1024
    bytes_per_second: Annotated[int, Meta(ge=0, le=1_000_000_000)] | None = None

    @property
    def byte_rate(self) -> int:
        """The most bytes a second for one user, or 0 for no limit."""
        if self.bytes_per_second is not None:
            return self.bytes_per_second
        return _USUAL_BYTES_PER_SECOND if self.messages_per_second else 0


class Cluster(Struct, forbid_unknown_fields=True):
    """The `[cluster]` table, which makes this service one node of a cluster."""

    servers: list[str]
    name: str = "pixl"
    node: str | None = None  # the machine's name, if left out
    user: str | None = None
    password_file: str | None = None
    tls_authority: str | None = None
    tls_certificate: str | None = None
    tls_key: str | None = None
    replicas: Literal[1, 3, 5] = 3
    stream_mib: Annotated[int, Meta(ge=1, le=1 << 30)] = 1024
    waiting_commands: Count = 10_000
    lease_ms: Annotated[int, Meta(ge=500, le=60_000)] = 2000
    pause_ms: Annotated[int, Meta(ge=50, le=60_000)] | None = None  # by default, half auction_ms
    step_down_seconds: Annotated[int, Meta(ge=1, le=86_400)] = 15
    stall_seconds: Annotated[int, Meta(ge=2, le=3600)] = 30


class Firm(Struct, forbid_unknown_fields=True):
    """One `[[firms]]` table: a member firm, with its assignments and risk controls."""

    name: str
    makes: list[str] = []
    stock_agreement: bool = False
    max_qty: Qty | None = None
    price_band: int | None = None
    self_trade: SelfTrade | None = None


class Settings(RuleSettings, kw_only=True):
    """The whole configuration file. The auction's rule settings are inherited."""

    data_dir: str = "data"
    series: str = "series.csv"
    keep_expired: bool = False
    hours: Literal["always", "exchange"] = "always"
    calendar: CalendarSettings | None = None
    day_ends: str = "00:00"
    snapshot_kib: Count = 64 * 1024
    fix_comp_id: str = "PHLX"
    listen: Listen
    udp: list[Udp] = field(default_factory=list)
    tls: Tls | None = None
    cluster: Cluster | None = None
    limits: Limits = field(default_factory=Limits)
    firms: list[Firm] = field(default_factory=list)
    users: list[User]
    disk_low_mib: Mebibytes | None = None  # by default 2 GiB, or less on a small disk
    disk_reserve_mib: Mebibytes = 64

    def stock_brokers(self) -> list[str]:
        return [user.name for user in self.users if user.role == "stock_broker"]


@contextmanager
def checking(*path: str | int) -> Iterator[None]:
    """Raise a ValueError or RuleError from the block as a SchemaError for the setting at `path`."""
    try:
        yield
    except (ValueError, RuleError) as error:
        raise SchemaError(path, f"is wrong: {error}") from None
