"""A sandbox's folder: its configuration, its passwords and ticks, and files for the user's tools.

`sandbox.json` marks the folder as a sandbox's, and holds what lasts. `pixl.toml` is written once,
so the user may edit it. Every other file is written again at each start.
"""

import fcntl
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, time
from pathlib import Path
from typing import Final, Self

from msgspec import DecodeError, Struct, json

from pixl.config.new_venue import PORTS, privately, series_list
from pixl.errors import PixlError
from pixl.sandbox import logins
from pixl.sandbox.cases import CASES
from pixl.sandbox.chains import LIVE_TICKERS
from pixl.sandbox.logins import Login, Welcome
from pixl_engine.messages.symbols import Listing
from pixl_feeds.times import EASTERN
from pixl_gateway.fix.codec.dictionary import our_xml
from pixl_gateway.net.address import LOOPBACK, parse_address
from pixl_gateway.sessions.logins import MEMBER_ROLES
from pixl_gateway.sessions.passwords import hash_password, new_password

_HASH_COST: Final = 4  # the passwords lie beside their hashes, so a slow hash would guard nothing
_USERS: Final = [*logins.OWN_USERS, *logins.SIMULATED_USERS]

_SETTINGS: Final = """\
# A sandbox's settings. Edit them while it is stopped, or delete this file to have it made again.
rules = "2013"          # or "2010"
auction_ms = 1000       # from 100 to 1000
hide_stop = false       # true leaves the stop out of PANs
day_ends = "{day_ends}"      # US Eastern: orders are cancelled, and ids start again
keep_expired = true     # the test underlyings' series never change

[listen]
"""
_QUICKFIX: Final = """\
[DEFAULT]
ConnectionType=initiator
BeginString=FIX.4.2
TargetCompID={comp_id}
SocketConnectHost={host}
SocketConnectPort={port}
HeartBtInt=30
ReconnectInterval=1
StartTime={day_starts}
EndTime={day_starts}
DataDictionary={folder}/PIXL42.xml
FileStorePath={folder}/store
[SESSION]
SenderCompID={user}
Password={password}
LogonTag=554={password}
"""


class _Lasting(Struct):
    """The content of `sandbox.json`."""

    passwords: dict[str, str] = {}
    runs: int = 0
    done: list[str] = []  # the checklist's items


class SandboxFolder:
    """Locks a folder for one run, and makes it a sandbox's if it is not one yet."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.config = self.path / "pixl.toml"
        self._record = self.path / "sandbox.json"

    def __enter__(self) -> Self:
        if self.path.exists() and not self.path.is_dir():
            raise PixlError(f"{self.path}: it is not a folder")
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._lock = os.open(self.path, os.O_RDONLY)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self._lasting = self._read()
        except BaseException as error:
            os.close(self._lock)
            if isinstance(error, BlockingIOError):
                raise PixlError(f"{self.path}: another sandbox is running here") from None
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        os.close(self._lock)

    def _read(self) -> _Lasting:
        if not self._record.exists():
            ours = "pixl.toml", "series.csv", "data", "quickfix"
            if found := [name for name in ours if (self.path / name).exists()]:
                raise PixlError(
                    f"{self.path}: it has {found[0]} but is not a sandbox's folder, and was left "
                    "alone: choose a new folder"
                )
            return _Lasting({user.name: new_password() for user in _USERS})
        with suppress(DecodeError, UnicodeDecodeError):
            lasting = json.decode(self._record.read_text("utf-8-sig"), type=_Lasting)
            if all(user.name in lasting.passwords for user in _USERS):
                return lasting
        raise PixlError(f"{self._record}: it is damaged: restore it, or choose a new folder")

    @property
    def passwords(self) -> Mapping[str, str]:
        return self._lasting.passwords

    @property
    def done(self) -> list[str]:
        return self._lasting.done

    def begin_run(self, listings: Iterable[Listing], day_ends: str) -> int:
        """Write the venue's files, and return how many runs there have been, with this one."""
        self._lasting.runs += 1
        self._save()
        _write(self.path / "series.csv", series_list(listings))
        if not self.config.exists():
            _write(self.config, self._settings(day_ends))
        return self._lasting.runs

    def _settings(self, day_ends: str) -> str:
        text = _SETTINGS.format(day_ends=day_ends)
        text += "".join(f'{name} = "{LOOPBACK}:0"\n' for name in PORTS)
        makes = {firm: [*LIVE_TICKERS] for firm in logins.MAKERS}
        makes |= {firm: [*CASES] for firm in logins.CASE_MAKERS} | {"MM1": [*LIVE_TICKERS, *CASES]}
        for firm in dict.fromkeys(user.firm for user in _USERS if user.firm):
            text += f'\n[[firms]]\nname = "{firm}"\nstock_agreement = true\n'
            text += f"makes = {json.encode(makes[firm]).decode()}\n" if firm in makes else ""
        for user in _USERS:
            text += user.table(hash_password(self.passwords[user.name], _HASH_COST))
        return text

    def tick(self, item: str) -> None:
        self._lasting.done.append(item)
        self._save()

    def _save(self) -> None:
        _write(self._record, json.format(json.encode(self._lasting)).decode() + "\n")

    def welcome(self, addresses: Mapping[str, str], comp_id: str, day_ends: time) -> Welcome:
        """Keep the ports that were picked, and write each login's files for the user's tools."""
        before = text = self.config.read_text("utf-8", "replace")
        for name in PORTS:
            port = parse_address(addresses[name]).port
            text = re.sub(rf'(?m)^({name} *= *"[^"]*):0"', rf'\g<1>:{port}"', text)
        if text != before:
            _write(self.config, text)
        own = [
            Login(user.name, self.passwords[user.name], user.role, user.firm, purpose)
            for user, purpose in logins.OWN_USERS.items()
        ]
        for login in own:
            variables = {"user": login.user, "password": login.password}
            variables |= {name: addresses[name] for name in PORTS}
            lines = (f"export PIXL_{k.upper()}={shlex.quote(v)}\n" for k, v in variables.items())
            _write(self.path / f"{login.user}.env", "".join(lines))
        quickfix = self._write_quickfix(own, addresses["fix"], comp_id, day_ends)
        listeners = {name: addresses[name] for name in PORTS}
        return Welcome(**listeners, logins=own, folder=str(self.path), quickfix=quickfix)

    def _write_quickfix(
        self, own: list[Login], address: str, comp_id: str, day_ends: time
    ) -> dict[str, str]:
        (folder := self.path / "quickfix").mkdir(exist_ok=True)
        _write(folder / "PIXL42.xml", our_xml())
        host, port = parse_address(address)
        day_starts = datetime.combine(datetime.now(EASTERN), day_ends, EASTERN).astimezone(UTC)
        shared = {"host": host, "port": port, "comp_id": comp_id, "day_starts": f"{day_starts:%T}"}
        paths = {}
        for login in own:
            if login.role in MEMBER_ROLES:
                text = _QUICKFIX.format(
                    **shared, folder=folder, user=login.user, password=login.password
                )
                _write(path := folder / f"{login.user}.cfg", text)
                paths[login.user] = str(path)
        return paths


def _write(path: Path, text: str) -> None:
    """Replace a file in one step. Only its owner can read it, since most hold a password."""
    with open(draft := path.with_name(f".{path.name}.new"), "w", opener=privately) as file:
        file.write(text)
    draft.replace(path)
