"""Life with clearance, and life in oscillation."""

from typing import Annotated

from rigctl.cli.calculator import options
from rigctl.cli.calculator.answer import Answer
from rigctl.cli.calculator.options import measure, together, unused
from rigctl.cli.output import JsonFlag


def clearance(
    clearance: Annotated[
        float,
        measure("--clearance", 'Running clearance, such as "20 um"; negative for preload.', "mm", -5, 5),
    ],
    radial: Annotated[float, measure("--radial", "Radial load.", "N", *options.LOAD_N)],
    element_diameter: Annotated[float, options.ELEMENT_DIAMETER],
    elements: Annotated[int, options.ELEMENTS],
    rating: Annotated[float | None, options.RATING] = None,
    speed: Annotated[float | None, options.SPEED] = None,
    as_json: JsonFlag = False,
) -> None:
    """Life of a radial ball bearing with clearance or preload."""
    from rigctl.bearing import life
    from rigctl.bearing.clearance import clearance_number, life_factor, load_zone, zone_warnings

    together(rating=rating, speed=speed)
    zone = load_zone(clearance_number(clearance, radial, element_diameter, elements))
    factor, life_h, answer = life_factor(zone), None, Answer()
    answer.warn(zone_warnings(zone, elements))
    if rating and speed:
        life_h = factor * life.rating_life_h(rating, radial, life.BALL_EXPONENT, speed)
        answer.warn(life.life_warnings(rating, radial))
    answer.add("load_zone", "Load zone ε", zone)
    answer.add("life_factor", "Life over that with no clearance", factor)
    answer.add("l10_h", "L10 with this clearance", life_h)
    answer.show(as_json, "This clearance gives {life_factor} times the rating life.")


def oscillation(
    kind: options.FamilyName,
    rating: Annotated[float, options.RATING],
    load: options.EquivalentLoad,
    amplitude: Annotated[
        float, measure("--amplitude", 'The swing to each side, such as "40 deg".', "deg", 2, 180)
    ],
    rate: Annotated[float, measure("--rate", 'Full cycles, such as "150 /min".', "rpm", *options.SPEED_RPM)],
    elements: Annotated[int | None, options.ELEMENTS] = None,
    element_diameter: Annotated[float | None, options.ELEMENT_DIAMETER] = None,
    pitch_diameter: Annotated[float | None, options.PITCH_DIAMETER] = None,
    angle: options.Angle = None,
    as_json: JsonFlag = False,
) -> None:
    """L10 of a bearing that swings to and fro. With its geometry, also whether it will fret."""
    from rigctl.bearing import life
    from rigctl.bearing.geometry import Geometry, Kind
    from rigctl.bearing.oscillation import critical_amplitude_deg, fretting_warnings, life_factor

    together(elements=elements, element_diameter=element_diameter, pitch_diameter=pitch_diameter)
    family, answer, critical_deg = life.Family(kind), Answer(), None
    if elements and element_diameter and pitch_diameter:
        if angle is None:
            angle = 90 if kind.startswith("thrust") else 0
        gamma = Geometry(Kind.RADIAL_BALL, element_diameter, pitch_diameter, elements, angle).gamma
        critical_deg = critical_amplitude_deg(elements, gamma)
        answer.warn(fretting_warnings(amplitude, critical_deg))
    else:
        unused("without the rest of the geometry", angle=angle)
    factor = life_factor(amplitude, rollers=family.has_rollers)
    answer.add("l10_h", "Rating life L10", factor * life.rating_life_h(rating, load, family.exponent, rate))
    answer.add("life_factor", "Life factor Ω", factor)
    answer.add("critical_amplitude_deg", "Fretting below", critical_deg)
    answer.warn(life.life_warnings(rating, load))
    answer.show(as_json, "In this oscillation the L10 is {l10_h}.")
