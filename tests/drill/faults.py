"""What the drill does to the cluster. Each fault is mended before the next."""

import asyncio
import signal
import time

from msgspec import json

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.net.address import parse_address
from tests.drill.evidence import GHOST, Fault, Outage
from tests.drill.nodes import SPARE_USER
from tests.drill.stage import LEASE, STREAM
from tests.venue import Peer, order

_AIM_SECONDS = 5
_OUTAGE_SECONDS = 5


async def kill_the_primary(stage):
    await stage.overflow()
    primary, _ = await stage.settle()
    await stage.members.start_auction()
    at = time.time_ns()
    primary.kill()
    takeover = await _takeover(stage, primary, at, _AIM_SECONDS)
    primary.wipe()
    await _rejoin(stage, primary, primary.start)
    assert primary.logged("copying", at), f"{primary} did not copy what the stream had dropped"
    return Fault("primary killed", at, f"{takeover}; {primary} copied its way back from nothing")


async def freeze_the_primary(stage):
    primary, _ = await stage.settle()
    peer = await _logged_in_to(primary)
    await stage.members.start_auction()
    at = time.time_ns()
    primary.process.send_signal(signal.SIGSTOP)
    takeover = await _takeover(stage, primary, at, _AIM_SECONDS)
    _send_order(peer, GHOST)
    await stage.all_hear()
    await _rejoin(stage, primary, lambda: primary.process.send_signal(signal.SIGCONT))
    await peer.read_to_end()  # so that the tap sees any answer
    peer.writer.close()
    return Fault("primary frozen", at, f"{takeover}; {primary} woke and stood by")


async def kill_the_streams_leader(stage):
    await stage.settle()
    leader = await stage.leader_of(STREAM)
    await stage.members.start_auction()
    stage.jetstream.kill(leader)
    at = time.time_ns()
    first = await stage.first_acknowledgement(at)
    stage.jetstream.start(leader)
    return Fault("stream's leader killed", at, f"trading went on after {_since(at, first):.1f} s")


async def take_the_quorum_away(stage):
    """The leader is the one that is left, as only it could acknowledge by mistake."""
    primary, _ = await stage.settle()
    followers = stage.jetstream.addresses.keys() - {await stage.leader_of(STREAM)}
    await stage.members.start_auction()
    for name in followers:
        stage.jetstream.kill(name)
    at = time.time_ns()
    await asyncio.sleep(_OUTAGE_SECONDS)
    said = await primary.health(), await primary.metrics(), primary.logged("trading_paused", at)
    outage = Outage(at, time.time_ns(), *said)
    for name in followers:
        stage.jetstream.start(name)
    first = await stage.first_acknowledgement(outage.end)
    resumed = f"trading went on {_since(outage.end, first):.1f} s after the servers were started"
    return Fault(f"quorum lost for {_OUTAGE_SECONDS} s", at, resumed, outage)


async def lose_a_machine(stage):
    primary, _ = await stage.settle()
    leader = await stage.leader_of(LEASE)
    await stage.members.start_auction()
    at = time.time_ns()
    primary.kill()
    stage.jetstream.freeze(leader)
    takeover = await _takeover(stage, primary, at)
    stage.jetstream.kill(leader)
    stage.jetstream.start(leader)
    await _rejoin(stage, primary, primary.start)
    return Fault("primary killed and lease's leader silent", at, takeover)


FAULTS = (
    freeze_the_primary,
    kill_the_streams_leader,
    take_the_quorum_away,
    kill_the_primary,  # late, so that the stream has had time to overflow
    lose_a_machine,
)


def _since(at, receipt):
    return (receipt.at - at) / SECOND


async def _takeover(stage, old, at, aim=None):
    seconds = _since(at, await stage.first_acknowledgement(at, but_from=old.name))
    verdict = f" (aim: under {aim} s{'' if seconds < aim else ', MISSED'})" if aim else ""
    return f"takeover in {seconds:.1f} s{verdict}"


async def _rejoin(stage, node, revive):
    at = time.time_ns()
    revive()
    await stage.until(f"{node} stands by", lambda: node.logged("standing_by", at))
    _, standby = await stage.roles()
    assert standby is node, f"{node} came back as the primary"


async def _logged_in_to(node):
    """A connection that stays with that node. One order shows that the next would be taken."""
    peer = Peer(*await asyncio.open_connection(*parse_address(node.addresses["gateway"])))
    peer.write_login(SPARE_USER)
    assert (await peer.read())[0] == b"A", f"{node} refused a login"
    _send_order(peer, "ALIVE")
    while (report := await peer.report()).get("id") != "ALIVE":
        pass
    assert report["type"] == "accepted", report
    return peer


def _send_order(peer, id_):
    peer.write(b"U", json.encode(order(id_, price=100)))
