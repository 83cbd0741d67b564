"""A whole recording in one NumPy .npz file."""

import io
import math
import zlib
from collections.abc import Mapping
from pathlib import Path
from tokenize import TokenError
from typing import Any
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from rigctl.errors import InputError
from rigctl.files.recordings.recording import FASTEST_HZ, SLOWEST_HZ, Hints, Recording, in_g
from rigctl.files.tables import read_bytes

_Arrays = Mapping[str, NDArray[Any]]
_KEYS = ("accel_g", "t_s", "rate_hz", "scale_g", "shaft_rpm")


def read_archive(path: Path, hints: Hints) -> Recording:
    raw = read_bytes(path, -1)
    try:
        return _recording(_arrays(raw), hints)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _arrays(raw: bytes) -> _Arrays:
    try:
        with np.lib.npyio.NpzFile(io.BytesIO(raw), allow_pickle=False) as saved:
            names, arrays = saved.files, {key: np.asarray(saved[key]) for key in _KEYS if key in saved}
    except (BadZipFile, zlib.error, ValueError, EOFError, OSError, RuntimeError, TokenError, MemoryError):
        raise InputError("is not a .npz file of numbers, or is damaged") from None
    if "accel_g" not in arrays:
        raise InputError(f"has no array accel_g; it holds: {', '.join(names) or 'nothing'}")
    for key, values in arrays.items():
        if values.dtype.kind not in "iuf":
            raise InputError(f"{key}: must hold real numbers")
    return arrays


def _recording(arrays: _Arrays, hints: Hints) -> Recording:
    counts = np.atleast_2d(arrays["accel_g"])
    if counts.ndim != 2 or not counts.size:
        raise InputError(
            f"accel_g: must have a row of samples for each snapshot, not the shape {counts.shape}"
        )
    if hints.column not in (None, "1"):
        raise InputError("holds one channel, so --column does not apply")
    rate_hz = hints.rate_hz or _scalar(arrays, "rate_hz", SLOWEST_HZ, FASTEST_HZ)
    if rate_hz is None:
        raise InputError('has no rate_hz; give the sample rate, as in --rate "25.6 kHz"')
    scale_g = hints.scale_g or _scalar(arrays, "scale_g", 1e-20, 1e20) or 1.0
    rpm = hints.rpm or _scalar(arrays, "shaft_rpm", 0, 1e6)
    return Recording(_times_s(arrays, len(counts), hints), in_g(counts, scale_g), rate_hz, rpm or None)


def _scalar(arrays: _Arrays, key: str, low: float, high: float) -> float | None:
    if key not in arrays:
        return None
    value = float(arrays[key].item()) if arrays[key].size == 1 else math.nan
    if not low <= value <= high:
        raise InputError(f"{key}: must be one number from {low:g} to {high:g}")
    return value


def _times_s(arrays: _Arrays, count: int, hints: Hints) -> NDArray[np.floating]:
    if hints.interval_s or (count == 1 and "t_s" not in arrays):
        return np.arange(count) * (hints.interval_s or 0.0)
    if "t_s" not in arrays:
        raise InputError('has no t_s; give the time between snapshots, as in --interval "10 s"')
    t_s = arrays["t_s"].astype(float).ravel()
    if t_s.size != count:
        raise InputError(f"t_s: has {t_s.size} times for {count} snapshots")
    if not np.isfinite(t_s).all():
        raise InputError(
            f"t_s: the time of snapshot {np.argmin(np.isfinite(t_s)) + 1} is not a finite number"
        )
    if (back := np.flatnonzero(np.diff(t_s) <= 0)).size:
        raise InputError(f"t_s: snapshot {back[0] + 2} is not later than the one before it")
    return t_s
