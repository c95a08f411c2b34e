from pathlib import Path

import pytest

from pixl.config.loader import load_config
from pixl.config.series_list import read_series
from pixl.errors import PixlError
from pixl_engine.messages.symbols import Listing
from tests.venue import OTHER_SYMBOL, SYMBOL, write_config

LISTS = Path(__file__).with_name("series-lists")
PARTS = "root,expiry,type,strike\n"
PUT = "XYZ271217P00052500"
CLEAN = f"symbol,underlying,increments\n{SYMBOL},XYZ.A,all_penny\n{OTHER_SYMBOL},,standard\n"


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode(),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(",", "\t").encode("utf-16"),
        ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
        CLEAN.swapcase().replace("_", " ").encode(),
        ("Our series,,\n\n" + CLEAN.replace("\n", "\n,,\n\n")).encode(),
        CLEAN.replace("XYZ27", "XYZ   27").replace(",", " , ").encode(),
        CLEAN.replace("\n", ',"café, noted"\n').encode("cp1252"),
    ],
)
def test_a_series_list_as_people_save_it(tmp_path, data):
    (tmp_path / "series.csv").write_bytes(data)
    assert read_series(tmp_path / "series.csv") == [
        Listing(SYMBOL, "XYZ.A", "all_penny"),
        Listing(OTHER_SYMBOL, "XYZ.A", "standard"),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{SYMBOL}\n", ", line 1: no header names a column `symbol`"),
        ("symbol\n", ": it lists no series"),
        ("symbol,increment\n", ", line 1: the column 'increment' is not known: did you mean"),
        ("title\nsymbol\n\nXYZ\n", ", line 4: 'XYZ' is not an OSI symbol"),
        ("symbol\nABCDEF271217C00050000\n", ", line 2: ABCDEF271217C00050000 has a root of 6"),
        (f"symbol\n{SYMBOL}\n{SYMBOL.lower()}\n", f", line 3: {SYMBOL} is already on line 2"),
        (f"symbol,increments\n{SYMBOL},nickel\n", ", line 2: increments must be one of all_penny"),
        (f"symbol\n{SYMBOL},{OTHER_SYMBOL}\n", ", line 2: there are 2 cells"),
        (f'symbol,note\n{SYMBOL},"open\n{OTHER_SYMBOL},\n', ", line 3: unexpected end of data"),
        (f"symbol,underlyng\n{SYMBOL},XYZ\n", ", line 1: the column 'underlyng' is not known"),
        (f"symbol,contract_size\n{SYMBOL},0\n", ", line 2: contract_size must be a whole number"),
        (f"symbol;contract_size\n{SYMBOL};1.000\n", ", line 2: contract_size must be a whole"),
        (f"symbol\n{SYMBOL}\nXYZ271217C0005\n", ", line 3: 'XYZ271217C0005' is not an OSI"),
        (f"symbol\n{SYMBOL}\nsee the note below\n{OTHER_SYMBOL}\n", ", line 3: 'see the note"),
        ("expiry,type,strike\n2027-12-17,C,50\n", ", line 1: no column gives the series' root"),
        (f"{PARTS}XYZ,2027-02-30,C,50\n", ", line 2: the expiry '2027-02-30' is not a date"),
        (f"{PARTS}XYZ,2027-12-17,X,50\n", ", line 2: the type must be C, P, call or put"),
        (f'{PARTS}XYZ,2027-12-17,C,"1,500"\n', ", line 2: the strike must be in dollars"),
        (f"{PARTS}XYZ,2027-12-17,C,50\nEND,2027-12-17,C,x\n", ", line 3: the strike must be"),
        (f"{PARTS}X.Y.,2027-12-17,C,50\n", ", line 2: the root must be 1 to 5 letters"),
        (f"{PARTS}XYZ,27-12-17,C,50\n", ", line 2: the expiry '27-12-17' is not a date"),
        (f"symbol,underlying_symbl\n{SYMBOL},XYZ\n", ", line 1: the column 'underlying_symbl' is"),
        (f"symbol,underlyingg\n{SYMBOL},XYZ\n", ", line 1: the column 'underlyingg' is not known"),
        (f"symbol,underlying\n{SYMBOL},XYZ US\n", ", line 2: 'XYZ US' is not a ticker"),
        (f"osi,strike,osi\n{SYMBOL},50,{PUT}\n", ", line 1: the column 'osi' is given twice"),
        (f"name,symbol\nXyz,{SYMBOL}\nTotal SE,TOT\nXyz,{PUT}\n", ", line 3: 'TOT' is not an OSI"),
        (f"name,symbol\nXyz,{SYMBOL}\nXyz Corp put,{PUT[:-1]}\n", ", line 3: 'XYZ271217P0005250'"),
        ("symbol\nXYZ270230C00050000\n", ", line 2: XYZ270230C00050000 expires on 270230"),
        ("PK\x03\x04", ": this is a workbook"),
    ],
)
def test_a_mistake_in_the_series_list(tmp_path, text, message):
    path = tmp_path / "series.csv"
    path.write_text(text)
    with pytest.raises(PixlError) as caught:
        read_series(path)
    assert str(caught.value).startswith(f"{path}{message}")


