"""The public Python names are those of docs/python.md, and no others."""

import ast
import inspect
import re
from typing import get_args

import pytest

import pixl
from tests.manual.pages import PAGES
from tests.project import PACKAGES
from tests.venue import ROOT

PAGE = PAGES["docs/python.md"]
PUBLIC = {name: getattr(pixl, name) for name in pixl.__all__}
UNIONS = "Command", "Report", "FeedMessage"


def rows(page):
    return [line.strip("| ").split(" | ") for line in page.splitlines() if line.startswith("| ")]


def fields_given(page, name):
    """What follows a name in the page's tables: each cell that starts with a list of fields."""
    cells = (cell for row in rows(page) if f"`{name}`" in row[0] for cell in row[1:])
    found = filter(None, (re.match(r"`([\w? ]+)`", cell) for cell in cells))
    return [tuple(match[1].replace("?", "").split()) for match in found]


def test_the_page_lists_exactly_what_is_exported():
    table = PAGE[: PAGE.index("\n## ")]
    listed = {
        name for row in rows(table) for name in re.findall(r"`([A-Za-z]\w+)[`(]", " ".join(row))
    }
    assert listed - {"ConnectionError"} == set(PUBLIC)
    held = {name for name, value in vars(pixl).items() if not inspect.ismodule(value)}
    assert {name for name in held if not name.startswith("_")} == set(PUBLIC)


def test_each_kind_of_message_is_exported():
    kinds = {kind for union in UNIONS for kind in get_args(PUBLIC[union])}
    assert kinds <= set(PUBLIC.values())


def test_each_name_has_a_docstring_of_its_own():
    assert [name for name in PUBLIC if name not in UNIONS and not PUBLIC[name].__doc__] == []


@pytest.mark.parametrize("kind", [pixl.Client, pixl.Feed, pixl.UdpFeed, pixl.Ticket])
def test_the_page_names_every_method_and_keyword(kind):
    parameters = inspect.signature(kind).parameters.values()
    keywords = {one.name for one in parameters if one.kind is one.KEYWORD_ONLY}
    offered = keywords | {name for name in dir(kind) if not name.startswith("_")}
    assert offered - set(re.findall(r"[`.](\w+)[`(]", PAGE)) == set()


def test_the_manual_gives_each_messages_fields_in_their_order():
    for kind in get_args(pixl.FeedMessage):
        fields, name = kind.__struct_fields__[1:], kind.__name__
        if name.startswith("Complex"):
            assert fields[0] == "strategy_id"
            fields, name = ("option_id", *fields[1:]), name.removeprefix("Complex")
        assert fields in fields_given(PAGE, name), kind
    for kind in *get_args(pixl.Command), *get_args(pixl.Report):
        fields = tuple(name for name in kind.__struct_fields__ if name != "at")
        assert fields in fields_given(PAGES["docs/protocols.md"], kind.__struct_config__.tag), kind


@pytest.mark.parametrize(
    "path",
    [*sorted(ROOT.glob("examples/*.py")), ROOT / "pixl/demo/stock_broker.py"],
    ids=lambda path: path.name,
)
def test_an_example_imports_nothing_internal(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (prefix + alias.name for alias in node.names):
                if re.match(r"pixl\w*\.", name):
                    assert name.removeprefix("pixl.") in PUBLIC


def test_every_package_in_the_wheel_is_marked_as_typed():
    """The public classes are defined in all four, and a type checker looks at each."""
    markers = [*ROOT.glob("*/py.typed"), *ROOT.glob("*/*/py.typed")]
    assert sorted(marker.parent for marker in markers) == sorted(PACKAGES)
