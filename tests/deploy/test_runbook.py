import re

from tests.deploy.files import alerts, find
from tests.released.surface import logged_events


def test_it_has_a_section_for_each_alert_with_its_severity_and_for_no_other():
    severities = [one.title() for one in find(r"severity: (\w+)", "deploy/alerts.yml")]
    sections = find(r"^### (Pixl\w+)\n\n(\w+)", "docs/runbook.md")
    assert sorted(sections) == sorted(zip(alerts(), severities, strict=True))


def test_each_alert_links_to_its_section():
    links = find(r"runbook: (\S+)", "deploy/alerts.yml")
    assert links == [f"docs/runbook.md#{alert.lower()}" for alert in alerts()]


def test_it_has_a_row_for_each_warning_and_error_and_for_no_other():
    [section] = find(r"^## The log\n((?:.*\n)+)", "docs/runbook.md")
    rows = re.findall(r"(?m)^\| `(?!event`)(\w+)` \| .+ \| .+ \|$", section)
    assert sorted(rows) == sorted({event for level, event in logged_events() if level != "info"})
