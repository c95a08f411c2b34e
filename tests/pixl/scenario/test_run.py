import json

import pytest
from click.testing import CliRunner

from pixl.cli import main
from tests.venue import OTHER_SYMBOL, ROOT, SYMBOL

ORDER = (
    f'{{"type": "order", "firm": "F", "id": "A", "symbol": "{SYMBOL}", "side": "buy", '
    '"qty": 1, "capacity": "broker_dealer", "price": 1.13}'
)


@pytest.fixture
def run(tmp_path):
    def run(data, *options):
        path = tmp_path / "case.jsonl"
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        return CliRunner().invoke(main, ["run", str(path), *options], catch_exceptions=False)

    return run


def plain_lines(text):
    lines = (" ".join(line.split()) for line in text.splitlines())
    return [line for line in lines if line.strip("─")]


def table_of(run, path):
    text = run((ROOT / path).read_text()).stdout
    return plain_lines(text[text.index("Auction 1") :])


def test_an_auction_is_shown_as_a_table(run):
    assert table_of(run, "examples/filings/simple-filing-nwt.jsonl") == [
        f"Auction 1: BRK buys 1,000 {SYMBOL}, stop 1.03, NWT 1.02",
        "NBBO at the start: 0.97 bid, 1.03 offered",
        "Price Party Size Why",
        "1.01 MM1 R1 100 market maker, pro rata",
        "1.02 MM1 R2 100 market maker, pro rata",
        "1.02 MM2 R3 50 market maker, pro rata",
        "1.02 BRK I1 150 initiator matches the others",
        "1.03 CU1 R4 100 customer, in time order",
        "1.03 BRK I1 200 initiator's entitlement",
        "1.03 MM1 R5 150 market maker, pro rata",
        "1.03 MM2 R6 150 market maker, pro rata",
        "It ran its full length. The customer saved $500.00 against the 1.03 offer.",
    ]


@pytest.mark.parametrize(
    ("price", "outcome"),
    [
        (1.02, "The customer traded at the 1.02 stop, with no offer to compare it with."),
        (1.01, "The customer saved $10.00 against the 1.02 stop."),
    ],
)
def test_an_auction_with_no_market_is_measured_from_its_stop(run, price, outcome):
    terms = {"symbol": SYMBOL, "qty": 10, "capacity": "customer"}
    pair = {"id": "A", "contra_id": "I", "contra_capacity": "broker_dealer", "stop": 1.02}
    lines = [
        terms | {"type": "pixl", "firm": "BRK", "side": "buy", **pair},
        terms | {"type": "response", "firm": "F", "side": "sell", "id": "R", "auction": 1},
    ]
    lines[1]["price"] = price
    told = plain_lines(run("\n".join(map(json.dumps, lines))).stdout)
    assert told[-1] == f"It ran its full length. {outcome}"


def test_trades_in_strategies_are_told_with_their_legs(run):
    buy_write, pair = f"+100 XYZ -1 {SYMBOL}", f"+1 {SYMBOL} +1 {OTHER_SYMBOL}"
    order = {"type": "order", "qty": 2, "capacity": "customer", "qct": True, "firm": "F"}
    quote = {"type": "quote", "firm": "MM", "bid": 1, "bid_qty": 5, "ask": 1.1, "ask_qty": 5}
    lines = [
        quote | {"symbol": SYMBOL},
        quote | {"symbol": OTHER_SYMBOL},
        order
        | {"id": "S", "symbol": buy_write, "side": "sell", "price": 49, "short_sale": "Short"},
        order | {"id": "B", "symbol": buy_write, "side": "buy"},
        {"type": "stock_result", "trade": 1, "executed": False},
        order | {"id": "L", "symbol": pair, "side": "buy"},
    ]
    told = plain_lines(run("\n".join(map(json.dumps, lines))).stdout)
    assert [line.removeprefix("0.000 ") for line in told[4:]] == [
        f"trade 1: F B buys 2 [{buy_write}] at 49.00 from F S",
        "buy 200 XYZ at 50.05",
        f"sell 2 {SYMBOL} at 1.05",
        "stock_result (trade 1, not executed)",
        "trade 1 is broken: the stock broker could not execute the stock leg",
        f"F order L buy 2 [{pair}] (capacity customer, qct)",
        f"trade 2: F L buys 2 {SYMBOL} at 1.10 from MM quote (a leg of 2 at 2.20 net)",
        f"trade 3: F L buys 2 {OTHER_SYMBOL} at 1.10 from MM quote (a leg of 2 at 2.20 net)",
    ]


