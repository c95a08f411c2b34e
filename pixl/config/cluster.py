"""Checks the `[cluster]` settings, which say where the NATS servers are and how to log in."""

import re
import socket
import ssl
from importlib.util import find_spec
from pathlib import Path
from typing import Final, NamedTuple

from pixl.config.settings import Cluster, checking
from pixl.config.textfile import MIB, read_text
from pixl.errors import PixlError
from pixl_gateway.net.address import Address, parse_address
from pixl_gateway.net.tls import client_context, load_identity
from pixl_gateway.wire.validation import SchemaError, quoted

_NAME: Final = re.compile(r"[a-z0-9_-]{1,32}")
_NODE: Final = re.compile(r"[A-Za-z0-9_.-]{1,64}")
_PAIRS: Final = ("user", "password_file"), ("tls_certificate", "tls_key")


class ClusterConfig(NamedTuple):
    """The checked `[cluster]` settings, with the password and the TLS files loaded."""

    settings: Cluster
    name: str  # in lower case
    node: str
    servers: list[Address]
    password: str | None
    tls: ssl.SSLContext | None

    @property
    def stream(self) -> str:
        """The name of the cluster's JetStream stream."""
        return f"pixl_{self.name}"

    @property
    def lease_stream(self) -> str:
        """The name of the stream in which JetStream keeps the lease's bucket."""
        return f"KV_{self.stream}"

    def subject(self, topic: str) -> str:
        return f"pixl.{self.name}.{topic}"


def read_cluster_config(settings: Cluster, folder: Path) -> ClusterConfig:
    """Check the settings, and load the files that they name from `folder`. Raises SchemaError."""
    if find_spec("nats") is None:
        raise SchemaError(("[cluster]",), "needs the cluster extra: pip install '.[cluster]'")
    name, node = settings.name.strip().lower(), (settings.node or socket.gethostname()).strip()
    if not _NAME.fullmatch(name):
        raise SchemaError(("cluster", "name"), "must be 1 to 32 letters, digits, - or _")
    if not _NODE.fullmatch(node):
        raise SchemaError(("cluster", "node"), "must be 1 to 64 letters, digits, dots, - or _")
    for pair in _PAIRS:
        for given, other in pair, pair[::-1]:
            if getattr(settings, given) is not None and getattr(settings, other) is None:
                raise SchemaError(("cluster", other), f"is missing: {given} needs it")
    with checking("cluster", "servers"):
        if not (servers := list(dict.fromkeys(map(_server, settings.servers)))):
            raise ValueError('it must list the NATS servers, such as ["127.0.0.1:4222"]')
    return ClusterConfig(
        settings, name, node, servers, _password(settings, folder), _tls(settings, folder)
    )


def _server(written: str) -> Address:
    if "@" in written:  # the error leaves the address out, as it may hold a password
        raise ValueError("an address cannot hold a login: use user and password_file")
    address = parse_address(re.sub(r"(?i)^(nats|tls)://", "", written.strip()))
    if not address.port:
        raise ValueError(f"{quoted(written)} needs the server's own port, which is usually 4222")
    return address


def _password(settings: Cluster, folder: Path) -> str | None:
    if settings.password_file is None:
        return None
    try:
        password = read_text(path := folder / settings.password_file, most_bytes=MIB).strip()
    except PixlError as error:
        raise SchemaError(("cluster", "password_file"), f"is wrong: {error}") from None
    if not password or "\n" in password:
        cause = f"is wrong: {path} must hold the password alone, on one line"
        raise SchemaError(("cluster", "password_file"), cause)
    return password


def _tls(settings: Cluster, folder: Path) -> ssl.SSLContext | None:
    has_scheme = any(one.strip().lower().startswith("tls://") for one in settings.servers)
    if not (has_scheme or settings.tls_authority or settings.tls_certificate):
        return None
    authority = folder / settings.tls_authority if settings.tls_authority else None
    with checking("cluster", "tls_authority"):
        context = client_context(authority)
    if settings.tls_certificate and settings.tls_key:
        with checking("cluster", "tls_certificate"):
            load_identity(context, folder / settings.tls_certificate, folder / settings.tls_key)
    return context
