"""Checks each user's commands against its role, its rates, the size limit and the disk's room."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Final, NamedTuple, get_args

from pixl_engine.entry import queries
from pixl_engine.exchange import Exchange
from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.commands import (
    Command,
    GetNbbo,
    MarketDataCommand,
    MassCancel,
    OpenOrders,
    OperatorCommand,
    Ping,
    StockResult,
    TradingCommand,
)
from pixl_engine.messages.directives import Directive, Disconnect, ListOrders, Refuse, Tick
from pixl_engine.messages.vocabulary import SECOND, Sender
from pixl_gateway.sessions.disk_reserve import (
    LONGEST_PAUSE_NS,
    NO_LONG_LISTS,
    OVERDRAWN,
    STEP_BYTES,
    DiskReserve,
    Ration,
    quotes_in,
    rationed_bytes,
    why_refused,
)
from pixl_gateway.sessions.logins import MEMBER_ROLES, Role, User
from pixl_gateway.sessions.oversize import (
    PLAIN_BYTES,
    has_overlong_field,
    memo_of_refusal,
    refusal,
    refusal_of_overlong,
    stored_bytes,
)
from pixl_gateway.streams.fix_memos import Memo
from pixl_gateway.wire.errors import PeerError
from pixl_gateway.wire.json_codec import decode_command

Submit = Callable[[Command | Directive, Sender, int, Memo | None], None]
# The rest of the work on a command. Call it with the time, after each pause, until it returns True.
Unfinished = Callable[[int], bool]

# Refusals are journaled too, so a flood of them must be slowed. After a first burst, the connection
# is read so slowly that refusals come at the user's message rate, or at this rate if it is higher.
# Refusals of faulty messages always come at this rate.
FEWEST_REFUSALS_PER_SECOND: Final = 1_000
REFUSAL_BURST_NS = 10 * SECOND

_ROLE_NEEDED: Final[dict[type, Role]] = {
    **dict.fromkeys(get_args(TradingCommand), "trader"),
    **dict.fromkeys(get_args(OperatorCommand), "operator"),
    **dict.fromkeys(get_args(MarketDataCommand), "market_data"),
    StockResult: "stock_broker",
    OpenOrders: "trader",  # or a drop copy
}


class MessageLimits(NamedTuple):
    """What one user may send. A rate of 0 means no limit."""

    messages_per_second: int
    bytes_per_second: int
    message_bytes: int


class Admission:
    """Submits one user's commands to the sequencer, with a `Refuse` in place of each barred one.

    It reads `exchange` to see what a cancel would remove, and never changes it.
    """

    def __init__(
        self,
        user: User,
        limits: MessageLimits,
        reserve: DiskReserve,
        exchange: Exchange,
        submit: Submit,
    ) -> None:
        self._sender = user.sender
        self._role = user.role
        self._permitted: set[type] = {Ping, GetNbbo}
        self._permitted |= {kind for kind, role in _ROLE_NEEDED.items() if role == user.role}
        if user.role in MEMBER_ROLES:
            self._permitted.add(OpenOrders)
        self._exchange, self._submit = exchange, submit
        self._rate, self._byte_rate, self._message_bytes = limits
        self._is_limited = bool(self._rate or self._byte_rate)
        # Each message moves `_charged_until` on by `_cost_ns`, and its bytes move
        # `_bytes_charged_until` on likewise. Those times may run up to a second ahead of the clock,
        # which allows a burst.
        self._cost_ns = SECOND // self._rate if self._rate else 0
        self._byte_ns = SECOND / self._byte_rate if self._byte_rate else 0.0
        self._charged_until = self._bytes_charged_until = 0
        self._refusal_ns = SECOND // max(self._rate, FEWEST_REFUSALS_PER_SECOND)
        self._reserve, self._ration = reserve, Ration()
        self._mass_cancel_ration = Ration()  # so that a user who has used the other can get out
        self._quotes_cancelled_in = 0  # the reserve's `times_used` when that was last done
        self.is_over_rate = False  # whether the user's last message calls for a pause in reading
        self.throttled_until = 0  # the connection should not be read again before this time

    def receive(self, message: bytes, now: int) -> Unfinished | None:
        """Decode a JSON command from the native gateway, and admit it. Raises PeerError.

        If a function is returned, the user's later commands must wait until it has finished.
        """
        command = decode_command(message)
        if type(command) is Ping and self._exchange.is_mass_cancelling(self._sender.firm):
            return partial(self._ping_later, command, len(message))
        if type(command) is OpenOrders and command.order is None:
            return _Listing(self, command, len(message)).go_on
        self.admit(command, len(message), now, None)
        return None

    def _ping_later(self, command: Ping, size: int, now: int) -> bool:
        """Admit a ping once its firm's mass cancel is over, as it marks the end of the reports."""
        if self._exchange.is_mass_cancelling(self._sender.firm):
            return False
        self.admit(command, size, now, None)
        return True

    def begin_listing(
        self, command: OpenOrders, size: int, now: int
    ) -> Iterator[ListOrders | None] | None:
        """Admit an `OpenOrders`, or return the parts of its answer if that is long."""
        firm = self._sender.firm
        if self._exchange.open_count(firm) <= queries.ORDERS_IN_A_PART:
            self.admit(command, size, now, None)
            return None
        try:
            if self._reserve.is_in_use:
                raise RuleError("limit_reached", NO_LONG_LISTS)
            return self._exchange.list_in_parts(command, firm)
        except RuleError as error:
            self.admit(refusal(command, error.reason, error.text), size, now, None)
            return None

    def submit_part(self, part: ListOrders, now: int) -> None:
        self._submit(part, self._sender, now, None)

    def admit(self, command: Command | Refuse, size: int, now: int, memo: Memo | None) -> None:
        """Submit `command`, or a refusal if it is over a rate, too large or outside the role.

        Raises PeerError if the user goes on flooding a disk that is down to its reserve.
        """
        self.is_over_rate = False
        if self._is_limited and (excess := self._charge(size, now)):
            command = refusal(command, "rate_limited", excess)
        elif (size > PLAIN_BYTES or type(command) not in self._permitted) and (
            fault := self._find_fault(command, size)
        ):
            command = fault
            self._slow_faults(now)
        if memo is not None:
            if type(command) is Refuse:
                memo = memo_of_refusal(memo)
            if size > PLAIN_BYTES:  # the journal's escapes can make a memo longer than its message
                self._bytes_charged_until += int(max(0, stored_bytes(memo) - size) * self._byte_ns)
        if self._reserve.is_in_use:
            self._admit_on_reserve(command, size, now, memo)
        else:
            self._submit(command, self._sender, now, memo)

    def _find_fault(self, command: Command | Refuse, size: int) -> Refuse | None:
        """Return the refusal for a message that is too large, malformed or outside the role."""
        if size > self._message_bytes:
            text = f"a command may take at most {self._message_bytes:,} bytes here"
            return refusal(command, "malformed", text)
        if isinstance(command, Refuse):
            return refusal(command, command.reason, command.text)
        if type(command) not in self._permitted:
            needed = _ROLE_NEEDED[type(command)]
            text = f"that command needs the role {needed}, and yours is {self._role}"
            return refusal(command, "not_permitted", text)
        return refusal_of_overlong(command) if has_overlong_field(command, size) else None

    def _admit_on_reserve(
        self, command: Command | Refuse, size: int, now: int, memo: Memo | None
    ) -> None:
        """Refuse new interest, and charge the user's ration for all but getting out."""
        if text := why_refused(command):
            if quotes_in(command) and self._quotes_cancelled_in != self._reserve.times_used:
                # A maker who cannot move its quotes must not be left to trade at the old prices.
                self._quotes_cancelled_in = self._reserve.times_used
                self._submit(MassCancel(only="quotes"), self._sender, now, None)
            command, memo = refusal(command, "limit_reached", text), memo and memo_of_refusal(memo)
        if memo is not None or type(command) is Refuse:
            size = stored_bytes(memo) if memo else 0
        cost = rationed_bytes(command, size, self._exchange, self._sender.firm)
        ration = self._mass_cancel_ration if type(command) is MassCancel else self._ration
        # Away prices are slowed but never lost, since trading would resume on wrong ones.
        is_source = self._role == "market_data"
        if cost and not (is_source and self._reserve.is_ending):
            if ration.is_overdrawn(now) and not is_source:
                raise PeerError(OVERDRAWN)
            self._charge_ration(ration, cost, now)
        self._submit(command, self._sender, now, memo)

    def journal_fix_memo(self, memo: Memo, now: int) -> None:
        """Journal a FIX memo that has no command. It uses up the rates, but is never refused."""
        self.is_over_rate = False
        self._charge(size := stored_bytes(memo), now)
        if self._reserve.is_in_use:
            self._charge_ration(self._ration, STEP_BYTES + size, now)
        self._submit(Tick(), self._sender, now, memo)

    def _charge(self, size: int, now: int) -> str | None:
        """Count a message of `size` bytes. If it is over a rate, return the reject's text."""
        bytes_ns, limit = int(size * self._byte_ns), now + SECOND
        messages, bytes_ = self._charged_until, self._bytes_charged_until
        messages = self._cost_ns + (now if now > messages else messages)
        bytes_ = bytes_ns + (now if now > bytes_ else bytes_)
        if messages <= limit and bytes_ <= limit:
            self._charged_until, self._bytes_charged_until = messages, bytes_
            return None
        self.is_over_rate = True
        self._slow(max(self._refusal_ns, bytes_ns), now)
        if messages > limit:
            return f"send at most {self._rate:,} messages a second"
        return f"send at most {self._byte_rate:,} bytes a second"

    def _slow_faults(self, now: int) -> None:
        """Slow a flood of faulty messages, each of which may be far shorter than its reject."""
        if self._is_limited:
            self._slow(SECOND // FEWEST_REFUSALS_PER_SECOND, now)
            self.is_over_rate = self.throttled_until > now

    def _slow(self, by_ns: int, now: int) -> None:
        until = max(self.throttled_until, now - REFUSAL_BURST_NS) + by_ns
        self.throttled_until = min(until, now + LONGEST_PAUSE_NS)

    def _charge_ration(self, ration: Ration, size: int, now: int) -> None:
        ration.charge(size, now)
        if ration.paid_at > now:
            self.is_over_rate = True
            self.throttled_until = max(self.throttled_until, ration.paid_at)

    def disconnect(self, now: int) -> None:
        """Report the end of a trader's connection to the engine, for cancel on disconnect."""
        if self._role == "trader":
            self._submit(Disconnect(), self._sender, now, None)


class _Listing:
    """Answers one `OpenOrders`, with a pause before each part.

    A short command has a long answer, so the pauses keep it from holding up other members.
    """

    def __init__(self, admission: Admission, command: OpenOrders, size: int) -> None:
        self._admission, self._command, self._size = admission, command, size
        self._parts: Iterator[ListOrders | None] | None = None

    def go_on(self, now: int) -> bool:
        if self._parts is None:
            self._parts = self._admission.begin_listing(self._command, self._size, now)
            return self._parts is None
        if (part := next(self._parts)) is None:
            return False
        self._admission.submit_part(part, now)
        return part.is_last
