"""Salted password hashes, written `scrypt$COST$SALT$KEY`."""

import hashlib
import hmac
import re
import secrets
from typing import Final

from pixl_gateway.wire.packets import PASSWORD_WIDTH, check_credential

_COST: Final = 14  # scrypt's n is 2 to this power: 16 MiB for each check
_HASH = re.compile(r"scrypt\$(1[0-7]|[1-9])\$([0-9a-f]{32})\$([0-9a-f]{64})")
_FIX_WIDTH: Final = 64
_ALPHABET: Final = "ABCDEFGHJKLMNPQRSTUVWXYZ23456789"  # no I, O, 0 or 1 to misread

# Checked in place of an unknown user's hash, so that a refusal takes as long either way.
DECOY_HASH: Final = f"scrypt${_COST}${'0' * 32}${'0' * 64}"


def new_password() -> str:
    return "".join(secrets.choice(_ALPHABET) for _ in range(PASSWORD_WIDTH))


def hash_password(password: str, cost: int = _COST, is_for_fix: bool = False) -> str:
    """Hash a password with a new salt. Raises ValueError if a login could not carry it."""
    if is_for_fix:
        check_fix_credential("a password", password)
    else:
        check_credential("a password", password, PASSWORD_WIDTH)
    salt = secrets.token_bytes(16)
    return f"scrypt${cost}${salt.hex()}${_derive(password, salt, cost).hex()}"


def check_fix_credential(what: str, text: str) -> None:
    """Check that a FIX Logon can carry `text`. Raises ValueError, which calls the text `what`."""
    check_credential(what, text, _FIX_WIDTH, "FIX Logon")


def is_hash(text: str) -> bool:
    return _HASH.fullmatch(text) is not None


def verify_password(password: str, password_hash: str) -> bool:
    _, cost, salt, key = password_hash.split("$")
    derived = _derive(password, bytes.fromhex(salt), int(cost))
    return hmac.compare_digest(derived, bytes.fromhex(key))


def _derive(password: str, salt: bytes, cost: int) -> bytes:
    secret = password.upper().encode()  # SoupBinTCP's passwords ignore case
    return hashlib.scrypt(secret, salt=salt, n=2**cost, r=8, p=1, maxmem=2**28, dklen=32)
