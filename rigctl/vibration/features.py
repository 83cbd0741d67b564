"""Reduce one accelerometer snapshot to the few numbers that are stored and judged."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from rigctl.bearing.geometry import FaultOrders as FaultOrders

FEWEST_SAMPLES = 64
SLOWEST_BIN = 6  # of the envelope spectrum: three impacts in a snapshot
_FLAT_G = 0.0005  # below the noise of a live accelerometer on a rig at rest
_BLOCKS = 8
_SLIP = 0.02  # elements slip, so a line lies a little off its calculated frequency
_Floats = NDArray[np.float32]


@dataclass(frozen=True)
class Features:
    """Every field is finite. A line is in multiples of the noise floor, and 0 where it cannot be measured."""

    rms_g: float
    peak_g: float
    crest: float
    kurtosis: float
    high_band_g: float
    outer: float
    inner: float
    ball: float
    steady_g: float  # the high band without its lone spikes

    @property
    def flat(self) -> bool:
        """Whether the sensor is dead or unplugged."""
        return self.rms_g < _FLAT_G


_NO_SIGNAL = Features(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


def high_band_hz(rate_hz: float) -> tuple[float, float]:
    """2 to 10 kHz, above the shaft's harmonics; lower where the sample rate cannot reach that."""
    top_hz = min(10_000.0, 0.45 * rate_hz)
    return min(2000.0, 0.4 * top_hz), top_hz


def fault_lines_hz(orders: FaultOrders | None, rpm: float | None) -> dict[str, float]:
    """How often a spall in each place is struck. One on a ball meets both rings in each spin."""
    if orders is None or rpm is None or not 0 < rpm < math.inf:
        return {}
    shaft_hz = rpm / 60
    return {
        "outer": orders.outer * shaft_hz,
        "inner": orders.inner * shaft_hz,
        "ball": 2 * orders.ball * shaft_hz,
    }


def analyse(
    accel_g: ArrayLike, rate_hz: float, rpm: float | None = None, orders: FaultOrders | None = None
) -> Features:
    """Measure a snapshot. One that is constant, too short or not finite gives zeros: it is `flat`."""
    shape, peak_g = _normalised(accel_g)
    if not peak_g:
        return _NO_SIGNAL
    squares = shape * shape
    power = float(squares.sum()) / shape.size
    squares *= squares
    kurtosis = float(squares.sum()) / shape.size / power**2

    duration_s = shape.size / rate_hz
    lines_hz = fault_lines_hz(orders, rpm)
    envelope = _envelope(shape, rate_hz)
    # Each block must hold an impact, or the median would discard a spall along with the spikes.
    blocks = int(min(_BLOCKS, max(1, duration_s * min(lines_hz.values(), default=math.inf))))
    high_band, steady = _levels(envelope, blocks)
    lines = _line_strengths(envelope, duration_s, lines_hz)
    return Features(
        rms_g=peak_g * math.sqrt(power),
        peak_g=peak_g,
        crest=1 / math.sqrt(power),
        kurtosis=kurtosis,
        high_band_g=peak_g * high_band,
        outer=lines.get("outer", 0.0),
        inner=lines.get("inner", 0.0),
        ball=lines.get("ball", 0.0),
        steady_g=peak_g * steady,
    )


def envelope_spectrum(accel_g: ArrayLike, rate_hz: float) -> tuple[NDArray[np.floating], _Floats]:
    """The frequencies in Hz, and the amplitudes in g, at which the high band pulses."""
    shape, peak_g = _normalised(accel_g)
    if not peak_g:
        return np.zeros(1), np.zeros(1, np.float32)
    envelope = _envelope(shape, rate_hz)
    amplitudes_g = _spectrum(envelope) * np.float32(peak_g * 2 / envelope.size)
    return np.arange(amplitudes_g.size) * (rate_hz / shape.size / 2), amplitudes_g


def _normalised(accel_g: ArrayLike) -> tuple[_Floats, float]:
    """The signal about its mean over its peak, so that single precision serves any amplitude."""
    samples = np.asarray(accel_g)
    if samples.size < FEWEST_SAMPLES:
        return np.zeros(0, np.float32), 0.0
    low, high = float(samples.min()), float(samples.max())
    if not -1e30 < low < high < 1e30 or high - low < 1e-30:
        return np.zeros(0, np.float32), 0.0
    mean = min(high, max(low, float(samples.mean())))
    peak_g = max(high - mean, mean - low)
    shape = (samples - mean).astype(np.float32, copy=False)
    shape *= 1 / peak_g
    return shape, peak_g


def _envelope(shape: _Floats, rate_hz: float) -> _Floats:
    """Demodulate the high band. Transforming only its bins back also lowers the sample rate."""
    low, high = (round(edge_hz * shape.size / rate_hz) for edge_hz in high_band_hz(rate_hz))
    band = fft.rfft(shape)[low : max(high, low + _BLOCKS)]
    envelope: _Floats = np.abs(fft.ifft(band, fft.next_fast_len(band.size), norm="forward"))
    envelope *= 2 / shape.size
    return envelope


def _levels(envelope: _Floats, blocks: int) -> tuple[float, float]:
    """The band's RMS, and the median of its RMS in successive blocks."""
    power = envelope * envelope
    length = power.size // blocks
    sums = sorted(power[: blocks * length].reshape(blocks, length).sum(axis=1).tolist())
    middle = (math.sqrt(sums[blocks // 2]) + math.sqrt(sums[(blocks - 1) // 2])) / 2
    return math.sqrt(float(power.sum()) / power.size / 2), middle / math.sqrt(2 * length)


def _spectrum(envelope: _Floats) -> _Floats:
    """Padded to twice the length, so that a line between two bins keeps its height."""
    amplitudes: _Floats = np.abs(fft.rfft(envelope - envelope.mean(), 2 * envelope.size))
    return amplitudes


def _line_strengths(envelope: _Floats, duration_s: float, lines_hz: dict[str, float]) -> dict[str, float]:
    if not lines_hz:
        return {}
    spectrum = _spectrum(envelope)
    return {place: _strength(spectrum, 2 * duration_s * line_hz) for place, line_hz in lines_hz.items()}


def _strength(spectrum: _Floats, at_bin: float) -> float:
    """The geometric mean of a line and its second harmonic, over the median around them.

    Impacts give both. A shaft harmonic or another fault's overtone seldom falls on both.
    """
    if not SLOWEST_BIN <= at_bin < spectrum.size / 2.5:
        return 0.0
    around = spectrum[int(0.5 * at_bin) : int(2.5 * at_bin)]
    floor = float(np.partition(around, around.size // 2)[around.size // 2])
    first, second = (
        float(spectrum[round(centre * (1 - _SLIP)) : round(centre * (1 + _SLIP)) + 1].max())
        for centre in (at_bin, 2 * at_bin)
    )
    return math.sqrt(first * second) / floor if floor else 0.0
