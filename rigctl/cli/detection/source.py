"""What `rigctl detect` replays, wherever it came from."""

from collections.abc import Callable
from dataclasses import dataclass

from rigctl.config.criterion import VibrationSection
from rigctl.vibration.features import FaultOrders
from rigctl.vibration.replay import Reading, Waveform


@dataclass(frozen=True)
class Source:
    name: str
    readings: list[Reading]
    waveform: Callable[[int], Waveform | None]  # the nearest to a reading, by its index
    orders: FaultOrders | None
    section: VibrationSection | None
