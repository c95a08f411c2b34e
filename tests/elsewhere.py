"""Other people's test data, which is read where it lies and is no part of this project."""

import os
from pathlib import Path

import pytest

from tests.venue import ROOT

FOLDER = Path(os.environ.get("PIXL_TEST_DATA", ROOT.parent / "shared"))


def needs(name):
    reason = f"{name} is not here: set PIXL_TEST_DATA to the folder that holds it"
    return pytest.mark.skipif(not (FOLDER / name).exists(), reason=reason)