def test_an_auction_that_could_not_trade_says_so(run):
    text = (ROOT / "examples/complex/buy-write.jsonl").read_text()
    text = text.replace('"stop": 49.00', '"stop": 49.00, "contra_short_sale": "short"')
    text += '{"type": "away", "symbol": "XYZ", "bid": 50.10, "ask": 50.15}'
    assert plain_lines(run(text).stdout)[-1] == (
        "It ran its full length. The short-sale restriction left 30 unfilled."
    )


def test_json_has_prices_as_dollars_and_times_as_seconds(run):
    lines = run(ORDER.replace("{", '{"at": 10.25, '), "--json").stdout.splitlines()
    assert lines[0].startswith('{"type":"accepted","at":10.25,"firm":"F","id":"A",')
    assert json.loads(lines[1])["price"] == "1.13"


@pytest.mark.parametrize(
    "data",
    [
        f"# a note\r\n\r\n{ORDER}\r\n".encode("utf-8-sig"),
        f"{ORDER}\n".encode("utf-16"),
        ORDER.upper(),
        ORDER.replace(": 1,", ": 1.0,"),
        ORDER.replace(": 1,", ': " 1",').replace("1.13", "1.1300000000000001"),
        ORDER.replace(SYMBOL, "XYZ 17Dec27 50C"),
        ORDER.replace("broker_dealer", "Broker-Dealer").replace("1.13", '"$1.130"'),
        f'{{"type": "setup", "rules": 2010}}\n{ORDER}',
    ],
)
def test_a_scenario_as_people_save_it(run, data):
    assert run(data, "--json").stdout == run(ORDER, "--json").stdout != ""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (ORDER[:-1], "line 3, column 142: this is not JSON"),
        (
            '{"type": "replace", "id": "A", "new_id": "B"}',
            "line 3: price is missing: it must be an amount of dollars",
        ),
        (ORDER.replace(": 1,", ': "1.5",'), 'line 3: qty must be a whole number, not "1.5"'),
        ("{\xc2\xa0}", "line 3, column 2: this is a non-breaking space"),
        ("[1]", "line 3: each line must be one JSON object"),
        (ORDER.replace("price", "prize"), 'line 3: "prize" is not a field (did you mean price?)'),
        (ORDER.replace("1.13", "1.00001"), "line 3: price is wrong: 1.00001 has more than four"),
        (ORDER.replace("1.13", "NaN"), "line 3: price is wrong"),
        (ORDER.replace("1.13", "1e9999999999999999999"), "line 3: price is wrong"),
        (ORDER.replace(": 1,", ": 1.5,"), "line 3: qty must be a whole number, not 1.5"),
        (ORDER.replace(": 1,", f": {'9' * 5000},"), "line 3: qty must be a whole number"),
        (ORDER.replace('"firm": "F", ', ""), "line 3: firm must be the sender's name"),
        (ORDER.replace("{", '{"Qty": 2, '), 'line 3: "qty" is given twice'),
        (ORDER.replace("{", '{"at": 1, '), "line 3: at must not be earlier than the line before"),
        (ORDER.replace("{", '{"at": "soon", '), "line 3: at must be seconds from the start"),
        (ORDER.replace('"A"', '"\\ud800"'), 'line 3: "id" holds half of a Unicode character'),
        ('{"type": "setup"}', "line 3: setup must come before every other line"),
        ("# caf\xe9", "line 3: this is not Unicode"),
    ],
)
def test_a_line_that_cannot_be_read_stops_the_run_before_it_starts(run, line, message):
    first = ORDER.replace("{", '{"at": 2, ')
    result = run(f"{first}\n\n{line}\n".encode("latin-1"))
    assert (result.exit_code, result.stdout) == (1, "")
    assert f"case.jsonl, {message}" in result.stderr


