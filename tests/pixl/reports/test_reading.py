"""What the commands for compliance share: the folder, the month, the formats and their memory."""

import csv
import io
import json
import tracemalloc
from collections import Counter, deque

import pytest

from pixl import Response
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.journal.formats import FORMATS
from pixl_engine.messages.vocabulary import SECOND
from tests import venue as live
from tests.pixl.reports.folder import Folder, cross, line, order, pixl, quote, response

reports = pytest.mark.parametrize("name", ["pilot", "conduct"])


@reports
@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_a_month_with_no_data_says_so(folder, name, form):
    folder.write("2026-06-16", pixl(0, 10, 1.00))
    folder.write("2026-06-17", pixl(0, 10, 1.00))
    result = folder.run("report", name, more=["--month", "2026-05", "--format", form])
    assert result.exit_code == 0
    assert "There is no data for 2026-05: the folder's days are 2026-06-16 to" in result.output
    if form == "json":
        assert json.loads(result.stdout)["rows"] == []
    else:
        assert len(result.stdout.splitlines()) == 1


@reports
def test_mistakes_are_named(folder, name):
    assert "it holds no journal" in folder.run("report", name).stderr
    folder.write("2026-06-15", pixl(0, 10, 1.00), ends=False)
    folder.write("2026-06-16", pixl(0, 10, 1.00))
    assert "'June' does not match" in folder.run("report", name, more=["--month", "June"]).stderr
    result = folder.run("report", name)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "2026-06-15.journal: it is cut short" in result.stderr
    (folder.path / "2026-06-15.journal").rename(folder.path / "2026-06-15.snapshot")
    assert folder.report(name)["notes"][-1].endswith("are not here: 2026-06-15.")


@pytest.mark.parametrize("account", ["=1+1", "+1", "-1", "@SUM(A1)", " =A1", 'a";=1,"'])
def test_a_members_text_stays_text_in_a_spreadsheet(folder, account):
    folder.write("2026-06-16", *(cross(n, f"P{n}", account) for n in range(5)))
    text = folder.run("report", "conduct", more=["--format", "csv"]).stdout
    [cell] = {row["account"] for row in csv.DictReader(io.StringIO(text))}
    assert cell == (account if account[0] == "a" else f"'{account}")
    assert folder.report("conduct")["rows"][0]["account"] == account


def test_the_formats_hold_the_same_figures(folder):
    folder.write("2026-06-16", quote(0, "MM1", 0.95, 1.05), pixl(0, 10, 1.00))
    text = folder.run("report", "pilot", more=["--format", "csv"]).stdout
    rows = folder.report("pilot")["rows"]
    cells = [{key: "" if v is None else str(v) for key, v in row.items()} for row in rows]
    assert list(csv.DictReader(io.StringIO(text))) == [{"month": "2026-06", **c} for c in cells]
    table = folder.run("report", "pilot").stdout
    assert "Order size (1): PIXL Orders of fewer than 50 contracts\n    orders  " in table
    assert sum(one.startswith("    ") for one in table.splitlines()) == len(rows)


async def test_they_read_a_running_venue_and_its_half_written_record(venue):
    folder, broker = Folder(venue.data), await venue.client("BRKA")
    await broker.send(live.pixl())
    await (await venue.client("MM1A")).send(Response("R", 1, "sell", 10100, 7, "market_maker"))
    assert "it is still running" in folder.explain(1)
    venue.clock.advance(SECOND)
    whole = venue.journal.read_bytes()
    venue.journal.write_bytes(whole + b"\xffREC\0\0\1\0")
    assert "MM1 response R  for 7  gets 7" in folder.explain(1)
    assert folder.report("conduct")["days"] == [live.DAY]
    assert len(folder.report("pilot")["notes"]) == 1
    venue.journal.write_bytes(whole)


@pytest.mark.parametrize("version", FORMATS)
def test_memory_does_not_grow_with_orders_quotes_or_auctions(tmp_path, monkeypatch, version):
    """Only format 1 has days whose close cancels all that rests in one step."""
    monkeypatch.setattr("pixl.reports.spool._SPOOLED_BYTES", 1024)
    monkeypatch.setattr("pixl.journal.format1._PIECE_BYTES", 32 * 1024)
    # The rows are made and dropped, since a test's own copy of the output would grow.
    monkeypatch.setattr("pixl.cli.reports.write", lambda report, *_: deque(report.rows, 0))

    def day(rounds):
        for n in range(rounds):
            yield quote(2 * n, "MM1", 0.95, 1.05)
            yield pixl(2 * n, 10, 1.00, account="A")
            yield response(2 * n + 0.1, "MM2", n + 1, 5, 1.00)
            yield order(2 * n + 0.2, "BRK", "sell", 1, None, account="A")
            yield order(2 * n + 0.3, "BD1", "buy", 1, 0.50, account="B")

    def peaks(rounds):
        (path := tmp_path / str(rounds)).mkdir()
        (folder := Folder(path, version)).write("2026-06-16", *day(rounds), ends=version == 1)
        for command, more in (
            (["explain"], [rounds]),
            (["report", "conduct"], []),
            (["report", "pilot"], []),
        ):
            tracemalloc.start()
            assert folder.run(*command, more=more).exit_code == 0
            kept, peak = tracemalloc.get_traced_memory()
            yield peak - kept  # what is kept is in the interpreter's own free lists
            tracemalloc.stop()

    short, long = list(peaks(300)), list(peaks(1300))
    assert max(more - less for less, more in zip(short, long, strict=True)) < 30 * 1000


def test_skimming_a_long_step_drops_only_the_cancels_of_what_rested(folder, monkeypatch):
    folder.version = 1
    odd = ',{"type":"cancelled"},\\'
    resting = [
        order(n, "BD1", "buy", 1, 0.5).replace(f'"O{n}"', json.dumps(f"{odd}{n}"))
        for n in range(200)
    ]
    ending = pixl(300, 10, 1.00), response(300.1, "MM2", 1, 5, 1.01), line(300.2, "OPS", "close")
    folder.write("2026-06-16", quote(0, "MM1", 0.95, 1.05), *resting, *ending)
    journal = Journal(Disk(folder.path), "2026-06-16")

    def kinds(batches):
        return Counter(type(e).__name__ for batch in batches for s in batch for e in s.events)

    monkeypatch.setattr("pixl.journal.format1._PIECE_BYTES", 16 * 1024)
    lost = kinds(journal.batches()) - kinds(journal.skim())
    assert lost.keys() == {"Cancelled", "Displayed"}
    assert 190 < lost["Displayed"] == lost["Cancelled"] - 2  # the quote's two sides

    journal.path.write_bytes(
        journal.path.read_bytes().replace(b"market_closed", b"market_Closed", 1)
    )
    assert "is damaged" in folder.run("report", "pilot").stderr
