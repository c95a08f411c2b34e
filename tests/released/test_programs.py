"""The released configuration, client and examples, against the present venue."""

import io
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.sessions.passwords import hash_password
from tests.processes import run
from tests.released import COMMIT
from tests.venue import PASSWORD, ROOT, pixl, soon

HERE = Path(__file__).parent


async def test_the_released_configuration_starts_a_venue_that_runs_an_auction(venue):
    await venue.stop()
    shutil.rmtree(venue.data)
    text = (HERE / "pixl.toml").read_text().replace("...", hash_password(PASSWORD, cost=4))
    for port in 9001, 9002, 9003, 9004, 9080:
        text = text.replace(f":{port}", ":0")
    venue.config.write_text(text)
    shutil.copy(HERE / "series.csv", venue.folder)
    await venue.start()
    ticket = await (await venue.client("BRKA")).enter(pixl())
    venue.clock.advance(SECOND)
    assert [(fill.qty, fill.price) for fill in await soon(ticket.fills())] == [(100, 10200)]


@pytest.fixture
def release(tmp_path):
    """The released source, taken from the repository's history."""
    command = "git", "-C", ROOT, "archive", COMMIT, "engine", "feeds", "gateway", "pixl", "examples"
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"commit {COMMIT} cannot be read: use git, and a clone with its history")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(tmp_path / "release", filter="data")
    return tmp_path / "release"


def test_the_released_client_and_examples_trade(site, release):
    """`python -m` puts the working folder first on the path, and so imports the released pixl."""
    found = run(sys.executable, "-c", "import pixl; print(pixl.__file__)", cwd=release).stdout
    assert Path(found.strip()).is_relative_to(release)
    gateway, feed = site.ready["gateway"], site.ready["orders_feed"]
    example = sys.executable, "-m", "examples.market_maker", gateway, feed, "MM1A"
    maker = site.start(*example, user="MM1A", cwd=release)
    assert maker.stdout.readline() == "waiting for auctions\n"
    example = sys.executable, "-m", "examples.broker", gateway, "BRKA"
    assert run(*example, password=site.passwords["BRKA"], cwd=release).stdout.splitlines() == [
        "auction 1 has started",
        "the customer bought 50 at 1.01",
        "the customer bought 50 at 1.02",
    ]
    assert maker.stdout.readline() == "auction 1: sell 50 at 1.01\n"
