"""All that the last release offered remains, and nothing new is demanded of its users."""

import copy

import click
import msgspec
import pytest

from pixl.cli.watch import watch
from pixl_gateway.fix.codec.dictionary import ours
from tests.fix import RELEASED_DICTIONARY
from tests.released.surface import (
    broken_promises,
    command_facts,
    fix_facts,
    present_surface,
    python_facts,
    released_surface,
)


async def test_the_released_surface_remains(all_metrics):
    released = released_surface()
    kinds = {line.split()[0] for line in released}
    assert kinds == {"python", "command", "output", "settings", "metric", "log"}
    assert broken_promises(released, present_surface(all_metrics)) == []


def test_whatever_the_released_fix_dictionary_allows_is_still_taken():
    """`FixPeer` checks the other direction, on every message that a test gets from the venue."""
    assert broken_promises(set(fix_facts(RELEASED_DICTIONARY)), set(fix_facts(ours()))) == []


ID, SYMBOL, NOTE = ("id", str | None, None), ("symbol", str), ("note", str, "")


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ([SYMBOL, ID, NOTE], None),
        ([SYMBOL], "argument 2 is id"),
        ([SYMBOL, NOTE, ID], "argument 2 is id"),
        ([SYMBOL, ("id", str | None)], "needs id"),
        ([SYMBOL, ("id", str | None, "")], "id defaults to None"),
        ([("symbol", int), ID], "symbol may be str"),
    ],
)
def test_a_change_to_a_class_is_a_break_unless_it_adds_a_field_at_the_end(fields, complaint):
    changed = msgspec.defstruct("Halt", fields, tag="halt")
    released = {line for line in released_surface() if line.startswith("python Halt: ")}
    broken = broken_promises(released, set(python_facts({"Halt": changed})))
    assert f"python Halt: {complaint}" in broken if complaint else broken == []


def test_a_lost_flag_and_a_new_required_option_are_breaks():
    changed = copy.copy(watch)
    changed.params = [one for one in watch.params if "--json" not in one.opts]
    changed.params += [click.Option(["--new"], required=True), click.Option(["--harmless"])]
    released = {line for line in released_surface() if line.startswith("command pixl watch: ")}
    assert broken_promises(released, set(command_facts({"pixl watch": changed}))) == [
        "command pixl watch: has the flag --json",
        "command pixl watch: needs --new",
    ]