@pytest.fixture
def read(tmp_path):
    def read(text):
        (path := tmp_path / "series.csv").write_text(text)
        series = read_series(path)
        series.warnings = [warning.removeprefix(f"{path}: ") for warning in series.warnings]
        return series

    return read


@pytest.mark.parametrize("name", ["osi-column.csv", "parts-with-footer.txt", "other-columns.csv"])
def test_published_layouts(name):
    series = read_series(LISTS / name)
    assert (series, series.warnings) == ([Listing(SYMBOL, "XYZ"), Listing(PUT, "XYZ")], [])


@pytest.mark.parametrize(
    "text",
    [
        f"contractSymbol,lastPrice,strike\n{PUT},1.5,52.5",
        f"ticker,underlying_ticker\nO:{PUT},XYZ",
        f"Symbol|Option Symbol|underlyingPrice\nXYZ|{PUT}|50.2",
        f"Series\n\nOCC Symbol,Underlying Symbol\n{PUT},xyz\nTotal,1",
        f"symbol,stock,underlying_id\n{PUT},none,7\n1 row\n*** End of file ***",
        "symbol\nXYZ 17Dec27 52.5P",
        f"contractSymbol,strike,contractSize\n{PUT},52.5,REGULAR",
        f"symbol,Underlying %,#underlying,Underlying\n{PUT},1.2,OLD,^XYZ",
        f"Symbol,OSI Symbol\nA00a01,{PUT}",
        f"symbol\n# first file\nsymbol\n{PUT}\nTotal\nsymbol",
        f"{PARTS}XYZ,17-12-2027,P,52.5",
        "symbol\nXYZ\xa0\xa0\xa0271217P00052500",
        "root,expiry,type,strike,volume\nXYZ,2027-12-17,P,52.5,7\nTotal,,,52.5,7",
        "Symbol,Expiration,Put/Call,Strike Price\nxyz,20271217,put,$52.50",
        "underlying;exp date;right;strike\nXYZ;17.12.2027;P;52,5",
        f"{PARTS}XYZ,12/17/27 0:00,P,00052500",
        f'{PARTS}XYZ,"Dec 17, 2027",P,52.5',
        f"{PARTS}XYZ,17-Dec-27,P,52.500000000000007",
        f"{PARTS}XYZ,2027-12-17T00:00:00,P,52.5",
    ],
)
def test_other_layouts(read, text):
    series = read(text)
    assert (series, series.warnings) == ([Listing(PUT, "XYZ")], [])


def test_a_vague_column_gives_the_underlying_beside_a_better_one_for_the_series(read):
    weekly = "SPXW271217C05000000"
    assert read(f"symbol,osi_symbol\nSPX,{weekly}") == [Listing(weekly, "SPX")]
    in_parts = 'ticker,root,expiry,type,strike\nSPX,SPXW,2027-12-17,C,"5,000.00"'
    assert read(in_parts) == [Listing(weekly, "SPX")]
    with_class = "symbol,class,expiry,type,strike\nSPX,SPXW,2027-12-17,C,5000.0"
    assert read(with_class) == [Listing(weekly, "SPX")]
    assert read(f"osi,stock\n{SYMBOL},\n{weekly},SPX")[1] == Listing(weekly, "SPX")


def test_a_column_of_series_under_any_name_is_preferred_to_their_parts(read):
    series = read(
        "contractID,symbol,expiration,strike,type\nXYZ1271217C00050000,XYZ,2027-12-17,50,C"
    )
    assert (series, series.warnings) == ([Listing("XYZ1271217C00050000", "XYZ")], [])


@pytest.mark.parametrize(
    ("written", "strikes", "is_a_guess"),
    [
        (["5.000", "52.5"], [5, 52.5], False),
        (["5.000", "52,5"], [5000, 52.5], False),
        (["00050000", "55000"], [50, 55], False),
        (["50000", "52500"], [50_000, 52_500], True),
        (["5000", "5025"], [5000, 5025], False),
    ],
)
def test_a_strike_is_read_in_the_style_of_the_whole_list(read, written, strikes, is_a_guess):
    series = read("\n".join(["root;expiry;type;strike", *(f"X;271217;C;{x}" for x in written)]))
    assert [int(one.symbol[-8:]) / 1000 for one in series] == strikes
    assert bool(series.warnings) == is_a_guess


