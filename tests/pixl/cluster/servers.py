"""NATS servers that a test has to itself, so that it can set them up wrongly or empty them."""

import shutil
import socket
import subprocess
import time
from contextlib import ExitStack

import trustme
from msgspec import json

from benchmarks.jetstream import _PROGRAM, JetStream, reserved_address
from pixl_gateway.net.address import parse_address


class LoneServer(ExitStack):
    """It stands in for all three. With `certified_as`, it wants TLS and has that name."""

    def __init__(self, folder, settings="", certified_as=None):
        super().__init__()
        folder.mkdir()
        self.address = reserved_address(self)
        self.addresses = dict.fromkeys(["nats-1", "nats-2"], self.address)
        self._usual = {"replicas": 1}
        text = f'listen: "{self.address}"\njetstream {{ store_dir: "{folder}" }}\n{settings}\n'
        if certified_as:
            pem, trusted = folder / "server.pem", folder / "authority.pem"
            issued = (authority := trustme.CA()).issue_cert(certified_as)
            issued.private_key_and_cert_chain_pem.write_to_path(pem)
            authority.cert_pem.write_to_path(trusted)
            text += f'tls {{ cert_file: "{pem}", key_file: "{pem}" }}\n'
            self._usual["tls_authority"] = str(trusted)
        (folder / "nats.conf").write_text(text)
        command = _PROGRAM, "--config", folder / "nats.conf", "--log", folder / "log"
        process = self.enter_context(subprocess.Popen(command))
        self.callback(process.kill)
        while process.poll() is None and not self._listens():
            time.sleep(0.01)

    def _listens(self):
        with socket.socket() as probe:
            return not probe.connect_ex(parse_address(self.address))

    def section(self, **settings):
        values = (self._usual | settings).items()
        return "\n[cluster]\n" + "".join(f"{k} = {json.encode(v).decode()}\n" for k, v in values)


class OwnServers(JetStream):
    """Three, as in a deployment."""

    def stop(self, name):
        with self._processes.pop(name) as process:
            process.terminate()

    def empty(self, name):
        shutil.rmtree(self._folder / name / "store")

    def stored_bytes(self, name, stream):
        blocks = (self._folder / name).glob(f"store/jetstream/*/streams/{stream}/msgs/*.blk")
        return sum(block.stat().st_size for block in blocks)
