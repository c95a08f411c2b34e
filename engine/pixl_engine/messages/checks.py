"""Checks on single fields, and the error that makes the engine reject a command.

A handler makes all its checks before it changes anything, so a rejected command has no effect.
"""

from typing import Final

from pixl_engine.messages.prices import INCREMENT_BREAK, MAX_PRICE, PENNY, money
from pixl_engine.messages.vocabulary import RejectReason

MAX_ID_LENGTH: Final = 30
MAX_QTY: Final = 999_999
MAX_TEXT_LENGTH: Final = 200
MAX_BULK: Final = 200  # the most entries in one command

# A reject repeats no more of a bad command than this, so that it always fits in a packet.
MAX_ECHOED_ID: Final = 100
MAX_REJECT_TEXT: Final = 500


class RuleError(Exception):
    """A user's mistake, which becomes a `Rejected` event. `text` says what would be accepted."""

    def __init__(self, reason: RejectReason, text: str) -> None:
        super().__init__(text)
        self.reason: RejectReason = reason
        self.text = text


def check_id(field: str, id_: str) -> None:
    if not (0 < len(id_) <= MAX_ID_LENGTH and id_.isascii() and id_.isprintable()):
        raise RuleError(
            "malformed", f"{field} must be 1 to {MAX_ID_LENGTH} printable ASCII characters"
        )


def check_label(field: str, text: str | None) -> None:
    """Check a label, which is written like an id but is optional and need not be unique."""
    if text is not None:
        check_id(field, text)


def check_text(text: str) -> None:
    """Check free text that one user writes for others to read."""
    if len(text) > MAX_TEXT_LENGTH or not text.isprintable():
        raise RuleError("malformed", f"text must be at most {MAX_TEXT_LENGTH} printable characters")


def check_bulk(field: str, entries: int) -> None:
    if not 0 < entries <= MAX_BULK:
        raise RuleError("malformed", f"{field} must hold 1 to {MAX_BULK} {field}")


def check_qty(field: str, qty: int, least: int = 1) -> None:
    if not least <= qty <= MAX_QTY:
        raise RuleError("bad_qty", f"{field} must be from {least} to {MAX_QTY:,}")


def check_price(field: str, price: int, increments: tuple[int, int] = (PENNY, PENNY)) -> None:
    """Check that a price is positive, within range and a multiple of its increment (B3).

    The default increments are for auction prices, which are in pennies in every class.
    """
    if not 0 < price <= MAX_PRICE:
        raise RuleError("bad_price", f"{field} must be from {money(PENNY)} to {money(MAX_PRICE)}")
    under_break, from_break = increments
    increment = under_break if price < INCREMENT_BREAK else from_break
    if price % increment:
        raise RuleError(
            "bad_price",
            f"{field} must be a multiple of {money(increment)}, which {money(price)} is not",
        )


def check_net_price(field: str, price: int) -> None:
    """Check a strategy's net price, which is in pennies and may be zero or negative (C2)."""
    if not -MAX_PRICE <= price <= MAX_PRICE:
        raise RuleError(
            "bad_price", f"{field} must be from {money(-MAX_PRICE)} to {money(MAX_PRICE)}"
        )
    if price % PENNY:
        raise RuleError("bad_price", f"{field} must be in pennies, which {money(price)} is not")
