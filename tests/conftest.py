import ssl
from contextlib import AsyncExitStack, ExitStack
from functools import partial

import pytest
import structlog
import trustme
import uvloop
from hypothesis import settings

import pixl_build
from tests.compiling.patching import refusing_copied_constants
from tests.processes import Site
from tests.udp import Tap
from tests.venue import Venue

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--build", help="Fail unless this build is running: compiled or interpreted.")


def pytest_configure(config):
    build = pixl_build.choose()
    if config.getoption("--build") not in (None, build.name):
        raise pytest.UsageError(f"pixl is {build}")
    pytest.MonkeyPatch.setattr = refusing_copied_constants(pytest.MonkeyPatch.setattr)


def pytest_report_header():
    return f"pixl is {pixl_build.choose()}"


def pytest_runtest_setup(item):
    if item.get_closest_marker("interpreted") and pixl_build.choose().name == "compiled":
        pytest.skip("it needs the interpreted build")


def pytest_asyncio_loop_factories():
    return {"uvloop": uvloop.new_event_loop}


@pytest.fixture
def log():
    """The log's lines, as dictionaries."""
    with structlog.testing.capture_logs() as lines:
        yield lines


@pytest.fixture
async def venue(tmp_path, log):
    venue = Venue(tmp_path)
    await venue.start()
    yield venue
    await venue.close()


@pytest.fixture
async def all_metrics(venue):
    return await venue.every_metric()


@pytest.fixture
def site(tmp_path):
    with ExitStack() as stack:
        site = Site(tmp_path / "venue", stack)
        site.serve()
        yield site


@pytest.fixture
async def stack():
    async with AsyncExitStack() as stack:
        yield stack


@pytest.fixture
def tap(stack):
    return partial(Tap.open, stack)


@pytest.fixture
def trusting(tmp_path):
    """It writes the venue's certificate and key, and gives a client's context."""
    authority, context = trustme.CA(), ssl.create_default_context()
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(tmp_path / "venue.pem")
    issued.private_key_pem.write_to_path(tmp_path / "venue.key")
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    authority.configure_trust(context)
    return context
