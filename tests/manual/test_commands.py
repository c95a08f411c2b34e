"""Every command line in the manual and in the help is parsed, and most are run."""

import asyncio
import json
import os
import re
import shlex
import sys
from functools import partial

import pytest
from click.testing import CliRunner

from pixl import Feed, UdpFeed
from pixl.cli import main
from pixl.config.new_venue import PORTS
from pixl_engine.messages.vocabulary import SECOND
from tests.manual.pages import (
    SPANS,
    blocks,
    commands,
    help_examples,
    help_of,
    is_walked,
    redirected,
    shell_lines,
)
from tests.udp import channel
from tests.venue import (
    MIDNIGHT,
    PASSWORD,
    ROOT,
    SYMBOL,
    Venue,
    lines,
    logged,
    pixl,
    soon,
    write_config,
)

COMMANDS = commands()
LINES = sorted(
    {
        *(line for command in COMMANDS.values() for line in help_examples(command)),
        *(line for block in blocks("shell") for line in shell_lines(block.text)),
        *(shell_lines(span)[0] for span in SPANS if re.match(r"pixl .*--user", span)),
    }
)
WALKED = {line for block in blocks("shell") if is_walked(block) for line in shell_lines(block.text)}
OURS = [line for line in LINES if line[0] == "pixl" and line not in WALKED]
PROGRAMS = [line for line in LINES if line[0] == "python" and line not in WALKED]

# These are run on the real clock, by test_programs.py, test_sandbox.py and test_quickfix.py.
RUN_ELSEWHERE = {"demo", "init", "sandbox", "serve", "examples/fix_broker.py"}
# These set a machine up, so they are not run. A pixl command within one is still parsed.
SET_UP = (
    r"sudo|docker|cd|mkdir|chmod|sed|pip|echo|printf|openssl|promtool|for|done|\w+=.*|\$\w+|/opt/.*"
)
INPUTS = {
    None: "",
    "password.txt": PASSWORD,
    "orders.jsonl": json.dumps({"type": "mass_cancel", "symbol": SYMBOL}),
}


def named(words):
    return " ".join(" ".join(words).split())


@pytest.fixture
def parse(monkeypatch):
    """It reads a line with the real options, does nothing, and gives the command's name."""
    reached = []
    for name, command in COMMANDS.items():
        monkeypatch.setattr(command, "callback", lambda name=name, **_: reached.append(name))

    def parse(words):
        reached.clear()
        result = CliRunner().invoke(main, redirected(words)[0][1:])
        assert result.exit_code == 0, f"{named(words)}\n{result.output}"
        return reached[-1]

    return parse


@pytest.mark.parametrize("name", COMMANDS)
def test_each_commands_help_has_an_example_of_it(name, parse):
    reached = [parse(line) for line in help_examples(COMMANDS[name])]
    assert reached
    assert all(f"{one} ".startswith(f"{name} ") for one in reached)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_fits_a_terminal_with_no_summary_cut_short(name):
    shown = help_of(COMMANDS[name]).splitlines()
    assert [line for line in shown[1:] if len(line) > 80 or line.endswith("...")] == []


def test_every_line_of_shell_is_known_and_its_pixl_command_parses(parse):
    for words in LINES:
        assert re.fullmatch(f"pixl|python|make|source|{SET_UP}", words[0]), f"cover {named(words)}"
        if ours := re.search(
            r"(?s)(^pixl|/bin/pixl|exec pixl pixl|pixl:local) (.+)", shlex.join(words)
        ):
            parse(["pixl", *shlex.split(ours[2])])


def test_the_commands_and_options_that_the_prose_names_exist():
    for span in SPANS:
        if span.startswith("pixl ") and not re.fullmatch(r"pixl \w+ format \d+", span):
            command, words = main, span.split()[1:]
            while words and hasattr(command, "commands") and not words[0].startswith("--"):
                assert words[0] in command.commands, span
                command = command.commands[words.pop(0)]
            options = {option for parameter in command.params for option in parameter.opts}
            assert {word for word in words if word.startswith("--")} <= options, span


def test_the_targets_of_make_exist():
    targets = re.search(r"\.PHONY: (.+)", (ROOT / "Makefile").read_text())[1].split()
    wanted = {words[1] for words in [*LINES, *map(str.split, SPANS)] if words[0] == "make"}
    assert {"demo", "test"} <= wanted <= set(targets)


@pytest.fixture
async def venue(tmp_path, log, monkeypatch, tap):
    """The README's venue after its first auction. The usual ports now mean its own."""
    (tmp_path / "venue").mkdir()
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    venue, nobody = Venue(tmp_path / "venue"), [(await tap()).address for _ in range(2)]
    write_config(venue.folder, udp=channel("orders", nobody[0]) + channel("top", nobody[1]))
    await venue.start()
    broker = await venue.client("BRKA")
    ticket = await broker.enter(pixl())
    venue.clock.advance(SECOND)
    await soon(ticket.fills())
    await broker.close()
    await logged(log, "logout")
    venue.moved = partial(moved, {**PORTS, "orders_requests": 9113, "top_requests": 9114}, venue)
    for name in PORTS:
        monkeypatch.setitem(PORTS, name, int(venue.addresses[name].rpartition(":")[2]))
    yield venue
    await venue.close()


def moved(ports, venue, word):
    """Any address becomes one of the test's own."""
    ours = {port: venue.addresses[name] for name, port in ports.items()}
    ours |= dict.fromkeys([9103, 9104], "127.0.0.1:0")  # where a UDP reader listens
    return re.sub(r"[^=]*:(\d+)/?$", lambda address: ours[int(address[1])], word)


async def no_messages(feed):
    return
    yield


@pytest.mark.parametrize("words", [x for x in OURS if x[1] not in RUN_ELSEWHERE], ids=named)
async def test_a_pixl_command_succeeds(words, venue, log, monkeypatch):
    for reader in Feed, UdpFeed:  # `watch` connects, and then ends with no Ctrl-C
        monkeypatch.setattr(reader, "messages", no_messages)
    if "rebuild" in words:  # it takes only an earlier day
        venue.clock.advance(MIDNIGHT - venue.clock.now())
    words, source = redirected(map(venue.moved, words[1:]))
    invoke = partial(CliRunner().invoke, input=INPUTS[source], env={"PIXL_PASSWORD": PASSWORD})
    running = asyncio.create_task(soon(asyncio.to_thread(invoke, main, words)))
    while not (await asyncio.wait([running], timeout=0.005))[0]:
        if len(lines(log, "auction_started")) > len(lines(log, "auction_ended")):
            venue.clock.advance(SECOND)
    result = running.result()
    assert result.exit_code == 0, result.output or result.exception
    assert result.output


@pytest.mark.parametrize("words", [x for x in PROGRAMS if x[1] not in RUN_ELSEWHERE], ids=named)
async def test_an_example_program_gets_under_way(words, venue):
    """tests/pixl/cli/test_programs.py follows each to its trades."""
    environment = {**os.environ, "PIXL_PASSWORD": PASSWORD, "PYTHONPATH": str(ROOT)}
    command = sys.executable, "-u", *map(venue.moved, words[1:])
    pipes = {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.STDOUT}
    program = await asyncio.create_subprocess_exec(*command, env=environment, **pipes)
    try:
        first = (await soon(program.stdout.readline())).decode()
        assert re.fullmatch(r"waiting for .+\n|auction 2 has started\n", first)
    finally:
        if program.returncode is None:
            program.kill()
        await program.wait()
