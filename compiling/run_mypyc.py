"""Turns modules into C with mypyc, and compiles that on every core.

The build's hook runs it as `run_mypyc.py GROUP OUTPUT FILE...`, in a scratch copy of the packages.
"""

import io
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, Final

from mypyc.build import mypycify
from setuptools._distutils.ccompiler import new_compiler
from setuptools._distutils.sysconfig import customize_compiler, get_python_inc

from pixl_build import compiled_file

# Only the compiled modules must pass the type check, so a newer library cannot fail the others.
_MYPY_OPTIONS: Final = ["--config-file=", "--follow-imports=silent", "--cache-dir=/dev/null"]
_COUNTS_ON_NARROWING: Final = re.compile(r"allegedly unreachable|\w\.\w+\n.* = unbox\(None")
_MOST_AT_ONCE: Final = 8  # each compiler takes about 300 MB


def write_c(group: str, files: list[str]) -> list[Any]:
    """Write the C files, and return the setuptools extensions that name them.

    A warning ends the build, because mypyc warns of code whose meaning it would change.
    """
    said = io.StringIO()
    try:
        with redirect_stdout(said):
            extensions = mypycify(
                [*_MYPY_OPTIONS, *files],
                opt_level="2",
                debug_level="0",
                multi_file=True,
                group_name=group,
            )
    finally:
        print(said.getvalue(), end="")
    if "warning:" in said.getvalue():
        raise SystemExit(1)
    check_narrowing(Path("build/ops.txt").read_text())
    return extensions


def check_narrowing(operations: str) -> None:
    """Exit if a function counts on an attribute to stay as it was last tested.

    After `if self.x is not None: return`, mypy takes `self.x` for None even after a call that sets
    it. Interpreted code does not care, but compiled code raises an error.
    """
    for function in operations.split("\ndef "):
        if _COUNTS_ON_NARROWING.search(function):
            name = function.partition("(")[0]
            raise SystemExit(f"{name} reads an attribute that mypy has narrowed: use a local name")


def compile_c(extensions: list[Any], output: Path) -> None:
    compiler: Any = new_compiler()
    customize_compiler(compiler)

    def compile_one(extension: Any, source: str) -> str:
        # A warning from a newer C compiler is no reason to fail.
        flags = [flag for flag in extension.extra_compile_args if flag != "-Werror"]
        includes = [*extension.include_dirs, get_python_inc()]
        return str(compiler.compile([source], include_dirs=includes, extra_postargs=flags)[0])

    with ThreadPoolExecutor(min(_MOST_AT_ONCE, os.cpu_count() or 1)) as pool:
        jobs = [[pool.submit(compile_one, one, c) for c in one.sources] for one in extensions]
        for extension, objects in zip(extensions, jobs, strict=True):
            library = output / compiled_file(extension.name)
            compiler.link_shared_object([job.result() for job in objects], str(library))


if __name__ == "__main__":
    compile_c(write_c(sys.argv[1], sys.argv[3:]), Path(sys.argv[2]))
