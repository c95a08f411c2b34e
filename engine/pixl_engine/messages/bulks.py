"""What a bulk of quotes and a bulk of away prices share: how a faulty entry is reported."""

import re
from typing import Final

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.vocabulary import RefusedEntry

# All of a bulk's refusals must fit in one packet. So each is cut short, and holds no character that
# takes more than one byte in JSON.
_ECHOED_SYMBOL: Final = 32
_ECHOED_TEXT: Final = 200
_WIDE: Final = re.compile(r'[^ -~]|["\\]')


def whole_bulk_error(field: str, index: int, error: RuleError) -> RuleError:
    """Return the error that rejects a whole bulk for the fault in one of its entries."""
    return RuleError(error.reason, f"{field}[{index}]: {error.text}; none of the {field} was taken")


def refused_entry(index: int, symbol: str, error: RuleError) -> RefusedEntry:
    symbol, text = symbol[:_ECHOED_SYMBOL], error.text[:_ECHOED_TEXT]
    return RefusedEntry(_WIDE.sub("?", symbol), error.reason, _WIDE.sub("?", text), index)
