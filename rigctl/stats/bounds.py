"""Two-sided confidence bounds on the lives and the slope of a Weibull fit."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.special import betainc, betaincinv, lambertw, ndtri

from rigctl.stats.likelihood import Likelihood
from rigctl.stats.sample import Floats, Sample
from rigctl.stats.simulation import Method, affordable, repeat_test
from rigctl.stats.weibull import Weibull, height

Kind = Literal["fisher", "likelihood", "pivotal", "rank"]
_PIVOTAL_DRAWS = 40_000
_CONTOUR_POINTS = 400


@dataclass(frozen=True)
class Band:
    """`log_lives` takes heights on Weibull paper, and gives a row of lower and a row of upper bounds."""

    log_lives: Callable[[Floats], Floats]
    slope: tuple[float, float] | None

    def lives(self, heights: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self.log_lives(heights))


def _tails(confidence: float) -> Floats:
    return np.array([(1 - confidence) / 2, (1 + confidence) / 2])


def fisher(sample: Sample, confidence: float, slope: float | None) -> Band:
    """From the observed information at the maximum of the likelihood, on ln t and ln slope."""
    likelihood = Likelihood(sample)
    best = slope or likelihood.best_slope()
    log_scale, failures = likelihood.log_scale(best), likelihood.failures
    reduced = best * (likelihood.logs + likelihood.longest - log_scale)
    centre = np.exp(reduced) @ reduced / failures
    # About this centre the line's position and its slope are uncorrelated.
    slope_variance = 0.0 if slope else 1 / (failures + np.exp(reduced) @ (reduced - centre) ** 2)
    spread = ndtri(_tails(confidence))

    def log_lives(heights: Floats) -> Floats:
        deviation = np.sqrt(1 / failures + slope_variance * (heights - centre) ** 2)
        return np.asarray(log_scale + (heights + spread[:, None] * deviation) / best)

    low, high = (best * np.exp(spread * math.sqrt(slope_variance))).tolist()
    return Band(log_lives, None if slope else (low, high))


def likelihood_ratio(sample: Sample, confidence: float, slope: float | None) -> Band:
    """The extremes over the contour where the log-likelihood has dropped by half the χ² quantile."""
    likelihood = Likelihood(sample)
    best = slope or likelihood.best_slope()
    floor = likelihood.profile(best) - ndtri((1 + confidence) / 2) ** 2 / 2
    ends, slopes = None, np.array([best])
    if slope is None:
        ends = (_slope_at(likelihood, best, floor, 0.5), _slope_at(likelihood, best, floor, 2))
        shares = (1 - np.cos(np.linspace(0, np.pi, _CONTOUR_POINTS)[1:-1])) / 2
        slopes = ends[0] * (ends[1] / ends[0]) ** shares
    room = np.array([likelihood.profile(each) - floor for each in slopes]) / likelihood.failures
    centres = np.array([likelihood.log_scale(each) for each in slopes])
    # At a given slope, ρ = (best scale / scale) ** slope solves ρ - 1 - ln ρ = room.
    argument = -np.exp(-1 - np.maximum(room, 1e-12))
    lower, upper = (centres - np.log(-lambertw(argument, branch).real) / slopes for branch in (-1, 0))

    def log_lives(heights: Floats) -> Floats:
        rises = heights[:, None] / slopes
        return np.array([(lower + rises).min(axis=1), (upper + rises).max(axis=1)])

    return Band(log_lives, ends)


def _slope_at(likelihood: Likelihood, best: float, floor: float, step: float) -> float:
    from scipy.optimize import brentq  # slow to load

    beyond = best * step
    while likelihood.profile(beyond) > floor:
        beyond *= step
    return float(brentq(lambda slope: likelihood.profile(slope) - floor, best, beyond))


def pivotal(sample: Sample, line: Weibull, method: Method, confidence: float, fixed_slope: bool) -> Band:
    """From slope × (estimated - true log life), whose distribution is the same for every Weibull lot."""
    slopes, log_scales = _standard_estimates(sample.ordered().failed.tobytes(), method, fixed_slope)
    tails = _tails(confidence)[::-1]

    def log_lives(heights: Floats) -> Floats:
        pivots = np.quantile(slopes * (log_scales - heights[:, None]), tails, axis=1)
        return np.asarray(math.log(line.scale) - pivots / line.slope)

    low, high = (line.slope / np.quantile(slopes, tails)).tolist()
    return Band(log_lives, None if fixed_slope else (low, high))


@lru_cache(maxsize=16)
def _standard_estimates(pattern: bytes, method: Method, fixed_slope: bool) -> tuple[Floats, Floats]:
    """They depend only on the order of failures and suspensions, so a live page need not draw them again."""
    sample = Sample(np.arange(1, len(pattern) + 1), np.frombuffer(pattern, bool))
    draws = affordable(_PIVOTAL_DRAWS, 5 * sample.failures)  # an iterated fit costs five times a line
    return repeat_test(sample, method, draws, np.random.default_rng(0), fixed_slope=fixed_slope)


def by_rank(specimens: int, line: Weibull, confidence: float) -> Band:
    """Johnson's band: the line's lives at the outer ranks of the order that has this median rank."""
    from scipy.optimize import brentq  # slow to load

    end = specimens + 1

    def order_of(fraction: float) -> float:
        return float(brentq(lambda order: betainc(order, end - order, fraction) - 0.5, 1e-6, end - 1e-6))

    def log_lives(heights: Floats) -> Floats:
        orders = np.array([order_of(fraction) for fraction in -np.expm1(-np.exp(heights))])
        outer = betaincinv(orders, end - orders, _tails(confidence)[:, None])
        with np.errstate(divide="ignore"):
            return math.log(line.scale) + height(outer) / line.slope

    return Band(log_lives, None)
