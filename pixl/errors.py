"""The error that the program shows to its user."""

from collections.abc import Iterator
from contextlib import contextmanager


class PixlError(Exception):
    """A failure that the user can put right. Its message is printed with no traceback."""


@contextmanager
def reading_input() -> Iterator[None]:
    """Treat a ValueError in the block as the user's mistake, and raise it as a PixlError."""
    try:
        yield
    except ValueError as error:
        raise PixlError(str(error)) from None
