"""The rolled surface of a steel disc, as X-rays see it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Cycles, σeq in MPa, S/S0 and peak width in degrees, at Λ = 0.3. The stresses up to 5e4 cycles and the
# direction of each change are published (T. Fujita, 2016); the other figures are made up to fit them.
_COURSE = np.array(
    [
        (0, 533, 1.0, 6.6),
        (10, 640, 1.0, 6.55),
        (1e3, 1084, 1.0, 6.3),
        (1e4, 1160, 1.7, 6.05),
        (5e4, 1200, 2.6, 5.8),
        (8e4, 1190, 2.95, 5.7),
        (1.2e5, 1140, 3.3, 5.6),
        (4.8e5, 980, 4.6, 5.3),
        (1e7, 800, 6.0, 5.0),
    ]
)
_FULL_CONTACT, _FULL_FILM = 0.3, 3.0  # the film ratios between which asperities cease to touch
# Grinding leaves more compression across its marks; rolling evens that out and adds some depth.
_GROUND = np.array([[-0.55, 0.03, 0.0], [0.03, -1.0, 0.0], [0.0, 0.0, 0.0]])
_ROLLED = np.array([[-0.92, 0.02, 0.07], [0.02, -1.0, 0.01], [0.07, 0.01, -0.12]])


@dataclass(frozen=True, eq=False)
class SurfaceState:
    stress_mpa: NDArray[np.float64]  # 3 × 3, with x the rolling direction and z the normal
    texture: float = 1.0  # S/S0
    width_deg: float = 6.6

    @property
    def von_mises_mpa(self) -> float:
        deviator = self.stress_mpa - np.trace(self.stress_mpa) / 3 * np.eye(3)
        return math.sqrt(1.5 * float((deviator**2).sum()))


class Surface:
    """One specimen. A thicker film runs through the same course more slowly, and a full one not at all."""

    def __init__(self, film_ratio: float, seed: int) -> None:
        contact = (_FULL_FILM - film_ratio) / (_FULL_FILM - _FULL_CONTACT)
        self._pace = min(max(contact, 0.0), 1.0) ** 4
        self._strength = float(np.random.default_rng(seed).uniform(0.99, 1.01))

    def at(self, cycles: float) -> SurfaceState:
        age = math.log1p(cycles * self._pace)
        von_mises_mpa, texture, width_deg = (
            float(np.interp(age, np.log1p(_COURSE[:, 0]), column)) for column in _COURSE.T[1:]
        )
        rolled = min(age / math.log1p(1e3), 1.0)
        shape = SurfaceState((1 - rolled) * _GROUND + rolled * _ROLLED)
        scale = self._strength * von_mises_mpa / shape.von_mises_mpa
        return SurfaceState(scale * shape.stress_mpa, texture, width_deg)
