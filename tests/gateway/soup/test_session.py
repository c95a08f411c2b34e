import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.soup.session import Logout, ServerSession, Timeouts
from pixl_gateway.wire.errors import PeerError
from pixl_gateway.wire.packets import Login

LOGIN = b"\x00\x2fLbrka  secret    " + b" " * 10 + b"7".rjust(20)


def connected():
    return ServerSession(Timeouts(10 * SECOND, 15 * SECOND), now=0)


def play(session, *chunks):
    """Accept any login at once, and give all that the session passes on."""
    messages = []
    for chunk in chunks:
        for message in list(session.receive(chunk, 0)):
            messages.append(Logout if isinstance(message, Logout) else message)
            if isinstance(message, Login):
                session.accept("DAY", 1, 0)
                messages += play(session, b"")
    return messages


def test_a_conversation_split_at_every_byte():
    data = b"\x00\x03+hi" + LOGIN + b"\x00\x04Uone\x00\x01R\x00\x01U\x01\x01U" + b"x" * 256
    data += b"\x00\x01O"
    expected = [Login("brka", "secret", "", 7), b"one", b"", b"x" * 256, Logout]
    for cut in range(len(data) + 1):
        assert play(connected(), data[:cut], data[cut:]) == expected
    assert play(connected(), *(bytes([byte]) for byte in data)) == expected


def test_the_sequence_may_be_padded_on_either_side():
    assert play(connected(), LOGIN[:-20] + b"7".ljust(20)) == play(connected(), LOGIN)


def test_the_acceptance_is_padded_on_the_left():
    assert connected().accept("DAY", 12, 0) == b"\x00\x1fA       DAY" + b" " * 18 + b"12"


def test_nothing_passes_while_the_login_is_being_checked():
    session = connected()
    assert len(list(session.receive(LOGIN + b"\x00\x02Ua", 0))) == 1
    assert list(session.receive(b"\x00\x02Ub", 0)) == []
    session.accept("DAY", 1, 0)
    assert list(session.receive(b"", 0)) == [b"a", b"b"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"GET / HTTP/1.1\r\n", "type 'T'"),
        (b"\x00\x00", "length 0"),
        (b"\x00\x34L", "must have length 47, not 52"),
        (b"\x00\x02Ux", "log in before"),
        (LOGIN + LOGIN, "only once"),
        (LOGIN[:-1] + b"x", "decimal digits"),
        (LOGIN + b"\x00\x02Rx", "must have length 1"),
    ],
)
def test_a_broken_frame_names_its_cause(data, cause):
    with pytest.raises(PeerError, match=cause):
        play(connected(), data)


@given(st.lists(st.sampled_from([LOGIN, b"\x00\x02Ux", b"\x00"]) | st.binary(max_size=6)))
def test_any_bytes_end_the_same_way_however_they_are_split(chunks):
    def outcome(*parts):
        try:
            messages = play(connected(), *parts)
        except PeerError as error:
            return str(error)
        return messages

    if b"\x00\x01O" not in b"".join(chunks):
        assert outcome(*chunks) == outcome(b"".join(chunks))


def test_a_heartbeat_follows_a_second_without_sending():
    session = connected()
    play(session, LOGIN)
    assert session.tick(SECOND - 1) == b""
    assert session.tick(SECOND) == b"\x00\x01H"
    session.sent(SECOND + 5)
    assert session.tick(2 * SECOND) == b""


def test_heartbeats_do_not_put_off_the_login_deadline():
    session = connected()
    list(session.receive(b"\x00\x01R", 9 * SECOND))
    assert session.tick(10 * SECOND - 1) == b""
    with pytest.raises(PeerError, match="no login within 10 s"):
        session.tick(10 * SECOND)