def test_a_firm_is_the_same_in_any_letter_case(run):
    events = run(f'{ORDER}\n{{"type": "cancel", "firm": "f", "id": "A"}}', "--json").stdout
    assert '"type":"cancelled","at":0,"firm":"F"' in events


def test_a_reject_is_an_ordinary_result(run):
    result = run(ORDER.replace("1.13", "1.135"))
    assert result.exit_code == 0
    assert "rejected A (reason bad_price): price must be a multiple of $0.01" in result.stdout


def test_users_text_stays_text(run):
    pixl = {"type": "pixl", "id": "[/b]", "contra_id": "[red]:smile:", "symbol": SYMBOL, "qty": 1}
    pixl |= {"side": "buy", "capacity": "customer", "contra_capacity": "professional", "stop": 1}
    text = run(json.dumps(pixl | {"firm": "\x1b[2J\nF"})).stdout
    assert "\x1b" not in text
    assert "\\x1b[2J\\nF [red]:smile:" in text


MINI = "XYZ7271217C00050000"
WITH_MINI = {
    "type": "setup",
    "series": [{"symbol": MINI, "underlying": "XYZ", "contract_size": 10}],
}
PAIR = {"type": "pixl", "firm": "BRK", "id": "A", "contra_id": "I", "side": "buy", "qty": 100}
PAIR |= {"capacity": "customer", "contra_capacity": "broker_dealer"}


def told(run, *lines):
    return plain_lines(run("\n".join(map(json.dumps, lines))).stdout)


@pytest.mark.parametrize("symbol", [MINI, "XYZ7 17Dec27 55C"])
def test_savings_are_in_the_contract_size_of_the_series_root(run, symbol):
    away = {"type": "away", "symbol": symbol, "bid": 0.97, "ask": 1.03}
    lines = told(run, WITH_MINI, away, PAIR | {"symbol": symbol, "stop": 1.01})
    assert lines[-1].endswith("The customer saved $20.00 against the 1.03 offer.")


def test_a_missing_bid_is_no_ground_for_savings(run):
    quote = {"type": "quote", "firm": "MM", "bid": 0.5, "bid_qty": 1, "ask": 0.6, "ask_qty": 1}
    spread = PAIR | {"symbol": "+1 XYZ 17Dec27 50C -1 55C", "stop": 0.55}
    assert told(run, quote | {"symbol": SYMBOL}, spread)[-1] == (
        "It ran its full length. The customer traded at the 0.55 stop, with no offer to compare it "
        "with. A leg had no bid, so nobody could have traded at the cPBBO's offer."
    )


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ([{"symbol": "XYZ"}], "series[0] is wrong: 'XYZ' is not an OSI symbol"),
        ([{"symbol": MINI, "contract_size": 0}], "series[0] is wrong: contract_size must be"),
        ([{"symbol": MINI}, {"symbol": MINI}], f"series[1] is wrong: {MINI} is given twice"),
    ],
)
def test_a_mistake_in_the_setups_series(run, series, message):
    result = run(json.dumps({"type": "setup", "series": series}) + f"\n{ORDER}")
    assert (result.exit_code, f"line 1: {message}" in result.stderr) == (1, True)


def test_the_setups_series_are_read_as_a_series_list_is(run):
    series = [{"symbol": MINI}, {"symbol": SYMBOL, "increments": "Standard"}]
    result = run(json.dumps({"type": "setup", "series": series}) + f"\n{ORDER}")
    assert "series[0]: the root XYZ7 looks like an adjusted XYZ" in result.stderr
    assert "must be a multiple of $0.05" in result.stdout
