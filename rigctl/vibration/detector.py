"""Decide, snapshot by snapshot and in constant memory, whether a specimen has failed."""

import math
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from rigctl.vibration.baseline import Baseline
from rigctl.vibration.criterion import Criterion
from rigctl.vibration.diagnosis import NAMES, Place, lines_of, locate
from rigctl.vibration.features import Features

__all__ = ["Assessment", "Criterion", "Detector", "level_name", "level_of"]

Status = Literal["learning", "healthy", "suspect", "failed", "ignored"]

_LEARNING = 5  # snapshots before the adaptive baseline is trusted
_SURGE = 2.0  # this far over the threshold, a shorter run is proof enough
_SPARSE = 0.4  # the weight of impacts that are too few to lift the median
_DROPOUT = 5.0  # a turning bearing does not become this much quieter at once
_WAKING = 20.0  # this far over a new baseline, and without impacts: the rig or sensor was off until now
_IMPULSIVE = 6.0  # twice the kurtosis of noise
_STEP = 1.5  # a clear change, in level or in speed
_NEW_SPEED = 10  # snapshots at another speed before it gets its own baseline
_CALM = 30  # quiet snapshots that end the allowance after a false alarm
_EVIDENCE = 8  # snapshots whose fault lines are averaged
_MEASURES = {"rms": "RMS", "peak": "peak", "high-band": "high-band level"}


@dataclass(frozen=True)
class Assessment:
    """A baseline or threshold that does not exist yet is None. The last three fields come with "failed"."""

    status: Status
    level_g: float
    baseline_g: float | None
    threshold_g: float | None
    onset: float | None = None
    reason: str = ""
    place: Place = "unknown"


@dataclass
class _Run:
    """Successive snapshots over some level."""

    count: int = 0
    since: float = 0.0

    def note(self, over: bool, position: float) -> None:
        if not self.count:
            self.since = position
        self.count = self.count + 1 if over else 0

    def lasted(self, snapshots: int, hold_s: float, position: float) -> bool:
        # Where the life clock stands still, as in running-in, a snapshot counts for a second.
        return self.count >= snapshots and (position - self.since or self.count - 1) >= hold_s


@dataclass
class _Episode:
    """The evidence for a failure so far."""

    raised: _Run = field(default_factory=_Run)
    over: _Run = field(default_factory=_Run)
    surge: _Run = field(default_factory=_Run)
    lines: list[list[float]] = field(default_factory=list)


@dataclass
class _Memory:
    off_speed: int = 0
    alarm_g: float = 0.0  # the highest level of the latest run of suspects
    allowed_g: float = 0.0  # the threshold is at least this after a false alarm
    calm: int = 0


