"""Bearings that swing to and fro through ±amplitude."""

from collections.abc import Iterator

import numpy as np

_AMPLITUDES_DEG = (2, 5, 10, 20, 45, 90, 180)
_BALLS = (18.8, 7.34, 3.95, 2.12, 1.036, 0.567, 0.325)
_ROLLERS = (29.23, 12.81, 6.869, 3.681, 1.760, 0.908, 0.475)


def life_factor(amplitude_deg: float, *, rollers: bool) -> float:
    """Ω: the life in cycles over the rating life in revolutions, for 2° to 180°."""
    factors = _ROLLERS if rollers else _BALLS
    return float(np.exp(np.interp(np.log(amplitude_deg), np.log(_AMPLITUDES_DEG), np.log(factors))))


def critical_amplitude_deg(elements: int, gamma: float) -> float:
    """Below it the elements' tracks do not meet on the outer raceway, which they cross the more slowly."""
    return 360 / (elements * (1 - gamma))


def fretting_warnings(amplitude_deg: float, critical_deg: float) -> Iterator[str]:
    if amplitude_deg < critical_deg:
        yield (
            f"Expect fretting before fatigue: below ±{critical_deg:.3g}° the elements' tracks do not overlap,"
            " so they push the lubricant away and do not bring it back."
        )
