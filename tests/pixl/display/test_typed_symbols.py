import pytest

from pixl.display.typed_symbols import as_symbol, read_instrument

CALL = "XYZ271217C00050000"


@pytest.mark.parametrize(
    ("typed", "symbol"),
    [
        ("XYZ 17Dec27 50C", CALL),
        (" xyz\xa017-dec-2027  $50.00 call ", CALL),
        ("XYZ1 7Jan28 0.125P", "XYZ1280107P00000125"),
        ("+1 XYZ 17Dec27 50C -2 52.5P", f"+1 {CALL} -2 XYZ271217P00052500"),
        ("+100 XYZ -1 XYZ 17Dec27 50C", f"+100 XYZ -1 {CALL}"),
    ],
)
def test_the_displayed_form_is_read(typed, symbol):
    assert as_symbol(typed) == symbol


@pytest.mark.parametrize(
    "typed", [CALL, "xyz   271217c00050000", "XYZ", "BRK B", "50C", "XYZ 17Dec27 50.0001C", ""]
)
def test_anything_else_is_left_as_it_is(typed):
    assert as_symbol(typed) == typed


def test_a_date_that_does_not_exist_is_named():
    with pytest.raises(ValueError, match="which is no date"):
        read_instrument("XYZ 30Feb27 50C")
