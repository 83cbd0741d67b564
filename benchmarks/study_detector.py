"""Score the detector on real failures, on altered copies of them, and on simulated rigs.

python -m benchmarks.study_detector [FOLDER]

FOLDER holds the public recordings and their index.csv; without it only the simulations run.
"""

import csv
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.signal import lfilter, resample_poly

from benchmarks.report import row
from rigctl.vibration import baseline, detector
from rigctl.vibration.detector import Assessment, Criterion, Detector
from rigctl.vibration.features import FaultOrders, analyse
from rigctl.vibration.replay import Reading, replay
from rigctl_simulators.vibration import VibrationSource

DEFAULT = Criterion(limit_g=None)
THRUST = FaultOrders(1.5, 1.5, 2.64, 0.5)  # a 51105 with three balls
_PLAIN = replace(DEFAULT, method="ratio", ratio=2.0, snapshots=1, hold_s=0.0)
USUAL_RULES = {
    "RMS over 2 times the baseline": _PLAIN,
    "the same, 3 in a row": replace(_PLAIN, snapshots=3),
    "peak over 20 g": replace(_PLAIN, method="level", level_g=20.0, measure="peak"),
}


@dataclass(frozen=True)
class Record:
    labels: dict[str, str]
    t_s: np.ndarray
    accel_g: np.ndarray
    rate_hz: float
    rpm: float
    orders: FaultOrders | None

    def readings(self) -> list[Reading]:
        return [
            Reading(t_s, analyse(accel_g, self.rate_hz, self.rpm, self.orders), self.rpm)
            for t_s, accel_g in zip(self.t_s.tolist(), self.accel_g, strict=True)
        ]

    def part(self, snapshots: slice) -> "Record":
        return replace(self, t_s=self.t_s[snapshots], accel_g=self.accel_g[snapshots])

    def score(self, stop_s: float | None) -> str:
        if stop_s is not None and stop_s <= float(self.labels["healthy_until_s"]):
            return "false"
        if not self.labels["final_rise_s"]:
            return "survived"
        if stop_s is None or stop_s > float(self.labels["failed_by_s"]):
            return "late"
        return "early" if stop_s <= float(self.labels["final_rise_s"]) else "on time"


def load(folder: Path, prefixes: tuple[str, ...] = ("pronostia", "ims")) -> Iterator[Record]:
    for labels in csv.DictReader((folder / "index.csv").read_text(encoding="utf-8").splitlines()):
        if labels["file"].startswith(prefixes):
            with np.load(folder / labels["file"]) as saved:
                rpm = float(saved["shaft_rpm"])
                accel_g = saved["accel_g"] * np.float32(saved["scale_g"])
                lines_hz = (float(labels[f"{line}_hz"]) for line in ("bpfo", "bpfi", "bsf", "ftf"))
                orders = FaultOrders(*(line_hz * 60 / rpm for line_hz in lines_hz))
                yield Record(labels, saved["t_s"], accel_g, float(saved["rate_hz"]), rpm, orders)


def _decimated(record: Record, by: int) -> Record:
    return replace(record, accel_g=resample_poly(record.accel_g, 1, by, axis=1), rate_hz=record.rate_hz / by)


def _filtered(record: Record, numerator: list[float], denominator: list[float]) -> Record:
    return replace(record, accel_g=lfilter(numerator, denominator, record.accel_g))


def _noisier(record: Record) -> Record:
    noise = np.random.default_rng(1).standard_normal(record.accel_g.shape, dtype=np.float32)
    return replace(record, accel_g=record.accel_g + noise * np.median(record.accel_g.std(axis=1)) / 3)


