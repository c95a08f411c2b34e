from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_feeds.mold import receiver as receiving
from pixl_feeds.mold.packets import FRAMINGS, Packet, Request
from pixl_feeds.mold.receiver import Receiver

either = pytest.mark.parametrize("framing", FRAMINGS.values(), ids=FRAMINGS)


def packet(first, last=None, session="DAY1"):
    return Packet(session, first, [b"%d" % n for n in range(first, (last or first) + 1)])


def read(receiver):
    return [int(receiver.ready.popleft()) for _ in range(len(receiver.ready))]


@pytest.mark.parametrize(
    ("name", "numbers", "end", "blocks"),
    [
        ("moldudp64", "0000000000000107 0002", "0000000000000107 ffff", "0001 61 0002 6263"),
        ("moldudp", "07010000 0200", "07010000 0100 0000", "0100 61 0200 6263"),
    ],
)
def test_packets_field_by_field(name, numbers, end, blocks):
    framing, session = FRAMINGS[name], b"DAY1      "
    [data] = framing.data("DAY1", 263, [b"a", b"bc"], 1000)
    assert data == session + bytes.fromhex(numbers + blocks)
    assert framing.request(Request("DAY1", 263, 2)) == session + bytes.fromhex(numbers)
    assert framing.heartbeat("DAY1", 263) == session + bytes.fromhex(numbers[:-4] + "0000")
    assert framing.end_of_session("DAY1", 263) == session + bytes.fromhex(end)
    assert framing.read(framing.end_of_session("DAY1", 263)) == Packet("DAY1", 263, [], True)


def test_moldudp_may_end_its_session_after_messages():
    data = b"DAY1      " + bytes.fromhex("05000000 0200 0100 61 0000")
    assert FRAMINGS["moldudp"].read(data) == Packet("DAY1", 5, [b"a"], ends_session=True)


@either
@given(st.lists(st.binary(min_size=1, max_size=182)), st.integers(300, 1500))
def test_packets_fit_are_full_and_hold_every_message(framing, messages, room):
    datagrams = list(framing.data("DAY1", 7, messages, room))
    packets = list(map(framing.read, datagrams))
    assert all(len(datagram) <= room for datagram in datagrams)
    assert [message for one in packets for message in one.messages] == messages
    for datagram, one, following in zip(datagrams, packets, packets[1:], strict=False):
        assert one.end == following.first
        assert len(datagram) + 2 + len(following.messages[0]) > room


def test_a_request_is_repeated_ever_more_slowly_and_at_once_after_progress():
    receiver, asked = Receiver(1), []
    receiver.take(packet(9))
    for ms in range(4000):
        if request := receiver.request(ms * MILLISECOND):
            asked.append((ms, *request[1:]))
    assert asked == [(ms, 1, 8) for ms in (0, 50, 150, 350, 750, 1550, 2550, 3550)]
    receiver.take(packet(1, 3))
    assert receiver.request(4000 * MILLISECOND) == Request("DAY1", 4, 5)


def test_a_heartbeat_shows_that_the_last_packet_was_lost():
    receiver = Receiver(None)
    receiver.take(packet(5))
    assert receiver.request(0) is None
    receiver.take(Packet("DAY1", 8, []))
    assert (read(receiver), receiver.request(0)) == ([5], Request("DAY1", 6, 2))


def test_what_is_held_is_bounded_and_what_is_dropped_is_asked_for(monkeypatch):
    monkeypatch.setattr(receiving, "MOST_HELD", 5)
    receiver = Receiver(1)
    receiver.take(packet(2, 20))
    receiver.take(packet(1))
    assert (read(receiver), receiver.request(0)) == ([1, 2, 3, 4, 5], Request("DAY1", 6, 15))


def test_a_session_is_finished_before_the_next_even_if_its_end_is_lost():
    receiver = Receiver(1)
    receiver.take(packet(1))
    receiver.take(packet(1, session="DAY2"))
    assert (read(receiver), receiver.request(0)[:2]) == ([1], ("DAY1", 2))
    receiver.take(packet(2))
    assert receiver.request(0)[:2] == ("DAY1", 3)
    receiver.take(Packet("DAY1", 3, [], ends_session=True))
    receiver.take(packet(3, session="DAY2"))
    receiver.take(packet(1, 2))
    assert (read(receiver), receiver.request(0)) == ([2, 1], Request("DAY2", 2, 1))


def test_a_stray_packet_of_another_session_leads_nowhere():
    receiver = Receiver(None)
    receiver.take(Packet("DAY0", 9, [], ends_session=True))
    receiver.take(packet(4))
    receiver.take(packet(8, session="DAY0"))
    receiver.take(Packet("DAY1", 5, []))
    assert (receiver.session, read(receiver), receiver.request(0)) == ("DAY1", [4], None)


def test_the_next_sessions_packets_may_overtake_the_end():
    receiver = Receiver(1)
    receiver.take(packet(1))
    receiver.take(packet(3, session="STRAY"))
    receiver.take(packet(1, session="DAY2"))
    receiver.take(Packet("DAY1", 2, [], ends_session=True))
    receiver.take(packet(2, session="DAY2"))
    assert (read(receiver), receiver.session, receiver.has_gap) == ([1, 1, 2], "DAY2", False)


def test_a_late_first_packet_gives_nothing_from_before_the_wanted_number():
    receiver = Receiver(10)
    receiver.take(packet(5))
    receiver.take(packet(6, 11))
    assert read(receiver) == [10, 11]


@pytest.mark.parametrize("seed", range(30))
def test_any_loss_repetition_and_disorder_gives_each_message_once(seed):
    rng, receiver, on_its_way, got = Random(seed), Receiver(1), [], []

    def send(one):
        on_its_way.extend([one] * rng.choice([0, 0, 1, 1, 1, 2]))

    sent = 0
    for ms in range(0, 200_000, 10):
        if sent < 500:
            send(packet(sent + 1, sent := min(500, sent + rng.randint(1, 4))))
        elif ms % 1000 == 0:
            send(Packet("DAY1", 501, []))
        if request := receiver.request(ms * MILLISECOND):
            send(packet(request.first, request.first + min(request.wanted, 6) - 1))
        while on_its_way and rng.random() < 0.7:
            receiver.take(on_its_way.pop(rng.randrange(len(on_its_way))))
        if len(got := got + read(receiver)) >= 500:
            break
    assert got == list(range(1, 501))
