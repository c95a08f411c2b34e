"""The connections of one listener that have not yet logged in, and which to drop if too many.

Anyone can connect, so their number must be limited, or they could use up the process's files. But
after a takeover all members connect at once, and then wait for our own handshakes and password
checks. So there are two limits:

- `most` is for idle connections, which have used half of their time and have sent no login.
- `ceiling` is for all of them, and is several times higher if the process has files to spare.

Either way it is the IP address with the most that loses one, so no address can lock the others out.
"""

import resource
from collections import defaultdict
from typing import Final, Generic, Protocol, TypeVar

# A rush may add this many times `most`, but no more than this fraction of the process's files.
_RUSH_TIMES: Final = 8
_RUSH_PART_OF_FILES: Final = 16


class _FromHost(Protocol):
    host: str


C = TypeVar("C", bound=_FromHost)


class _ByHost(Generic[C]):
    """A set of connections, which knows without a search which address has the most."""

    def __init__(self) -> None:
        self.of: dict[str, dict[C, None]] = {}  # each address's connections, the oldest first
        self._hosts_with: defaultdict[int, dict[str, None]] = defaultdict(dict)  # by their count
        self.count = self._most_of_one_host = 0

    def add(self, connection: C) -> None:
        if connection not in (theirs := self.of.setdefault(connection.host, {})):
            theirs[connection] = None
            self._recount(connection.host, 1)

    def discard(self, connection: C) -> None:
        if connection in self.of.get(connection.host, ()):
            del self.of[connection.host][connection]
            self._recount(connection.host, -1)

    def _recount(self, host: str, change: int) -> None:
        self.count += change
        count = len(self.of[host])
        self._hosts_with[count - change].pop(host, None)
        if count:
            self._hosts_with[count][host] = None
        else:
            del self.of[host]
        if count > self._most_of_one_host or not self._hosts_with[self._most_of_one_host]:
            self._most_of_one_host = count

    def busiest_host(self) -> str:
        return next(iter(self._hosts_with[self._most_of_one_host]))


class WaitingRoom(Generic[C]):
    """Counts the waiting connections. The caller closes those that it names."""

    def __init__(self, most: int) -> None:
        files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        self.most = most
        self.ceiling = most + min(_RUSH_TIMES * most, max(0, files // _RUSH_PART_OF_FILES))
        self._all: _ByHost[C] = _ByHost()
        self._without_login: _ByHost[C] = _ByHost()
        self._idle: _ByHost[C] = _ByHost()

    def enter(self, connection: C) -> C | None:
        """Add a connection. Above the ceiling, return one to drop.

        That is the busiest address's oldest that has not sent a login, or else its oldest.
        """
        self._all.add(connection)
        self._without_login.add(connection)
        if self._all.count <= self.ceiling:
            return None
        host = self._all.busiest_host()
        return next(iter(self._without_login.of.get(host) or self._all.of[host]))

    def note_idle(self, connection: C) -> C | None:
        """Count a connection as idle. If too many are, return the busiest address's oldest."""
        self._idle.add(connection)
        if self._idle.count <= self.most:
            return None
        return next(iter(self._idle.of[self._idle.busiest_host()]))

    def note_login(self, connection: C) -> None:
        self._without_login.discard(connection)
        self._idle.discard(connection)

    def leave(self, connection: C) -> None:
        self._all.discard(connection)
        self.note_login(connection)
