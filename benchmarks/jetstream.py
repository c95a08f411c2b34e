"""Real NATS servers on loopback, run from the configuration in deploy/."""

import asyncio
import secrets
import shutil
import signal
import socket
import ssl
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Final

import nats
import trustme
from msgspec import json
from nats.aio.client import Client
from nats.js.api import StreamInfo

from pixl_gateway.net.address import LOOPBACK

_PROGRAM: Final = Path(sys.executable).parent / "nats-server"
_CONFIGURATION: Final = Path(__file__).parent.parent / "deploy/nats/nats.conf"


def reserved_address(stack: ExitStack) -> str:
    """A free port, which no other program is given while a server of ours is down."""
    holder = stack.enter_context(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind((LOOPBACK, 0))
    return f"{LOOPBACK}:{holder.getsockname()[1]}"


class JetStream(ExitStack):
    """Three servers, by the names in `addresses`, with TLS and a password."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder, self._password = folder.absolute(), "p" + secrets.token_hex(16)
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self.callback(self._kill_all)
        self.addresses = {f"nats-{number}": reserved_address(self) for number in (1, 2, 3)}
        peers = {name: reserved_address(self) for name in self.addresses}
        self._write_secrets()
        for name, address in self.addresses.items():
            (own := self._folder / name).mkdir()
            shutil.copy(_CONFIGURATION, own)
            values = {
                "NAME": name,
                "CLIENTS": address,
                "PEERS": peers[name],
                "ROUTES": [f"nats://{peer}" for peer in peers.values()],
                "STORE": str(own / "store"),
                "CERTIFICATE": str(self._folder / "server.pem"),
                "KEY": str(self._folder / "server.key"),
                "AUTHORITY": str(self._folder / "authority.pem"),
                "PASSWORD": self._password,
            }
            lines = (f"{key}: {json.encode(value).decode()}\n" for key, value in values.items())
            (own / "node.conf").write_text("".join(lines))
            self.start(name)

    def _write_secrets(self) -> None:
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        issued = (authority := trustme.CA()).issue_cert(LOOPBACK)
        authority.cert_pem.write_to_path(self._folder / "authority.pem")
        issued.cert_chain_pems[0].write_to_path(self._folder / "server.pem")
        issued.private_key_pem.write_to_path(self._folder / "server.key")
        (self._folder / "password").write_text(self._password)

    def section(self, **settings: object) -> str:
        """`[cluster]`, for the end of a pixl.toml."""
        usual = {
            "servers": list(self.addresses.values()),
            "user": "pixl",
            "password_file": str(self._folder / "password"),
            "tls_authority": str(self._folder / "authority.pem"),
        }
        lines = (f"{key} = {json.encode(one).decode()}" for key, one in (usual | settings).items())
        return "\n".join(["", "[cluster]", *lines, ""])

    def start(self, name: str) -> None:
        with (self._folder / name / "log").open("ab") as log:
            self._processes[name] = subprocess.Popen(
                [_PROGRAM, "--config", self._folder / name / "nats.conf"], stdout=log, stderr=log
            )

    def freeze(self, name: str) -> None:
        """It falls silent and closes no connection, as on a machine that has lost its power."""
        self._processes[name].send_signal(signal.SIGSTOP)

    def kill(self, name: str) -> None:
        with self._processes.pop(name) as process:
            process.kill()

    def _kill_all(self) -> None:
        for name in list(self._processes):
            self.kill(name)

    async def connect(self) -> Client:
        async def ignore(error: Exception) -> None:
            pass

        return await nats.connect(
            [f"nats://{self.addresses[name]}" for name in self._processes],
            error_cb=ignore,
            allow_reconnect=False,
            reconnect_time_wait=0,
            user="pixl",
            password=self._password,
            tls=ssl.create_default_context(cafile=self._folder / "authority.pem"),
        )

    async def healthy(self, stream: str, seconds: float = 60) -> StreamInfo:
        """Wait until the stream has a leader, and every running server is level with it."""
        give_up_at = time.monotonic() + seconds
        while time.monotonic() < give_up_at:
            with suppress(nats.errors.Error, OSError):
                async with await self.connect() as client:
                    info = await client.jetstream(timeout=1).stream_info(stream)
                if info.cluster and info.cluster.leader:
                    level = {peer.name for peer in info.cluster.replicas or () if peer.current}
                    if level | {info.cluster.leader} >= self._processes.keys():
                        return info
            await asyncio.sleep(0.1)
        raise TimeoutError(f"the stream {stream} was not healthy within {seconds} s")
