"""QuickFIX's acceptance definitions for an acceptor. We ignore order, and tags 9 and 58."""

import re

import pytest

from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from tests.elsewhere import FOLDER, needs
from tests.fix import SOH, take_message, utc
from tests.gateway.fix.echo import Acceptor, Echo

DEFINITIONS = sorted((FOLDER / "quickfix-defs/fix42").glob("*.def"))
TIMES = "42", "52", "60", "122"

pytestmark = needs("quickfix-defs")


def completed(line, now):
    line = re.sub(r"<TIME([+-]\d+)?>", lambda m: utc(now + int(m[1] or 0) * SECOND)[:17], line)
    body, mark, checksum = line.partition(f"{SOH}10=")
    body += SOH if mark else ""
    if f"{SOH}9=" not in body:
        start = re.match(f"(8=[^{SOH}]*{SOH})?", body).end()
        body = f"{body[:start]}9={len(body) - start}{SOH}{body[start:]}"
    checksum = checksum or f"{sum(body.encode('latin-1')) % 256:03}{SOH}"
    return f"{body}10={checksum}".encode("latin-1")


def comparable(pairs):
    return sorted(
        (tag, "a time" if tag in TIMES and re.match(r"\d{8}-\d\d:\d\d:\d\d", value) else value)
        for tag, value in pairs
        if tag not in ("9", "10", "58")
    )


def play(text):
    acceptor, connections = Acceptor(), {}

    def wait_for(connection):
        for _ in range(600):
            if connection.sent or connection.is_closed:
                return
            acceptor.now += 100 * MILLISECOND
            for each in connections.values():
                each.tick()

    for line in text.splitlines():
        if not (step := re.fullmatch(r"([iIeE])(\d,)?(.+)", line.strip(" \r"))):
            continue
        verb, name, rest = step.groups()
        if (verb, rest) == ("i", "CONNECT"):
            connections[name] = Echo(acceptor)
        elif verb == "i":
            connections[name].close()
        elif verb == "I":
            connections[name].receive(completed(rest, acceptor.now))
        elif verb == "e":
            wait_for(connection := connections[name])
            assert (connection.is_closed, connection.sent) == (True, b"")
        else:
            wait_for(connection := connections[name])
            pairs, connection.sent = take_message(connection.sent)
            expected = (pair.split("=", 1) for pair in rest.strip(SOH).split(SOH))
            assert comparable(pairs or ()) == comparable(expected), line


def test_all_58_are_here():
    assert len(DEFINITIONS) == 58


@pytest.mark.parametrize("path", DEFINITIONS, ids=lambda path: path.stem)
def test_definition(path):
    play(path.read_bytes().decode("latin-1"))


def test_the_runner_can_fail():
    text = (FOLDER / "quickfix-defs/fix42/4b_ReceivedTestRequest.def").read_text("latin-1")
    with pytest.raises(AssertionError):
        play(text.replace("112=HELLO", "112=OTHER", 1))
