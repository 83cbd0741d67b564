"""Vibration recordings: a .npz file, a WAV or text file, or a folder with a file for each snapshot."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rigctl.errors import InputError
from rigctl.files.recordings.archive import read_archive
from rigctl.files.recordings.folder import read_folder
from rigctl.files.recordings.recording import Hints, Recording
from rigctl.files.recordings.signals import read_signal
from rigctl.files.tables import read_bytes
from rigctl.vibration.features import FEWEST_SAMPLES

__all__ = ["Hints", "Recording", "read_recording"]


def read_recording(path: Path, hints: Hints | None = None) -> Recording:
    """`hints` give what the files do not say, and overrule what they do."""
    hints = hints or Hints()
    if path.is_dir():
        recording = read_folder(path, hints)
    elif path.suffix.lower() == ".npz":
        recording = read_archive(path, hints)
    elif not read_bytes(path, 1):
        raise InputError(f"{path}: is empty")
    else:
        recording = _cut(path, hints)
    samples = recording.snapshots_g.shape[1]
    if samples < FEWEST_SAMPLES:
        raise InputError(f"{path}: a snapshot needs at least {FEWEST_SAMPLES} samples, and has {samples}")
    if not np.isfinite(recording.snapshots_g).all(axis=1).any():
        raise InputError(f"{path}: every snapshot has values that are not finite numbers")
    return replace(recording, rpm=hints.rpm or recording.rpm)


def _cut(path: Path, hints: Hints) -> Recording:
    """Take snapshots of a second from one continuous signal."""
    signal = read_signal(path, hints)
    rate_hz, notes = signal.rate(hints)
    step = max(1, round((hints.interval_s or 1.0) * rate_hz))
    samples = min(step, round(rate_hz), signal.accel_g.size)
    snapshots_g = np.lib.stride_tricks.sliding_window_view(signal.accel_g, samples)[::step]
    return Recording(np.arange(len(snapshots_g)) * step / rate_hz, snapshots_g, rate_hz, notes=notes)