class Detector:
    """One specimen's watch. `position` is its life so far in seconds."""

    def __init__(self, criterion: Criterion, state: Mapping[str, Any] | None = None) -> None:
        self.criterion = criterion
        self._adaptive = criterion.method == "adaptive"
        self.rebaseline()
        if state:
            saved = deepcopy(dict(state))
            lines = saved["episode"].pop("lines")
            self._episode = _Episode(
                lines=lines, **{key: _Run(**run) for key, run in saved["episode"].items()}
            )
            self._baseline, self._memory = Baseline(**saved["baseline"]), _Memory(**saved["memory"])

    def state(self) -> dict[str, Any]:
        """Plain JSON values, from which a new detector continues exactly."""
        parts = {"baseline": self._baseline, "episode": self._episode, "memory": self._memory}
        return {name: asdict(part) for name, part in parts.items()}  # type: ignore[call-overload]

    def rebaseline(self) -> None:
        """The load, speed or temperature has changed: learn afresh."""
        self._baseline, self._episode, self._memory = Baseline(), _Episode(), _Memory()

    def restarted(self) -> None:
        """The rig was stopped: keep the baseline, and forget the suspects."""
        self._episode = _Episode()

    def overrule(self) -> None:
        """The stop was a false alarm: allow that level until it has died away. The absolute limit stays."""
        self._memory.allowed_g = max(self._memory.allowed_g, _STEP * self._memory.alarm_g)
        self._memory.calm = 0
        self.restarted()

    def over_limit(self, features: Features) -> bool:
        return self.criterion.limit_g is not None and features.rms_g > self.criterion.limit_g

    def update(self, position: float, features: Features, rpm: float | None = None) -> Assessment:
        """Judge the next snapshot. `rpm` is None where the speed is not measured."""
        level_g = level_of(features, self.criterion)
        if rpm is not None and not rpm >= 1:
            return self._assessment("ignored", level_g)
        if self.over_limit(features):
            self._note(position, features, level_g, self._threshold_g() or math.inf)
            limit = f"over the absolute limit of {self.criterion.limit_g:g} g"
            return self._failure(position, level_g, f"The RMS was {features.rms_g:.3g} g, {limit}")
        if not level_g or (self._adaptive and self._unusable(features, level_g, rpm)):
            return self._assessment("ignored", level_g)

        threshold_g = self._threshold_g(impacts=self._baseline.count < _LEARNING and _has_impacts(features))
        self._note(position, features, level_g, threshold_g or math.inf)
        if not self._episode.over.count:
            self._learn(level_g, rpm)
            return self._assessment("healthy" if self._threshold_g() else "learning", level_g)
        if self._proven(position):
            return self._failure(position, level_g, self._evidence(position, level_g))
        return self._assessment("suspect", level_g)

    def _threshold_g(self, impacts: bool = False) -> float | None:
        """Clear impacts let even one earlier snapshot serve as the baseline."""
        criterion, baseline = self.criterion, self._baseline
        if criterion.level_g is not None:
            return max(criterion.level_g, self._memory.allowed_g)
        early = impacts or self._episode.over.count
        needed = criterion.baseline_snapshots
        if self._adaptive:
            needed = 1 if early else min(needed, _LEARNING)
        if baseline.count < needed:
            return None
        return max(criterion.ratio * baseline.level_g, self._memory.allowed_g)

    def _unusable(self, features: Features, level_g: float, rpm: float | None) -> bool:
        """Whether this snapshot cannot be compared with the baseline. Drops an outdated baseline."""
        baseline, memory = self._baseline, self._memory
        if rpm and baseline.rpm and not 1 / _STEP < rpm / baseline.rpm < _STEP:
            memory.off_speed += 1
            if memory.off_speed < _NEW_SPEED:
                return True
            self.rebaseline()
            return False
        memory.off_speed = 0
        new = 0 < baseline.count <= self.criterion.baseline_snapshots and not self._episode.over.count
        if new and level_g > _WAKING * baseline.level_g and not _has_impacts(features):
            self.rebaseline()
            return False
        return baseline.count >= _LEARNING and level_g < baseline.level_g / _DROPOUT

    def _note(self, position: float, features: Features, level_g: float, threshold_g: float) -> None:
        episode, memory = self._episode, self._memory
        over = level_g > threshold_g
        stepped = threshold_g < math.inf and 0 < _STEP * self._baseline.usual_g < level_g
        episode.raised.note(over or stepped, position)
        episode.over.note(over, position)
        episode.surge.note(level_g > _SURGE * threshold_g, position)
        if over or self.over_limit(features):
            episode.lines = [*episode.lines[1 - _EVIDENCE :], lines_of(features)]
            memory.alarm_g = max(level_g, memory.alarm_g if episode.over.count > 1 else 0.0)
        else:
            episode.lines = []

    def _learn(self, level_g: float, rpm: float | None) -> None:
        criterion, baseline, memory = self.criterion, self._baseline, self._memory
        if self._adaptive:
            baseline.follow(level_g, criterion.baseline_snapshots)
            if baseline.count <= _LEARNING:
                baseline.rpm = rpm
        elif criterion.method == "ratio":
            baseline.average(level_g, criterion.baseline_snapshots)
        if memory.allowed_g:
            calm = level_g < (criterion.level_g or criterion.ratio * baseline.level_g) / _STEP
            memory.calm = memory.calm + 1 if calm else 0
            if memory.calm >= _CALM:
                memory.allowed_g = 0.0

    def _proven(self, position: float) -> bool:
        snapshots, hold_s = self.criterion.snapshots, self.criterion.hold_s
        surged = self._adaptive and self._episode.surge.lasted(max(1, snapshots - 1), hold_s / 10, position)
        return surged or self._episode.over.lasted(snapshots, hold_s, position)

    def _evidence(self, position: float, level_g: float) -> str:
        run, baseline_g = self._episode.over, self._baseline.level_g
        name = level_name(self.criterion)
        times = f", {level_g / baseline_g:.1f} times its baseline," if baseline_g else ""
        lasted = f" for {run.count} snapshots in a row" if run.count > 1 else ""
        seconds = f" ({position - run.since:.0f} s)" if position > run.since else ""
        threshold = f"the threshold of {self._threshold_g():.3g} g"
        return f"The {name} reached {level_g:.3g} g{times} and was over {threshold}{lasted}{seconds}"

    def _failure(self, position: float, level_g: float, evidence: str) -> Assessment:
        place, strength = locate(self._episode.lines)
        if place != "unknown":
            evidence += f"; a fault line {strength:.0f} times the noise floor points to {NAMES[place]}"
        onset = self._episode.raised.since if self._episode.raised.count else position
        baseline_g = self._baseline.level_g or None
        return Assessment("failed", level_g, baseline_g, self._threshold_g(), onset, f"{evidence}.", place)

    def _assessment(self, status: Status, level_g: float) -> Assessment:
        return Assessment(status, level_g, self._baseline.level_g or None, self._threshold_g())


def level_of(features: Features, criterion: Criterion) -> float:
    """The level in g that a criterion judges."""
    if criterion.method == "adaptive":
        return max(features.steady_g, features.high_band_g * _SPARSE)
    return {"rms": features.rms_g, "peak": features.peak_g, "high-band": features.high_band_g}[
        criterion.measure
    ]


def level_name(criterion: Criterion) -> str:
    return _MEASURES["high-band" if criterion.method == "adaptive" else criterion.measure]


def _has_impacts(features: Features) -> bool:
    return features.kurtosis > _IMPULSIVE or locate([lines_of(features)])[0] != "unknown"
