"""Basic load ratings from a bearing's geometry."""

import math
from collections.abc import Iterator

from rigctl.bearing.geometry import Geometry, Kind, conformity
from rigctl.bearing.hertz import Footprint

BALL_LIMIT_MPA = 4200.0


def dynamic_rating_n(bearing: Geometry) -> float | None:
    """Cr, or Ca for a thrust bearing. None for the kinds that the formulas do not cover."""
    diameter, count = bearing.element_diameter_mm, bearing.elements
    rows = bearing.rows * bearing.cos_angle
    if bearing.kind.has_rollers:
        material = 1.15 if bearing.kind is Kind.SPHERICAL_ROLLER else 1.1
        size = (rows * bearing.roller_length_mm) ** (7 / 9) * count**0.75 * diameter ** (29 / 27)
        return float(material * roller_factor(bearing.gamma) * size)
    size = count ** (2 / 3) * (diameter**1.8 if diameter <= 25.4 else 3.647 * diameter**1.4)
    if bearing.kind is Kind.RADIAL_BALL:
        return float(1.3 * ball_factor(bearing.gamma, bearing.inner_groove_ratio) * rows**0.7 * size)
    if bearing.kind is Kind.THRUST_BALL and bearing.contact_angle_deg == 90:
        gamma = diameter / bearing.pitch_diameter_mm
        factor = 98.1 * 0.6 * 2**-0.3 * gamma**0.3 * conformity(bearing.inner_groove_ratio) ** 0.41
        return float(1.3 * factor * size)
    return None


def ball_factor(gamma: float, groove_ratio: float) -> float:
    """fc of a radial ball bearing."""
    both_rings = (1 + (1.04 * ((1 - gamma) / (1 + gamma)) ** 1.72) ** (10 / 3)) ** -0.3
    inner_ring = gamma**0.3 * (1 - gamma) ** 1.39 / (1 + gamma) ** (1 / 3)
    return float(39.9 * 0.95 * both_rings * inner_ring * conformity(groove_ratio) ** 0.41)


def roller_factor(gamma: float) -> float:
    """fc of a radial roller bearing."""
    both_rings = (1 + (1.04 * ((1 - gamma) / (1 + gamma)) ** (143 / 108)) ** 4.5) ** (-2 / 9)
    inner_ring = gamma ** (2 / 9) * (1 - gamma) ** (29 / 27) / (1 + gamma) ** 0.25
    return float(207.9 * 0.83 * both_rings * inner_ring)


def static_rating_n(bearing: Geometry) -> float:
    """C0: the load at which the worse of the two raceways begins to indent."""
    limit = 4000.0 if bearing.kind.has_rollers else BALL_LIMIT_MPA
    if bearing.kind is Kind.SELF_ALIGNING_BALL:
        limit = 4600.0
    element_n = min(bearing.inner_contact.load_at(limit), bearing.outer_contact.load_at(limit))
    return element_n / element_load_n(bearing, 1.0)


def element_load_n(bearing: Geometry, load_n: float) -> float:
    """On the most loaded element, under a pure axial (thrust bearing) or pure radial load."""
    if bearing.kind is Kind.THRUST_BALL:
        return load_n / (bearing.elements * math.sin(math.radians(bearing.contact_angle_deg)))
    return 5 * load_n / (bearing.rows * bearing.elements * bearing.cos_angle)


def worst_footprint(bearing: Geometry, load_n: float) -> Footprint:
    """Of the most loaded element, on the raceway where its pressure is higher."""
    element_n = element_load_n(bearing, load_n)
    both = (bearing.inner_contact.under(element_n), bearing.outer_contact.under(element_n))
    return max(both, key=lambda footprint: footprint.pressure_mpa)


def rating_warnings(bearing: Geometry) -> Iterator[str]:
    if dynamic_rating_n(bearing) is None:
        yield "No dynamic rating: the formulas cover neither self-aligning balls nor thrust below 90°."
        return
    thrust = bearing.kind is Kind.THRUST_BALL
    gamma = bearing.element_diameter_mm / bearing.pitch_diameter_mm if thrust else bearing.gamma
    highest = 0.35 if thrust else 0.3 if bearing.kind.has_rollers else 0.4
    if not 0.01 <= gamma <= highest + 1e-9:
        yield f"The rating formula is outside its range: γ is {gamma:.2g}, not from 0.01 to {highest}."
    if bearing.kind is Kind.RADIAL_BALL and bearing.rows > 1 and bearing.contact_angle_deg == 0:
        yield "Catalogues rate a double-row deep groove bearing about 5 % lower than this formula does."


def indentation_warnings(load_n: float, static_rating_n: float) -> Iterator[str]:
    if load_n > static_rating_n:
        yield (
            f"The load would indent the raceway: {load_n / 1000:.4g} kN exceeds the static rating of"
            f" {static_rating_n / 1000:.3g} kN. The track would yield, so the real pressure would be lower"
            " than calculated, and the life not that of plain rolling fatigue."
        )
