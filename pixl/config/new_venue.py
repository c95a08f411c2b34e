"""Writes the files of a new venue, for `pixl init` and the demo. The sandbox uses its parts."""

import os
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Final, NamedTuple

from pixl.errors import PixlError
from pixl_engine.messages.symbols import Listing
from pixl_gateway.net.address import LOOPBACK
from pixl_gateway.sessions.passwords import hash_password, new_password

PORTS: Final = {
    "gateway": 9001,
    "fix": 9002,
    "orders_feed": 9003,
    "top_feed": 9004,
    "console": 9080,
}


class NewUser(NamedTuple):
    """A user that every new venue starts with."""

    name: str
    role: str
    firm: str = ""

    def table(self, password_hash: str) -> str:
        """Return the user's table in the configuration."""
        firm = f'firm = "{self.firm}"\n' if self.firm else ""
        return (
            f'\n[[users]]\nname = "{self.name}"\n{firm}'
            f'role = "{self.role}"\npassword_hash = "{password_hash}"\n'
        )


USERS: Final = [
    NewUser("BRKA", "trader", "BRK"),
    NewUser("MM1A", "trader", "MM1"),
    NewUser("MM2A", "trader", "MM2"),
    NewUser("MM3A", "trader", "MM3"),
    NewUser("SIP", "market_data"),
    NewUser("STOCK", "stock_broker"),
    NewUser("OPS", "operator"),
    NewUser("FEED", "feed"),
]

_SETTINGS: Final = """\
rules = "2013"          # or "2010"
auction_ms = 1000       # from 100 to 1000
hide_stop = false       # true leaves the stop out of PANs
data_dir = "data"       # paths are relative to this file
series = "series.csv"
keep_expired = {expired}    # true goes on listing a series after its expiry
hours = "always"        # or "exchange": 09:30 to 16:00 US Eastern, on US trading days
day_ends = "00:00"      # US Eastern: orders are cancelled, and ids start again
# away_stale_seconds = 30   # drop a source's away prices once it has been silent this long

[listen]                # port 0 picks a free one; leave a line out to turn that listener off
gateway = "{gateway}"
fix = "{fix}"
orders_feed = "{orders_feed}"
top_feed = "{top_feed}"
console = "{console}"   # the page, pixl ctl, /healthz and /metrics

# A feed over UDP. With no `interface`, a multicast stays on this machine.
# [[udp]]
# feed = "top"          # or "orders"
# to = ["239.192.0.2:9104"]
# requests = "127.0.0.1:9114"

[limits]
messages_per_second = 20000   # for each user; 0 is no limit

[[firms]]
name = "BRK"
stock_agreement = true  # it may trade strategies that have a stock leg

[[firms]]
name = "MM1"
makes = ["XYZ"]         # its assigned underlyings
stock_agreement = true

[[firms]]
name = "MM2"
makes = ["XYZ"]
stock_agreement = true

[[firms]]
name = "MM3"
makes = ["XYZ"]
stock_agreement = true

# `pixl hash-password` makes the hash for a new password.
"""

# The demo and the manual must still work after this date, so from then on `keep_expired` is set.
_SERIES_EXPIRE: Final = date(2027, 12, 17)
SERIES: Final = (
    "XYZ271217C00050000",
    "XYZ271217C00055000",
    "XYZ271217P00045000",
    "XYZ271217P00050000",
)


def usual_address(listener: str) -> str:
    return f"{LOOPBACK}:{PORTS[listener]}"


def series_list(listings: Iterable[Listing]) -> str:
    rows = (f"{one.symbol},{one.underlying},{one.increments}\n" for one in listings)
    return "symbol,underlying,increments\n" + "".join(rows)


def privately(path: str, flags: int) -> int:
    """Open a file for `open`, so that only its owner can read it if it is new."""
    return os.open(path, flags, 0o600)


def write_venue(folder: Path, on_free_ports: bool = False) -> dict[str, str]:
    """Write `pixl.toml` and `series.csv`, and return each user's new password."""
    config, series = folder / "pixl.toml", folder / "series.csv"
    for path in config, series:
        if path.exists():
            raise PixlError(f"{path} already exists, and was left alone: choose another folder")
    passwords = {user.name: new_password() for user in USERS}
    text = _SETTINGS.format(
        expired=str(date.today() >= _SERIES_EXPIRE).lower(),
        **{name: f"{LOOPBACK}:0" if on_free_ports else usual_address(name) for name in PORTS},
    )
    text += "".join(user.table(hash_password(passwords[user.name])) for user in USERS)

    folder.mkdir(parents=True, exist_ok=True)
    series.write_text(series_list(Listing(symbol, "XYZ") for symbol in SERIES))
    with open(config, "x", opener=privately) as file:
        file.write(text)
    return passwords
