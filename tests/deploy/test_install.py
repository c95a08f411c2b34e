import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement  # pytest itself needs it
from packaging.utils import canonicalize_name

from pixl.config.loader import load_config
from pixl.config.new_venue import PORTS, write_venue
from pixl.service.log_output import _REST_SECONDS, MAX_WAITING_LINES
from tests.deploy.files import DEPLOY, check, find
from tests.project import PACKAGES, PROJECT
from tests.venue import ROOT

PIN = r"([\w-]+)==([\w.]+)(?: ; [^\\\n]+)?(?: \\\n +--hash=sha256:[0-9a-f]{64})+\n"


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("requirements.txt", PROJECT["project"]["dependencies"]),
        ("requirements.txt", PROJECT["project"]["optional-dependencies"]["cluster"]),
        ("build-requirements.txt", PROJECT["build-system"]["requires"]),
        ("build-requirements.txt", PROJECT["project"]["optional-dependencies"]["compile"]),
    ],
)
def test_the_pins_have_hashes_and_satisfy_the_project(name, wanted):
    text = re.sub(r"(?m)^ *#.*\n", "", (DEPLOY / name).read_text())
    assert re.sub(PIN, "", text) == ""
    pins = dict(re.findall(PIN, text))
    for requirement in map(Requirement, wanted):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_what_a_pinned_package_needs_is_pinned():
    """Only an installed package can say, and only for its own version."""
    pins = dict(find(PIN, "deploy/requirements.txt"))
    installed = {canonicalize_name(one.name): one for one in metadata.distributions()}
    same = [one for name, one in installed.items() if pins.get(name) == one.version]
    if not same:
        pytest.skip("no package is installed at its pinned version")
    for package in same:
        for needed in map(Requirement, package.requires or []):
            if needed.marker is None or needed.marker.evaluate({"extra": ""}):
                assert pins[canonicalize_name(needed.name)] in needed.specifier


def test_systemd_has_no_complaint_about_the_unit(tmp_path):
    """It wants the program to exist, and exits with 0 after a setting that it does not know."""
    unit = tmp_path / "pixl.service"
    unit.write_text((DEPLOY / unit.name).read_text().replace("/opt/pixl/bin/pixl", sys.executable))
    assert unit.name not in check("systemd-analyze", "verify", unit)


def test_the_unit_stays_confined():
    unit = DEPLOY / "pixl.service"
    check("systemd-analyze", "security", "--offline=true", "--threshold=13", unit)


def test_journald_drops_none_of_the_log():
    """Neither may be 0, which in a unit can mean journald's default."""
    [seconds] = find(r"^LogRateLimitIntervalSec=([1-9]\d*)s$", "deploy/pixl.service")
    [lines] = find(r"^LogRateLimitBurst=(\d+)$", "deploy/pixl.service")
    assert int(lines) / int(seconds) > MAX_WAITING_LINES / _REST_SECONDS  # the most it can write


def test_a_report_has_a_temporary_folder_under_systemd_and_under_compose():
    assert find(r"^PrivateTmp=(\w+)", "deploy/pixl.service") == ["yes"]
    [service] = find(r"^  pixl:\n((?:    .*\n)+)", "deploy/compose.yaml")
    assert re.search(r"tmpfs:\n +- /tmp:size=\w+,mode=1777", service)


def test_a_build_is_sent_the_packages_and_what_builds_them_and_nothing_else():
    first, *rules = find(r"^[^#\n].*", ".dockerignore")
    assert first == "*"
    assert {rule[1:] for rule in rules if rule.startswith("!")} == {
        "compiling",
        *(str(one.relative_to(ROOT)) for one in PACKAGES if one.parent.name != "compiling"),
        *find(r" -r (\S+)", "deploy/Dockerfile"),
        PROJECT["project"]["readme"],
        "pyproject.toml",
    }


def edited_by_the_manual(folder, pattern):
    write_venue(folder)
    for script in find(pattern, "docs/deployment.md"):
        subprocess.run(["sed", "-i", script, folder / "pixl.toml"], check=True)
    return load_config(folder / "pixl.toml")


def test_the_steps_for_systemd_use_the_state_directory_and_stay_on_loopback(tmp_path):
    config = edited_by_the_manual(tmp_path, r"^sudo sed -i '(.+)' /etc/pixl/pixl.toml")
    [state] = find(r"^StateDirectory=(.+)", "deploy/pixl.service")
    assert config.data_dir == Path("/var/lib", state)
    assert {address.host for address in config.listen.values()} == {"127.0.0.1"}


def test_the_steps_for_compose_use_its_volume_and_its_ports(tmp_path):
    config = edited_by_the_manual(tmp_path, r"^sed -i '(.+)' config/pixl.toml")
    assert [str(config.data_dir)] == find(r"- data:(.+)", "deploy/compose.yaml")
    published = find(r'- "\S+:(\d+)" # (\w+)', "deploy/compose.yaml")
    assert config.listen == {name: ("0.0.0.0", int(port)) for port, name in published}
    assert find(r'"pixl:(\d+)"', "deploy/prometheus.yml") == [str(PORTS["console"])]


def test_compose_publishes_only_on_loopback():
    for ports in find(r"^ +ports:\n((?: +- .*\n)+)", "deploy/compose.yaml"):
        assert all('- "127.0.0.1:' in line for line in ports.splitlines())
