from decimal import Decimal

import pytest

from pixl_engine.messages.prices import from_dollars, to_dollars


@pytest.mark.parametrize(
    ("text", "price"), [("1.02", 10200), ("0.00", 0), ("-0.05", -500), ("1.005", 10050)]
)
def test_dollars_go_both_ways(text, price):
    assert (from_dollars(text), to_dollars(price)) == (price, text)


@pytest.mark.parametrize("amount", [2, "2", " $2.000000 ", Decimal("2E0"), "20e-1"])
def test_other_ways_to_write_dollars(amount):
    assert from_dollars(amount) == 20000


@pytest.mark.parametrize("amount", ["1.00001", "1,02", "NaN", "", "1e999999999", True, 0.1 + 0.2])
def test_nothing_is_rounded_or_guessed(amount):
    with pytest.raises(ValueError, match=r"decimal places|not an amount"):
        from_dollars(amount)
