import pytest

from tests.fix import FixPeer


@pytest.fixture
async def broker(venue):
    return await FixPeer.log_on(venue, "BRKA")


@pytest.fixture
async def maker(venue):
    return await FixPeer.log_on(venue, "MM1A")
