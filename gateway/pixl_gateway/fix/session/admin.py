"""The types of FIX's session-level messages, and what the venue's rejects and Logouts say."""

from typing import Final

from pixl_gateway.fix.codec import tags
from pixl_gateway.fix.codec.framing import field, read_time, text_field
from pixl_gateway.fix.codec.parsing import BAD_SENDING_TIME, MISSING, FieldError, Message

HEARTBEAT: Final = "0"
TEST_REQUEST: Final = "1"
RESEND_REQUEST: Final = "2"
REJECT: Final = "3"
SEQUENCE_RESET: Final = "4"
LOGOUT: Final = "5"
LOGON: Final = "A"
BUSINESS_REJECT: Final = "j"
SESSION_TYPES: Final = frozenset("012345Aj")  # all of those, which a session handles itself

# Each routing tag of a message, and the tag that carries its value back in a reply. For example,
# SenderSubID (50) is returned as TargetSubID (57).
ROUTE_BACK: Final = {"50": "57", "142": "143", "115": "128", "116": "129", "144": "145"}
_ROUTE_BACK_EITHER_WAY: Final = ROUTE_BACK | {"128": "115", "129": "116", "145": "144"}


def too_low(number: int, expected: int) -> str:
    return f"MsgSeqNum too low, expecting {expected} but received {number}"


def fault_in_duplicate(message: Message) -> FieldError | None:
    """Return what is wrong with a possible duplicate's OrigSendingTime, or None."""
    fields = message.fields
    if message.type == SEQUENCE_RESET:
        return None
    if (first_sent := read_time(fields.get(tags.ORIG_SENDING_TIME))) is None:
        text = "with PossDupFlag (43), OrigSendingTime (122) is needed"
        return FieldError(MISSING, tags.ORIG_SENDING_TIME, text)
    if first_sent > (read_time(fields.get(tags.SENDING_TIME)) or first_sent):
        text = "OrigSendingTime (122) must not be after SendingTime (52)"
        return FieldError(BAD_SENDING_TIME, None, text)
    return None


def reject_fields(message: Message, fault: FieldError) -> str:
    why = field("371", fault.tag) + field("373", fault.reason) + text_field(str(fault))
    return _reference_to(message) + why


def business_reject_fields(message: Message, reason: int, text: str) -> str:
    return _reference_to(message) + field("380", reason) + text_field(text)


def _reference_to(message: Message) -> str:
    """Return the fields of a reject that route it back and identify the rejected message."""
    fields = message.fields
    route = "".join(field(back, fields.get(tag)) for tag, back in _ROUTE_BACK_EITHER_WAY.items())
    return route + field(tags.REF_SEQ_NUM, fields[tags.MSG_SEQ_NUM]) + field("372", message.type)
