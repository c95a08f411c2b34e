"""The switches that tell one version of the rule from another."""

from typing import Annotated, Final, Literal

from msgspec import Meta, Struct, structs

Preset = Literal["2010", "2013"]


class Rules(Struct, frozen=True):
    small_orders_beat_pbbo: bool  # E4
    cutoff_ms: int  # E6
    complex_pixl: bool
    auction_ms: int = 1000
    hide_stop: bool = False


PRESETS: Final[dict[Preset, Rules]] = {
    "2010": Rules(small_orders_beat_pbbo=True, cutoff_ms=1000, complex_pixl=False),
    "2013": Rules(small_orders_beat_pbbo=False, cutoff_ms=2000, complex_pixl=True),
}


class RuleSettings(Struct, kw_only=True, forbid_unknown_fields=True):
    """How a configuration or a scenario chooses its rules: a preset, and the later switches."""

    rules: Preset = "2013"
    auction_ms: Annotated[int, Meta(ge=100, le=1000)] = 1000
    hide_stop: bool = False

    def switches(self) -> Rules:
        preset = PRESETS[self.rules]
        return structs.replace(preset, auction_ms=self.auction_ms, hide_stop=self.hide_stop)
