import os

from pixl import log_output
from pixl.log_output import Writer
from tests.venue import lines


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
