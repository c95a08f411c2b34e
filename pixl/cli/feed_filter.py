"""The `--symbol` and `--kind` filters of `pixl watch`."""

from collections.abc import Iterable, Sequence
from typing import Final, get_args

from pixl.display.typed_symbols import read_instrument
from pixl_engine.messages.symbols import is_strategy, parse_ticker, ticker_key
from pixl_feeds.messages import DirectoryEntry, FeedMessage, SystemEvent
from pixl_feeds.names import TITLES, FeedName

_ON_BOTH: Final = "system_event", "directory_entry", "trading_action", "open_state"
_ONLY_ON_TOP: Final = "best_quote", "trade", "broken_trade"
KINDS: Final[list[str]] = [kind.__struct_config__.tag for kind in get_args(FeedMessage)]


class Filter:
    """Selects a feed's messages by symbol and by kind.

    A kind also matches its complex form, and a series also matches strategies with it as a leg.
    """

    def __init__(self, feed: FeedName, symbols: Iterable[str], kinds: Iterable[str]) -> None:
        """Raise ValueError for a symbol or kind that is malformed or cannot be on this feed."""
        self._kinds = {_read_kind(kind, feed) for listed in kinds for kind in listed.split(",")}
        self._kinds |= {f"complex_{kind}" for kind in self._kinds}
        self._symbols = set(map(_read_symbol, symbols))
        if feed == "top" and any(map(is_strategy, self._symbols)):
            raise ValueError(f"{TITLES[feed]} has no strategies: name the legs' series")
        self._tickers = {one for one in self._symbols if _is_ticker(one)}

    @property
    def needs_directory(self) -> bool:
        """Whether to call `learn` first, since a series' root may differ from its underlying."""
        return bool(self._symbols)

    def learn(self, directory: Sequence[DirectoryEntry]) -> list[str]:
        """Learn each underlying's series from the day's directory.

        Return the requested series and underlyings that it lacks, or none if it is empty.
        """
        listed = {name for entry in directory for name in (entry.symbol, entry.symbol[:-15])}
        listed |= set(map(ticker_key, {entry.underlying for entry in directory}))
        unlisted = sorted(one for one in self._symbols - listed if not is_strategy(one))
        for entry in directory:
            self.matches(entry)
        return unlisted if directory else []

    def matches(self, message: FeedMessage) -> bool:
        """Return whether to show a message. Also learn the series in a directory entry."""
        if isinstance(message, DirectoryEntry) and ticker_key(message.underlying) in self._tickers:
            self._symbols.add(message.symbol)
        if self._kinds and message.__struct_config__.tag not in self._kinds:
            return False
        if not self._symbols or isinstance(message, SystemEvent):
            return True
        symbol = message.symbol or ""
        return any(
            part in self._symbols or part[:-15] in self._tickers  # an OSI symbol's root
            for part in (symbol, *symbol.split())
        )


def _read_kind(written: str, feed: FeedName) -> str:
    if (kind := written.strip().lower().replace("-", "_")) not in KINDS:
        raise ValueError(f"{written[:40]!r} is no kind of message: choose from {', '.join(KINDS)}")
    home: FeedName = "top" if kind in _ONLY_ON_TOP else "orders"
    if kind not in _ON_BOTH and home != feed:
        raise ValueError(f"{kind} is only on {TITLES[home]}: add --feed {home}")
    return kind


def _read_symbol(written: str) -> str:
    return ticker_key(written) if _is_ticker(written) else read_instrument(written)


def _is_ticker(written: str) -> bool:
    try:
        parse_ticker(written)
    except ValueError:
        return False
    return True
