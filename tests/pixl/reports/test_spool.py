"""A report's temporary file, on a machine that has no room for it."""

from contextlib import closing
from pathlib import Path

import pytest
from msgspec import Struct

from pixl.errors import PixlError
from pixl.reports.spool import Spool


class Row(Struct):
    number: int


def spooled(rows):
    with closing(Spool(Row)) as spool:
        for number in range(rows):
            spool.append(Row(number))
        return [row.number for row in spool]


@pytest.fixture(autouse=True)
def little_memory(monkeypatch):
    monkeypatch.setattr("pixl.reports.spool._SPOOLED_BYTES", 100)


def test_only_a_large_report_needs_a_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    assert spooled(3) == [0, 1, 2]
    with pytest.raises(PixlError, match=r"No such file or directory.*set TMPDIR"):
        spooled(20)


@pytest.mark.parametrize("rows", [20, 2000], ids=["at the end", "midway"])
def test_a_full_one_is_named_as_the_cause(monkeypatch, rows):
    monkeypatch.setattr("tempfile.TemporaryFile", lambda **_: Path("/dev/full").open("w+b"))  # noqa: SIM115
    with pytest.raises(PixlError, match=r"No space left on device.*set TMPDIR"):
        spooled(rows)
