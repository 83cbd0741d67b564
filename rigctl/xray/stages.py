"""The course of surface fatigue: a falling σeq under a rising S/S0 is the sign of peeling."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any, Literal

from rigctl.xray.measurement import Measurement

Stage = Literal["as made", "shakedown", "texturing", "peeling"]

_SHAKEDOWN = 0.10  # the change in σeq from the first measurement
_TEXTURED, _STILL_TEXTURED = 1.3, 1.15  # S/S0; another spot on the same surface differs by some 5 %
_STILL_RISING = 1.05
_LEVEL_BAND = 0.12  # σeq wanders by a tenth while it is level, so one smaller fall proves nothing
_REPEATABILITY = 0.02  # of σeq after remounting, which no ring's own scatter shows
_STANDARD_ERRORS = 2.5


@dataclass(frozen=True, slots=True)
class TrendPoint:
    cycles: float
    measurement: Measurement
    s_ratio: float | None  # S/S0
    stage: Stage

    @property
    def von_mises_mpa(self) -> float:
        return self.measurement.von_mises_mpa

    def as_json(self) -> dict[str, Any]:
        """The figures for people and scripts, without the drawing of the ring."""
        fields = self.measurement.as_json()
        del fields["outline"]
        return {"cycles": self.cycles, "stage": self.stage, "s_ratio": self.s_ratio, **fields}


def trend(points: Iterable[tuple[float, Measurement]]) -> list[TrendPoint]:
    """Stage one specimen's (cycles, measurement), each from itself and those before it.

    S0 is the S of the earliest, so "as made" means that nothing has changed since then.
    """
    course: list[TrendPoint] = []
    first_scatter = None
    for cycles, measurement in sorted(points, key=lambda point: point[0]):
        scatter = measurement.intensity_scatter
        first_scatter = first_scatter or scatter
        s_ratio = scatter / first_scatter if first_scatter and scatter is not None else None
        point = TrendPoint(cycles, measurement, s_ratio, "as made")
        course.append(replace(point, stage=_stage(point, course)) if course and cycles > 0 else point)
    return course


def _stage(now: TrendPoint, earlier: Sequence[TrendPoint]) -> Stage:
    first, last = earlier[0], earlier[-1]
    was_textured = last.stage in ("texturing", "peeling")
    threshold = _STILL_TEXTURED if was_textured else _TEXTURED
    if was_textured if now.s_ratio is None else now.s_ratio > threshold:
        rolled = [point for point in earlier if point.cycles > 0]
        return "peeling" if rolled and _peeling(now, rolled) else "texturing"
    changed = abs(now.von_mises_mpa - first.von_mises_mpa) > _SHAKEDOWN * first.von_mises_mpa
    return "shakedown" if changed and (_below(first, now) or _below(now, first)) else "as made"


def _peeling(now: TrendPoint, rolled: Sequence[TrendPoint]) -> bool:
    top = max(rolled, key=lambda point: point.von_mises_mpa)
    if not _below(now, top):
        return False
    if rolled[-1].stage == "peeling":
        return True
    if now.s_ratio is None or now.s_ratio < _STILL_RISING * (top.s_ratio or 1.0):
        return False
    # Neither test is met by one stray high reading among level ones.
    in_two_steps = any(
        point.cycles > top.cycles and _below(point, top) and _below(now, point) for point in rolled
    )
    level_mpa = median(sorted(point.von_mises_mpa for point in rolled)[-3:])
    out_of_band = now.von_mises_mpa < (1 - _LEVEL_BAND) * top.von_mises_mpa
    return in_two_steps or (out_of_band and level_mpa - now.von_mises_mpa > _margin_mpa(now, top))


def _below(low: TrendPoint, high: TrendPoint) -> bool:
    return high.von_mises_mpa - low.von_mises_mpa > _margin_mpa(low, high)


def _margin_mpa(low: TrendPoint, high: TrendPoint) -> float:
    """The least difference in σeq that noise does not explain."""
    error_mpa = math.hypot(*(point.measurement.von_mises_error_mpa or 0.0 for point in (low, high)))
    return math.hypot(_STANDARD_ERRORS * error_mpa, _REPEATABILITY * high.von_mises_mpa)
