"""The switch with which the sequencer stops input from every member's connection."""

import asyncio
from collections.abc import Callable


class InputGate:
    """A gate that is shut while anything holds it. Members' input then waits in their sockets."""

    def __init__(self) -> None:
        self.is_open = True
        # A pause may be long, so during one the venue neither sends heartbeats nor expects any.
        self.is_paused = False
        self._holds: set[object] = set()
        self._waiting: list[Callable[[], None]] = []

    def hold(self, reason: object) -> None:
        """Shut the gate until `release` is called with the same `reason`."""
        self._holds.add(reason)
        self.is_open = False

    def release(self, reason: object) -> None:
        """End one hold. After the last, waiting connections are read, the longest waiting first."""
        self._holds.discard(reason)
        if not self._holds:
            self.is_open = True
            waiting, self._waiting = self._waiting, []
            for callback in waiting:
                asyncio.get_running_loop().call_soon(callback)

    def pause(self) -> None:
        self.is_paused = True
        self.hold("paused")

    def resume(self) -> None:
        self.is_paused = False
        self.release("paused")

    def call_when_open(self, callback: Callable[[], None]) -> None:
        self._waiting.append(callback)
