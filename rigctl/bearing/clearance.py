"""How radial clearance or preload changes the life of a radial ball bearing."""

import math
from collections.abc import Iterator

import numpy as np

from rigctl.errors import InputError

_NARROWEST_ZONE, _WIDEST_ZONE = 1e-3, 1e3


def clearance_number(clearance_mm: float, radial_n: float, ball_diameter_mm: float, balls: int) -> float:
    """The clearance over the scale of the elastic deflection."""
    return clearance_mm * math.cbrt(ball_diameter_mm * balls**2 / radial_n**2) / 0.00044


def load_zone(clearance_number: float) -> float:
    """ε: 0.5 when half the ring is loaded, 1 when all of it just is."""
    from scipy.optimize import brentq

    def excess(zone: float) -> float:
        return (1 - 2 * zone) / (zone * math.cbrt(_load_integrals(zone)[0] ** 2)) - clearance_number

    if not excess(_WIDEST_ZONE) < 0 < excess(_NARROWEST_ZONE):
        raise InputError("the clearance or preload is out of all proportion to the load; check their units")
    return float(brentq(excess, _NARROWEST_ZONE, _WIDEST_ZONE))


def life_factor(zone: float) -> float:
    """The life with this load zone over the life with no clearance."""
    (radial, cubic), (radial_half, cubic_half) = _load_integrals(zone), _load_integrals(0.5)
    return (radial * cubic_half / (radial_half * cubic)) ** 3


def zone_warnings(zone: float, balls: int) -> Iterator[str]:
    if _half_arc(zone) <= 2 * math.pi / balls:
        yield (
            "The clearance formula is outside its range: it spreads the load smoothly round the ring,"
            " but the loaded arc is so short that one or two balls carry it all."
        )


def _half_arc(zone: float) -> float:
    return math.acos(max(1 - 2 * zone, -1))


def _load_integrals(zone: float) -> tuple[float, float]:
    """Jr and J1, by the midpoint rule over the loaded arc alone, which may be narrow."""
    arc = _half_arc(zone)
    cosine = np.cos((np.arange(400) + 0.5) * arc / 400)
    load = (1 - (1 - cosine) / (2 * zone)) ** 1.5
    share = arc / math.pi
    return share * float(np.mean(load * cosine)), math.cbrt(share * np.mean(load**3))
