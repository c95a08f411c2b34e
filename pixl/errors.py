"""The error that the program shows to its user."""

from collections.abc import Iterator
from contextlib import contextmanager


class PixlError(Exception):
    """A failure that the user can put right. It is printed as it is, with no traceback."""


@contextmanager
def reading_input() -> Iterator[None]:
    """A ValueError in the block is the user's mistake."""
    try:
        yield
    except ValueError as error:
        raise PixlError(str(error)) from None
