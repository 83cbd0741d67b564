"""The Weibull distribution, in the terms of a life test."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rigctl.stats.checks import check_percent
from rigctl.stats.sample import Floats, NoEstimate

L63_PERCENT = 100 * (1 - math.exp(-1))
_STEEPEST_ESTIMATE = 1e4
_LARGEST_LOG = 230.0  # of 1e100


def height(fraction: ArrayLike) -> Floats:
    """Where a failed fraction lies on Weibull paper."""
    return np.asarray(np.log(-np.log1p(-np.asarray(fraction, dtype=float))))


@dataclass(frozen=True)
class Weibull:
    """F(t) = 1 - exp(-((t - minimum_life) / scale) ** slope)."""

    slope: float
    scale: float
    minimum_life: float = 0.0

    def life(self, percent: float) -> float:
        """The life by which `percent` % have failed: `life(10)` is L10."""
        check_percent(percent)
        return float(self.life_at(height(percent / 100)))

    def life_at(self, heights: Floats) -> Floats:
        return self.minimum_life + self.scale * np.exp(heights / self.slope)

    def in_series(self, elements: float) -> "Weibull":
        """The first failure among like elements: the size effect, and a sudden-death set."""
        return Weibull(self.slope, self.scale * elements ** (-1 / self.slope), self.minimum_life)


def estimated(slope: float, log_scale: float) -> Weibull:
    """An estimate as a distribution, unless it is too wild to mean anything."""
    if not slope < _STEEPEST_ESTIMATE:
        raise NoEstimate("there is no finite estimate of the slope, because the failures have no scatter")
    if not abs(log_scale) + 10 / slope < _LARGEST_LOG:
        raise NoEstimate("there is no finite estimate, because the lives lie too many decades apart")
    return Weibull(slope, math.exp(log_scale))
