"""Whether a set of exposures determines the stress, and which ones are missing if it does not."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from rigctl.errors import InputError
from rigctl.xray.geometry import Material, compliance
from rigctl.xray.ring import exposure_name

Angles = tuple[float, float]
_USUAL_TILT_DEG = 30.0
_USUAL = ((0.0, 0.0), (_USUAL_TILT_DEG, 0.0), (_USUAL_TILT_DEG, 90.0))
_LEAST_TILT_DEG = 5.0
_WEAKEST = 0.1  # of the usual three: any weaker, and some component has over ten times their error


def require_plane(exposures: Sequence[Angles]) -> None:
    if all(abs(psi_deg) < _LEAST_TILT_DEG for psi_deg, _ in exposures):
        raise InputError(
            "an untilted beam shows only the shear stresses xz and yz. Missing: an exposure at "
            f"{exposure_name(*_USUAL[1])} for plane stress, and one at {exposure_name(*_USUAL[2])} "
            "as well for the tensor"
        )


def require_tensor(exposures: Sequence[Angles], material: Material) -> None:
    if missing := missing_for_tensor(exposures, material):
        given = " and ".join(exposure_name(*angles) for angles in dict.fromkeys(exposures))
        raise InputError(f"the exposure at {missing} is missing: {given} cannot determine the stress tensor")


def missing_for_tensor(exposures: Sequence[Angles], material: Material) -> str:
    """Name the fewest further exposures that would determine the tensor; '' if none is needed."""
    tilt_deg = max(abs(psi_deg) for psi_deg, _ in exposures)
    if tilt_deg < 2 * _LEAST_TILT_DEG:
        tilt_deg = _USUAL_TILT_DEG
    enough = _WEAKEST * _sensitivity(_USUAL, material)
    choices = [(0.0, 0.0), (tilt_deg, 0.0), (tilt_deg, 90.0)]
    sets = (added for count in range(3) for added in combinations(choices, count))
    needed = next((added for added in sets if _sensitivity([*exposures, *added], material) > enough), _USUAL)
    return " and at ".join(exposure_name(*angles) for angles in needed)


def _sensitivity(exposures: Sequence[Angles], material: Material) -> float:
    """How well the cos α and sin α terms, on which the method rests, show the worst-seen deviator."""
    quarters = [compliance(*angles, np.array([0.0, 90.0, 180.0, 270.0]), material) for angles in exposures]
    slopes = np.vstack([rows[:2] - rows[2:] for rows in quarters])
    strengths = np.linalg.svd(slopes, compute_uv=False)
    return float(strengths[4]) if strengths.size > 4 else 0.0
