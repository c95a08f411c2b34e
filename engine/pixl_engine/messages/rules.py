"""The switches that tell one version of the rule from another."""

from typing import Annotated, Final, Literal

from msgspec import Meta, Struct, structs

Preset = Literal["2010", "2013"]


class Rules(Struct, frozen=True):
    """The switches that the engine runs under."""

    small_orders_beat_pbbo: bool  # an order under 50 contracts must improve on the PBBO (E4)
    cutoff_ms: int  # no auction starts this near to the close (E6)
    complex_pixl: bool  # whether a strategy may have auctions
    auction_ms: int = 1000
    hide_stop: bool = False


PRESETS: Final[dict[Preset, Rules]] = {
    "2010": Rules(small_orders_beat_pbbo=True, cutoff_ms=1000, complex_pixl=False),
    "2013": Rules(small_orders_beat_pbbo=False, cutoff_ms=2000, complex_pixl=True),
}


class RuleSettings(Struct, kw_only=True, forbid_unknown_fields=True):
    """The rules as a configuration or a scenario chooses them: a preset and two more settings."""

    rules: Preset = "2013"
    auction_ms: Annotated[int, Meta(ge=100, le=1000)] = 1000
    hide_stop: bool = False

    def switches(self) -> Rules:
        """Return the preset's rules, with this auction length and `hide_stop` applied."""
        preset = PRESETS[self.rules]
        return structs.replace(preset, auction_ms=self.auction_ms, hide_stop=self.hide_stop)