@pytest.mark.parametrize(
    ("written", "size", "warnings"),
    [
        ("MINI", 10, 0),
        ('"1,000"', 1000, 0),
        ("100.000", 100, 0),
        ("1.00E+01", 10, 0),
        ("N/A", 100, 1),
        ("0", 100, 1),
    ],
)
def test_a_vendors_contract_size_never_stops_a_list_from_loading(read, written, size, warnings):
    series = read(f"symbol,contractSize\n{SYMBOL},{written}\n{PUT},{written}")
    assert ([one.contract_size for one in series], len(series.warnings)) == ([size] * 2, warnings)


@pytest.mark.parametrize("strike", ["1050.5", "1,050.50", "1.050,50", "1\xa0050,5", "01050500"])
def test_a_strike_in_any_countrys_style(read, strike):
    assert read(f"root;expiry;type;strike\nXYZ;271217;C;{strike}")[0].symbol.endswith("C01050500")


def test_the_order_of_day_and_month_is_judged_by_the_whole_list(read):
    either = f"{PARTS}XYZ,07/01/2028,C,50\n"
    assert read(f"{either}XYZ,17/12/2027,C,50")[0].symbol == "XYZ280107C00050000"
    assert read(f"{either}XYZ,12/17/2027,C,50")[0].symbol == "XYZ280701C00050000"
    [warning] = read(either).warnings
    assert "are read month first" in warning


def test_prose_at_the_end_is_skipped_with_a_warning(read):
    series = read(f"symbol\n{SYMBOL}\nThis list is for members only.\nAsk the desk for more.")
    assert [warning.split(":")[0] for warning in series.warnings] == [
        f"line {line} is taken for a footer, and skipped" for line in (3, 4)
    ]


def test_one_root_has_one_underlying():
    series = read_series(LISTS / "one-root.csv")
    assert ([one.underlying for one in series], series.warnings) == (["ABC.B"] * 3, [])


@pytest.mark.parametrize(
    ("spellings", "name"),
    [(["", "brk b"], "BRK.B"), (["BRK/B", "BRK.B"], "BRK.B"), (["BRK/B", "BRK-B", ""], "BRK/B")],
)
def test_a_ticker_keeps_its_spelling_unless_a_row_has_the_dot(read, spellings, name):
    rows = [f"BRKB271217C0050{n}000,{ticker}" for n, ticker in enumerate(spellings)]
    assert {one.underlying for one in read("\n".join(["symbol,underlying", *rows]))} == {name}


def test_a_root_with_two_underlyings_or_sizes_loads_with_a_warning(read):
    series = read(f"symbol,underlying,Contract Size\n{SYMBOL},XYZ,10.0\n\n{PUT},ABC,")
    assert series == [Listing(SYMBOL, "XYZ", "all_penny", 10), Listing(PUT, "ABC")]
    assert "more than one underlying (XYZ on line 2, ABC on line 4)" in series.warnings[0]
    assert "more than one contract size (10 on line 2, 100 on line 4)" in series.warnings[1]


def test_an_adjusted_root_left_on_its_own_loads_with_a_warning(read):
    series = read((LISTS / "adjusted-root.csv").read_text())
    assert [one.underlying for one in series] == ["XYZ", "XYZ1"]
    assert series.warnings == [
        "line 3: the root XYZ1 looks like an adjusted XYZ, but it is listed as an underlying of "
        "its own, so a halt of XYZ will miss it: put XYZ in its column `underlying`, or XYZ1 if "
        "that is really meant"
    ]
    assert not read("symbol,underlying\nXYZ1271217C00050000,XYZ1").warnings


def test_a_size_under_another_name_is_not_silently_ignored(read):
    series = read(f"symbol,multiplier\n{SYMBOL},10")
    assert series == [Listing(SYMBOL, "XYZ")]
    assert "name it contract_size" in series.warnings[0]


def test_a_flood_of_warnings_is_cut_short(read):
    roots = [f"{letter}{digit}" for letter in "ABC" for digit in range(1, 10)]
    warnings = read("\n".join(["symbol", *(f"{root}271217C00050000" for root in roots)])).warnings
    assert warnings[20:] == ["there are 7 more warnings: mend those above first"]


@pytest.mark.parametrize("ticker", ["ABC.B", "abc/b", "ABC B", "ABCB"])
def test_makes_may_use_any_name_that_a_row_gave_its_underlying(tmp_path, ticker):
    config = write_config(tmp_path)
    config.write_text(config.read_text().replace('["XYZ"]', f'["{ticker}"]'))
    (tmp_path / "series.csv").write_bytes((LISTS / "one-root.csv").read_bytes())
    assert load_config(config).makers == {"ABC.B": ["MM1", "MM2"]}
