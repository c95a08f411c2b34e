"""Turns one firm's FIX messages into commands. The market's rules are left to the engine."""

from typing import Final

from pixl_engine.exchange import Exchange
from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.commands import (
    Cancel,
    Command,
    Improve,
    OpenOrders,
    Order,
    Pixl,
    Replace,
    Response,
)
from pixl_engine.messages.directives import Refuse
from pixl_gateway.fix.codec import tags
from pixl_gateway.fix.codec.decimals import read_integer
from pixl_gateway.fix.codec.framing import read_time
from pixl_gateway.fix.codec.parsing import Fields, Message
from pixl_gateway.fix.inbound.orders import PRICE_TAGS, read_order, refusal, route_of, simple_echo
from pixl_gateway.fix.inbound.pairs import read_pair
from pixl_gateway.fix.inbound.replaces import read_replace
from pixl_gateway.fix.inbound.values import bad_field, echo
from pixl_gateway.streams.fix_memos import CancelOrReplace, NewOrders, StatusRequest

MESSAGE_TYPES: Final = "D", "AB", "E", "EB", "F", "G", "AC", "H"
# A report must have a Symbol and a Side, though a status request needs only the order's id.
_UNNAMED: Final = {tags.SYMBOL: "N/A", tags.SIDE: "1"}


class Translator:
    """Translates the application messages of one logon.

    It reads `exchange` to look up open orders and firms, and never changes it.
    """

    def __init__(self, exchange: Exchange, firm: str, day_began_at: int) -> None:
        self._exchange, self._firm, self._day_began_at = exchange, firm, day_began_at

    def translate(
        self, message: Message, next_in: int, now: int, drift: int = 0
    ) -> tuple[Command | Refuse, NewOrders | CancelOrReplace | StatusRequest]:
        """Return the message's command, or a `Refuse`, and the memo to journal beside it.

        `now` is the venue's time, which is ahead of the system's clock by `drift`.
        """
        if message.type == "H":
            id_ = message.fields[tags.CL_ORD_ID]
            request = StatusRequest(next_in, id_, simple_echo(_UNNAMED | message.fields))
            return OpenOrders("status", order=id_), request
        command: Command | Refuse
        memo: NewOrders | CancelOrReplace
        if message.type in ("D", "AB"):
            command, orders = read_order(message)
            memo = NewOrders(next_in, orders)
        elif message.type in ("E", "EB"):
            command, orders = read_pair(message, self._firm)
            memo = NewOrders(next_in, orders)
        else:
            command, memo = self._change(message, next_in)
        try:
            if message.type in ("E", "EB"):
                for fields in message.groups[tags.NO_ORDERS]:
                    self._check_mnemonic(fields)
            else:
                self._check_mnemonic(message.fields)
            if message.groups or tags.CONTRACT_MULTIPLIER in message.fields:
                self._check_multipliers(message, command)
            if tags.ORIG_SENDING_TIME in message.fields:
                self._check_is_todays(message.fields, now - drift, self._day_began_at - drift)
        except RuleError as error:
            command = Refuse(command.id, error.reason, error.text)
        return command, memo

    def _change(self, message: Message, next_in: int) -> tuple[Command | Refuse, CancelOrReplace]:
        exchange, fields = self._exchange, message.fields
        target = fields[tags.ORIG_CL_ORD_ID]
        if (order := exchange.find_open(self._firm, target)) is not None:
            qty: int | None = order.qty
        else:
            qty = 0 if exchange.has_used(self._firm, target) else None
        memo = CancelOrReplace(next_in, fields[tags.CL_ORD_ID], target, route_of(fields), qty)
        if message.type == "F":
            return Cancel(target), memo
        memo.prices = echo(fields, PRICE_TAGS)
        try:
            is_initiating = order is not None and exchange.is_initiating(order)
            return read_replace(message, order, is_initiating), memo
        except RuleError as error:
            return refusal(fields, error), memo

    def _check_mnemonic(self, fields: Fields) -> None:
        """Raise RuleError if a SenderSubID names another firm.

        The login decides the firm, so any other text in that field is only a label.
        """
        mnemonic = fields.get(tags.SENDER_SUB_ID, self._firm)
        if mnemonic != self._firm and self._exchange.find_firm(mnemonic) not in (None, self._firm):
            text = f"SenderSubID (50) names another firm: this login trades for {self._firm}"
            raise RuleError("not_permitted", text)

    def _check_multipliers(self, message: Message, command: Command | Refuse) -> None:
        """Raise RuleError if the message's multiplier is not its options' contract size."""
        orders = [message.fields, *message.groups.get(tags.NO_ORDERS, ())]
        legs = message.groups.get(tags.NO_LEGS, ())
        options = [leg for leg in legs if not leg.get(tags.LEG_CFI_CODE, "").startswith("ES")]
        for tag, places in (
            (tags.CONTRACT_MULTIPLIER, orders),
            (tags.LEG_CONTRACT_MULTIPLIER, options),
        ):
            for given in {read_integer(fields[tag]) for fields in places if tag in fields}:
                if (size := self._contract_size(command)) not in (None, given):
                    raise bad_field(tag, f"must be {size}: a contract is for {size} shares")

    def _contract_size(self, command: Command | Refuse) -> int | None:
        """Return the contract size of the listed options that a command trades, if any."""
        if isinstance(command, Order | Response | Pixl):
            symbol = command.symbol or ""
        elif isinstance(command, Replace | Improve):
            order = self._exchange.find_open(self._firm, command.id)
            symbol = "" if order is None else order.symbol
        else:
            return None
        listed = self._exchange.directory.series
        return next((listed[part].contract_size for part in symbol.split() if part in listed), None)

    def _check_is_todays(self, fields: Fields, now: int, day_began_at: int) -> None:
        """Raise RuleError if a resent message was first sent before this trading day began.

        Ids start again each day, so the check for duplicates cannot stop such an order from trading
        twice. Both times are on the system's clock.
        """
        first_sent = read_time(fields[tags.ORIG_SENDING_TIME]) or now
        clock_is_fast_by = max(0, (read_time(fields[tags.SENDING_TIME]) or now) - now)
        if first_sent - clock_is_fast_by < day_began_at:
            raise RuleError("malformed", "this was first sent before the trading day began")
