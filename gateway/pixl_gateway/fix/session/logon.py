"""Reads and checks the first message of a FIX connection, which must be a Logon."""

from typing import Final, NamedTuple

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.fix.codec import tags
from pixl_gateway.fix.codec.dictionary import Dictionary
from pixl_gateway.fix.codec.framing import UNTIMELY, VERSION, is_timely
from pixl_gateway.fix.codec.parsing import Message, parse
from pixl_gateway.wire.errors import PeerError

LOGON: Final = "A"
MOST_HEARTBEAT_SECONDS: Final = 3600


class Logon(NamedTuple):
    """The credentials and session settings in a valid Logon."""

    user: str
    password: str
    heartbeat_ns: int
    resets: bool  # both sides' sequence numbers start again from 1


def read_first(
    version: bytes, body: str, dictionary: Dictionary, comp_id: str, now: int
) -> Message:
    """Parse the first message, and check that it is a timely Logon addressed to this venue.

    Only such a message deserves an answer. Raises PeerError for any other.
    """
    if version != VERSION:
        raise PeerError(f"BeginString (8) must be {VERSION.decode()}" if version else body)
    if (message := parse(body, dictionary)) is None or message.type != LOGON:
        raise PeerError("the first message must be a Logon (35=A)")
    fields = message.fields
    if fields.get(tags.TARGET_COMP_ID) != comp_id:
        raise PeerError(f"TargetCompID (56) must be {comp_id}")
    if tags.SENDER_COMP_ID not in fields or tags.MSG_SEQ_NUM not in fields:
        raise PeerError("a Logon needs a SenderCompID (49) and a MsgSeqNum (34)")
    if not is_timely(fields.get(tags.SENDING_TIME), now):
        raise PeerError(UNTIMELY)
    return message


def read_logon(message: Message) -> Logon:
    """Return a Logon's credentials and settings. Raises PeerError if a field is invalid."""
    fields = message.fields
    if message.fault is not None:
        raise PeerError(str(message.fault))
    if fields[tags.ENCRYPT_METHOD] != "0":
        raise PeerError("EncryptMethod (98) must be 0: for privacy, use TLS")
    if not 0 < (seconds := int(fields[tags.HEART_BT_INT])) <= MOST_HEARTBEAT_SECONDS:
        raise PeerError(f"HeartBtInt (108) must be from 1 to {MOST_HEARTBEAT_SECONDS}")
    password = fields.get(tags.PASSWORD) or fields.get(tags.RAW_DATA, "")
    resets = fields.get(tags.RESET_SEQ_NUM_FLAG) == "Y"
    return Logon(fields[tags.SENDER_COMP_ID], password, seconds * SECOND, resets)
