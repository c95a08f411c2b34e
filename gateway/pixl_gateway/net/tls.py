"""Certificates, and the server's side of TLS with no I/O.

The event loop's own TLS would hide a connection until its handshake was over. The handshake would
then escape the limits on waiting logins and on the work done in one turn of the loop.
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
    """Return a listener's context, for TLS 1.2 or later. Raises ValueError for unusable files."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.options |= ssl.OP_NO_RENEGOTIATION
    load_identity(context, certificate, key)
    return context


def client_context(authority: Path | None) -> ssl.SSLContext:
    """Return a context that trusts `authority`, or with None the system's own authorities.

    Raises ValueError if the file cannot be used.
    """
    try:
        return ssl.create_default_context(cafile=authority)
    except ssl.SSLError:
        raise ValueError(f"{authority}: it holds no certificate in PEM form") from None
    except OSError as error:
        raise ValueError(f"{authority} cannot be read: {error.strerror}") from None


def load_identity(context: ssl.SSLContext, certificate: Path, key: Path) -> None:
    """Load a certificate and its unencrypted key. Raises ValueError if they cannot be used."""

    def refuse_passphrase() -> str:
        raise ValueError(f"{key} is encrypted: store it with no passphrase, for its owner alone")

    try:
        for path in certificate, key:
            path.open().close()  # OpenSSL's error would not name the file that it cannot read
        context.load_cert_chain(certificate, key, refuse_passphrase)
    except ssl.SSLError:
        raise ValueError(f"{certificate} and {key} must be a PEM certificate and its key") from None
    except OSError as error:
        raise ValueError(f"{error.filename} cannot be read: {error.strerror}") from None


class Tls:
    """The server's side of one TLS connection. The caller does all the socket I/O."""

    def __init__(self, context: ssl.SSLContext) -> None:
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_side=True)
        self._has_begun = False

    def decrypt(self, data: bytes) -> bytes:
        """Return the plain text that `data` completes. Raises PeerError.

        Send `encrypt(b"")` afterwards, because it holds any reply that the handshake needs.
        """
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
        """Return the bytes to send for `data`, with any that the handshake has waiting.

        A client that never began TLS gets `data` unencrypted. The only thing that such a client is
        ever sent is the reason for dropping it.
        """
        if not self._has_begun:
            return data
        with suppress(ssl.SSLError):  # the handshake is unfinished, or the peer has closed
            if data:
                self._tls.write(data)
        return self._outgoing.read()

    def close(self) -> bytes:
        """Return the last bytes to send, which hold TLS's closing alert."""
        if self._has_begun:
            with suppress(ssl.SSLError):  # we do not wait for the peer's own closing alert
                self._tls.unwrap()
        return self._outgoing.read()
