"""A broker whose own small FIX engine trades, reconnects and recovers gaps both ways."""

import asyncio
from collections import defaultdict
from contextlib import suppress
from itertools import count, cycle

from pixl_gateway.net.address import parse_addresses
from tests.fix import CALL_LEG, PUT_LEG, Received, framed, legs, new_order, pair, take_message, utc
from tests.venue import PASSWORD

USER = "BRKF"


class FixBroker:
    """`today` gives the venue's session and its time, in place of a calendar and a clock.

    It tries `addresses` in turn, and leaves one that is silent for `patience` seconds.
    """

    def __init__(self, rng, today, addresses, patience=None):
        self.rng, self.today = rng, today
        self._addresses, self._patience = parse_addresses(addresses), patience
        self.is_trading = True
        self.sent = defaultdict(dict)  # by session and MsgSeqNum: the type and the fields
        self.reports = defaultdict(dict)  # likewise
        self._session, self._numbers, self._ids = None, count(1), ["none"]

    async def run(self):
        for address in cycle(self._addresses):
            with suppress(ConnectionError, TimeoutError):
                reader, self._writer = await asyncio.open_connection(*address)
                await self._converse(reader)
            await asyncio.sleep(0.1)

    async def _converse(self, reader):
        if self._session != (session := self.today()[0]):
            self._session, self._next_in = session, 1
        self._has_asked, unread, trader = False, b"", None
        self._send("A", f"98=0|108=5|554={PASSWORD}")
        try:
            while data := await self._read(reader):
                unread += data
                while (taken := take_message(unread))[0]:
                    message, unread = Received({int(t): v for t, v in taken[0]}), taken[1]
                    if trader is None and self.today()[0] != session:
                        return  # the day rolled during the logon
                    trader = trader or asyncio.create_task(self._trade())
                    self._take(message)
        finally:
            self._writer.close()
            if trader:
                trader.cancel()

    async def _read(self, reader):
        async with asyncio.timeout(self._patience):
            return await reader.read(1 << 16)

    def _send(self, kind, fields):
        sent = self.sent[self._session]
        sent[len(sent) + 1] = kind, fields
        self._write(len(sent), kind, fields)

    def _write(self, number, kind, fields):
        header = f"35={kind}|34={number}|49={USER}|56=PHLX|52={utc(self.today()[1])}"
        if not self._writer.is_closing():
            self._writer.write(framed(f"{header}|{fields}|"))

    def _take(self, message):
        kind, number = message[35], int(message[34])
        assert kind != "3", message
        if kind == "2" and number >= self._next_in:
            self._resend(int(message[7]))
        if number < self._next_in:
            assert 43 in message, f"MsgSeqNum {number} has been used twice: {message}"
        elif number > self._next_in:
            if not self._has_asked:
                self._has_asked = True
                self._send("2", f"7={self._next_in}|16=0")
        else:
            self._next_in = int(message.get(36, number + 1))
            if kind in "89":
                self.reports[self._session][number] = message

    def _resend(self, first):
        for number, (kind, fields) in list(self.sent[self._session].items())[first - 1 :]:
            if kind in ("A", "0", "2"):
                kind, fields = "4", f"123=Y|36={number + 1}"
            self._write(number, kind, f"43=Y|122={utc(self.today()[1])}|{fields}")

    async def _trade(self):
        while True:
            self._send(*(self._act() if self.is_trading else ("0", "112=idle")))
            await asyncio.sleep(self.rng.random() / (4 if self.is_trading else 0.5))

    def _act(self):
        rng, id_ = self.rng, f"F{next(self._numbers)}"
        roll, side, qty, cents = (
            rng.random(),
            rng.choice("12"),
            rng.randint(1, 30),
            rng.randint(97, 103),
        )
        earlier = rng.choice(self._ids[-4:])
        self._ids.append(id_)
        if roll < 0.15:
            return "F", f"11={id_}|41={earlier}"
        if roll < 0.3:
            return "G", f"11={id_}|41={earlier}|38={qty}|40=2|44={cents / 100}"
        if roll < 0.4:
            return "E", pair(qty=qty).replace("11=A", f"11={id_}").replace("11=I", f"11=I{id_}")
        if roll < 0.6:
            of, pays = (
                legs((PUT_LEG, side, 1), (CALL_LEG, side, 1)),
                (3 - 2 * int(side)) * cents / 50,
            )
            return "AB", f"11={id_}|38={qty}|40=2|44={pays}|204=0|{of}"
        return "D", new_order(id_, side, qty, cents / 100)
