"""Where a test stands under each rule: the failures that count, and what is left to run."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from scipy.special import betainc, gammainc

from rigctl.stats.censored.limits import Limits, stop_limits
from rigctl.stats.censored.target import Life, Target

_NOISE = 1e-9


@dataclass(frozen=True)
class Standing:
    """`stage` is the number of failures that count: those that came before their limit."""

    cause: Literal["running", "reached", "abort", "failures", "specimens"]
    stage: int
    limits: Limits
    level_h: float = math.nan
    left_out: int = 0


def reached(value: float, limit: float) -> bool:
    return value >= limit * (1 - _NOISE)


def failure_lives_h(lives: Sequence[Life]) -> list[float]:
    return sorted(life.life_h for life in lives if life.failed)


def standing(target: Target, lives: Sequence[Life]) -> Standing:
    if any(life.failed and life.life_h < target.minimum_life_h for life in lives):
        return Standing("abort", 1, stop_limits(target, len(lives)))
    return _pooled(target, lives) if target.rule == "pooled" else _order_statistic(target, lives)


def _order_statistic(target: Target, lives: Sequence[Life]) -> Standing:
    failures_h, planned = failure_lives_h(lives), stop_limits(target, len(lives))
    lost_h = sorted(life.life_h for life in lives if not life.failed and not life.can_run)
    limits, left_out = planned, 0
    # A specimen lost short of the limit is left out, which raises the limit and may leave out another.
    while (stage := _open_stage(limits, failures_h)) is not None:
        short = bisect_left(lost_h, limits.suspension_h[stage] * (1 - _NOISE))
        if short <= left_out:
            break
        if (left_out := short) == len(lives):
            return Standing("specimens", 0, planned, left_out=left_out)
        limits = stop_limits(target, len(lives) - left_out)
    counted = len(failures_h) if stage is None else stage
    for earlier, life_h in enumerate(failures_h[:counted]):
        if not reached(life_h, planned.abort_h[earlier]):
            return Standing("abort", earlier + 1, planned)
    if stage is None:
        return Standing(_ran_out(target, counted), counted, limits, left_out=left_out)
    level_h = limits.suspension_h[stage]
    done = all(reached(life.life_h, level_h) for life in lives if life.runnable)
    return Standing("reached" if done else "running", stage, limits, level_h, left_out)


def _open_stage(limits: Limits, failures_h: list[float]) -> int | None:
    """The lowest stage whose limit the next failure did not fall short of."""
    pairs = zip(limits.suspension_h, [*failures_h, math.inf], strict=False)
    return next((stage for stage, (limit_h, next_h) in enumerate(pairs) if reached(next_h, limit_h)), None)


def _ran_out(target: Target, failures: int) -> Literal["failures", "specimens"]:
    return "failures" if failures > target.failures_allowed else "specimens"


def _pooled(target: Target, lives: Sequence[Life]) -> Standing:
    limits = stop_limits(target, len(lives))
    hazards = [target.hazard(life.life_h) for life in lives]
    # A stage sees every life only up to the next failure, so a failure after a pass does not undo it.
    caps = [*map(target.hazard, failure_lives_h(lives)), math.inf]
    stages = list(enumerate(zip(limits.pass_hazard, caps, strict=False)))
    for stage, (needed, cap) in stages:
        if reached(sum(min(hazard, cap) for hazard in hazards), needed):
            return Standing("reached", stage, limits)
    counted, level = len(caps) - 1, math.inf
    for stage, (needed, cap) in stages:
        if (filling := common_level(lives, hazards, needed, cap)) < math.inf and reached(cap, filling):
            counted, level = stage, filling
            break
    if counted and not reached(sum(hazards), limits.abort_hazard[counted - 1]):
        return Standing("abort", counted, limits)
    if level == math.inf:
        return Standing(_ran_out(target, counted), counted, limits)
    return Standing("running", counted, limits, target.life_at(level))


def common_level(lives: Sequence[Life], hazards: Sequence[float], needed: float, cap: float) -> float:
    """The hazard to which those that can run must be raised, for the sum to reach `needed`."""
    seen = [min(hazard, cap) for hazard in hazards]
    behind = sorted(hazard for hazard, life in zip(seen, lives, strict=True) if life.runnable)
    missing = needed - sum(seen)
    for raised, (hazard, ahead) in enumerate(zip(behind, [*behind[1:], math.inf], strict=False), start=1):
        missing += hazard
        if missing / raised <= ahead:
            return missing / raised
    return math.inf


def chance_indicator(target: Target, lives: Sequence[Life], order: int) -> float | None:
    """The chance that a lot at the target has its `order`-th failure this early."""
    if order == 0:
        return None
    life_h = failure_lives_h(lives)[order - 1]
    if life_h < target.minimum_life_h:
        return 0.0
    if target.rule == "pooled":
        return float(gammainc(order, sum(target.hazard(life.life_h) for life in lives)))
    share_failed = -math.expm1(-target.hazard(life_h))
    return float(betainc(order, len(lives) - order + 1, share_failed))
