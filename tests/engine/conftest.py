import pytest

from tests.engine.desk import Desk


@pytest.fixture(params=["buy", "sell"])
def desk(request):
    return Desk(mirrored=request.param == "sell")


@pytest.fixture
def plain_desk():
    """For tests whose prices have no mirror image."""
    return Desk()
