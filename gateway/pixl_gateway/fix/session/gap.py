"""Messages that have come ahead of their turn."""

from typing import Final

from pixl_gateway.fix.codec.parsing import Message

# Any more are dropped. Nothing is lost by that, as we ask for all from the gap onward.
MOST_HELD_BYTES: Final = 64 * 1024


class Gap:
    def __init__(self) -> None:
        self._held: dict[int, Message] = {}
        self._held_bytes = 0
        self._shown_by = 0  # the number of the message that made us ask
        self._progress = 0, 0  # the number that we have been waiting for, and since when
        self.is_open = False

    def hold(self, number: int, message: Message, expected: int, now: int) -> bool:
        """Say whether to ask for a resend. While one is on its way, we do not ask again."""
        if number not in self._held and self._held_bytes + message.size <= MOST_HELD_BYTES:
            self._held[number] = message
            self._held_bytes += message.size
        self.is_open = True
        if is_new := expected > self._shown_by:
            self._shown_by, self._progress = number, (expected, now)
        return is_new

    def release(self, expected: int) -> Message | None:
        """The message with that number, if it is here."""
        if (message := self._held.pop(expected, None)) is not None:
            self._held_bytes -= message.size
        elif expected > self._shown_by:  # what is left was skipped, or lies beyond another gap
            self._held.clear()
            self._held_bytes, self.is_open = 0, False
        return message

    def is_stuck(self, expected: int, now: int, patience_ns: int) -> bool:
        if expected != self._progress[0]:
            self._progress = expected, now
        return expected <= self._shown_by and now - self._progress[1] >= patience_ns
