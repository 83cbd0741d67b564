"""Lay a trend out for an SVG that stretches to any width. Places are percentages of the plot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator

from rigctl.store.trends import Floats


class Tick(NamedTuple):
    place: float
    label: str


@dataclass(frozen=True)
class Scale:
    """`start` is at the left or the top."""

    start: float
    end: float
    log: bool = False

    @classmethod
    def upright(cls, values: Floats, log: bool) -> "Scale":
        """With room around `values`, which are finite, and positive if `log`."""
        low, high = float(values.min()), float(values.max())
        if log:
            # A span of at least 4 keeps healthy scatter from looking like a trend.
            return cls(max(1.3 * high, 4 * low / 1.3), low / 1.3, log=True)
        room = max(0.08 * (high - low), 0.005 * abs(high)) or 1.0
        return cls(high + room, low - room)

    def place(self, values: Floats | Sequence[float]) -> Floats:
        scaled = np.array([self.start, self.end, *values], dtype=float)
        if self.log:
            scaled = np.log(np.maximum(scaled, min(self.start, self.end)))
        return np.asarray(100 * (scaled[2:] - scaled[0]) / (scaled[1] - scaled[0]))

    def ticks(self) -> list[Tick]:
        low, high = sorted((self.start, self.end))
        log = LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,))
        locator = log if self.log else MaxNLocator(5, steps=[1, 2, 5, 10])
        values = [value for value in locator.tick_values(low, high) if low <= value <= high]
        places = self.place(values)
        return [Tick(place, f"{value:z.10g}") for place, value in zip(places, values, strict=True)]


def band_path(across: Floats, low: Floats, high: Floats) -> str:
    """An outline along the highs and back along the lows, for each stretch without a gap."""
    known = np.isfinite(across + low + high)
    edges = np.flatnonzero(np.diff(np.r_[False, known, False])).reshape(-1, 2)
    outlines = []
    for part in (slice(*edge) for edge in edges):
        xs, ys = np.r_[across[part], across[part][::-1]], np.r_[high[part], low[part][::-1]]
        outlines.append(
            "M" + " ".join(f"{x:.2f},{y:.1f}" for x, y in zip(xs.tolist(), ys.tolist(), strict=True))
        )
    return "".join(f"{outline}Z" for outline in outlines)
