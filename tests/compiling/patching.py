"""Stops a test from patching a constant that compiled code has copied, and so testing nothing."""

import re
import sys
from pathlib import Path


def _is_copied(module, name):
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    if "pixl_compiled" not in file:
        return False
    package, _, stem = module.rpartition(".")
    source = Path(sys.modules[package].__file__).with_name(f"{stem}.py").read_text()
    return bool(re.search(rf"^{name}: Final\b", source, re.MULTILINE))


def refusing_copied_constants(real_setattr):
    def setattr_(patch, target, *more, **options):
        real_setattr(patch, target, *more, **options)
        is_path = isinstance(target, str)
        place = target.rsplit(".", 1) if is_path else (getattr(target, "__name__", ""), more[0])
        assert not _is_copied(*place), f"drop {place[1]}'s Final, or mark this test `interpreted`"

    return setattr_
