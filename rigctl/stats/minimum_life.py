"""The three-parameter Weibull distribution: a life before which nothing fails."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rigctl.stats.likelihood import Likelihood, maximum_likelihood
from rigctl.stats.ranks import rank, regression
from rigctl.stats.sample import NoEstimate, Sample
from rigctl.stats.simulation import Method
from rigctl.stats.weibull import Weibull

# Candidates for the minimum life, as shares of the first failure; they crowd towards it.
_SHARES = 1 - np.geomspace(1, 1e-6, 120)


def two_parameter(sample: Sample, method: Method, slope: float | None = None) -> Weibull:
    if method == "mle":
        return maximum_likelihood(sample, slope=slope)
    return regression(sample, y_on_x=method == "rank-y-on-x", slope=slope)


def three_parameter(sample: Sample, method: Method) -> Weibull:
    """The minimum life that gives the likeliest fit, or for a rank method the straightest line."""
    if sample.distinct_failures < 3:
        raise NoEstimate("there is no estimate of a minimum life without three failures at different lives")
    ranked = rank(sample)
    heights = ranked.heights()

    def likelihood(minimum: float) -> float:
        shifted = Likelihood(_beyond(sample, minimum))
        return shifted.profile(shifted.best_slope())

    def straightness(minimum: float) -> float:
        return float(np.corrcoef(np.log(ranked.lives - minimum), heights)[0, 1])

    minimum = _peak(likelihood if method == "mle" else straightness, float(ranked.lives[0]))
    return replace(two_parameter(_beyond(sample, minimum), method), minimum_life=minimum)


def _beyond(sample: Sample, minimum: float) -> Sample:
    return Sample(np.maximum(sample.lives - minimum, 0), sample.failed)


def _peak(merit: Callable[[float], float], first_failure: float) -> float:
    """The first local maximum: at the first failure itself the likelihood is always infinite."""
    from scipy.optimize import minimize_scalar  # slow to load

    grid = first_failure * _SHARES
    merits = [merit(0.0)]
    for at in range(1, len(grid)):
        merits.append(merit(grid[at]))
        if merits[-1] < merits[-2]:
            between, tolerance = (grid[max(at - 2, 0)], grid[at]), {"xatol": first_failure * 1e-9}
            found = minimize_scalar(lambda life: -merit(life), bounds=between, options=tolerance)
            return float(found.x) if -found.fun > merits[0] else 0.0
    raise NoEstimate(
        "there is no estimate of a minimum life, because the fit improves right up to the first failure; "
        "another method may give one"
    )


def shimizu_factor(slope: float) -> float:
    """L10 over L50, both counted from the minimum life."""
    return math.pow(math.log(0.5) / math.log(0.9), -1 / slope)


def at_fixed_slope(free: Weibull, slope: float) -> Weibull:
    """Shimizu's curve of this slope through the L10 and L50 of a free fit."""
    factor, l50 = shimizu_factor(slope), free.life(50)
    minimum = (free.life(10) - factor * l50) / (1 - factor)
    if minimum < 0:
        raise NoEstimate(
            f"there is no minimum life at slope {slope:.3g}, because the lives scatter more than "
            f"that slope allows (their own slope is {free.slope:.3g})"
        )
    return Weibull(slope, (l50 - minimum) / math.log(2) ** (1 / slope), minimum)
