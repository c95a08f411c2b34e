"""The session layer alone, on a virtual clock, under an application that echoes orders."""

import sys
from functools import cache
from pathlib import Path

from pixl_gateway.fix.codec.dictionary import Dictionary
from pixl_gateway.fix.codec.parsing import Message
from pixl_gateway.fix.session.acceptor import Session, StoredSession
from pixl_gateway.fix.session.logon import Logon
from pixl_gateway.fix.session.writer import stored_message
from pixl_gateway.streams.snapshot import StreamSnapshot
from pixl_gateway.streams.stream import Stream
from pixl_gateway.wire.errors import PeerError
from tests.streams import publish
from tests.venue import START


@cache
def stock_dictionary():
    return Dictionary((Path(sys.prefix) / "share/quickfix/FIX42.xml").read_text())


class Blocks(list):
    def append(self, payload):
        super().append(payload)
        return len(self) - 1

    read_at = list.__getitem__


class Acceptor:
    """It is ISLD, and knows only TW42. Each logon starts from 1."""

    def __init__(self, dictionary=None):
        self.dictionary = dictionary or stock_dictionary()
        self.now = START
        self.logged_on = None


class Echo:
    """One connection. What it has sent is in `sent`."""

    def __init__(self, acceptor):
        self.acceptor = acceptor
        self.session = Session("ISLD", acceptor.dictionary, 10 * 10**9, acceptor.now)
        self.stream = Stream(Blocks(), StreamSnapshot())
        self.sent, self.is_closed, self.seen = b"", False, []

    def send_admin(self, kind, fields):
        publish(self.stream, [stored_message(kind, self.acceptor.now, fields)])

    def receive(self, data):
        self._guarded(lambda: self._receive(data))

    def tick(self):
        self._guarded(lambda: self.session.tick(self.acceptor.now))

    def close(self):
        self.is_closed = True
        if self.acceptor.logged_on is self:
            self.acceptor.logged_on = None

    def _guarded(self, work):
        if self.is_closed:
            return
        try:
            work()
        except PeerError:
            self.close()
        while (writer := self.session.writer) and writer.has_more:
            self.sent += self.session.outgoing(self.acceptor.now)
        if writer and writer.has_logged_out:
            self.close()

    def _receive(self, data):
        for item in self.session.receive(data, self.acceptor.now):
            if isinstance(item, Message):
                self._answer(item)
            elif isinstance(item, Logon):
                if item.user != "TW42" or self.acceptor.logged_on:
                    raise PeerError
                self.acceptor.logged_on = self
                self.session.accept(
                    StoredSession(1, self.stream, 1, self.send_admin), self.acceptor.now
                )
                self._receive(b"")

    def _answer(self, message):
        if message.type not in ("D", "d"):
            self.session.reject_business(message, 3, "unsupported")
            return
        fields, header = message.fields, self.acceptor.dictionary.header.tags
        if not (fields.get("97") == "Y" and fields["11"] in self.seen):
            self.seen.append(fields.get("11"))
            echoed = (tag for tag in fields if tag == "97" or tag not in header)
            self.send_admin(message.type, "".join(f"{tag}={fields[tag]}\x01" for tag in echoed))
