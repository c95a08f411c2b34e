"""A source of away prices: a user who sends the other exchanges' prices and the stocks' NBBOs."""

from msgspec import Struct


class AwaySource(Struct):
    """When a source was last heard, and the symbols whose present away prices came from it."""

    heard_at: int
    symbols: set[str]
