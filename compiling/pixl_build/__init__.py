"""Chooses between pixl's compiled modules and its plain source, as each process starts.

The compiled files never lie beside the source, where Python would prefer them even after an edit.
They are in a folder of their own, `pixl_compiled`, with a manifest that has a checksum of every
source file that they were made from. They are used only if all those files are unchanged, and then
all of them are used. Otherwise the source runs, and gives the same results more slowly.

This module uses only the standard library, because the build uses it too.
"""

import json
import os
import sys
from binascii import crc32
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import find_spec, spec_from_file_location
from pathlib import Path
from typing import Final, Literal, NamedTuple

SWITCH: Final = "PIXL_INTERPRETED"
FOLDER: Final = "pixl_compiled"
MANIFEST: Final = f"manifest.{sys.implementation.cache_tag}.json"
SUFFIX: Final = EXTENSION_SUFFIXES[0]
_PROBE: Final = f"{__name__}.probe"


class Build(NamedTuple):
    """The build that this process runs. For the interpreted one, `cause` says why."""

    name: Literal["compiled", "interpreted"]
    cause: str = ""

    def __str__(self) -> str:
        return f"{self.name}, because {self.cause}" if self.cause else self.name


class Manifest(NamedTuple):
    """What one run of the compiler made. If it made nothing, `failure` says why."""

    modules: list[str]
    checksums: dict[str, dict[str, int]]  # by package, and then by the file's path within it
    failure: str = ""


class _Finder:
    """Leads Python to the compiled file of each module that has one."""

    def __init__(self, folder: Path, modules: list[str]) -> None:
        self._folder, self._modules = folder, set(modules)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if name not in self._modules:
            return None
        return spec_from_file_location(name, self._folder / compiled_file(name))


def compiled_file(module: str) -> str:
    return module.replace(".", "/") + SUFFIX


def checksum(file: Path) -> int:
    return crc32(file.read_bytes())


def is_switched_off() -> bool:
    return os.environ.get(SWITCH, "").strip().lower() not in ("", "0", "no", "false")


@cache
def choose() -> Build:
    """Choose this process's build, and return it. The first call must precede any other import."""
    if is_switched_off():
        return Build("interpreted", f"{SWITCH} is set")
    folder = Path(__file__).parent.parent / FOLDER
    try:
        manifest = Manifest(**json.loads((folder / MANIFEST).read_bytes()))
    except FileNotFoundError:
        return Build("interpreted", "it was installed without compiling")
    if manifest.failure:
        return Build("interpreted", manifest.failure)
    if edited := _first_edited(manifest):
        return Build("interpreted", f"{edited} has changed: install pixl again")
    sys.meta_path.insert(0, finder := _Finder(folder, manifest.modules))
    try:
        if _PROBE in manifest.modules:
            import_module(_PROBE)
    except (ImportError, ValueError):  # a `librt` of the wrong version raises ValueError
        sys.meta_path.remove(finder)
        return Build("interpreted", "its C library does not load: install pixl again")
    return Build("compiled")


def _first_edited(manifest: Manifest) -> str | None:
    """Return a source file that is no longer as it was, among those that Python would import.

    Every file counts, since compiled code holds copies of other modules' constants.
    """
    for package, checksums in manifest.checksums.items():
        if (spec := find_spec(package)) is None or spec.origin is None:
            return package
        folder = Path(spec.origin).parent
        for name, was in checksums.items():
            try:
                if checksum(folder / name) == was:
                    continue
            except OSError:
                pass
            return f"{package}/{name}"
    return None
