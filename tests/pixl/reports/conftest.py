import pytest

from tests.pixl.reports.folder import Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
