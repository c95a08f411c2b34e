"""A released format's folders never change."""

from hashlib import sha256
from pathlib import Path

import pytest

FROZEN = {
    "format-1": "d146cbd5a645f163d3bbe4f5eb392c53",
    "format-1-crashed": "f3a7e957fbfbdcaaa6abd1716f5ea6e7",
}


def digest(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    parts = (f"{path.relative_to(folder)}\n".encode() + path.read_bytes() for path in files)
    return sha256(b"".join(parts)).hexdigest()[:32]


@pytest.mark.parametrize("name", FROZEN)
def test_it_is_as_its_release_wrote_it(name):
    message = "restore the folder from git, and change the code that reads it instead"
    assert digest(Path(__file__).with_name(name)) == FROZEN[name], message
