"""The examples in the README, in docs/ and in each command's help."""

import re
import shlex
from typing import NamedTuple

import click

from pixl.cli import main
from tests.venue import ROOT

PAGES = {
    str(path.relative_to(ROOT)): path.read_text()
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
PROSE = {name: FENCE.sub("", text) for name, text in PAGES.items()}
SPANS = sorted({span for text in PROSE.values() for span in re.findall(r"`([^`]+)`", text)})

# A block with no language is known by what it holds. The first pattern that fits decides.
KINDS = {
    "transcript": r"\A\$ pixl ",
    "auction": r"\AAuction \d",
    "scenario": r"\A(#.*\n)*\{",
    "explanation": r"\AThe allocation\n",  # tests/pixl/reports/test_explain.py compares it
    "fix": r"(?m)^\w+ [<>] 35=",  # tests/gateway/fix/test_manual.py plays these
    "drawing": r"[→►]",
    "shell": "",
}
# test_walks.py follows these pages from top to bottom.
WALKS = "docs/brokers.md", "docs/market-makers.md", "docs/backtests.md", "docs/sandbox.md"


class Block(NamedTuple):
    place: str  # such as docs/risk.md#bust
    kind: str
    text: str


def anchor(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def anchors(text):
    return [anchor(heading) for heading in re.findall(r"(?m)^#+ (.+)", FENCE.sub("", text))]


def _blocks():
    for name, page in PAGES.items():
        for match in FENCE.finditer(page):
            language, text = match.groups()
            kind = language or next(kind for kind in KINDS if re.search(KINDS[kind], text))
            yield Block(f"{name}#{anchors(page[: match.start()])[-1]}", kind, text)


BLOCKS = list(_blocks())


def blocks(kind):
    found = [block for block in BLOCKS if block.kind == kind]
    assert found, f"no page has a block of {kind}"
    return found


def is_walked(block):
    return block.place.split("#")[0] in WALKS


def place_of(block):
    return block.place


def commands(command=main, name="pixl"):
    """The whole tree, by name, such as `pixl ctl halt`."""
    found = {name: command}
    for word, below in getattr(command, "commands", {}).items():
        found |= commands(below, f"{name} {word}")
    return found


def help_of(command):
    return command.get_help(click.Context(command, terminal_width=78))


def help_examples(command):
    found = re.search(r"(?m)^  Examples?:\n((?:    .+\n?)+)", help_of(command))
    return shell_lines(found[1]) if found else []


def shell_lines(text):
    """Each command's words, with `<` and `>` apart. One may go on over several lines."""
    lines, pending = [], ""
    for line in text.replace("\\\n", "").splitlines():
        pending += re.sub(r"^PIXL_PASSWORD=\S+ ", "", line) + "\n"
        lexer = shlex.shlex(pending, posix=True, punctuation_chars="<>")
        lexer.whitespace_split = True
        try:
            words = tuple(lexer)
        except ValueError:  # a quote is still open
            continue
        lines += [words] if words else []
        pending = ""
    assert not pending, f"a quote is never closed: {pending}"
    return lines


def redirected(words):
    """The words without any redirection, and the file that is their input."""
    words, files = list(words), {}
    for sign in "<>":
        if sign in words:
            files[sign] = words.pop(words.index(sign) + 1)
            words.remove(sign)
    return words, files.get("<")
