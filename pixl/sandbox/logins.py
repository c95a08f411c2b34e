"""The sandbox's firms and users, and what it tells its own user of them."""

from typing import Final

from msgspec import Struct

from pixl.config.new_venue import NewUser
from pixl.display.checklist import Part

# The user's own logins, each with what it is for.
OWN_USERS: Final = {
    NewUser("BRKA", "trader", "BRK"): "your broker",
    NewUser("BRKB", "trader", "BRK"): "your broker's second login",
    NewUser("BRKD", "drop_copy", "BRK"): "your broker's drop copy",
    NewUser("MM1A", "trader", "MM1"): "your market maker",
    NewUser("MM1B", "trader", "MM1"): "your market maker's second login",
    NewUser("MM1D", "drop_copy", "MM1"): "your market maker's drop copy",
    NewUser("OPS", "operator"): "the console",
}
PARTS: Final[dict[str, Part]] = {"BRK": "broker", "MM1": "maker"}

# Each simulated trader has a firm of the same name.
BROKERS: Final = "SIMB1", "SIMB2"
MAKERS: Final = "SIMM1", "SIMM2", "SIMM3"
CASE_MAKERS: Final = "TEST1", "TEST2"
SIMULATED_USERS: Final = [
    *(NewUser(name, "trader", name) for name in (*BROKERS, *MAKERS, *CASE_MAKERS)),
    NewUser("SIP", "market_data"),
    NewUser("STOCK", "stock_broker"),
    NewUser("SIMOPS", "operator"),
    NewUser("FEED", "feed"),
]


class Login(Struct, frozen=True):
    """One of the logins that a sandbox has for your own software."""

    user: str
    password: str
    role: str
    firm: str
    purpose: str


class Welcome(Struct):
    """Where a sandbox is, and how to log in. `pixl sandbox --json` prints this first."""

    gateway: str
    fix: str
    orders_feed: str
    top_feed: str
    console: str
    logins: list[Login]
    folder: str
    quickfix: dict[str, str]  # the path of each FIX user's settings file
