"""The suspension and abort limits of both rules, and the confidence that they really give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np
from scipy.special import betaincinv, gammainccinv, gammaincinv

from rigctl.errors import InputError
from rigctl.stats.censored.crossing import Chances, order_statistic_chances, pooled_chances
from rigctl.stats.censored.target import Target


@dataclass(frozen=True)
class Limits:
    """Pass limits by the failures so far, and abort limits for the 1st, 2nd, ... failure.

    The hazards are one specimen's under the order-statistic rule, and the sum of all under the pooled
    rule. No pooled limit is a fixed life, so its hours are those that settle the matter whenever the
    earlier failures came: the longest the survivors may need, and a life that aborts if none is past it.
    """

    suspension_h: tuple[float, ...]
    abort_h: tuple[float, ...]
    pass_hazard: tuple[float, ...]
    abort_hazard: tuple[float, ...]
    stage_confidence: float
    achieved_confidence: tuple[float, ...]


@lru_cache(maxsize=256)
def stop_limits(target: Target, specimens: int) -> Limits:
    if specimens < 1:
        raise InputError("a test needs at least one specimen")
    stages = min(target.failures_allowed + 1, specimens)
    overall = target.confidence_holds == "overall"
    risk = _stage_risk(target, specimens, stages) if overall else 1 - target.confidence
    pass_at, abort_at = _pass_hazards(target, specimens, stages, risk), _abort_hazards(target, specimens)
    pooled = target.rule == "pooled"
    chances = rule_chances(target, specimens, pass_at, ())
    return Limits(
        suspension_h=tuple(
            target.life_at(at / (specimens - failures) if pooled else at)
            for failures, at in enumerate(pass_at)
        ),
        abort_h=tuple(target.life_at(at / specimens if pooled else at) for at in abort_at),
        pass_hazard=pass_at,
        abort_hazard=abort_at,
        stage_confidence=1 - risk,
        achieved_confidence=tuple(round(1 - chance, 10) for chance in accumulate(chances.by_stage)),
    )


def rule_chances(
    target: Target, specimens: int, pass_at: Sequence[float], abort_at: Sequence[float]
) -> Chances:
    """The chances of a fresh test, for limits given in the hazard of the lot under test."""
    if target.rule == "pooled":
        return pooled_chances(pass_at, abort_at)
    return order_statistic_chances(pass_at, abort_at, [0.0] * specimens)


def _pass_hazards(target: Target, specimens: int, stages: int, risk: float) -> tuple[float, ...]:
    failures = np.arange(stages)
    if target.rule == "pooled":
        return tuple(gammainccinv(failures + 1, risk).tolist())
    return tuple((-np.log(betaincinv(specimens - failures, failures + 1, risk))).tolist())


def _abort_hazards(target: Target, specimens: int) -> tuple[float, ...]:
    order, risk = np.arange(1, specimens + 1), 1 - target.confidence
    if target.rule == "pooled":
        return tuple(gammaincinv(order, risk).tolist())
    return tuple((-np.log1p(-betaincinv(order, specimens - order + 1, risk))).tolist())


def _stage_risk(target: Target, specimens: int, stages: int) -> float:
    """The risk at each stage that adds up to 1 - confidence over all of them, abort limits ignored."""

    def excess(log_risk: float) -> float:
        pass_at = _pass_hazards(target, specimens, stages, math.exp(log_risk))
        return math.log(rule_chances(target, specimens, pass_at, ()).passing / (1 - target.confidence))

    # Nearly straight in logarithms, so a few secant steps cost less than importing scipy.optimize.
    log_risk, gradient = math.log(1 - target.confidence), 1.0
    error = excess(log_risk)
    for _ in range(20):
        if abs(error) < 1e-11:
            break
        step, before = -error / gradient, error
        log_risk += step
        error = excess(log_risk)
        gradient = (error - before) / step
    return math.exp(log_risk)
