"""Holds incoming FIX messages that are ahead of sequence, until the gap before them is filled."""

from typing import Final

from pixl_gateway.fix.codec.parsing import Message

# Messages beyond this limit are dropped. Nothing is lost by that, because the ResendRequest asks
# for everything from the gap onward. It is small because all of them are handled in one turn.
MOST_HELD_BYTES: Final = 16 * 1024


class Gap:
    """The held messages of one connection, and the progress of the resend that should free them.

    In each method, `expected` is the next MsgSeqNum in sequence.
    """

    def __init__(self) -> None:
        self._held: dict[int, Message] = {}
        self._held_bytes = 0
        self._shown_by = 0  # the MsgSeqNum of the message that revealed the gap
        self._progress = 0, 0  # the number that we have been waiting for, and since when
        self.is_open = False

    def hold(self, number: int, message: Message, expected: int, now: int) -> bool:
        """Hold a message, and return whether to ask for a resend.

        No second request is made while the first is still being answered.
        """
        if number not in self._held and self._held_bytes + message.size <= MOST_HELD_BYTES:
            self._held[number] = message
            self._held_bytes += message.size
        self.is_open = True
        if is_new := expected > self._shown_by:
            self._shown_by, self._progress = number, (expected, now)
        return is_new

    def release(self, expected: int) -> Message | None:
        """Remove and return the held message with the number `expected`, or return None."""
        if not self.is_open:
            return None
        if (message := self._held.pop(expected, None)) is not None:
            self._held_bytes -= message.size
        elif expected > self._shown_by:  # any still held were skipped, or lie beyond another gap
            self._held.clear()
            self._held_bytes, self.is_open = 0, False
        return message

    def excuse(self, ns: int, now: int) -> None:
        """Leave `ns` out of the time that the resend has taken."""
        self._progress = self._progress[0], min(now, self._progress[1] + ns)

    def is_stuck(self, expected: int, now: int, patience_ns: int) -> bool:
        """Return whether a resend is awaited and has made no progress for `patience_ns`."""
        if expected != self._progress[0]:
            self._progress = expected, now
        return expected <= self._shown_by and now - self._progress[1] >= patience_ns
