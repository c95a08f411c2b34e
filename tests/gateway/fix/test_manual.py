"""The page of sample messages is what the venue really says."""

import re

from pixl import Away, Bust
from pixl_engine.messages.vocabulary import SECOND
from tests.fix import FixPeer
from tests.venue import PASSWORD, ROOT, SYMBOL

PAGE = ROOT / "docs/fix-messages.md"
LEFT_OUT = 8, 9, 10, 34, 49, 52, 56, 60


async def played(venue, page):
    """The page, with the venue's answers in place of those that it had."""
    operator, sip = await venue.client("OPS"), await venue.client("SIP")
    await sip.send(Away("XYZ", 499_900, 500_100))
    await sip.send(Away(SYMBOL, 9000, 11_000))
    peers, lines = {}, []
    for line in page.splitlines():
        if re.match(r"\w+ < ", line):
            continue
        lines.append(line)
        if sent := re.fullmatch(r"(\w+) > 35=(\w+)\|?(.*)", line):
            user, kind, fields = sent.groups()
            peers[user] = peers.get(user) or await FixPeer.connect(venue, user)
            peers[user].send(kind, fields.replace("PASSWORD", PASSWORD))
            news = {user: await (peers[user].read_to_end() if kind == "5" else peers[user].news())}
        elif line.startswith("("):
            if line == "(one second passes)":
                venue.clock.advance(SECOND)
            else:
                await operator.send(Bust(1, "obvious error"))
            news = {user: await peer.news() for user, peer in peers.items()}
        else:
            continue
        for user, messages in news.items():
            for message in messages:
                fields = (f"{tag}={value}" for tag, value in message.items() if tag not in LEFT_OUT)
                lines.append(f"{user} < {'|'.join(fields)}")
    return "\n".join(lines) + "\n"


async def test_the_samples(venue):
    assert await played(venue, PAGE.read_text()) == PAGE.read_text()
