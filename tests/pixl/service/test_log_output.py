import json
import os

import pytest

from pixl.service import log_output
from pixl.service.log_output import Writer
from tests.venue import START, lines


def test_a_log_that_nobody_reads_holds_nothing_up_and_says_what_it_lost(log, monkeypatch):
    monkeypatch.setattr(log_output, "MAX_WAITING_LINES", 100)
    reading, writing = os.pipe()
    writer, count = Writer(writing), 5000
    for number in range(count):
        writer.info(f"{number:01000}")
    with os.fdopen(reading) as pipe:
        read = [pipe.readline() for _ in range(count - writer._lost)]
        writer.info("last")
        writer.close()
        os.close(writing)
        assert pipe.read() == "last\n"
    assert read == sorted(read)
    assert sum(line["count"] for line in lines(log, "log_lines_lost")) > 4000


@pytest.mark.parametrize("text", ["plain", 'a "b"\n\x1b[2J\x7f', "\u202eé\u2028\x9b", "\ud800"])
def test_a_line_is_plain_ascii_json_whatever_a_user_sent(text):
    line = {"event": "rejects", "last": text, "count": 2, "user": None}
    assert log_output._as_json(None, "info", line) == json.dumps(line)


def test_a_line_begins_with_its_event_its_level_and_the_time_in_utc(monkeypatch):
    monkeypatch.setattr("time.time_ns", lambda: START + 1_234_567)
    line = log_output._with_heading(None, "info", {"user": "OPS", "event": "halted"})
    assert list(line.items()) == [
        ("event", "halted"),
        ("level", "info"),
        ("timestamp", "2026-06-16T13:30:00.001234Z"),
        ("user", "OPS"),
    ]
