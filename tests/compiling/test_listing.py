"""The list of the modules that are compiled."""

import tomllib
from importlib import import_module

import pytest
from msgspec import Struct

from tests.project import PACKAGES
from tests.venue import ROOT

LISTING = tomllib.loads((ROOT / "compiling/modules.toml").read_text())


def modules_for(pattern):
    [package] = [one for one in PACKAGES if pattern.startswith(f"{one.name}/")]
    files = (one.relative_to(package.parent) for one in package.parent.glob(pattern))
    return {".".join(one.with_suffix("").parts) for one in files if one.name != "__init__.py"}


def defines_a_struct(module):
    classes = (one for one in vars(import_module(module)).values() if isinstance(one, type))
    return any(issubclass(one, Struct) and one.__module__ == module for one in classes)


@pytest.mark.parametrize("pattern", LISTING["compiled"])
def test_a_pattern_names_modules_and_only_those_with_a_struct_are_excepted(pattern):
    excepted = {module for name in LISTING["except"] for module in modules_for(name)}
    assert (modules := modules_for(pattern))
    assert set(filter(defines_a_struct, modules)) == modules & excepted
