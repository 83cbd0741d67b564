import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from rigctl.bearing.film import Formula, Groups, film_in, heating_factor, starved_factor
from rigctl.bearing.hertz import LineContact, PointContact
from rigctl.bearing.viscosity import GRADES_MM2_S, Viscosity, viscosity_at

# 100 mPa·s, so the pressure coefficient is 0.0253 mm²/N.
OIL = Viscosity(temperature_c=26.85, kinematic_mm2_s=100 / 0.88, thinning_k=4000)
# For 1000 N at 2 m/s, on a radius of 10 mm and a length of 20 mm.
U, G, POINT_W, LINE_W = 8.75e-11, 5782.857, 4.375e-5, 2.1875e-5
BALL, ROLLER = PointContact(10, 10), LineContact(10, 20)


@pytest.mark.parametrize(
    ("formula", "contact", "over_radius"),
    [
        ("hamrock-dowson", BALL, 3.63 * G**0.49 * U**0.68 * POINT_W**-0.073 * (1 - math.exp(-0.68))),
        ("archard-cowking", BALL, 2.04 * (0.6 * G * U) ** 0.74 * POINT_W**-0.074),
        ("archard-cowking", PointContact(10, 60), 2.04 * (0.9 * G * U) ** 0.74 * POINT_W**-0.074),
        ("grubin", ROLLER, 1.95 * (G * U) ** 0.727 * LINE_W**-0.091),
        ("dowson-higginson", ROLLER, 2.65 * G**0.54 * U**0.7 * LINE_W**-0.13),
    ],
)
def test_each_formula(formula, contact, over_radius):
    film = film_in(contact, 1000, 2000, OIL, formula=Formula(formula))
    assert (film.formula, film.isothermal_um) == (formula, approx(over_radius * 10_000))


def test_the_published_heating_and_starvation():
    heating = heating_factor(Groups(speed=0, material=3891, load=0.000145, thermal=0.596), 0)
    assert heating == approx(0.753, abs=0.0005)
    assert starved_factor(heating, 0.596) == approx(0.59, abs=0.005)


@pytest.mark.parametrize("slide", [0, 0.4, -0.4])
def test_heating_takes_its_thermal_loading_in_si_units(slide):
    thermal = 4000 * 0.1 * (2 + 2) ** 2 / (4 * 300**2 * 0.1385)
    expected = 1 / (1 + 0.0766 * G**0.687 * LINE_W**0.447 * thermal**0.527 * math.exp(0.875 * abs(slide)))
    assert film_in(ROLLER, 1000, 2000, OIL, slide_to_roll=slide).factor == approx(expected)


@given(st.floats(1, 1e5), st.floats(1, 1e5))
def test_starvation_only_thins_the_film(load_n, speed_mm_s):
    flooded, starved = (film_in(BALL, load_n, speed_mm_s, OIL, starved=flag) for flag in (False, True))
    assert 0 < starved.thickness_um <= flooded.thickness_um < flooded.isothermal_um


def test_walther_s_line_meets_both_points():
    assert [viscosity_at(at, 46, 6.8).kinematic_mm2_s for at in (40, 100)] == approx([46, 6.8])
    assert viscosity_at(60, 32, 5.4).thinning_k == approx(313.15 * 373.15 / 60 * math.log(32 / 5.4))


@pytest.mark.parametrize(
    ("grade", "below", "above"),
    # Rows of ASTM D2270: the viscosities at 100 and 40 °C of oils with an index of 100.
    [
        (7, (2.0, 6.394), (2.1, 6.894)),
        (10, (2.6, 9.647), (2.7, 10.25)),
        (15, (3.4, 14.93), (3.5, 15.66)),
        (22, (4.2, 21.21), (4.3, 22.05)),
        (32, (5.3, 31.4), (5.4, 32.37)),
        (46, (6.7, 45.33), (6.8, 46.44)),
        (68, (8.7, 67.64), (8.8, 68.79)),
        (100, (11.3, 98.97), (11.4, 100.2)),
    ],
)
def test_a_grade_has_an_index_of_100(grade, below, above):
    at_40, at_100 = GRADES_MM2_S[grade]
    assert at_100 == approx(below[0] + 0.1 * (at_40 - below[1]) / (above[1] - below[1]), rel=0.003)


def test_each_range_warns():
    assert film_in(BALL, 1000, 2000, OIL).warnings == ()
    assert "lies along" in film_in(PointContact(10, 5), 1000, 2000, OIL).warnings[0]
    assert "Inlet heating" in film_in(BALL, 1000, 50_000, OIL).warnings[0]
    assert "viscosity formula" in film_in(BALL, 1000, 2000, viscosity_at(140, 10, 2.66)).warnings[0]
