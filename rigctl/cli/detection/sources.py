"""Turn a recording, or a specimen in a database, into readings to replay."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rigctl.cli.output import warn
from rigctl.config.criterion import VibrationSection
from rigctl.config.plan import read_plan
from rigctl.errors import InputError
from rigctl.files.recordings import Hints, read_recording
from rigctl.vibration.features import FaultOrders, analyse
from rigctl.vibration.replay import Reading

Waveform = tuple[NDArray[np.float32], float]  # accelerations in g, and their rate in Hz


@dataclass(frozen=True)
class Source:
    name: str
    readings: list[Reading]
    waveform: Callable[[int], Waveform | None]  # of a reading, by its index
    orders: FaultOrders | None
    section: VibrationSection | None


def read_source(
    path: Path, specimen: str | None, hints: Hints, orders: FaultOrders | None, plan_path: Path | None
) -> Source:
    plan = read_plan(plan_path) if plan_path else None
    recording = read_recording(path, hints)
    if specimen is not None:
        raise InputError(f"--specimen: is for a rigctl database, and {path} is not one")
    rpm = recording.rpm
    if plan:
        orders = orders or plan.specimen.fault_orders
        rpm = rpm or plan.conditions.speed_rpm
    if orders and not rpm:
        raise InputError(
            f'{path}: does not give the speed that --orders needs; add it, as in --speed "1500 rpm"'
        )
    for note in recording.notes:
        warn(f"{path}: {note}")
    readings = [
        Reading(t_s, analyse(accel_g, recording.rate_hz, rpm, orders), rpm)
        for t_s, accel_g in zip(recording.t_s.tolist(), recording.snapshots_g, strict=True)
    ]
    return Source(
        path.resolve().name,
        readings,
        lambda index: (recording.snapshots_g[index], recording.rate_hz),
        orders,
        plan.vibration if plan else None,
    )
