import pytest

from tests.engine.complex.desk import StrategyDesk


@pytest.fixture(params=["buy", "sell", "backwards"])
def desk(request):
    desk = StrategyDesk(request.param)
    desk.quote_legs()
    return desk


@pytest.fixture
def plain_desk():
    """With no market in the legs, for tests that have no mirror image."""
    return StrategyDesk()
