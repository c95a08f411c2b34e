"""Starts servers as other processes, and connects to them."""

import json
import os
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Final

from benchmarks.costs import Cpu
from benchmarks.programs import INTERPRETED, OURS, Program
from pixl.config.new_venue import write_venue
from pixl_feeds.times import EASTERN
from pixl_gateway.net.address import parse_address
from pixl_gateway.sessions.passwords import hash_password, new_password
from pixl_gateway.wire import packets
from pixl_gateway.wire.packets import Login

NO_LIMITS: Final = "messages_per_second = 0\nsilence_seconds = 600"

_FROM_NOW: Final = 10**9  # a sequence number beyond the end of any stream
_MAKER: Final = """
[[firms]]
name = "{name}"
makes = ["XYZ"]

[[users]]
name = "{name}"
firm = "{name}"
role = "trader"
password_hash = "{password_hash}"
"""


@contextmanager
def running(
    *arguments: str, output: Any = subprocess.PIPE, program: Program = OURS
) -> Iterator[subprocess.Popen[bytes]]:
    command, env = [*program.command, "-m", *arguments], os.environ | program.environment
    with subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, env=env) as process:
        try:
            yield process
        finally:
            process.kill()


def connect(address: str) -> socket.socket:
    connection = socket.create_connection(parse_address(address))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """It is under the current folder, as /tmp may be memory."""
    with TemporaryDirectory(prefix=".bench-", dir=".") as folder:
        yield Path(folder)


@contextmanager
def acknowledger(*arguments: str) -> Iterator[socket.socket]:
    with running("benchmarks.acknowledger", *arguments) as process:
        assert process.stdout is not None
        with connect(process.stdout.readline().decode()) as server:
            yield server


def hours_away() -> str:
    """A `day_ends` that no run will reach."""
    return f"{datetime.now(EASTERN) + timedelta(hours=12):%H:%M}"


class Venue(ExitStack):
    """`pixl serve` as `pixl init` sets it up, with no rate limit, and more series and makers."""

    def __init__(
        self, series: Sequence[str] = (), makers: int = 0, auction_ms: int = 1000, more: str = ""
    ) -> None:
        super().__init__()
        self.folder = self.enter_context(scratch_folder())
        self.makers = [f"Q{number}" for number in range(makers)]
        self.passwords = write_venue(self.folder, on_free_ports=True)
        self.passwords |= dict.fromkeys(self.makers, password := new_password())
        password_hash = hash_password(password)
        self.day_ends = hours_away()
        self._config, self._log = self.folder / "pixl.toml", self.folder / "log"
        self._config.write_text(
            self._config.read_text()
            .replace("auction_ms = 1000", f"auction_ms = {auction_ms}")
            .replace("00:00", self.day_ends)
            .replace("messages_per_second = 20000", NO_LIMITS)
            + "".join(_MAKER.format(name=one, password_hash=password_hash) for one in self.makers)
            + more
        )
        with (self.folder / "series.csv").open("a") as file:
            file.writelines(f"{symbol}\n" for symbol in series)

    def configure(self, old: str, new: str) -> None:
        """Replace some text of the configuration, before `serve`."""
        if old not in (text := self._config.read_text()):
            raise ValueError(f"the configuration has no {old!r}")
        self._config.write_text(text.replace(old, new))

    def serve(self, until: str = "ready", module: str = "pixl", program: Program = OURS) -> float:
        """Return when it has logged that, and give the seconds since its launch."""
        start = time.perf_counter()
        with self._log.open("wb") as log:
            arguments = module, "serve", "--config", str(self._config)
            self.process = self.enter_context(running(*arguments, output=log, program=program))
        while not (ready := self.logged(until)):
            if self.process.poll() is not None:
                raise ChildProcessError(self._log.read_text())
            time.sleep(0.01)
        self.addresses = ready[0]
        if program in (OURS, INTERPRETED) and ready[0].get("build", program.name) != program.name:
            raise AssertionError(f"the service is not {program.name}")
        return time.perf_counter() - start

    def logged(self, event: str) -> list[dict[str, Any]]:
        lines = self._log.read_text().split("\n")[:-1]
        return [json.loads(line) for line in lines if f'"{event}"' in line.partition(",")[0]]

    def cpu(self) -> Cpu:
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        user, kernel, forks_user, forks_kernel = map(int, fields[11:15])
        ticks = os.sysconf("SC_CLK_TCK")
        return Cpu((user + forks_user) / ticks, (kernel + forks_kernel) / ticks)

    def memory(self, figure: str = "VmRSS") -> int:
        """In bytes. `VmHWM` is the most that has been resident."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(status.partition(f"{figure}:")[2].split()[0])

    def forget_peak_memory(self) -> None:
        """Start `VmHWM` again from what is resident now."""
        Path(f"/proc/{self.process.pid}/clear_refs").write_text("5")

    def send_login(
        self, user: str, listener: str, sequence: int = _FROM_NOW, session: str = ""
    ) -> socket.socket:
        connection = self.enter_context(connect(self.addresses[listener]))
        connection.sendall(Login(user, self.passwords[user], session, sequence).encode())
        return connection

    def log_in(
        self, user: str, listener: str = "gateway", sequence: int = _FROM_NOW, session: str = ""
    ) -> socket.socket:
        if not is_let_in(connection := self.send_login(user, listener, sequence, session)):
            raise ConnectionError(f"the login of {user} was refused")
        return connection


def is_let_in(connection: socket.socket) -> bool:
    """Wait for the answer to a login. A long wait brings heartbeats first."""
    while (header := connection.recv(3, socket.MSG_WAITALL))[2:] == b"H":
        pass
    is_accepted = header[2:] == bytes([packets.LOGIN_ACCEPTED])
    return is_accepted and len(connection.recv(30, socket.MSG_WAITALL)) == 30
