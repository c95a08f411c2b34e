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


@pytest.mark.parametrize(
    ("amount", "price"),
    [
        (1.02, 10200),
        (0.1 + 0.2, 3000),
        ("0.30000000000000004", 3000),
        ("0.0299999999999998", 300),
        (1.00 - 1.03, -300),
        (0.1 + 0.2 - 0.3, 0),
        (Decimal.from_float(1.1), 11000),
        (99_999.99 - 0.07, 999_999_200),
        (50.0001 - 0.0002, 499_999),
    ],
)
def test_a_double_is_the_price_that_it_stands_for(amount, price):
    assert from_dollars(amount) == price


def test_every_sum_of_pennies_in_doubles_is_read():
    total = 0.0
    for cents in range(1, 20_000):
        total += 0.01
        assert from_dollars(total) == from_dollars(f"{total:.17g}") == cents * 100


@pytest.mark.parametrize(
    "amount",
    ["1.00001", 1.00005, "0.30000001", "1,02", "NaN", float("inf"), "", "1e999999999", True],
)
def test_nothing_is_rounded_or_guessed(amount):
    with pytest.raises(ValueError, match=r"decimal places|not an amount"):
        from_dollars(amount)
