"""The switches that tell one version of the rule from another."""

from typing import Annotated, Final, Literal

from msgspec import Meta, Struct, structs

Preset = Literal["2010", "2013"]


class Rules(Struct, frozen=True):
    """The switches that the engine runs under.

    A *correction* changes what a released rule did. It is on in every preset, and is not a setting.
    It is off by default, because a day that was journaled before it does not name it, and must
    still replay to the same events.
    """

    small_orders_beat_pbbo: bool  # an order under 50 contracts must improve on the PBBO (E4)
    cutoff_ms: int  # no auction starts this near to the close (E6)
    complex_pixl: bool  # whether a strategy may have auctions
    auction_ms: int = 1000
    hide_stop: bool = False
    away_stale_seconds: int | None = None  # a source that is silent this long loses its prices
    # The most that is cancelled in one piece. More is left to `market.backlog`. None sets no limit.
    most_at_once: int | None = None

    # The corrections.
    penny_for_missing_bid: bool = False  # a leg with no bid counts as bid a penny (C2)
    trades_at_cpbbo_edge: bool = False  # an order that rests through the cPBBO can trade (C9)
    customer_pairs_cross: bool = False  # two customers cross in any book, with no auction (X2, X3)
    sets_trade_conditions: bool = False  # a trade says how it came about
    takes_any_ticker_spelling: bool = False  # BRK/B finds BRK.B
    tracks_away_sources: bool = False  # the engine knows who sent each away price, and when
    rejects_make_no_book: bool = False  # a reject leaves no empty book for a series that it named
    # Acknowledgements repeat the order, fills give the account and the liquidity, and an auction's
    # parties get its result.
    reports_in_full: bool = False


_FIELDS: Final = Rules.__struct_fields__
CORRECTIONS: Final = _FIELDS[_FIELDS.index("penny_for_missing_bid") :]

_LATEST: Final = Rules(
    small_orders_beat_pbbo=False,
    cutoff_ms=2000,
    complex_pixl=True,
    penny_for_missing_bid=True,
    trades_at_cpbbo_edge=True,
    customer_pairs_cross=True,
    sets_trade_conditions=True,
    takes_any_ticker_spelling=True,
    tracks_away_sources=True,
    rejects_make_no_book=True,
    reports_in_full=True,
)
PRESETS: Final[dict[Preset, Rules]] = {
    "2010": structs.replace(
        _LATEST, small_orders_beat_pbbo=True, cutoff_ms=1000, complex_pixl=False
    ),
    "2013": _LATEST,
}


class RuleSettings(Struct, kw_only=True, forbid_unknown_fields=True):
    """The rules as a configuration or a scenario chooses them: a preset and a few settings."""

    rules: Preset = "2013"
    auction_ms: Annotated[int, Meta(ge=100, le=1000)] = 1000
    hide_stop: bool = False
    away_stale_seconds: Annotated[int, Meta(ge=1, le=86_400)] | None = None

    def switches(self) -> Rules:
        """Return the preset's rules, with the other settings applied."""
        return structs.replace(
            PRESETS[self.rules],
            auction_ms=self.auction_ms,
            hide_stop=self.hide_stop,
            away_stale_seconds=self.away_stale_seconds,
        )
