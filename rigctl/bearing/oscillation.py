"""Bearings that swing to and fro through ±amplitude."""

import numpy as np

AMPLITUDES_DEG = (2, 5, 10, 20, 45, 90, 180)
_BALLS = (18.8, 7.34, 3.95, 2.12, 1.036, 0.567, 0.325)
_ROLLERS = (29.23, 12.81, 6.869, 3.681, 1.760, 0.908, 0.475)


def life_factor(amplitude_deg: float, *, rollers: bool) -> float:
    """Ω: the life in cycles over the rating life in revolutions, for 2° to 180°."""
    factors = _ROLLERS if rollers else _BALLS
    return float(np.exp(np.interp(np.log(amplitude_deg), np.log(AMPLITUDES_DEG), np.log(factors))))


def critical_amplitudes_deg(elements: int, gamma: float) -> tuple[float, float]:
    """Below these the elements' tracks do not meet on the outer and on the inner raceway, which frets."""
    return 360 / (elements * (1 - gamma)), 360 / (elements * (1 + gamma))
