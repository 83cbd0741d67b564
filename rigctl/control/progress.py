"""How far a specimen has come. It is saved with every commit, so that a run can go on from it."""

from dataclasses import dataclass
from typing import Any


@dataclass
class Progress:
    revolutions: float = 0.0  # under test load: the life
    miner_revolutions: float = 0.0  # the same, each weighted by the load at which it was made
    stage: int = 0  # running-in stages completed
    stage_revolutions: float = 0.0
    detector: dict[str, Any] | None = None
    counter: float | None = None  # the tachometer's count at the last reading, while life is being counted
    sure_s: float = 0.0  # how long after that reading the watchdogs would keep up load and speed

    def recover(self, counter: float | None, speed_rpm: float, run_down_s: float) -> tuple[float, bool]:
        """After an outage, add the revolutions that were surely made under load since the last reading.

        Returns them, and whether the counter could tell.
        """
        last, self.counter = self.counter, None
        if last is None or counter is None or counter < last:
            return 0.0, False
        turns_per_s = speed_rpm / 60
        sure = max(0.0, min(counter - last - turns_per_s * run_down_s, turns_per_s * self.sure_s))
        self.revolutions += sure
        self.miner_revolutions += sure
        return sure, True
