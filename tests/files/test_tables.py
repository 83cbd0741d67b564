import pytest

from rigctl.errors import InputError
from rigctl.files.tables import parse_table


def table(text):
    return parse_table("rings.csv", text.encode())


def test_columns_are_found_whatever_their_spelling():
    rings = table("Exposure 4\nAlpha (deg);Radius_MM\n0;17,123\n\n-0,5;17,125\n")
    assert rings.numbers(rings.column("alpha_deg")).tolist() == [0, -0.5]
    assert rings.numbers(rings.column("r", "radius_mm")).tolist() == [17.123, 17.125]
    assert rings.row_numbers == [3, 5]
    assert rings.find("intensity") is None


def test_a_missing_or_doubled_column_is_named():
    with pytest.raises(InputError, match=r'rings\.csv: has no column "radius".*Did you mean "raduis"'):
        table("alpha,raduis\n1,2\n").column("radius")
    with pytest.raises(InputError, match="two columns named"):
        table("radius,Radius\n1,2\n").column("radius")


def test_a_bad_first_row_is_not_taken_for_the_header():
    rings = table("alpha,radius\nnone,none\n1,2\n")
    with pytest.raises(InputError, match='row 2, column "radius": "none" is not a number'):
        rings.numbers(1)


def test_a_note_over_two_lines_keeps_the_row_numbers():
    assert table('a,note\n1,"first\nsecond"\n2,\n').row_numbers == [2, 4]
