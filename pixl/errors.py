"""The error that the program shows to its user."""


class PixlError(Exception):
    """A failure that the user can put right. It is printed as it is, with no traceback."""
