"""Where the damage is, from the strengths of the envelope's fault lines."""

from collections.abc import Sequence
from statistics import fmean
from typing import Literal

from rigctl.vibration.features import Features

Place = Literal["outer", "inner", "ball", "washer", "unknown"]
Lines = Sequence[float]  # outer, inner, ball

_CLEAR = 5.0  # noise alone gives about 2
_LEAD = 1.5  # a wrong place is worse than none, so the strongest line must stand well above the next
NAMES: dict[Place, str] = {
    "outer": "the outer ring",
    "inner": "the inner ring",
    "ball": "a rolling element",
    "washer": "one of the washers",
}


def lines_of(features: Features) -> list[float]:
    return [features.outer, features.inner, features.ball]


def locate(snapshots: Sequence[Lines]) -> tuple[Place, float]:
    """The likely place, and the strength of the strongest line, averaged over some snapshots."""
    if not snapshots:
        return "unknown", 0.0
    outer, inner, ball = map(fmean, zip(*snapshots, strict=True))
    # Equal strengths were measured at one frequency, as on a thrust bearing.
    rings: list[tuple[float, Place]] = (
        [(outer, "washer")] if outer == inner else [(outer, "outer"), (inner, "inner")]
    )
    rings.append((ball, "ball"))
    (strongest, place), (second, _), *_ = sorted(rings, reverse=True)
    return place if strongest >= max(_CLEAR, _LEAD * second) else "unknown", strongest
