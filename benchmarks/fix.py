"""The service's workload again, sent by FIX."""

import time
from typing import Final

from benchmarks.costs import Cost
from benchmarks.flood import in_bursts
from benchmarks.service import flood_with_feeds
from benchmarks.venue import Venue, connect
from benchmarks.workload import SYMBOL, Op, Workload
from pixl_engine.messages.prices import PENNY, from_dollars, to_dollars
from pixl_gateway.fix.codec.framing import SOH, Framer, frame, write_time
from pixl_gateway.fix.inbound.instruments import series_fields

_ANSWER: Final = b"\x0117=E"  # the ExecID of every report but a fill
_SERIES: Final = series_fields(SYMBOL)


def _message(kind: str, number: int, fields: str) -> bytes:
    header = f"35={kind}|34={number}|49=BRKA|56=PHLX|52={write_time(time.time_ns())}|"
    return frame((header + fields).replace("|", SOH).encode())


def _message_for(number: int, op: Op) -> bytes:
    oid, buy, price, qty = op
    order = f"{_SERIES}54={1 if buy else 2}|60={write_time(time.time_ns())}|"
    if not qty:
        return _message("F", number, f"50=BRK|11=C{oid}|41={oid}|{order}")
    terms = f"38={qty}|40=2|44={to_dollars(price * PENNY)}|59=0|204=0|77=O|"
    return _message("D", number, f"50=BRK|11={oid}|21=1|{order}{terms}")


def measure(workload: Workload) -> Cost:
    ops = enumerate(workload.prefill + workload.ops, 2)
    bursts = in_bursts([_message_for(number, op) for number, op in ops])
    with Venue() as venue:
        venue.serve()
        gateway = venue.enter_context(connect(venue.addresses["fix"]))
        gateway.sendall(_message("A", 1, f"98=0|108=600|554={venue.passwords['BRKA']}|"))
        if b"\x0135=A\x01" not in gateway.recv(1000):
            raise ConnectionError("the logon was refused")
        cost, replies = flood_with_feeds(venue, workload, bursts, gateway, answer=_ANSWER)

    (framer := Framer()).feed(replies)
    fills = []
    for _, body in framer.frames():
        if "\x01150=8" in body or not body.startswith("35=8"):
            raise AssertionError(f"the service rejected a message: {body}")
        if "\x0132=" in body:
            fields = dict(field.split("=") for field in body.split(SOH)[:-1])
            fills.append(
                (int(fields["11"]), from_dollars(fields["31"]) // PENNY, int(fields["32"]))
            )
    if list(map(min, fills[::2], fills[1::2])) != workload.fills:
        raise AssertionError("the FIX fills differ from the reference book's")
    return cost
