"""Reads and checks a Logon: a FIX connection's first message, or a reset of its numbers."""

from typing import Final

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.fix.codec import tags
from pixl_gateway.fix.codec.dictionary import Dictionary
from pixl_gateway.fix.codec.framing import VERSION, field, is_timely, untimely
from pixl_gateway.fix.codec.parsing import Message, parse
from pixl_gateway.fix.session.admin import LOGON, too_low
from pixl_gateway.wire.errors import PeerError

MOST_HEARTBEAT_SECONDS: Final = 3600


class Logon:
    """The credentials and session settings in a valid Logon."""

    def __init__(self, message: Message) -> None:
        """Read a Logon. Raises PeerError if a field is invalid."""
        fields = message.fields
        if message.fault is not None:
            raise PeerError(str(message.fault))
        if fields[tags.ENCRYPT_METHOD] != "0":
            raise PeerError("EncryptMethod (98) must be 0: for privacy, use TLS")
        if not 0 <= (seconds := int(fields[tags.HEART_BT_INT])) <= MOST_HEARTBEAT_SECONDS:
            raise PeerError(f"HeartBtInt (108) must be from 0 to {MOST_HEARTBEAT_SECONDS}")
        self.user = fields[tags.SENDER_COMP_ID]
        self.password = fields.get(tags.PASSWORD) or fields.get(tags.RAW_DATA, "")
        self.number = int(fields[tags.MSG_SEQ_NUM])
        self.heartbeat_ns = seconds * SECOND  # 0 for no heartbeats
        self.resets = fields.get(tags.RESET_SEQ_NUM_FLAG) == "Y"  # both sides start again from 1
        # The MsgSeqNum that the peer expects of us, or 0 if it does not say. After a reset there is
        # nothing to resend, and an engine may give the number from before it.
        expected = fields.get(tags.NEXT_EXPECTED_MSG_SEQ_NUM, "0")
        self.next_expected = 0 if self.resets else int(expected)

    @property
    def answer(self) -> str:
        """The fields of the Logon that accepts this one.

        It has no NextExpectedMsgSeqNum, since FIX 4.2's dictionaries lack that tag.
        """
        reset = field(tags.RESET_SEQ_NUM_FLAG, "Y" if self.resets else None)
        return f"98=0\x01108={self.heartbeat_ns // SECOND}\x01{reset}"

    def fault_in_numbers(self, next_in: int, next_out: int) -> str | None:
        """Return why this Logon cannot continue a session that has these numbers, or None."""
        if self.number < next_in:
            return too_low(self.number, next_in)
        if self.next_expected > next_out:
            return (
                f"NextExpectedMsgSeqNum (789) too high, expecting at most {next_out} "
                f"but received {self.next_expected}"
            )
        return None


def read_first(version: str, body: str, dictionary: Dictionary, comp_id: str, now: int) -> Message:
    """Parse the first message, and check that it is a timely Logon addressed to this venue.

    Only such a message deserves an answer. Raises PeerError for any other. `now` is the time on the
    system's clock.
    """
    if version != VERSION:
        raise PeerError(f"BeginString (8) must be {VERSION}" if version else body)
    if (message := parse(body, dictionary)) is None or message.type != LOGON:
        raise PeerError("the first message must be a Logon (35=A)")
    fields = message.fields
    if fields.get(tags.TARGET_COMP_ID) != comp_id:
        raise PeerError(f"TargetCompID (56) must be {comp_id}")
    if tags.SENDER_COMP_ID not in fields or tags.MSG_SEQ_NUM not in fields:
        raise PeerError("a Logon needs a SenderCompID (49) and a MsgSeqNum (34)")
    if not is_timely(fields.get(tags.SENDING_TIME), now):
        raise PeerError(untimely(now))
    return message


def is_reset(message: Message) -> bool:
    """Return whether a message is a new Logon that starts both sides' numbers again.

    A faulty message has lost its body, so any faulty Logon with MsgSeqNum 1 is taken for one.
    """
    fields = message.fields
    return (
        message.type == LOGON
        and (fields.get(tags.RESET_SEQ_NUM_FLAG) == "Y" or message.fault is not None)
        and int(fields[tags.MSG_SEQ_NUM]) == 1
        and fields.get(tags.POSS_DUP_FLAG) != "Y"
    )
