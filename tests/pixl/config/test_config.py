import re

import pytest

from pixl.config.loader import load_config
from pixl.config.settings import CalendarSettings, Cluster, Firm, Limits, Listen, Settings, Tls, Udp
from pixl.errors import PixlError
from pixl_gateway.net.address import Address
from pixl_gateway.sessions.logins import User
from tests.venue import ROOT, write_config


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[limits]", "[limits", "not valid TOML: Expected ']' at the end of a table declaration"),
        ("[limits]", "[limitz]", '"limitz" is not a field (did you mean limits?)'),
        ("[listen]", "auction_ms = 50\n[listen]", "auction_ms must be a whole number from 100 to"),
        ("[listen]", 'rules = "2020"\n[listen]', 'rules must be one of "2010", "2013", not "2020"'),
        ('["XYZ"]', '["XYZ."]', "'XYZ.' is not a ticker"),
        ("127.0.0.1:0", "9001", "in [listen], console is wrong: '9001' is not an address"),
        ("127.0.0.1:0", "127..0.1:0", "in [listen], console is wrong"),
        ("127.0.0.1:0", "127.0.0.1:70000", "with a port from 0 to 65535"),
        (":0", ":9001", "in [listen], gateway is wrong: another listener has 127.0.0.1:9001"),
        ('"BRKB"', '"brka"', "in [[users]] number 2, name is wrong: brka is used twice"),
        ('"OPS"', '"OPERATOR"', '"OPERATOR" must be 1 to 6 printable ASCII characters'),
        ('"BRKB"', '"BROKER B"', '"BROKER B" must be 1 to 64 printable ASCII characters'),
        ('firm = "MM1"', "", "in [[users]] number 4, firm is missing: a trader needs one"),
        ('firm = "MM1"', 'firm = "MM9"', 'must be named in [[firms]] (BRK, MM1, MM2), not "MM9"'),
        ('"operator"', '"boss"', "in [[users]] number 7, role must be one of"),
        ('"operator"', '"stock_broker"', "number 9, role cannot be stock_broker: a venue has only"),
        ("agreement = true", 'agreement = "yes"', "stock_agreement must be true or false"),
        ('["XYZ"]', '"XYZ"', "in [[firms]] number 2, makes must be a list of texts"),
        ('["XYZ"]', '["XYY"]', "the series list has no underlying XYY"),
        ("[listen]", 'day_ends = "5pm"\n[listen]', "day_ends is wrong: '5pm' is not a time of day"),
        ("[limits]", "[limits]\nmax_qty = 0", "in [limits], max_qty must be a whole number from 1"),
        ("[limits]", "[limits]\nmax_price = 1e6", "max_price is wrong: it must be from 0 to $99,"),
        (
            '["XYZ"]',
            '[]\nprice_band = "5%"',
            "number 2, price_band is wrong: '5%' is not an amount",
        ),
        ('["XYZ"]', "[]\nself_trade = true", 'self_trade must be one of "cancel_newest", '),
        ('"feed"', '"feed"\ncancel_on_disconnect = true', 'must be a list of any of "orders", '),
        ('"feed"', '"feed"\nself_trade_group = "1"', "number 8, self_trade is missing"),
        ("scrypt$", "hunter2", "password_hash must be what `pixl hash-password` prints"),
    ],
)
def test_a_mistake_names_the_file_the_place_and_the_cause(tmp_path, old, new, message):
    path = write_config(tmp_path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(PixlError) as caught:
        load_config(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)
    assert "hunter2" not in str(caught.value)


def test_an_empty_configuration_says_what_it_lacks(tmp_path):
    (tmp_path / "pixl.toml").touch()
    with pytest.raises(
        PixlError, match="listen is missing: it must be a section that may hold con"
    ):
        load_config(tmp_path / "pixl.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_configuration_as_people_save_it(tmp_path, encoding):
    path = write_config(tmp_path, settings="Rules = 2010")
    text = path.read_text().replace('"market_data"', '"Market Data"').replace('"XYZ"', '"xyz"')
    path.write_text(text.replace("127.0.0.1", ""), encoding, newline="\r\n")
    config = load_config(path)
    assert (config.settings.rules, config.settings.users[5].role) == ("2010", "market_data")
    assert config.makers == {"XYZ": ["MM1", "MM2"]}
    assert config.listen["gateway"] == Address("127.0.0.1", 0)
    assert config.data_dir == tmp_path / "data"


def test_the_manual_has_every_setting():
    manual = (ROOT / "docs/settings.md").read_text()
    tables = Settings, CalendarSettings, Listen, Udp, Tls, Limits, Firm, User, Cluster
    names = {name for table in tables for name in table.__struct_fields__}
    assert {name for name in names if not re.search(rf"`\[*{name}\]*`", manual)} == set()
