from itertools import count

import pytest

from benchmarks.jetstream import JetStream
from tests.pixl.cluster.nodes import Cluster
from tests.pixl.cluster.servers import LoneServer

_numbers = count(1)


@pytest.fixture(scope="package")
def jetstream(tmp_path_factory):
    with JetStream(tmp_path_factory.mktemp("nats")) as servers:
        yield servers


@pytest.fixture
def new_cluster(jetstream, tmp_path, stack, log):
    async def make():
        return await stack.enter_async_context(Cluster(jetstream, tmp_path, f"v{next(_numbers)}"))

    return make


@pytest.fixture
async def cluster(new_cluster):
    return await new_cluster()


@pytest.fixture
def lone_cluster(tmp_path, stack, log):
    """It makes a cluster on one NATS server of its own."""

    async def make(**options):
        server = stack.enter_context(LoneServer(tmp_path / "nats", **options))
        return await stack.enter_async_context(Cluster(server, tmp_path, "lone"))

    return make
