"""A scenario's expected results: its `#=` lines, for `pixl run --check`."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Final, NamedTuple

from pixl.errors import PixlError
from pixl_engine.messages import events
from pixl_engine.messages.prices import from_dollars, to_dollars
from pixl_engine.messages.vocabulary import OPPOSITE

# What follows each kind of line. A name with `...` may be repeated.
_FORMS: Final = {
    "fill": "ID PRICE FIRM QTY",
    "total": "ID SIZE",
    "reject": "ID REASON",
    "cancel": "ID SIZE REASON",
    "end": "AUCTION REASON",
    "pan": "AUCTION STOP...",
}
_NO_ID: Final = "None"  # how a line names a command or a quote that has no id


class Expectation(NamedTuple):
    """One `#=` line. `values` are in the order of its form."""

    line: int
    kind: str
    values: tuple[Any, ...]


def read_expectations(text: str, name: str) -> list[Expectation]:
    """Return a scenario's `#=` lines. Raises PixlError if one is malformed, or there is none."""
    expectations = []
    for number, line in enumerate(text.split("\n"), 1):
        if re.match(r"#=\s*[^\s=]", line := line.strip()):  # a row of = signs is only a comment
            kind, *words = line[2:].split()
            try:
                expectations.append(Expectation(number, kind.lower(), _values(kind.lower(), words)))
            except ValueError as error:
                raise PixlError(f"{name}, line {number}: {error}") from None
    if not expectations:
        raise PixlError(f"{name}: it has nothing to check: add lines such as #= total A1 100")
    return expectations


def _values(kind: str, words: list[str]) -> tuple[Any, ...]:
    if kind not in _FORMS:
        raise ValueError(f"#= must be followed by one of {', '.join(_FORMS)}, not {kind[:40]!r}")
    names = _FORMS[kind].removesuffix("...").split()
    if kind == "pan":
        names += names[-1:] * (len(words) - len(names))
    if len(words) != len(names):
        raise ValueError(f"write it as #= {kind} {_FORMS[kind]}")
    return tuple(_READERS[name](word) for name, word in zip(names, words, strict=True))


def _whole(word: str) -> int:
    if not re.fullmatch("[0-9]{1,12}", word):
        raise ValueError(f"{word[:40]!r} is not a whole number")
    return int(word)


def _sizes(word: str) -> range:
    least, _, most = word.partition("..")
    return range(_whole(least), _whole(most or least) + 1)


_READERS: Final[dict[str, Callable[[str], Any]]] = {
    "ID": str,
    "FIRM": str,
    "REASON": str.lower,
    "PRICE": from_dollars,
    "STOP": lambda word: None if word.lower() in ("none", "null") else from_dollars(word),
    "QTY": _sizes,
    "SIZE": _whole,
    "AUCTION": _whole,
}


class Results:
    """What happened in a run, as far as expectations speak of it."""

    def __init__(self) -> None:
        # Each id's size at each price with each firm. A firm's name is case-folded.
        self._fills: defaultdict[str, Counter[tuple[int, str]]] = defaultdict(Counter)
        self._firms: dict[str, str] = {}  # each firm's name, by its case-folded form
        self._ids: set[str | None] = set()  # all that the venue has answered
        self._rejects: list[events.Rejected] = []
        self._cancels: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
        self._ends: dict[int, str] = {}
        self._stops: defaultdict[int, list[int | None]] = defaultdict(list)

    def take(self, happened: Iterable[events.Event]) -> None:
        for event in happened:
            match event:
                case events.Trade():
                    for side, other in OPPOSITE.items():
                        id_, firm = getattr(event, f"{side}_id"), getattr(event, f"{other}_firm")
                        self._firms[firm.casefold()] = firm
                        self._fills[id_ or _NO_ID][event.price, firm.casefold()] += event.qty
                case events.Accepted():
                    self._ids.add(event.id)
                case events.Replaced():
                    self._ids.add(event.new_id)
                case events.Rejected():
                    self._ids.add(event.id)
                    self._rejects.append(event)
                case events.Cancelled():
                    self._cancels[event.id or _NO_ID].append((event.qty, event.reason))
                case events.AuctionEnded():
                    self._ends[event.auction] = event.reason
                case events.Pan():
                    self._stops[event.auction].append(event.stop)

    def differences(self, expectations: list[Expectation]) -> Iterator[str]:
        """Yield a sentence for each expectation that fails, and each fill or reject left out."""
        unlisted = list(self._rejects)
        for line, kind, values in expectations:
            if kind == "reject":
                difference = self._reject(unlisted, *values)
            else:
                difference = getattr(self, f"_{kind}")(*values)
            if difference:
                yield f"line {line}: {difference}"
        fills = [values for _, kind, values in expectations if kind == "fill"]
        listed = {(id_, price, firm.casefold()) for id_, price, firm, _ in fills}
        for id_ in dict.fromkeys(id_ for id_, *_ in fills):
            for (price, firm), qty in self._fills[id_].items():
                if (id_, price, firm) not in listed:
                    terms = f"{qty} with {self._firms[firm]} at {to_dollars(price)}"
                    yield f"no line expects that {id_} traded {terms}"
        for one in unlisted:
            id_ = one.id or _NO_ID
            yield f"no line expects that {id_} was rejected as {one.reason}: {one.text}"

    def _fill(self, id_: str, price: int, firm: str, sizes: range) -> str | None:
        if (qty := self._fills[id_][price, firm.casefold()]) in sizes:
            return None
        wanted = sizes.start if len(sizes) == 1 else f"{sizes.start} to {sizes.stop - 1}"
        return f"{id_} traded {qty} with {firm} at {to_dollars(price)}, not {wanted}"

    def _total(self, id_: str, wanted: int) -> str | None:
        if not (qty := self._fills[id_].total()) and id_ not in self._ids:
            return f"no order has the id {id_}"
        return None if qty == wanted else f"{id_} traded {qty} in all, not {wanted}"

    def _reject(self, unlisted: list[events.Rejected], id_: str, reason: str) -> str | None:
        for index, one in enumerate(unlisted):
            if (one.id or _NO_ID, one.reason) == (id_, reason):
                del unlisted[index]
                return None
        return f"{id_} was not rejected as {reason}"

    def _cancel(self, id_: str, qty: int, reason: str) -> str | None:
        if (qty, reason) in self._cancels[id_]:
            return None
        seen = " and ".join(f"{size} as {why}" for size, why in self._cancels[id_]) or "nothing"
        return f"{id_} had {seen} cancelled, not {qty} as {reason}"

    def _end(self, auction: int, reason: str) -> str | None:
        if auction not in self._ends:
            return f"there was no auction {auction}"
        ending = self._ends[auction]
        return None if ending == reason else f"auction {auction} ended as {ending}, not {reason}"

    def _pan(self, auction: int, *wanted: int | None) -> str | None:
        if (stops := self._stops[auction]) == list(wanted):
            return None
        return f"auction {auction} announced {_in_dollars(stops)}, not {_in_dollars(wanted)}"


def _in_dollars(stops: Iterable[int | None]) -> str:
    return " ".join("none" if stop is None else to_dollars(stop) for stop in stops) or "nothing"
