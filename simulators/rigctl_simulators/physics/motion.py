"""Speed, which ramps, and load, which lags."""

import math
from random import Random

ACCELERATION_RPM_S = 750.0
COASTING_RPM_S = 400.0
SLIP = 0.02

_LOAD_LAG_S = 0.4
_GAIN_ERROR = 0.03
_DRIFT = 0.005
_DRIFT_RAD_S = math.tau / 86400


class Ramp:
    """A speed that moves towards its target at a steady rate."""

    def __init__(self) -> None:
        self.rpm = 0.0
        self.target_rpm = 0.0
        self.rate_rpm_s = ACCELERATION_RPM_S

    def aim(self, target_rpm: float, rate_rpm_s: float = ACCELERATION_RPM_S) -> None:
        self.target_rpm, self.rate_rpm_s = target_rpm, rate_rpm_s

    def turning_s(self, step_s: float) -> float:
        """For how long, from the start of a step, the speed is above zero."""
        return step_s if self.target_rpm else min(step_s, self.rpm / self.rate_rpm_s)

    def revolutions(self, step_s: float) -> float:
        change = self.target_rpm - self.rpm
        if not change:
            return self.rpm * step_s / 60
        ramp_s = min(step_s, abs(change) / self.rate_rpm_s)
        mean_rpm = self.rpm + math.copysign(self.rate_rpm_s * ramp_s / 2, change)
        return (mean_rpm * ramp_s + self.target_rpm * (step_s - ramp_s)) / 60

    def step(self, step_s: float) -> None:
        if change := self.target_rpm - self.rpm:
            most = self.rate_rpm_s * step_s
            self.rpm = self.target_rpm if abs(change) <= most else self.rpm + math.copysign(most, change)


class Cylinder:
    """The loading cylinder: a first-order lag, a gain that is a little wrong, and a daily drift."""

    def __init__(self, random: Random) -> None:
        self.asked_n = 0.0
        self._lagged_n = 0.0
        self._gain = 1 + random.uniform(-_GAIN_ERROR, _GAIN_ERROR)
        self._phase = random.uniform(0, math.tau)

    def load_n(self, now_s: float) -> float:
        return self._lagged_n * self._gain * (1 + _DRIFT * math.sin(_DRIFT_RAD_S * now_s + self._phase))

    def above(self, level_n: float, step_s: float) -> tuple[float, float]:
        """From when to when in a step the load is above a level, drift aside."""
        level_n /= self._gain
        starts, ends = self._lagged_n > level_n, self.asked_n >= level_n
        if starts == ends or self.asked_n == level_n:
            return 0.0, step_s if starts else 0.0
        lags = math.log((self._lagged_n - self.asked_n) / (level_n - self.asked_n))
        crossing_s = min(step_s, _LOAD_LAG_S * lags)
        return (0.0, crossing_s) if starts else (crossing_s, step_s)

    def step(self, step_s: float) -> None:
        if gap := self._lagged_n - self.asked_n:
            self._lagged_n = self.asked_n + gap * math.exp(-step_s / _LOAD_LAG_S)
