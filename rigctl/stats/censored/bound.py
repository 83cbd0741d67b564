"""Nelson's lower bound on a life, for an assumed slope and any mix of run times."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv


def pooled_bound(
    lives_h: ArrayLike,
    failed: ArrayLike,
    slope: float,
    percentile: float,
    confidence: float,
    minimum_life_h: float = 0.0,
) -> float:
    """The life that the percentile exceeds with `confidence`. `failed` has one flag for each life."""
    spans = np.maximum(np.asarray(lives_h, dtype=float) - minimum_life_h, 0)
    longest = float(spans.max(initial=0))
    if longest == 0:
        return minimum_life_h
    total = float(np.sum((spans / longest) ** slope))  # scaled, so that a steep slope cannot overflow
    half_chi_square = gammaincinv(np.count_nonzero(failed) + 1, confidence)
    share = -math.log1p(-percentile / 100) * total / half_chi_square
    return minimum_life_h + longest * math.pow(share, 1 / slope)
