"""The build's hook, which compiles the modules that `modules.toml` lists.

A wheel gets the compiled files in its folder `pixl_compiled`. An editable install gets them in that
folder beside this file. If they cannot be made, the install goes on, and `pixl --version` says why
it is interpreted.
"""

import json
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from os import environ
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Final

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_HERE: Final = Path(__file__).parent
sys.path.insert(0, str(_HERE))

from pixl_build import FOLDER, MANIFEST, Manifest, checksum, is_switched_off  # noqa: E402

_GROUP: Final = "pixl"  # the modules share one library, `pixl__mypyc`, and call each other directly


class CompilingHook(BuildHookInterface[Any]):
    """Hatchling calls `dependencies`, and then `initialize` and `finalize` round the build."""

    def dependencies(self) -> list[str]:
        """Ask for the compiler, and the libraries whose types it reads, only if it will run."""
        if is_switched_off() or not _has_c_compiler():
            return []
        core = self.metadata.core
        return [*core.optional_dependencies["compile"], *core.dependencies]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = TemporaryDirectory(prefix="pixl-build-")
        if is_switched_off():
            return
        scratch = Path(self._scratch.name)
        (output := scratch / FOLDER).mkdir()
        manifest = self._compile(scratch / "source", output)
        (output / MANIFEST).write_text(json.dumps(manifest._asdict()))
        if manifest.failure:
            self.app.display_warning(f"pixl will run interpreted, because {manifest.failure}")
        if version == "editable":
            # A running service has the old files mapped, so they must not be written over.
            shutil.rmtree(_HERE / FOLDER, ignore_errors=True)
            shutil.move(output, _HERE / FOLDER)
        else:
            build_data["force_include"][str(output)] = FOLDER
            if not manifest.failure:
                build_data["pure_python"], build_data["infer_tag"] = False, True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

    def _compile(self, source: Path, output: Path) -> Manifest:
        """Compile a copy of the packages, so that the checksums are those of what was compiled."""
        if not _has_c_compiler():
            return Manifest([], {}, "the install found no C compiler with Python's headers")
        checksums = {}
        for package in map(Path, self.build_config.packages):
            copy = shutil.copytree(self.root / package, source / package.name)
            files = sorted(copy.rglob("*.py"))
            checksums[package.name] = {str(one.relative_to(copy)): checksum(one) for one in files}
        files = listed_files(source)
        command: list[str | Path] = [sys.executable, _HERE / "run_mypyc.py", _GROUP, output, *files]
        if subprocess.run(command, cwd=source, check=False).returncode:
            shutil.rmtree(output)
            output.mkdir()
            return Manifest([], {}, "compiling failed: `pip install --verbose` shows the errors")
        modules = [".".join(file.with_suffix("").parts) for file in files]
        return Manifest([f"{_GROUP}__mypyc", *modules], checksums)


def listed_files(source: Path) -> list[Path]:
    """Return the files to compile, relative to a folder that holds the packages side by side."""
    listing = tomllib.loads((_HERE / "modules.toml").read_text())
    files = {file for pattern in listing["compiled"] for file in source.glob(pattern)}
    files -= {source / name for name in listing["except"]}
    return sorted(file.relative_to(source) for file in files if file.name != "__init__.py")


def _has_c_compiler() -> bool:
    """Return whether the C compiler that would be used can compile against this Python."""
    compiler = shlex.split(environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    command = [*compiler, "-I", sysconfig.get_path("include"), "-fsyntax-only", "-x", "c", "-"]
    try:
        done = subprocess.run(command, input=b"#include <Python.h>\n", capture_output=True)
    except OSError:
        return False
    return done.returncode == 0
