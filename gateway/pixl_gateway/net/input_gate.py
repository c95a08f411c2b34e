"""The switch with which the sequencer has every member's connection wait."""

import asyncio
from collections.abc import Callable


class InputGate:
    """While anything holds it shut, what members send stays in their sockets."""

    def __init__(self) -> None:
        self.is_open = True
        self.is_paused = False  # shut for long, so the venue neither sends heartbeats nor asks any
        self._holds: set[object] = set()
        self._waiting: list[Callable[[], None]] = []

    def hold(self, reason: object) -> None:
        self._holds.add(reason)
        self.is_open = False

    def release(self, reason: object) -> None:
        """Those who have waited longest get the first turns."""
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
