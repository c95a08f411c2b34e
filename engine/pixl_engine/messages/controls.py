"""The limits and risk controls that a venue sets for its firms and their users."""

from typing import Final, Literal

from msgspec import Struct

from pixl_engine.messages.checks import MAX_ID_LENGTH, MAX_QTY
from pixl_engine.messages.prices import MAX_PRICE
from pixl_engine.messages.vocabulary import Cancellable

SelfTrade = Literal["decrement", "cancel_oldest", "cancel_newest"]


class UserControls(Struct, frozen=True, omit_defaults=True):
    """One user's settings for cancel on disconnect and for self-trade prevention (B7)."""

    cancel_on_disconnect: tuple[Cancellable, ...] = ("quotes", "responses")
    self_trade: SelfTrade | None = None
    self_trade_group: str = ""


class Controls(Struct, frozen=True):
    """One firm's limits and risk controls, with those of its users."""

    id_length: int = MAX_ID_LENGTH
    max_qty: int = MAX_QTY
    max_price: int = MAX_PRICE
    open_orders: int = 1_000_000
    responses_per_auction: int = 100
    strategies: int = 100_000  # how many strategies the firm may be the first to use in a day
    price_band: int | None = None
    self_trade: SelfTrade | None = None
    users: dict[str, UserControls] = {}

    def of(self, user: str) -> UserControls:
        """Return one user's controls, or the defaults if it has none."""
        return self.users.get(user, DEFAULT_USER)

    def narrows_limits(self) -> bool:
        """Whether these controls refuse an id, a size or a price that the engine would take."""
        widest = MAX_ID_LENGTH, MAX_QTY, MAX_PRICE, None
        return (self.id_length, self.max_qty, self.max_price, self.price_band) != widest

    def prevents_self_trades(self) -> bool:
        """Whether the firm, or any of its users, has asked for self-trade prevention."""
        return bool(self.self_trade) or any(user.self_trade for user in self.users.values())


DEFAULT_USER: Final = UserControls()
