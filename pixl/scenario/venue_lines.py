"""The `setup` line, and the lines in which a scenario's venue acts, as it did on a recorded day.

Times are nanoseconds from the start here, and seconds in the file.
"""

from typing import Annotated, Any, Final, get_args

from msgspec import Meta, Struct, field, structs

from pixl.config.series_list import Row, SeriesList, read_listing, settle_roots
from pixl.config.settings import Count, Qty, checking
from pixl_engine.messages.checks import MAX_ID_LENGTH, MAX_QTY
from pixl_engine.messages.controls import DEFAULT_USER, Controls, SelfTrade, UserControls
from pixl_engine.messages.prices import MAX_PRICE, Increments
from pixl_engine.messages.rules import CORRECTIONS, Rules, RuleSettings
from pixl_engine.messages.symbols import Listing, parse_ticker
from pixl_engine.messages.vocabulary import Cancellable, snake_case

_Price = Annotated[int, Meta(ge=0, le=MAX_PRICE)]
_USUAL: Final = Controls()


class UserSetup(Struct, forbid_unknown_fields=True, omit_defaults=True):
    """One user's risk controls."""

    name: str
    cancel_on_disconnect: tuple[Cancellable, ...] = DEFAULT_USER.cancel_on_disconnect
    self_trade: SelfTrade | None = None
    self_trade_group: str = ""


class FirmSetup(Struct, forbid_unknown_fields=True, omit_defaults=True):
    """One firm's limits and risk controls. The fields after `name` are those of `Controls`."""

    name: str
    max_qty: Qty = MAX_QTY
    price_band: _Price | None = None
    self_trade: SelfTrade | None = None
    max_price: _Price = MAX_PRICE
    id_length: Annotated[int, Meta(ge=1, le=MAX_ID_LENGTH)] = MAX_ID_LENGTH
    open_orders: Count = _USUAL.open_orders
    responses_per_auction: Count = _USUAL.responses_per_auction
    strategies: Count = _USUAL.strategies
    users: list[UserSetup] = []

    @classmethod
    def of(cls, name: str, controls: Controls) -> "FirmSetup":
        users = [UserSetup(user, *structs.astuple(one)) for user, one in controls.users.items()]
        fields = {k: v for k, v in structs.asdict(controls).items() if v != getattr(_USUAL, k)}
        fields["users"] = users
        return cls(name, **fields)

    def controls(self) -> Controls:
        fields = structs.asdict(self)
        del fields["name"]
        fields["users"] = {x.name: UserControls(*structs.astuple(x)[1:]) for x in self.users}
        return Controls(**fields)


class SeriesSetup(Struct, forbid_unknown_fields=True, omit_defaults=True):
    """One series. Its fields are a series list's columns."""

    symbol: str
    underlying: str | None = None
    contract_size: int | None = None
    increments: Increments | None = None

    def listing(self, increments: Increments) -> Listing:
        """Return the series' terms. Raises ValueError."""
        size = "" if self.contract_size is None else str(self.contract_size)
        return read_listing(self.symbol, self.underlying or "", self.increments or increments, size)


class RulesLine(RuleSettings, kw_only=True, tag="rules"):
    """The rules from now on. `without` names the corrections that an earlier release lacked."""

    without: list[str] = field(default_factory=list)

    def switches(self) -> Rules:
        """Raises SchemaError if `without` names something that is no correction."""
        with checking("without"):
            if unknown := set(self.without).difference(CORRECTIONS):
                raise ValueError(f"{min(unknown)[:40]!r} is not one of {', '.join(CORRECTIONS)}")
        lacking: dict[str, Any] = dict.fromkeys(self.without, False)
        return structs.replace(super().switches(), **lacking)


class Setup(RulesLine, kw_only=True, tag="setup"):
    """The optional first line of a scenario, which sets the rules and the market up.

    A `recorded` day starts closed and empty, and its later lines set everything else up.
    """

    increments: Increments = "all_penny"
    closes_at: int | None = None
    seed: int = 0
    firms: list[FirmSetup] = field(default_factory=list)
    series: list[SeriesSetup] = field(default_factory=list)
    recorded: bool = False
    ends_at: int | None = None
    first_trade: Annotated[int, Meta(ge=1, le=1 << 60)] = 1

    def listings(self) -> SeriesList:
        """Return the series that `series` lists. Raises SchemaError."""
        rows: dict[str, Row] = {}
        for index, one in enumerate(self.series):
            with checking("series", index):
                if (listing := one.listing(self.increments)).symbol in rows:
                    raise ValueError(f"{listing.symbol} is given twice")
            rows[listing.symbol] = Row(f"series[{index}]", listing, bool(one.underlying))
        return settle_roots(rows.values())


class _VenueLine(Struct, tag=snake_case, forbid_unknown_fields=True, omit_defaults=True):
    """The base of the other lines. Each stands for one of the engine's directives."""


class Series(_VenueLine):
    """These series are listed, or get new increments."""

    series: list[SeriesSetup]

    def listings(self) -> list[Listing]:
        """Raises SchemaError."""
        listings = []
        for index, one in enumerate(self.series):
            with checking("series", index):
                listings.append(one.listing("all_penny"))
        return listings


class Firms(_VenueLine):
    """These are all the venue's firms, with their controls."""

    firms: list[FirmSetup]


class Makers(_VenueLine):
    """These are all the firms that make markets in an underlying."""

    underlying: str
    firms: list[str]

    def ticker(self) -> str:
        """Raises SchemaError."""
        with checking("underlying"):
            return parse_ticker(self.underlying)


class StockBroker(_VenueLine):
    """This user, if any, executes stock legs, and these firms have a stock agreement."""

    name: str | None
    firms: list[str]


class Hours(_VenueLine):
    """The market opens and closes at these times."""

    opens_at: int
    closes_at: int | None = None


class Source(Struct, forbid_unknown_fields=True):
    """A source of away prices, and how long it has been silent."""

    name: str
    silent_for: int


class AwaySources(_VenueLine):
    """The away prices so far came from an earlier day, and are this old."""

    sources: list[Source]


class Disconnect(_VenueLine):
    """The connection of the line's `firm` and `user` ends."""


class Restart(_VenueLine):
    """The service stops, and starts again after `down_for`."""

    down_for: int = 0


class Interrupt(_VenueLine):
    """The venue pauses, which ends each running auction at its stop."""


VenueLine = (
    RulesLine
    | Series
    | Firms
    | Makers
    | StockBroker
    | Hours
    | AwaySources
    | Disconnect
    | Restart
    | Interrupt
)
VENUE_LINES: Final[dict[str, type[VenueLine]]] = {
    kind.__struct_config__.tag: kind for kind in get_args(VenueLine)
}
SECONDS_FIELDS: Final = "opens_at", "closes_at", "ends_at", "down_for", "silent_for"
