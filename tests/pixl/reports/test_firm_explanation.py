"""`pixl explain --firm`. tests/feeds/test_privacy.py holds it to its promises on random days."""

from tests.pixl.reports.folder import away, line, pixl, quote, response

DAY = [
    away(0, 0.95, 1.05),
    pixl(1, 100, 1.02, nwt=1.01),
    response(1.1, "CU", 1, 100, 1.00, capacity="customer"),
    response(1.2, "MM1", 1, 20, 1.00),
    response(1.3, "MM1", 1, 30, 1.01),
    response(1.4, "MM1", 1, 30, 0.90),
    response(2.5, "LATE", 1, 5, 1.00),
    quote(3, "ABSENT", 0.90, 1.10),
]


def test_a_maker_sees_what_it_sent_and_why_it_lost(folder):
    folder.write("2026-06-16", *DAY)
    text = folder.explain(1, "--firm", "mm1")
    assert "R1.2 missed 20 of 20 at 1.00: it lost on priority." in text
    assert (
        "R1.3 missed 30 of 30 at 1.01: it lost on price, since nothing traded beyond 1.00." in text
    )
    assert "It was rejected as outside_market" in text
    assert ["1.00", "100", "0"] in map(str.split, text.splitlines())
    assert [
        word for word in ("BRK", "CU", "R1.1", "LATE", "nwt", "NWT", "saved") if word in text
    ] == []


def test_the_initiator_sees_its_terms_and_the_saving_but_no_responder(folder):
    folder.write("2026-06-16", *DAY)
    text = folder.explain(1, "--firm", "BRK")
    assert ("nwt 1.01" in text, "saved $500.00" in text) == (True, True)
    assert [word for word in ("MM1", "CU", "R1.") if word in text] == []


def test_a_late_responder_is_told_so_and_a_stranger_is_told_nothing(folder):
    folder.write("2026-06-16", *DAY)
    assert "rejected as no_auction" in folder.explain(1, "--firm", "LATE")
    for firm, words in ("ABSENT", "took no part in auction 1"), ("X", "was not a firm on that day"):
        result = folder.run("explain", more=[1, "--firm", firm])
        assert (result.exit_code, result.stdout, words in result.stderr) == (1, "", True)


def test_a_break_is_told_to_the_trades_parties_and_to_the_operators(folder):
    folder.write("2026-06-16", *DAY, line(9, "OPS", "bust", trade=1, text="a mistake"))
    told = [folder.explain(1, *more) for more in ([], ["--firm", "CU"], ["--firm", "MM1"])]
    assert ["Trade 1, 100 at 1.00: a mistake" in text for text in told] == [True, True, False]


def test_a_hidden_stop_stays_hidden(folder):
    folder.write("2026-06-16", '{"type": "setup", "hide_stop": true}', *DAY)
    text = folder.explain(1, "--firm", "MM1")
    assert ("a hidden stop" in text, "1.02" in text) == (True, False)


def test_an_auction_that_is_still_running(folder):
    folder.write("2026-06-16", *DAY[:4], line(1.3, "MM1", "cancel", id="R1.2"), ends=False)
    text = folder.explain(1, "--firm", "MM1")
    assert ("R1.2 was cancelled, as requested" in text, "still running" in text) == (True, True)
