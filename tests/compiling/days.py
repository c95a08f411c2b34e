"""Prints a digest of each of many random days, so that the two builds can be compared."""

from hashlib import sha256
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pytest
import structlog
from msgspec import json, structs

import pixl_build
from pixl_engine.exchange import Exchange
from pixl_engine.messages.commands import Command
from tests.engine import test_complex_properties, test_properties, test_slices, test_snapshot
from tests.engine.test_real_markets import trials
from tests.simulator.disk import FakeDisk
from tests.simulator.run import World

SEEDS = range(100, 112)
ODD_VALUES = {
    int: [0, -1, 2**31, 2**62, 2**63, -(2**63) - 1, 2**64, 10**30],
    str: ["", " ", "é", "\0", '"\\', "😀" * 40, "+1 +1", "x" * 500],
}


def odd_day(seed):
    """One field in every few commands is set to a value that the wire allows and no rule does."""
    rng, exchange, events = Random(seed), Exchange(), []
    for step in test_slices.commands_of(seed):
        if isinstance(command := step.command, Command) and rng.random() < 0.3:
            kinds = {one.name: one.type for one in structs.fields(command)}
            name = rng.choice(list(kinds))
            for kind, values in ODD_VALUES.items():
                if kinds[name] in (kind, kind | None):
                    command = structs.replace(command, **{name: rng.choice(values)})
        events += exchange.apply(command, step.sender, step.at)
    return events


def simulated_files(seed):
    """The journals and streams of a whole service: its reports, FIX messages and both feeds."""
    with (
        TemporaryDirectory() as folder,
        pytest.MonkeyPatch.context() as patch,
        structlog.testing.capture_logs(),
    ):
        (world := World(Random(seed), Path(folder), patch)).run(lives=3)
    disk = FakeDisk(world.drive)
    names = [name for name in disk.names() if name.endswith((".journal", ".streams"))]
    return [disk.open(name).read() for name in names]


DAYS = {
    "simple": lambda seed: test_properties.random_day(seed, seed % 2 == 0).events,
    "complex": lambda seed: test_complex_properties.random_day(seed).events,
    "markets": lambda seed: [trial.desk.events for trial in trials(seed)],
    "risky": lambda seed: test_snapshot.risky_day(seed).events,
    "sliced": test_slices.sliced_day,
    "odd": odd_day,
    "service": simulated_files,
}


def digests():
    yield pixl_build.choose().name
    for name, day in DAYS.items():
        for seed in SEEDS:
            encoded = json.encode(day(seed))
            assert len(encoded) > 10_000, name
            yield f"{name} {seed} {sha256(encoded).hexdigest()}"


if __name__ == "__main__":
    print(*digests(), sep="\n")
