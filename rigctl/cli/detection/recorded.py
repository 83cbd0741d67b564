"""A recording as a source to replay."""

from pathlib import Path

from rigctl.cli.detection.source import Source
from rigctl.cli.output import warn
from rigctl.config.plan import Plan
from rigctl.errors import InputError
from rigctl.files.recordings import Hints, read_recording
from rigctl.vibration.features import FaultOrders, analyse
from rigctl.vibration.replay import Reading, Waveform


def read_source(path: Path, hints: Hints, orders: FaultOrders | None, plan: Plan | None) -> Source:
    recording = read_recording(path, hints)
    rpm = recording.rpm
    if plan:
        orders = orders or plan.specimen.fault_orders
        rpm = rpm or plan.conditions.speed_rpm
    if orders and not rpm:
        raise InputError(f'{path}: does not give the shaft speed; add it, as in --speed "1500 rpm"')
    for note in recording.notes:
        warn(f"{path}: {note}")
    readings = [
        Reading(t_s, analyse(accel_g, recording.rate_hz, rpm, orders), rpm)
        for t_s, accel_g in zip(recording.t_s.tolist(), recording.snapshots_g, strict=True)
    ]

    def waveform(index: int) -> Waveform:
        return Waveform(readings[index].t_s, recording.snapshots_g[index], recording.rate_hz, rpm)

    return Source(path.resolve().name, readings, waveform, orders, plan.vibration if plan else None)
