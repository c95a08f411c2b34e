"""Writes the log to standard error. Trading never waits for it, as the journal is the record."""

import json
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from queue import SimpleQueue
from threading import Thread
from typing import Final

import msgspec
import structlog

from pixl_engine.messages.vocabulary import SECOND

MAX_WAITING_LINES: Final = 10_000
_FLUSH_SECONDS: Final = 2
# The writer sleeps this long between writes, as waking it for each line would slow the event loop.
_REST_SECONDS: Final = 0.02

log = structlog.get_logger()


@contextmanager
def logging_to_stderr(level: int = logging.INFO) -> Iterator[None]:
    """Send the log to standard error during the block, as JSON lines unless that is a terminal."""
    renderer: structlog.typing.Processor = _as_json
    if sys.stderr.isatty():
        renderer = structlog.dev.ConsoleRenderer(sort_keys=False)
    writer = Writer(sys.stderr.fileno())
    structlog.configure(
        processors=[_with_heading, structlog.processors.format_exc_info, renderer],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda: writer,
        cache_logger_on_first_use=True,
    )
    logging.root.addHandler(libraries := _Libraries(logging.ERROR))
    try:
        yield
    finally:
        logging.root.removeHandler(libraries)
        writer.close()


class _Libraries(logging.Handler):
    """Passes other libraries' errors on to the log.

    Their own lines would not be JSON, and their messages below the error level are of no use.
    """

    def emit(self, record: logging.LogRecord) -> None:
        log.error("fault", cause=record.getMessage(), exc_info=record.exc_info)


class Writer:
    """Queues log lines for a thread, which writes them to a file descriptor.

    If nothing reads the output, up to `MAX_WAITING_LINES` lines wait. Further lines are dropped,
    and their count is logged once there is room again.
    """

    def __init__(self, file: int) -> None:
        self._file = file
        self._lines: SimpleQueue[str] = SimpleQueue()
        self._lost = 0
        self._thread = Thread(target=self._write_all, name="log", daemon=True)
        self._thread.start()

    def info(self, line: str) -> None:
        if self._lines.qsize() >= MAX_WAITING_LINES:
            self._lost += 1
            return
        self._lines.put(f"{line}\n")
        if self._lost and self._lines.qsize() < MAX_WAITING_LINES // 2:
            lost, self._lost = self._lost, 0
            log.warning("log_lines_lost", count=lost)

    warning = error = info

    def close(self) -> None:
        """Write the waiting lines and end the thread, but wait no longer than `_FLUSH_SECONDS`."""
        self._lines.put("")
        self._thread.join(_FLUSH_SECONDS)

    def _write_all(self) -> None:
        for line in iter(self._lines.get, ""):
            # A busy event loop seldom releases the interpreter's lock, so take every waiting line.
            lines = [line, *(self._lines.get() for _ in range(self._lines.qsize()))]
            unwritten = "".join(lines).encode(errors="replace")
            with suppress(OSError):
                while unwritten:
                    unwritten = unwritten[os.write(self._file, unwritten) :]
            if "" in lines:
                return
            time.sleep(_REST_SECONDS)


def _with_heading(_: object, level: str, line: structlog.typing.EventDict) -> dict[str, object]:
    second, nanoseconds = divmod(time.time_ns(), SECOND)
    timestamp = f"{_utc(second)}.{nanoseconds // 1000:06}Z"
    return {"event": line["event"], "level": level, "timestamp": timestamp, **line}


@lru_cache(maxsize=1)
def _utc(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))


def _as_json(_: object, __: str, line: structlog.typing.EventDict) -> str:
    """Render a log line as JSON in plain ASCII.

    msgspec is quicker and is tried first, but only the standard library escapes other characters.
    """
    try:
        text = msgspec.json.format(msgspec.json.encode(line), indent=0).decode("ascii")
        if "\x7f" not in text:
            return text
    except (TypeError, UnicodeError):
        pass
    return json.dumps(line, default=repr)
