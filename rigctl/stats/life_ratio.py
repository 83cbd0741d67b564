"""The significant life ratio: how far apart two estimates must be before chance cannot explain it."""

import math
from typing import NamedTuple

import numpy as np

from rigctl.errors import InputError
from rigctl.stats.checks import check_confidence, check_slope
from rigctl.stats.sample import Floats, Sample
from rigctl.stats.simulation import affordable, repeat_test
from rigctl.stats.weibull import L63_PERCENT, height

DRAWS = 100_000
PERCENTS = (10.0, 50.0, L63_PERCENT)
MOST_SPECIMENS = 1000
_HEIGHTS = height(np.array(PERCENTS) / 100)[:, None]
# Fujita (2016): a, b and c for L10, L50 and L63.2.
_CLOSED_FORM = ((0.007474, 9.106, 3.151), (0.009349, 36.74, 3.108), (0.01068, 41.48, 3.059))
_LARGEST_LOG = 200.0


class Ratios(NamedTuple):
    l10: float
    l50: float
    l63: float


def log_errors(sample: Sample, slope: float, draws: int, random: np.random.Generator) -> Floats:
    """ln(estimated / true life) in repeated tests like this one: a row each for L10, L50 and L63.2."""
    slopes, log_scales = repeat_test(sample, "rank-x-on-y", draws, random)
    return (log_scales + _HEIGHTS / slopes - _HEIGHTS) / slope


def significant_ratios(
    groups: list[tuple[Sample, float]], confidence: float, draws: int = DRAWS, seed: int = 0
) -> Ratios:
    """For two groups, each a sample (for its pattern of suspensions) and a slope."""
    random = np.random.default_rng(seed)
    draws = affordable(draws, max(sample.failures for sample, _ in groups))
    # A fixed order gives the same answer whichever group is the candidate.
    in_order = sorted(groups, key=lambda group: (group[1], len(group[0])))
    first, second = (log_errors(sample, slope, draws, random) for sample, slope in in_order)
    gaps = np.quantile(np.abs(first - second), confidence, axis=1)
    return Ratios(*np.exp(np.minimum(gaps, _LARGEST_LOG)).tolist())


def closed_form(specimens: int, slope: float, confidence: float) -> Ratios | None:
    """For two complete groups of this size; None outside the range for which the formula was fitted."""
    if not (3 <= specimens <= 50 and 0.5 <= slope <= 10 and 0.8 <= confidence <= 0.99):
        return None
    terms = [(a, math.log(b * (1.051 - confidence) * specimens), c) for a, b, c in _CLOSED_FORM]
    return Ratios(*((1 + 1 / (a * log**c)) ** (1 / slope) for a, log, c in terms))


def resolvable_ratio(
    n_candidate: int, n_reference: int, slope: float, confidence: float = 0.9, *, set_size: int = 1
) -> Ratios:
    """The least ratios of estimated lives that groups of these sizes show as significant.

    In a sudden-death test the specimens run in sets of `set_size`, each until its first failure.
    """
    check_slope(slope)
    check_confidence(confidence)
    groups = [(_planned(count, set_size), slope) for count in (n_candidate, n_reference)]
    return significant_ratios(groups, confidence)


def _planned(specimens: int, set_size: int) -> Sample:
    if set_size < 1 or specimens <= set_size:
        raise InputError(f"a group of {specimens} cannot give the two failures that a comparison needs")
    places = np.arange(specimens)
    return Sample(1 + places // set_size, places % set_size == 0)


def specimens_needed(
    ratio: float, slope: float, confidence: float = 0.9, *, percentile: float = 10
) -> int | None:
    """The size of two complete groups that resolves `ratio` at L10, L50 or L63; None if above 1000."""
    check_slope(slope)
    check_confidence(confidence)
    if not (0 < ratio < math.inf and ratio != 1):
        raise InputError(f"the life ratio must be above 0 and other than 1, not {ratio:g}")
    row = {10.0: 0, 50: 1, 63: 2, 63.2: 2}.get(percentile)
    if row is None:
        raise InputError(f"the percentile must be 10, 50 or 63, not {percentile:g}")

    def shortfall(specimens: int) -> float:
        draws = min(DRAWS, 2_000_000 // specimens)
        resolved = significant_ratios([(_planned(specimens, 1), slope)] * 2, confidence, draws)[row]
        return math.log(resolved) / abs(math.log(ratio))

    # The log of the resolvable ratio falls about as 1 / sqrt(N).
    size = 10
    for _ in range(3):
        size = max(2, math.ceil(size * shortfall(size) ** 2))
        if size > 2 * MOST_SPECIMENS:
            return None
    if size > 50:  # here one specimen more or less is within the simulation's noise
        return size if size <= MOST_SPECIMENS else None
    while size > 2 and shortfall(size - 1) <= 1:
        size -= 1
    while shortfall(size) > 1:
        size += 1
    return size
