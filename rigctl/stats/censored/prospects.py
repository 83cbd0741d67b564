"""What lies ahead of a test that continues: how long it needs, and how likely it is to pass."""

import heapq
import math
from collections.abc import Sequence

from rigctl.stats.censored.crossing import order_statistic_chances, pooled_chances
from rigctl.stats.censored.limits import stop_limits
from rigctl.stats.censored.standing import Standing, common_level, failure_lives_h, reached
from rigctl.stats.censored.target import Life, Target


def calendar_hours(runs_h: Sequence[float], rigs: int) -> float:
    """How long these runs take when each in turn gets the first rig that is free."""
    free_at_h = [0.0] * min(rigs, len(runs_h))
    for run_h in runs_h:
        heapq.heapreplace(free_at_h, free_at_h[0] + run_h)
    return max(free_at_h, default=0.0)


def hours_to_reach(level_h: float, lives: Sequence[Life], rigs: int) -> float:
    """Calendar hours until all that can run are at the level. A free rig takes the one furthest behind."""
    queue = sorted(lives, key=lambda life: (not life.on_rig, life.life_h))
    behind = (life for life in queue if life.runnable and not reached(life.life_h, level_h))
    return calendar_hours([level_h - life.life_h for life in behind], rigs)


def hazard_ratio(target: Target, life_h: float) -> float:
    """How much faster than the target a lot fails whose percentile is at `life_h`."""
    return target.hazard(target.life_h) / target.hazard(life_h)


def chance_of_passing(
    target: Target, lives: Sequence[Life], now: Standing, lot_life_h: float, rigs: int, hours_left: float
) -> float:
    """The chance for a lot of `lot_life_h`, over the stages that could still end by the deadline."""
    rate = hazard_ratio(target, lot_life_h)
    stages = _stages_in_time(target, lives, now, rigs, hours_left)
    pass_at = [rate * at for at in now.limits.pass_hazard[:stages]]
    abort_at = [rate * at for at in stop_limits(target, len(lives)).abort_hazard]
    failed_at = [rate * target.hazard(life_h) for life_h in failure_lives_h(lives)]
    if target.rule == "pooled":
        cap = [*failed_at, math.inf][now.stage]
        clock = sum(min(rate * target.hazard(life.life_h), cap) for life in lives)
        if cap < math.inf:  # one more failure would make the late ones count as well
            pass_at = pass_at[: now.stage + 1]
        ahead = [[at - clock for at in limits[now.stage :]] for limits in (pass_at, abort_at)]
        return pooled_chances(*ahead).passing
    survived = [rate * target.hazard(life.life_h) for life in lives if life.runnable]
    return order_statistic_chances(pass_at, abort_at, survived, failed_at).passing


def _stages_in_time(
    target: Target, lives: Sequence[Life], now: Standing, rigs: int, hours_left: float
) -> int:
    """Count the stages up to the first that is late, however conveniently its failures come."""
    stages = len(now.limits.pass_hazard)
    if hours_left == math.inf:
        return stages
    runnable = sorted((life for life in lives if life.runnable), key=lambda life: life.life_h)
    hazards = [target.hazard(life.life_h) for life in lives]
    for stage in range(now.stage + 1, stages):
        level = now.limits.pass_hazard[stage]
        if target.rule == "pooled":
            level = common_level(lives, hazards, level, math.inf)
        if hours_to_reach(target.life_at(level), runnable[stage - now.stage :], rigs) > hours_left:
            return stage
    return stages
