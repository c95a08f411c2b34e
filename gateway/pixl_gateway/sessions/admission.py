"""Checks each user's commands against its role, the message rate and the size limit."""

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

# Refusals are journaled too, so a flood of them must be slowed. After a first burst, the connection
# is read so slowly that refusals come at the user's message rate, or at this rate if it is higher.
FEWEST_REFUSALS_PER_SECOND: Final = 1_000
REFUSAL_BURST_NS: Final = 10 * SECOND

_ROLE_NEEDED: Final[dict[type, Role]] = {
    **dict.fromkeys(get_args(TradingCommand), "trader"),
    **dict.fromkeys(get_args(OperatorCommand), "operator"),
    **dict.fromkeys(get_args(MarketDataCommand), "market_data"),
    StockResult: "stock_broker",
}


class Admission:
    """Submits one user's commands to the sequencer, with a `Refuse` in place of each barred one."""

    def __init__(
        self, user: User, messages_per_second: int, message_bytes: int, submit: Submit
    ) -> None:
        self._sender = user.sender
        self._role = user.role
        self._permitted = {Ping, Refuse, *(k for k, r in _ROLE_NEEDED.items() if r == user.role)}
        self._submit = submit
        self._rate = messages_per_second
        # Each message moves `_charged_until` on by this much. That time may run up to a second
        # ahead of the clock, which allows a burst. A rate of 0 means no limit.
        self._cost_ns = SECOND // messages_per_second if messages_per_second else 0
        self._charged_until = 0
        self._refusal_ns = SECOND // max(messages_per_second, FEWEST_REFUSALS_PER_SECOND)
        self._message_bytes = message_bytes
        self.is_over_rate = False  # whether the user's last message was over the rate
        self.throttled_until = 0  # the connection should not be read again before this time

    def receive(self, message: bytes, now: int) -> None:
        """Decode a JSON command from the native gateway, and admit it."""
        self.admit(decode_command(message), len(message), now, None)

    def admit(self, command: Command | Refuse, size: int, now: int, memo: Memo | None) -> None:
        """Submit `command`, or a refusal if it is over the rate, too large or outside the role."""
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
        """Journal a FIX memo that has no command. It uses up the rate, but is never refused."""
        self._charge(now)
        self._submit(Tick(), self._sender, now, memo)

    def _charge(self, now: int) -> bool:
        """Count one more message, and return whether it is within the rate."""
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
        """Report the end of a trader's connection to the engine, for cancel on disconnect."""
        if self._role == "trader":
            self._submit(Disconnect(), self._sender, now, None)


def _refusal(command: Command | Refuse, reason: RejectReason, text: str) -> Refuse:
    return Refuse(command.id and command.id[:MAX_ECHOED_ID], reason, text)
