"""A specimen that uses up its life, and how lives are drawn."""

import math
from dataclasses import dataclass
from random import Random
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

Mode = Literal["flaking", "peeling"]
LOADED_N = 5.0


class Vibration(Protocol):
    def snapshot(
        self,
        rate_hz: float,
        samples: int,
        rpm: float,
        load_n: float,
        run_s: float,
        failed_for_s: float | None,
    ) -> NDArray[np.float32]: ...


@dataclass(slots=True)
class Specimen:
    """`life` is in revolutions, or with `timed` in seconds. It is used only above `test_load_n`."""

    life: float
    vibration: Vibration
    mode: Mode = "flaking"
    timed: bool = False
    test_load_n: float = LOADED_N
    running_in_revolutions: float = 0.0  # still to make, under any load, before the test begins
    revolutions: float = 0.0  # made under test load
    run_s: float = 0.0
    revolutions_at_spall: float | None = None
    failed_for_s: float | None = None
    _loaded_s: float = 0.0

    @property
    def spalled(self) -> bool:
        return self.failed_for_s is not None

    def run_in(self, revolutions: float) -> float:
        """Count revolutions towards running-in, and return those that it took."""
        taken = min(revolutions, self.running_in_revolutions)
        self.running_in_revolutions -= taken
        return taken

    def wear(self, revolutions: float, loaded_s: float, turning_s: float) -> None:
        """Add a stretch of turning, of which `revolutions` and `loaded_s` were under test load."""
        self.run_s += turning_s
        self.revolutions += revolutions
        self._loaded_s += loaded_s
        used, added = (self._loaded_s, loaded_s) if self.timed else (self.revolutions, revolutions)
        if self.failed_for_s is not None:
            self.failed_for_s += turning_s
        elif added and used >= self.life:
            share_after = (used - self.life) / added
            self.failed_for_s = loaded_s * share_after
            self.revolutions_at_spall = self.revolutions - revolutions * share_after


def draw_life(l10: float, slope: float, seed: int, specimen: int) -> float:
    """A Weibull life in the unit of `l10`. Each specimen has its own stream, so no order matters."""
    survival = 1 - Random(f"life {seed} {specimen}").random()
    return l10 * math.pow(math.log(survival) / math.log(0.9), 1 / slope)
