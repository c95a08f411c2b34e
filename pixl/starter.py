"""The files of a new venue, for `pixl init` and the demo."""

import os
from pathlib import Path
from typing import Final, NamedTuple

from gateway.address import LOOPBACK, Address
from gateway.passwords import hash_password, new_password
from pixl.errors import PixlError

GATEWAY: Final = Address(LOOPBACK, 9001)
ORDERS_FEED: Final = Address(LOOPBACK, 9003)


class Account(NamedTuple):
    user: str
    role: str
    firm: str = ""


ACCOUNTS: Final = [
    Account("BRKA", "trader", "BRK"),
    Account("MM1A", "trader", "MM1"),
    Account("MM2A", "trader", "MM2"),
    Account("MM3A", "trader", "MM3"),
    Account("SIP", "market_data"),
    Account("STOCK", "stock_broker"),
    Account("OPS", "operator"),
    Account("FEED", "feed"),
]

_SETTINGS: Final = """\
rules = "2013"          # or "2010"
auction_ms = 1000       # from 100 to 1000
hide_stop = false       # true leaves the stop out of PANs
data_dir = "data"       # paths are relative to this file
series = "series.csv"
hours = "always"
day_ends = "00:00"      # US Eastern: orders are cancelled, and ids start again

[listen]                # port 0 picks a free one; leave a line out to turn that listener off
gateway = "{gateway}"
orders_feed = "{orders_feed}"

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

_SERIES: Final = """\
symbol,underlying,increments
XYZ271217C00050000,XYZ,all_penny
XYZ271217C00055000,XYZ,all_penny
XYZ271217P00045000,XYZ,all_penny
XYZ271217P00050000,XYZ,all_penny
"""


def write_venue(
    folder: Path, gateway: Address = GATEWAY, orders_feed: Address = ORDERS_FEED
) -> dict[str, str]:
    """Write `pixl.toml` and `series.csv`, and give each user's new password."""
    config, series = folder / "pixl.toml", folder / "series.csv"
    for path in config, series:
        if path.exists():
            raise PixlError(f"{path} already exists, and was left alone: choose another folder")
    passwords = {account.user: new_password() for account in ACCOUNTS}
    text = _SETTINGS.format(gateway=gateway, orders_feed=orders_feed)
    for user, role, firm in ACCOUNTS:
        text += f'\n[[users]]\nname = "{user}"\n' + (f'firm = "{firm}"\n' if firm else "")
        text += f'role = "{role}"\npassword_hash = "{hash_password(passwords[user])}"\n'

    folder.mkdir(parents=True, exist_ok=True)
    series.write_text(_SERIES)
    with open(config, "x", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
    return passwords
