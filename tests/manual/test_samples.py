"""The manual's scenarios, output, settings, Python and links."""

import ast
import asyncio
import inspect
import json
import re

import pytest
from click.testing import CliRunner

import pixl
from pixl.cli import main
from pixl.config.loader import load_config
from pixl.config.series_list import read_series
from pixl.scenario.player import play
from pixl.scenario.reader import read_command, read_scenario
from pixl.scenario.venue_lines import Setup
from tests.manual.pages import (
    BLOCKS,
    KINDS,
    PAGES,
    PROSE,
    SPANS,
    anchors,
    blocks,
    is_walked,
    place_of,
)
from tests.udp import channel
from tests.venue import PASSWORD, ROOT, lines, soon, write_config


def test_every_block_is_of_a_kind_that_is_tested():
    assert {block.kind for block in BLOCKS} == {*KINDS, "python", "toml", "csv"}
    assert {block.place.split("#")[0] for block in blocks("fix")} == {"docs/fix-messages.md"}
    assert [block.place for block in blocks("explanation")] == ["docs/compliance.md#pixl-explain"]


def printed(command):
    result = CliRunner().invoke(main, command.split()[1:], env={"COLUMNS": "100"})
    assert result.exit_code == 0, result.output
    return "".join(f"{line.rstrip()}\n" for line in result.stdout.rstrip().splitlines())


@pytest.mark.parametrize("block", blocks("transcript"), ids=place_of)
def test_a_transcript_is_what_is_printed(block, monkeypatch):
    monkeypatch.chdir(ROOT)
    command, shown = block.text.removeprefix("$ ").split("\n", 1)
    assert re.fullmatch(re.escape(shown).replace(re.escape("...\n"), "(.*\n)+"), printed(command))


@pytest.mark.parametrize("block", blocks("auction"), ids=place_of)
def test_an_auction_is_that_of_the_scenario_on_its_page(block, monkeypatch):
    monkeypatch.chdir(ROOT)
    [command] = re.findall(r"(?m)^pixl run \S+", PAGES[block.place.split("#")[0]])
    assert printed(command).endswith(block.text)


@pytest.mark.parametrize("block", blocks("scenario"), ids=place_of)
def test_a_scenario_trades_with_no_reject_or_shows_the_defaults(block):
    scenario = read_scenario(block.text + '{"type": "ping", "id": "P"}', block.place)
    if len(scenario.lines) == 1:
        assert scenario.setup == Setup()
    else:
        events = {type(event).__name__ for step in play(scenario) for event in step.events}
        assert "Trade" in events
        assert "Rejected" not in events


@pytest.mark.parametrize("span", [span for span in SPANS if re.match(r'\{.*"type"', span)])
def test_a_command_in_the_prose_is_read(span):
    if "at" in json.loads(span):
        assert len(read_scenario(span, "the manual").lines) == 1
    else:
        assert read_command("the manual", span)


@pytest.mark.parametrize("block", blocks("csv"), ids=place_of)
def test_a_series_list_is_read_whole_with_no_warning(block, tmp_path):
    (path := tmp_path / "series.csv").write_text(block.text)
    series = read_series(path)
    assert (len(series), series.warnings) == (block.text.count("\n") - 1, [])


@pytest.mark.parametrize("block", blocks("toml"), ids=place_of)
def test_settings_load_and_take_effect(block, tmp_path, trusting):
    """A sample's firm or user adds to the table of that name."""
    (tmp_path / "nats-password").write_text(PASSWORD)
    path = write_config(tmp_path, 'hours = "exchange"')
    before, text = load_config(path).settings, path.read_text()
    for table in re.split(r"(?m)^(?=\[)", block.text):
        head = "".join(table.splitlines(keepends=True)[:2])
        text = text.replace(head, table) if head and head in text else text + table
    path.write_text(text)
    assert load_config(path).settings != before


def test_every_link_leads_somewhere():
    for name, text in PROSE.items():
        for file, fragment in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            target = (ROOT / name).parent / file if file else ROOT / name
            assert target.exists(), f"{name}: {file}"
            assert not fragment or fragment in anchors(target.read_text()), f"{name}: #{fragment}"


@pytest.mark.parametrize("span", [x for x in SPANS if re.fullmatch(r"[A-Z]\w+\(.+\)", x)])
def test_a_call_in_the_prose_fits_its_signature(span):
    call = ast.parse(span, mode="eval").body
    signature = inspect.signature(getattr(pixl, call.func.id))
    assert signature.bind(*call.args, **{keyword.arg: None for keyword in call.keywords})


def test_a_value_in_the_prose_is_right():
    claims = re.findall(r"`(\w+\(.+?\))` is `(.+?)`", PROSE["docs/python.md"])
    assert claims
    for call, value in claims:
        assert eval(call, dict(vars(pixl))) == ast.literal_eval(value)


# Each block of Python that test_walks.py does not run is run by the function that names its place.
SNIPPETS = {}


def snippet(place):
    return lambda function: SNIPPETS.setdefault(place, function)


@pytest.mark.parametrize("block", [x for x in blocks("python") if not is_walked(x)], ids=place_of)
async def test_python(block, venue, log, tap):
    assert block.place in SNIPPETS, "write a function that runs it"
    write_config(venue.folder, udp=channel("top", (await tap()).address))
    await venue.restart()
    ours = {"9104": "127.0.0.1:0", "9114": venue.addresses["top_requests"]}
    ours |= {"9001": venue.addresses["gateway"], "9003": venue.addresses["orders_feed"]}
    ours |= {"9004": venue.addresses["top_feed"]}
    source = re.sub(r'"[\w.-]*:(\d+)"', lambda address: repr(ours[address[1]]), block.text)
    code = compile(source, block.place, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    names = {name: getattr(pixl, name) for name in pixl.__all__} | {"printed": []}
    names |= {"user": "MM1A", "password": PASSWORD}
    names["print"] = lambda *values: names["printed"].append(values)
    tasks = []

    def start(**more):
        names.update(more)
        tasks.append(asyncio.create_task(soon(eval(code, names))))
        return tasks[0]

    try:
        await SNIPPETS[block.place](start, names, venue, log)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


@snippet("docs/python.md#feeds")
async def feeds(start, names, venue, log):
    await start()
    assert [login["listener"] for login in lines(log, "login")] == ["top_feed"]
    assert not names["feed"].address.endswith(":0")


@snippet("docs/python.md#several-addresses")
async def several_addresses(start, names, venue, log):
    await start()
    assert names["client"].session == lines(log, "ready")[-1]["session"]
