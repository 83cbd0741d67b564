import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigctl import units
from rigctl.errors import InputError


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("5.88 kN", "N", 5880),
        ("5,88 kN", "N", 5880),
        ("5.88KN", "N", 5880),
        ("2.700 kN", "N", 2700),
        ("600 kgf", "N", 600 * 9.80665),
        ("1 000 lbf", "N", 4448.2216),
        ("1,234.5 N", "N", 1234.5),
        ("1.234,5 N", "N", 1234.5),
        ("5’880 N", "N", 5880),
        ("５.８８ ｋＮ", "N", 5880),
        ("1500 min^-1", "rpm", 1500),
        ("1500 min⁻¹", "rpm", 1500),
        ("1500 min-1", "rpm", 1500),
        ("1500 1/min", "rpm", 1500),
        ("1500/min", "rpm", 1500),
        ("1500 r/min", "rpm", 1500),
        ("1500 RPM", "rpm", 1500),
        ("1 500 rpm", "rpm", 1500),
        ("1\u202f500\u00a0rpm", "rpm", 1500),
        ("25 Hz", "rpm", 1500),
        ("157.0796327 rad/s", "rpm", 1500),
        ("110 °C", "degC", 110),
        ("110℃", "degC", 110),
        ("110 ºC", "degC", 110),
        ("110 C", "degC", 110),
        ("230 °F", "degC", 110),
        ("383.15 K", "degC", 110),
        ("5 °C", "K", 5),
        ("9 °F", "K", 5),
        ("0,25 µm", "mm", 0.00025),
        ("0,250 um", "mm", 0.00025),
        ("2 days", "h", 48),
        ("90 min", "h", 1.5),
        ("1e3 h", "h", 1000),
        ("1.3×10³ h", "h", 1300),
        ("1,000,000 s", "s", 1e6),
        ("3.0 GPa", "MPa", 3000),
        ("9.80665 m/s²", "g", 1),
        ("25.6 kS/s", "Hz", 25600),
    ],
)
def test_a_quantity_means_what_its_author_meant(text, unit, value):
    assert units.quantity(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("1,500 rpm", "rpm", "write 1500 or 1.5"),
        ("1.500 rpm", "rpm", "ambiguous"),
        ("1.500 RPM", "rpm", "ambiguous"),
        ("1.300 hours", "h", "ambiguous"),
        ("2,700 kN", "N", "ambiguous"),
        ("5.88", "N", "has no unit"),
        (5.88, "N", "in quotes"),
        ("600 kg", "N", "write kgf"),
        ("1500 N", "rpm", "wrong unit"),
        ("1500 rmp", "rpm", 'Did you mean "rpm"'),
        ("10 m", "h", "wrong unit"),
        ("1 h 30 min", "h", "unknown unit"),
        ("15 00 rpm", "rpm", "unknown unit"),
        ("1,5,0 rpm", "rpm", "not a number"),
        ("nan N", "N", "does not start with a number"),
        ("1e999 N", "N", "too large"),
        ("2 N**9**9**9", "N", "unknown unit"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_cause(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        units.quantity(text, unit)


@given(
    st.text("0123456789.,' -+e^/°kNCKhminrpdB%", max_size=14),
    st.sampled_from(["N", "rpm", "degC", "K", "h", "%"]),
)
def test_any_text_gives_a_finite_number_or_an_input_error(text, unit):
    try:
        value = units.quantity(text, unit)
    except InputError:
        return
    assert abs(value) < float("inf")


@pytest.mark.parametrize("written", [0.9, 90, "90 %", "0,9", "90"])
def test_a_confidence_is_a_fraction_or_a_percentage(written):
    assert units.confidence(written) == pytest.approx(0.9)


@pytest.mark.parametrize("written", [1, 100, 0, 9, -0.9, True, "high", "90 h", float("nan")])
def test_an_impossible_confidence_is_refused(written):
    with pytest.raises(InputError):
        units.confidence(written)
