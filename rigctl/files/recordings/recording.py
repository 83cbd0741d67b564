"""A recording, and what the user may say about one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

SLOWEST_HZ, FASTEST_HZ = 100.0, 1e7


@dataclass(frozen=True)
class Hints:
    rate_hz: float | None = None
    column: str | None = None  # a title, or a number from 1; in a WAV file, the channel
    rpm: float | None = None
    interval_s: float | None = None
    scale_g: float | None = None  # per unit in the file


@dataclass(frozen=True)
class Recording:
    t_s: NDArray[np.floating]
    snapshots_g: NDArray[np.float32]  # a row for each time
    rate_hz: float
    rpm: float | None = None
    notes: tuple[str, ...] = ()  # what was assumed or left out


def in_g(values: NDArray[np.generic], scale_g: float) -> NDArray[np.float32]:
    """A value too large for single precision becomes infinite, which marks its snapshot as unusable."""
    with np.errstate(over="ignore", invalid="ignore"):
        accel_g = values.astype(np.float32)
        accel_g *= scale_g
    return accel_g
