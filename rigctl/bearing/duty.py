"""Changing load and speed, by Miner's rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Step(NamedTuple):
    """One part of a duty cycle. `time` is in any unit that all the steps share."""

    load_n: float
    speed_rpm: float
    time: float


def mean_duty(steps: Sequence[Step], exponent: float) -> tuple[float, float]:
    """The steady load and speed that do the same damage in the same time."""
    load, speed, time = np.array(steps).T
    mean_load = np.average(load**exponent, weights=speed * time) ** (1 / exponent)
    return float(mean_load), float(np.average(speed, weights=time))


def equivalent_life_h(
    revolutions: ArrayLike,
    load_n: ArrayLike,
    *,
    nominal_load_n: float,
    nominal_speed_rpm: float,
    exponent: float,
) -> float:
    """The hours at nominal load and speed that do the damage of a logged run.

    `revolutions` is the number made in each interval, and `load_n` the load during it. An interval
    whose load was not logged (NaN) counts at the nominal load.
    """
    load = np.asarray(load_n, dtype=float)
    relative = np.where(np.isfinite(load), np.maximum(load, 0) / nominal_load_n, 1.0)
    damage = np.sum(np.asarray(revolutions, dtype=float) * relative**exponent)
    return float(damage) / (60 * nominal_speed_rpm)
