"""The oil film in a rolling contact."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from rigctl.bearing.hertz import REDUCED_MODULUS_MPA, LineContact, PointContact
from rigctl.bearing.viscosity import Viscosity
from rigctl.errors import InputError

RQ_OVER_RA = 1.1
_OIL_CONDUCTIVITY_W_M_K = 0.1385


class Formula(StrEnum):
    HAMROCK_DOWSON = "hamrock-dowson"
    ARCHARD_COWKING = "archard-cowking"
    DOWSON_HIGGINSON = "dowson-higginson"
    GRUBIN = "grubin"


@dataclass(frozen=True)
class Groups:
    """The dimensionless U, G and W of film theory, and the thermal loading L."""

    speed: float
    material: float
    load: float
    thermal: float


@dataclass(frozen=True)
class Film:
    """`factor` is what inlet heating, and starvation if asked for, leave of the isothermal film."""

    formula: Formula
    isothermal_um: float
    factor: float
    warnings: tuple[str, ...]

    @property
    def thickness_um(self) -> float:
        return self.isothermal_um * self.factor

    def ratio(self, first_rq_um: float, second_rq_um: float) -> float:
        """Λ, the film over the combined roughness."""
        return self.thickness_um / math.hypot(first_rq_um, second_rq_um)


def film_in(
    contact: PointContact | LineContact,
    load_n: float,
    rolling_speed_mm_s: float,
    oil: Viscosity,
    *,
    formula: Formula | None = None,
    slide_to_roll: float = 0.0,
    starved: bool = False,
) -> Film:
    """By default Hamrock-Dowson for a point and Dowson-Higginson for a line: the two minimum films."""
    groups = _groups(contact, load_n, rolling_speed_mm_s, oil)
    warnings = list(oil.warnings())
    if isinstance(contact, PointContact):
        formula = formula or Formula.HAMROCK_DOWSON
        over_radius = _point_film(formula, groups, contact)
        warnings += _ellipse_warnings(formula, contact)
    else:
        formula = formula or Formula.DOWSON_HIGGINSON
        over_radius = _line_film(formula, groups)
    factor = heating_factor(groups, slide_to_roll)
    if factor < 0.5:
        warnings.append(
            f"Inlet heating leaves only {factor:.2g} of the isothermal film; so large a loss is uncertain."
        )
    if starved:
        factor = starved_factor(factor, groups.thermal)
    return Film(formula, over_radius * contact.rolling_radius_mm * 1000, factor, tuple(warnings))


def heating_factor(groups: Groups, slide_to_roll: float) -> float:
    """Goksem's factor for oil that is sheared hot in the inlet."""
    heating = 0.0766 * groups.material**0.687 * groups.load**0.447 * groups.thermal**0.527
    return 1 / (1 + float(heating) * math.exp(0.875 * abs(slide_to_roll)))


def starved_factor(heating: float, thermal_loading: float) -> float:
    """The factor for heating and starvation together, as with grease."""
    power = (0.6345 / heating) ** (0.52 / (1 + 0.001 * thermal_loading))
    return heating * float(1 - (4.6 + 1.15 * thermal_loading**0.6) ** -power)


def kappa_from_film(film_ratio: float) -> float:
    return math.pow(film_ratio, 1.3)


def _groups(contact: PointContact | LineContact, load_n: float, speed_mm_s: float, oil: Viscosity) -> Groups:
    if oil.pressure_coefficient_mm2_n <= 0:
        raise InputError(f"at {oil.temperature_c:g} °C the oil is too thin for any film formula")
    radius = contact.rolling_radius_mm
    span = radius if isinstance(contact, PointContact) else contact.length_mm
    shear_w_m = oil.dynamic_mpa_s * 1e-3 * (speed_mm_s * 1e-3) ** 2
    return Groups(
        speed=oil.dynamic_mpa_s * 1e-9 * speed_mm_s / (REDUCED_MODULUS_MPA * radius),
        material=oil.pressure_coefficient_mm2_n * REDUCED_MODULUS_MPA,
        load=load_n / (REDUCED_MODULUS_MPA * radius * span),
        thermal=oil.thinning_k * shear_w_m / (oil.temperature_k**2 * _OIL_CONDUCTIVITY_W_M_K),
    )


def _point_film(formula: Formula, groups: Groups, contact: PointContact) -> float:
    u, g, w = groups.speed, groups.material, groups.load
    if formula is Formula.HAMROCK_DOWSON:
        return float(3.63 * g**0.49 * u**0.68 * w**-0.073 * (1 - math.exp(-0.68 * contact.ellipticity)))
    if formula is Formula.ARCHARD_COWKING:
        side_leakage = 1 / (1 + 2 * contact.rolling_radius_mm / (3 * contact.transverse_radius_mm))
        return float(2.04 * (side_leakage * g * u) ** 0.74 * w**-0.074)
    raise InputError(f"{formula} is for line contact; for a point use hamrock-dowson or archard-cowking")


def _line_film(formula: Formula, groups: Groups) -> float:
    u, g, w = groups.speed, groups.material, groups.load
    if formula is Formula.DOWSON_HIGGINSON:
        return float(2.65 * g**0.54 * u**0.7 * w**-0.13)
    if formula is Formula.GRUBIN:
        return float(1.95 * (g * u) ** 0.727 * w**-0.091)
    raise InputError(f"{formula} is for point contact; for a line use dowson-higginson or grubin")


def _ellipse_warnings(formula: Formula, contact: PointContact) -> Iterator[str]:
    if formula is Formula.HAMROCK_DOWSON and contact.transverse_radius_mm < contact.rolling_radius_mm:
        yield (
            "The film formula is outside its range: Hamrock-Dowson was fitted to ellipses that lie across"
            " the track, and this one lies along it."
        )
