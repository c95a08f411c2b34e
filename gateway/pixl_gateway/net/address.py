"""TCP and UDP addresses, written `host:port`."""

import os
import re
import ssl
from collections.abc import Sequence
from typing import NamedTuple

_NAME = r"[A-Za-z0-9_-]{1,63}(?:\.[A-Za-z0-9_-]{1,63})*"
_IPV6 = r"[0-9A-Fa-f]{0,4}:[0-9A-Fa-f:]{1,38}"
_ADDRESS = re.compile(rf"(?:\[({_IPV6})\]|({_NAME}))?:([0-9]{{1,5}})")
LOOPBACK = "127.0.0.1"


class Address(NamedTuple):
    """A host and a port. As text, an IPv6 host is written in square brackets."""

    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_address(text: str) -> Address:
    """Parse `host:port`. With no host, the address is on loopback. Raises ValueError."""
    match = _ADDRESS.fullmatch(text.strip())
    if not match or int(match[3]) > 0xFFFF:
        raise ValueError(
            f"{text!r} is not an address: write host:port, such as 127.0.0.1:9001, "
            "with a port from 0 to 65535"
        )
    return Address(match[1] or match[2] or LOOPBACK, int(match[3]))


def parse_addresses(texts: str | Sequence[str]) -> list[Address]:
    """Parse one address or several, and drop any repeats. Raises ValueError."""
    if isinstance(texts, str):
        return [parse_address(texts)]
    if not texts:
        raise ValueError("the list of addresses is empty: give at least one host:port")
    return list(dict.fromkeys(map(parse_address, texts)))


def cause_of(error: OSError) -> str:
    """Return why an address could not be used, without the event loop's wording around it."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its TLS certificate is not trusted ({error.verify_message})"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed ({(error.reason or 'no reason given').lower().replace('_', ' ')})"
    if error.errno is not None and error.errno > 0:
        return os.strerror(error.errno)
    return error.strerror or str(error) or "no answer"
