"""The exact chance that the count of failures meets a pass limit or an abort limit first.

Time is cumulative hazard, in which every lot is exponential. The distribution of the count is carried
from one limit to the next, and what passes or aborts there is taken out.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

Floats = NDArray[np.float64]
# (specimens that have entered, hazard gone by) -> the chance of going from each count to each other
Step = Callable[[int, float], Floats]


@dataclass(frozen=True)
class Chances:
    by_stage: tuple[float, ...]
    aborting: float

    @property
    def passing(self) -> float:
        return min(sum(self.by_stage), 1.0)


class _Mark(IntEnum):
    PASS = 0  # first, because a life that ends exactly at a limit has reached it
    ABORT = 1
    ENTRY = 2
    FAILURE = 3


def order_statistic_chances(
    pass_at: Sequence[float],
    abort_at: Sequence[float],
    survived: Sequence[float],
    failed_at: Sequence[float] = (),
) -> Chances:
    """Each specimen is at risk beyond what it has `survived`, unless it is known to have `failed_at`."""
    counts = np.arange(len(pass_at) + 1)
    more = counts - counts[:, None]
    log_factorial = gammaln(np.arange(len(survived) + len(failed_at) + len(counts)) + 1)

    def binomial(entered: int, hazard: float) -> Floats:
        at_risk, left = np.maximum(entered - counts[:, None], 0), entered - counts
        ways = log_factorial[at_risk] - log_factorial[abs(more)] - log_factorial[abs(left)]
        log_chance = ways + more * np.log(-np.expm1(-hazard)) - left * hazard
        return np.exp(np.where((more >= 0) & (left >= 0), log_chance, -np.inf))

    marks = [(at, _Mark.ENTRY, 0) for at in survived] + [(at, _Mark.FAILURE, 0) for at in failed_at]
    return _walk(pass_at, abort_at, marks, binomial)


def pooled_chances(pass_at: Sequence[float], abort_at: Sequence[float]) -> Chances:
    """Failures are a Poisson process in the summed hazard, however the specimens share the rigs."""
    counts = np.arange(len(pass_at) + 1)
    more = counts - counts[:, None]
    log_factorial = gammaln(abs(more) + 1)

    def poisson(_: int, hazard: float) -> Floats:
        return np.exp(np.where(more >= 0, more * np.log(hazard) - hazard - log_factorial, -np.inf))

    return _walk(pass_at, abort_at, [], poisson)


def _walk(
    pass_at: Sequence[float], abort_at: Sequence[float], marks: list[tuple[float, _Mark, int]], step: Step
) -> Chances:
    stages = len(pass_at)
    marks = marks + [(at, _Mark.PASS, stage) for stage, at in enumerate(pass_at)]
    marks += [(at, _Mark.ABORT, earlier) for earlier, at in enumerate(abort_at[:stages])]
    count = np.zeros(stages + 1)  # the last place holds "more failures than allowed"
    count[0] = 1
    passed, aborted, entered, now = [0.0] * stages, 0.0, 0, 0.0
    for at, mark, failures in sorted(marks):
        if at > now:
            total = count.sum()
            count, now = count @ step(entered, at - now), at
            count[-1] = max(total - count[:-1].sum(), 0)
        if mark is _Mark.PASS:
            passed[failures] = float(count[: failures + 1].sum())
            count[: failures + 1] = 0
        elif mark is _Mark.ABORT:
            aborted += float(count[failures + 1 :].sum())
            count[failures + 1 :] = 0
        else:
            entered += 1
            if mark is _Mark.FAILURE:
                count = np.concatenate(([0], count[:-2], [count[-2:].sum()]))
    return Chances(tuple(passed), aborted)
