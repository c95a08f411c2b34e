"""The shape of the source tree. import-linter holds the imports between its floors."""

import ast
import re
import sys
from xml.etree import ElementTree

import pytest

from tests.processes import run
from tests.project import PACKAGES, PROJECT
from tests.venue import ROOT

each_package = pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.name)
each_with_floors = pytest.mark.parametrize(
    "package", [one for one in PACKAGES if one.name != "pixl_build"], ids=lambda path: path.name
)

SERVER_LIBRARIES = "aiohttp click holidays nats prometheus_client rich structlog uvloop"
SERVER_MODULES = re.compile(
    r"pixl\..+|pixl_engine\.(?!messages).+|pixl_gateway\.(fix|sessions|soup|streams).*"
    r"|pixl_feeds\..*(publisher|broadcast|requests)"
)


def test_every_import_name_starts_with_pixl():
    assert [package.name for package in PACKAGES if not package.name.startswith("pixl")] == []


def test_importing_pixl_loads_nothing_of_the_server():
    loaded = run(sys.executable, "-c", "import pixl, sys; print(*sys.modules)").stdout.split()
    assert "pixl_gateway.client.client" in loaded
    assert list(filter(SERVER_MODULES.fullmatch, loaded)) == []
    assert set(SERVER_LIBRARIES.split()).isdisjoint(loaded)


@each_package
def test_each_folder_says_what_belongs_in_it(package):
    for folder in {path.parent for path in package.rglob("*.py")}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text())), folder


@each_with_floors
def test_each_folder_of_tests_mirrors_a_folder_of_the_source(package):
    tests = ROOT / "tests" / package.name.removeprefix("pixl_")
    folders = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")}
    assert len(folders) > 1
    assert [folder for folder in folders if not (package / folder / "__init__.py").exists()] == []


@each_package
def test_no_docstring_is_only_a_rules_label(package):
    for path in package.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef):
                text = ast.get_docstring(node) or ""
                assert not re.fullmatch(r"(Rules? )?([A-Z]\d+(, | and | to )?)+\.?", text), path


@each_with_floors
def test_the_picture_shows_the_floors_that_the_linter_holds(package):
    contracts = PROJECT["tool"]["importlinter"]["contracts"]
    [layers] = [one["layers"] for one in contracts if one.get("containers") == [package.name]]
    floors = ElementTree.parse(ROOT / "docs/floors.svg").findall(f"*[@id='{package.name}']/{{*}}g")
    drawn = [
        " | ".join(name.text for name in floor.findall("*[@class='name']")) for floor in floors
    ]
    assert drawn == [layer for layer in layers if layer != "__main__"]


def test_every_file_that_the_architecture_page_names_exists():
    folders = [ROOT, *(package.parent for package in PACKAGES), ROOT / "engine/pixl_engine"]
    paths = re.findall(r"`(\w+/[\w/.]*)`", (ROOT / "docs/architecture.md").read_text())
    paths.remove("test/definitions/server/fix42")  # QuickFIX's own
    assert len(paths) > 50
    assert [path for path in paths if not any((one / path).exists() for one in folders)] == []
