import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.special import ellipe, ellipk

from rigctl.bearing.hertz import LineContact, PointContact

MODULUS = 208_000 / 0.91
radii = st.floats(0.5, 5000)
loads = st.floats(1, 1e6)
factors = st.floats(0.01, 100)


@pytest.mark.parametrize(("load_n", "pressure_mpa", "length_mm"), [(3920, 2770, 2.96), (1960, 2200, 2.35)])
def test_the_published_discs(load_n, pressure_mpa, length_mm):
    footprint = PointContact(10, 60).under(load_n)
    assert footprint.pressure_mpa == approx(pressure_mpa, abs=10)
    assert footprint.across_mm == approx(length_mm, abs=0.01)


def test_a_ball_on_a_flat_has_the_closed_form():
    radius = (3 * 1000 * 5 / (2 * MODULUS)) ** (1 / 3)
    footprint = PointContact(5, 5).under(1000)
    assert (footprint.across_mm, footprint.along_mm) == approx((2 * radius, 2 * radius))
    assert footprint.pressure_mpa == approx(1500 / (math.pi * radius**2))


def test_a_roller_on_a_flat_has_the_closed_form():
    footprint = LineContact(5, 10).under(8000)
    assert footprint.along_mm / 2 == approx(math.sqrt(8 * 8000 * 0.91 / (math.pi * 208_000 * 10 * 0.2)))
    assert footprint.pressure_mpa == approx(math.sqrt(800 * MODULUS / (2 * math.pi * 5)))


@given(st.floats(1.01, 1e4))
def test_the_ellipse_meets_hertz_s_condition_in_legendre_s_form(ratio):
    k = PointContact(1, ratio).ellipticity
    m = 1 - k**-2
    assert (k**2 * ellipe(m) - ellipk(m)) / (ellipk(m) - ellipe(m)) == approx(ratio)


@given(radii, radii, loads, factors)
def test_point_pressure_goes_with_the_cube_root_of_load(along, across, load_n, factor):
    contact = PointContact(along, across)
    pressure_mpa = contact.under(load_n).pressure_mpa
    assert contact.under(factor * load_n).pressure_mpa == approx(factor ** (1 / 3) * pressure_mpa)
    assert contact.load_at(pressure_mpa) == approx(load_n)


@given(radii, radii, loads, factors)
def test_line_pressure_goes_with_the_square_root_of_load(radius, length, load_n, factor):
    contact = LineContact(radius, length)
    pressure_mpa = contact.under(load_n).pressure_mpa
    assert contact.under(factor * load_n).pressure_mpa == approx(factor**0.5 * pressure_mpa)
    assert contact.load_at(pressure_mpa) == approx(load_n)


@given(radii, radii, loads)
def test_swapping_the_radii_turns_the_ellipse(along, across, load_n):
    one, other = PointContact(along, across).under(load_n), PointContact(across, along).under(load_n)
    assert (one.pressure_mpa, one.across_mm) == approx((other.pressure_mpa, other.along_mm))
