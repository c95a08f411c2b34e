"""A snapshot's first message, which says where it joins the live feed."""

import re
from typing import Final, NamedTuple

_LAYOUT: Final = re.compile(rb"M([ -~]{10})([ 0-9]{20})([ 0-9]{20})([ 0-9]{20})")


class Header(NamedTuple):
    """`session` is the live feed's, and so are the two sequence numbers."""

    session: str
    resume_at: int  # the first live message that the snapshot may lack
    exact_at: int  # the first live message of which the snapshot has nothing
    messages: int  # how many follow the header

    def encode(self) -> bytes:
        return (
            f"M{self.session:>10}{self.resume_at:20}{self.exact_at:20}{self.messages:20}".encode()
        )

    @classmethod
    def decode(cls, data: bytes) -> "Header":
        """Raises ValueError if the message is not a header."""
        if (match := _LAYOUT.fullmatch(data)) is None:
            raise ValueError(f"not a snapshot's header: {data[:64].hex()}")
        return cls(match[1].decode().strip(), int(match[2]), int(match[3]), int(match[4]))
