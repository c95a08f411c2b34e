"""What each user may send, and how fast."""

from collections.abc import Callable
from typing import Final, get_args

from pixl_engine.messages.checks import MAX_ECHOED_ID
from pixl_engine.messages.commands import (
    Command,
    MarketDataCommand,
    OperatorCommand,
    Ping,
    StockResult,
    TradingCommand,
)
from pixl_engine.messages.directives import Directive, Disconnect, Refuse, Tick
from pixl_engine.messages.vocabulary import SECOND, RejectReason, Sender
from pixl_gateway.sessions.logins import Role, User
from pixl_gateway.streams.fix_memos import Memo
from pixl_gateway.wire.json_codec import decode_command

Submit = Callable[[Command | Directive, Sender, int, Memo | None], None]

# Refusals are journaled too. Past a burst, a flood is read so slowly that they come no faster
# than the user's rate, or than this.
FEWEST_REFUSALS_PER_SECOND: Final = 1_000
REFUSAL_BURST_NS: Final = 10 * SECOND

_ROLE_NEEDED: Final[dict[type, Role]] = {
    **dict.fromkeys(get_args(TradingCommand), "trader"),
    **dict.fromkeys(get_args(OperatorCommand), "operator"),
    **dict.fromkeys(get_args(MarketDataCommand), "market_data"),
    StockResult: "stock_broker",
}


class Admission:
    """Passes one user's commands to the sequencer, with a `Refuse` for each that may not go."""

    def __init__(
        self, user: User, messages_per_second: int, message_bytes: int, submit: Submit
    ) -> None:
        self._sender = user.sender
        self._role = user.role
        self._permitted = {Ping, Refuse, *(k for k, r in _ROLE_NEEDED.items() if r == user.role)}
        self._submit = submit
        self._rate = messages_per_second
        # Each message books this much time. A user may book up to a second ahead, as a burst.
        self._cost_ns = SECOND // messages_per_second if messages_per_second else 0
        self._charged_until = 0
        self._refusal_ns = SECOND // max(messages_per_second, FEWEST_REFUSALS_PER_SECOND)
        self._message_bytes = message_bytes
        self.is_over_rate = False  # at its last message
        self.throttled_until = 0  # nothing more should be read before this

    def receive(self, message: bytes, now: int) -> None:
        self.admit(decode_command(message), len(message), now, None)

    def admit(self, command: Command | Refuse, size: int, now: int, memo: Memo | None) -> None:
        if self._cost_ns and not self._charge(now):
            text = f"send at most {self._rate:,} messages a second"
            command = _refusal(command, "rate_limited", text)
        elif size > self._message_bytes:
            text = f"a command may take at most {self._message_bytes:,} bytes here"
            command = _refusal(command, "malformed", text)
        elif type(command) not in self._permitted:
            needed = _ROLE_NEEDED[type(command)]
            text = f"that command needs the role {needed}, and yours is {self._role}"
            command = _refusal(command, "not_permitted", text)
        self._submit(command, self._sender, now, memo)

    def journal_fix_memo(self, memo: Memo, now: int) -> None:
        """Journal a FIX session's own business. It counts towards the rate, and is not refused."""
        self._charge(now)
        self._submit(Tick(), self._sender, now, memo)

    def _charge(self, now: int) -> bool:
        """Say whether one more message is within the rate."""
        charged_until = self._cost_ns + (now if now > self._charged_until else self._charged_until)
        self.is_over_rate = charged_until > now + SECOND
        if self.is_over_rate:
            self.throttled_until = (
                max(self.throttled_until, now - REFUSAL_BURST_NS) + self._refusal_ns
            )
            return False
        self._charged_until = charged_until
        return True

    def disconnect(self, now: int) -> None:
        if self._role == "trader":
            self._submit(Disconnect(), self._sender, now, None)


def _refusal(command: Command | Refuse, reason: RejectReason, text: str) -> Refuse:
    return Refuse(command.id and command.id[:MAX_ECHOED_ID], reason, text)
