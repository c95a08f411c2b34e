"""Which build a process chooses. A file that cannot be loaded stands in for a compiled one."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pixl_build
from pixl_build import FOLDER, MANIFEST, SWITCH, Manifest, checksum, compiled_file

ASK = """
import importlib.util, pixl_build
print(pixl_build.choose())
print(importlib.util.find_spec("firm.book").origin)
"""


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(Path(pixl_build.__file__).parent, tmp_path / "pixl_build")
    (package := tmp_path / "firm").mkdir()
    for name in "__init__.py", "book.py", "constants.py":
        (package / name).write_text("SIZE = 1\n")
    (tmp_path / FOLDER).mkdir()
    checksums = {"firm": {file.name: checksum(file) for file in package.iterdir()}}
    write_manifest(tmp_path, Manifest(["firm.book"], checksums))
    return tmp_path


def write_manifest(folder, manifest):
    (folder / FOLDER / MANIFEST).write_text(json.dumps(manifest._asdict()))


def chosen(folder, **environment):
    command = [sys.executable, "-S", "-c", ASK]
    answer = subprocess.check_output(command, cwd=folder, env=environment, text=True)
    build, origin = answer.splitlines()
    is_compiled = Path(origin) == folder / FOLDER / compiled_file("firm.book")
    assert is_compiled == (build == "compiled")
    assert ("compiled" in build) == is_compiled  # a script may only search for the word
    return build


@pytest.mark.parametrize("off", [{}, {SWITCH: ""}, {SWITCH: "0"}])
def test_unchanged_source_runs_compiled(folder, off):
    assert chosen(folder, **off) == "compiled"


def test_the_switch_chooses_the_source(folder):
    assert chosen(folder, **{SWITCH: "1"}) == f"interpreted, because {SWITCH} is set"


@pytest.mark.parametrize("name", ["book.py", "constants.py"])
def test_an_edit_of_the_same_size_and_time_is_seen_in_any_file_until_it_is_undone(folder, name):
    file = folder / "firm" / name
    shutil.copy2(file, was := folder / "was")
    file.write_text("SIZE = 2\n")
    shutil.copystat(was, file)
    assert chosen(folder) == f"interpreted, because firm/{name} has changed: install pixl again"
    shutil.copy(was, file)
    assert chosen(folder) == "compiled"


def test_a_deleted_file_is_an_edit(folder):
    (folder / "firm/constants.py").unlink()
    assert "firm/constants.py has changed" in chosen(folder)


def test_a_library_that_does_not_load_gives_way_to_the_source(folder):
    write_manifest(folder, Manifest(["firm.book", "pixl_build.probe"], {}))
    assert chosen(folder) == "interpreted, because its C library does not load: install pixl again"


def test_an_install_that_could_not_compile_says_why(folder):
    write_manifest(folder, Manifest([], {}, "there was no compiler"))
    assert chosen(folder) == "interpreted, because there was no compiler"


def test_an_install_that_skipped_compiling_says_so(folder):
    shutil.rmtree(folder / FOLDER)
    assert chosen(folder) == "interpreted, because it was installed without compiling"
