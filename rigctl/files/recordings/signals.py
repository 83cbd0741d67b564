"""One channel of one WAV or text file, and what the file says about its timing."""

import io
import re
import struct
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rigctl.errors import InputError, near_miss
from rigctl.files.recordings.columns import Columns, read_columns
from rigctl.files.recordings.recording import FASTEST_HZ, SLOWEST_HZ, Hints, in_g
from rigctl.files.tables import key, read_bytes

DAY_S = 86_400.0
_GRAVITY_M_S2 = 9.80665
_TIME_TITLE = re.compile(r"(t|time|zeit|x value|seconds)( .*)?")
_TIME_UNITS_S = {"ms": 1e-3, "us": 1e-6, "μs": 1e-6}
_IMS_NAME = re.compile(r"\d{4}(\.\d\d){5}")


@dataclass(frozen=True)
class Habit:
    """How a well-known rig samples, for its files, which do not say."""

    rig: str
    rate_hz: float
    interval_s: float


_PRONOSTIA, _IMS, _XJTU = (
    Habit("PRONOSTIA", 25_600, 10),
    Habit("IMS", 20_480, 600),
    Habit("XJTU-SY", 25_600, 60),
)


@dataclass(frozen=True)
class Signal:
    path: Path
    accel_g: NDArray[np.float32]
    layout: str  # in words; the files of one recording share it
    rate_hz: float | None = None
    start_s: float | None = None  # from a time column
    time_of_day_s: float | None = None  # from clock columns
    habit: Habit | None = None

    def rate(self, hints: Hints) -> tuple[float, tuple[str, ...]]:
        """The sample rate, with a note if it was assumed."""
        if rate_hz := hints.rate_hz or self.rate_hz:
            return rate_hz, ()
        if not self.habit:
            raise InputError(f'{self.path}: does not give its sample rate; add it, as in --rate "25.6 kHz"')
        assumed = f"{self.habit.rate_hz:g} Hz, as on the {self.habit.rig} rig"
        return self.habit.rate_hz, (f"the sample rate is taken to be {assumed}; --rate changes it",)


def read_signal(path: Path, hints: Hints) -> Signal:
    raw = read_bytes(path, -1)
    if path.suffix.lower() == ".wav" or raw[8:12] == b"WAVE":
        return _wav(path, raw, hints)
    return _text(path, read_columns(str(path), raw), hints)


def _wav(path: Path, raw: bytes, hints: Hints) -> Signal:
    from scipy.io import wavfile

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wavfile.WavFileWarning)  # about recorders' own chunks
            rate_hz, samples = wavfile.read(io.BytesIO(raw))
    except (ValueError, TypeError, EOFError, ZeroDivisionError, UnboundLocalError, struct.error):
        raise InputError(f"{path}: is not an uncompressed WAV file, or is damaged") from None
    if not samples.size or not SLOWEST_HZ <= rate_hz <= FASTEST_HZ:
        raise InputError(f"{path}: has {len(samples)} samples at {rate_hz} Hz, which is no vibration record")
    channels = samples.reshape(len(samples), -1)
    count, wanted = channels.shape[1], hints.column or "1"
    if not (wanted.isdecimal() and 1 <= int(wanted) <= count):
        raise InputError(f'{path}: has no channel "{wanted}"; it has {count}, numbered from 1')
    full_scale = 1.0 if samples.dtype.kind == "f" else 2.0 ** (8 * samples.itemsize - 1)
    accel_g = in_g(channels[:, int(wanted) - 1], (hints.scale_g or 1.0) / full_scale)
    return Signal(path, accel_g, f"WAV with {count} channel(s)", float(rate_hz))


def _text(path: Path, columns: Columns, hints: Hints) -> Signal:
    clock_s = _clock_s(columns)
    axis = None if clock_s is not None else _axis(columns)
    t_s = clock_s if axis is None else _axis_s(columns, axis)
    timing = columns.numeric[:4] if clock_s is not None else () if axis is None else (axis,)
    column = _chosen(path, columns, timing, hints.column)
    metric = re.search(r"m/s(\^?2|²|/s)", columns.titles[column])
    accel_g = in_g(columns.values(column), hints.scale_g or (1 / _GRAVITY_M_S2 if metric else 1.0))
    habit = _PRONOSTIA if clock_s is not None else _IMS if _IMS_NAME.match(path.name) else None
    return Signal(
        path,
        accel_g,
        layout=f"text with {len(columns.numeric)} column(s)",
        rate_hz=None if t_s is None else _rate_hz(t_s),
        start_s=float(t_s[0]) if t_s is not None and clock_s is None else None,
        time_of_day_s=None if clock_s is None else float(clock_s[0]),
        habit=_XJTU if "Horizontal_vibration_signals" in columns.titles else habit,
    )


def _clock_s(columns: Columns) -> NDArray[np.float64] | None:
    """The time of day, where the first four columns are hour, minute, second and microsecond."""
    if len(columns.numeric) < 5:
        return None
    total_s = np.zeros(1)
    for column, limit, unit_s in zip(columns.numeric, (24, 60, 60, 1e6), (3600, 60, 1, 1e-6), strict=False):
        values = columns.values(column)
        if not (values.min() >= 0 and values.max() <= limit) or (unit_s >= 1 and (values % 1).any()):
            return None
        total_s = total_s + values * unit_s
    start_s = float(total_s[0])
    return start_s + (total_s - start_s) % DAY_S


def _axis(columns: Columns) -> int | None:
    """The column titled as time, or else the first if it only rises, which vibration never does."""
    titled = [column for column in columns.numeric if _TIME_TITLE.fullmatch(key(columns.titles[column]))]
    if titled or not columns.numeric:
        return next(iter(titled), None)
    values = columns.values(columns.numeric[0])
    rising = np.isfinite(values).all() and values[-1] > values[0] and (np.diff(values) >= 0).all()
    return columns.numeric[0] if rising else None


def _axis_s(columns: Columns, axis: int) -> NDArray[np.float64] | None:
    title = key(columns.titles[axis])
    if title and not _TIME_TITLE.fullmatch(title):
        return None
    t_s = columns.values(axis) * _TIME_UNITS_S.get(title.rpartition(" ")[2], 1.0)
    return t_s if _rate_hz(t_s) else None


def _rate_hz(t_s: NDArray[np.float64]) -> float | None:
    span_s = float(t_s[-1]) - float(t_s[0])
    rate_hz = (t_s.size - 1) / span_s if span_s > 0 else 0.0
    if not SLOWEST_HZ <= rate_hz <= FASTEST_HZ:
        return None
    # Stamps are rounded, and converters run at round rates.
    return next(
        (near for digits in (-2, -1) if abs((near := round(rate_hz, digits)) / rate_hz - 1) < 5e-4), rate_hz
    )


def _chosen(path: Path, columns: Columns, timing: tuple[int, ...], wanted: str | None) -> int:
    usable = [column for column in columns.numeric if column not in timing]
    if not usable:
        raise InputError(f"{path}: has no column of accelerations")
    if wanted is None:
        return usable[0]
    for column in usable:
        if wanted == str(column + 1) or key(wanted) == key(columns.titles[column]) != "":
            return column
    listed = ", ".join(f"{column + 1} {columns.titles[column]}".strip() for column in usable)
    hint = near_miss(wanted, columns.titles)
    raise InputError(f'{path}: has no accelerations in a column "{wanted}". They are in: {listed}.{hint}')