ALTERED: dict[str, Callable[[Record], Record]] = {
    "bearing geometry unknown": lambda record: replace(record, orders=None),
    "amplitudes × 0.1": lambda record: replace(record, accel_g=record.accel_g * 0.1),
    "amplitudes × 10": lambda record: replace(record, accel_g=record.accel_g * 10),
    "half the sample rate": lambda record: _decimated(record, 2),
    "a quarter of the sample rate": lambda record: _decimated(record, 4),
    "half of each snapshot": lambda r: replace(r, accel_g=r.accel_g[:, : r.accel_g.shape[1] // 2]),
    "every second snapshot": lambda record: record.part(slice(None, None, 2)),
    "every third snapshot": lambda record: record.part(slice(None, None, 3)),
    "first tenth missing": lambda record: record.part(slice(record.t_s.size // 10, None)),
    "first half missing": lambda record: record.part(slice(record.t_s.size // 2, None)),
    "treble raised 6 dB an octave": lambda record: _filtered(record, [1, -1], [1]),
    "treble cut 6 dB an octave": lambda record: _filtered(record, [0.3], [1, -0.7]),
    "noise added, a third of the RMS": _noisier,
}


def tally(scored: list[tuple[Record, list[Reading]]], criterion: Criterion = DEFAULT) -> Counter[str]:
    return Counter(record.score(replay(readings, criterion).stop_s) for record, readings in scored)


def moved_thresholds(scored: list[tuple[Record, list[Reading]]]) -> Iterator[tuple[str, Counter[str]]]:
    """Move every number of the detector by 10 %, or by one snapshot where that is more, each way."""
    settings = [(None, name) for name in ("ratio", "snapshots", "hold_s", "baseline_snapshots")]
    settings += [
        (detector, name) for name in ("_SURGE", "_SPARSE", "_DROPOUT", "_WAKING", "_STEP", "_LEARNING")
    ]
    for module, name in [*settings, (baseline, "_MEMORY")]:
        value = getattr(module or DEFAULT, name)
        step = max(1, round(value / 10)) if isinstance(value, int) else value / 10
        for moved in (value - step, value + step):
            with ExitStack() as stack:
                if module:
                    stack.enter_context(patch.object(module, name, moved))
                counts = tally(scored, DEFAULT if module else replace(DEFAULT, **{name: moved}))
            yield f"{name.strip('_').lower()} = {moved:.3g}", counts


def run_rig(
    seed: int, interval_s: float, until_s: float, life_s: float = np.inf, mode: str = "flaking"
) -> tuple[float, Assessment, Counter[str]]:
    """Watch a simulated specimen as a rig does: a suspect brings the next snapshot forward."""
    source = VibrationSource(seed, (THRUST.outer, THRUST.inner, THRUST.ball), mode)
    watch, statuses, t_s = Detector(Criterion()), Counter(), 0.0
    while True:
        accel_g = source.snapshot(25_600, 8192, 1500, 5880, t_s, t_s - life_s if t_s >= life_s else None)
        assessment = watch.update(t_s, analyse(accel_g, 25_600, 1500, THRUST), 1500)
        statuses[assessment.status] += 1
        if assessment.status == "failed" or t_s >= until_s:
            return t_s, assessment, statuses
        t_s += max(interval_s / 10, 8192 / 25_600) if assessment.status == "suspect" else interval_s


def _show(what: str, counts: Counter[str], judged: bool = False) -> None:
    measured = ", ".join(f"{counts[score]} {score}" for score in ("on time", "early", "false", "late"))
    holds = counts["on time"] >= 9 and not counts["false"]
    row(what, measured, *(("9 on time, none false", holds) if judged else ()))


def study_records(folder: Path) -> None:
    records = list(load(folder))
    scored = [(record, record.readings()) for record in records]
    _show("default", tally(scored), judged=True)
    for name, criterion in USUAL_RULES.items():
        _show(name, tally(scored, criterion))
    for name, counts in moved_thresholds(scored):
        _show(name, counts, judged=True)
    for ratio in (1.6, 1.8, 2.0, 2.6, 2.8, 3.0):
        _show(f"ratio = {ratio}", tally(scored, replace(DEFAULT, ratio=ratio)))
    for name, alter in ALTERED.items():
        altered = [(record, alter(record).readings()) for record in records]
        _show(name, tally(altered), judged=name.startswith("amplitudes"))


def study_simulations() -> None:
    for interval_s, specimens, hours in ((600, 50, 200), (10, 20, 25), (1, 10, 3)):
        runs = [run_rig(1000 * interval_s + seed, interval_s, hours * 3600) for seed in range(specimens)]
        total = sum((statuses for _, _, statuses in runs), Counter())
        measured = f"{total['failed']} stops, {total['suspect']} suspects in {total.total()} snapshots"
        row(
            f"{specimens * hours} healthy rig-hours at {interval_s} s",
            measured,
            "no stop",
            not total["failed"],
        )
    for mode in ("flaking", "peeling"):
        for interval_s, life_s in ((600, 36_100), (10, 3605)):
            runs = [run_rig(seed, interval_s, life_s + 4 * 3600, life_s, mode) for seed in range(40)]
            delays_s = [t_s - life_s for t_s, last, _ in runs if last.status == "failed" and t_s >= life_s]
            measured = (
                f"{len(delays_s)} of 40 stopped, {min(delays_s):.0f} to {max(delays_s):.0f} s after it began"
            )
            row(f"{mode} at {interval_s} s", measured, "all", len(delays_s) == 40)


if __name__ == "__main__":
    if sys.argv[1:]:
        study_records(Path(sys.argv[1]))
    study_simulations()
