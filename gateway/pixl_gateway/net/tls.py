"""Certificates, and the server's side of TLS with no I/O.

The loop's own TLS would hide a connection until its handshake was over, and so from the limits
on waiting logins and on the work done in one turn.
"""

import ssl
from contextlib import suppress
from pathlib import Path
from typing import Final

from pixl_gateway.net.address import cause_of
from pixl_gateway.wire.errors import PeerError

_HANDSHAKE_RECORD: Final = b"\x16"
_RECORD_BYTES: Final = 16 * 1024


def server_context(certificate: Path, key: Path) -> ssl.SSLContext:
    """Raises ValueError."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.options |= ssl.OP_NO_RENEGOTIATION
    load_identity(context, certificate, key)
    return context


def client_context(authority: Path | None) -> ssl.SSLContext:
    """It trusts `authority`, or else the system's. Raises ValueError."""
    try:
        return ssl.create_default_context(cafile=authority)
    except ssl.SSLError:
        raise ValueError(f"{authority}: it holds no certificate in PEM form") from None
    except OSError as error:
        raise ValueError(f"{authority} cannot be read: {error.strerror}") from None


def load_identity(context: ssl.SSLContext, certificate: Path, key: Path) -> None:
    """Raises ValueError."""

    def refuse_passphrase() -> str:
        raise ValueError(f"{key} is encrypted: store it with no passphrase, for its owner alone")

    try:
        for path in certificate, key:
            path.open().close()  # OpenSSL would not say which one it cannot read
        context.load_cert_chain(certificate, key, refuse_passphrase)
    except ssl.SSLError:
        raise ValueError(f"{certificate} and {key} must be a PEM certificate and its key") from None
    except OSError as error:
        raise ValueError(f"{error.filename} cannot be read: {error.strerror}") from None


class Tls:
    def __init__(self, context: ssl.SSLContext) -> None:
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_side=True)
        self._has_begun = False

    def decrypt(self, data: bytes) -> bytes:
        """Then send `encrypt(b"")`, which carries on the handshake. Raises PeerError."""
        if not (self._has_begun or data.startswith(_HANDSHAKE_RECORD)):
            raise PeerError("this listener needs TLS")
        self._has_begun = True
        self._incoming.write(data)
        plain = b""
        try:
            while more := self._tls.read(_RECORD_BYTES):
                plain += more
        except (ssl.SSLWantReadError, ssl.SSLZeroReturnError):
            pass
        except ssl.SSLError as error:
            raise PeerError(cause_of(error)) from None
        return plain

    def encrypt(self, data: bytes) -> bytes:
        """A client that never began TLS gets plain bytes, which can only say why it must go."""
        if not self._has_begun:
            return data
        with suppress(ssl.SSLError):  # the handshake is unfinished, or the peer has closed
            if data:
                self._tls.write(data)
        return self._outgoing.read()

    def close(self) -> bytes:
        if self._has_begun:
            with suppress(ssl.SSLError):  # we do not wait for the peer's own goodbye
                self._tls.unwrap()
        return self._outgoing.read()
