"""Replay a source, and print and draw what came of it."""

from pathlib import Path

from rigctl.cli.detection.source import Source
from rigctl.cli.output import print_json, print_table, say, warn
from rigctl.vibration.criterion import Criterion
from rigctl.vibration.diagnosis import NAMES, strongest_line_hz
from rigctl.vibration.features import fault_lines_hz
from rigctl.vibration.replay import Replay, replay


def show(source: Source, criterion: Criterion, plot: Path | None, json: bool) -> None:
    result = replay(source.readings, criterion)
    statuses = [each.status for each in result.assessments]
    last = max(result.usable, default=len(statuses) - 1)
    waveform = source.waveform(last)
    rpm = waveform.rpm if waveform else None
    if ignored := statuses.count("ignored"):
        warn(f"{ignored} of {len(statuses)} snapshots were ignored: a dropout, no signal or a stopped shaft")
    if plot:
        from rigctl.plots import style, vibration

        title = f"{source.name}: " + (
            "no stop" if result.stop_s is None else f"stop at {_time(result.stop_s)}"
        )
        lines_hz = fault_lines_hz(source.orders, rpm)
        style.save(vibration.replay_figure(title, result, criterion, waveform, lines_hz), plot)
    line_hz = strongest_line_hz(waveform.accel_g, waveform.rate_hz) if waveform else None
    if not json:
        _print(source, result, line_hz, rpm)
        return
    print_json(
        {
            "stop_s": result.stop_s,
            "onset_s": result.failure.onset if result.failure else None,
            "reason": _reason(result),
            "place": result.place,
            "line_hz": line_hz,
            "baseline_g": result.assessments[last].baseline_g,
            "threshold_g": result.assessments[last].threshold_g,
            "snapshots": len(source.readings),
            "suspect": statuses.count("suspect"),
            "ignored": ignored,
        }
    )


def _reason(result: Replay) -> str:
    if result.failure:
        return result.failure.reason
    last = result.assessments[result.usable[-1]].status if result.usable else "ignored"
    verdict = {
        "ignored": "No snapshot has a usable signal",
        "learning": "The record is too short to learn a baseline from",
        "suspect": "The record ends over the threshold, but before a failure was proven",
    }.get(last, "The level never stayed over the threshold")
    if result.place == "unknown":
        return f"{verdict}."
    return f"{verdict}, but a fault line points to damage on {NAMES[result.place]}."


def _print(source: Source, result: Replay, line_hz: float | None, rpm: float | None) -> None:
    rows = []
    if result.failure and result.stop_s is not None:
        print(f"The test would have stopped at {_time(result.stop_s)}.")
        rows.append(("onset", _time(result.failure.onset or 0)))
    else:
        print("The test would not have stopped.")
    say(_reason(result))
    rows.append(("likely place", result.place if source.orders else "not sought; give --orders or --plan"))
    if line_hz:
        order = f", {line_hz * 60 / rpm:.2f} times the shaft speed" if rpm else ""
        rows.append(("strongest envelope line", f"{line_hz:.1f} Hz{order}"))
    print_table(("snapshots", f"{len(source.readings)}, up to {_time(source.readings[-1].t_s)}"), rows)


def _time(t_s: float) -> str:
    return f"{round(t_s, 1):.12g} s" + (f" ({t_s / 3600:.2f} h)" if t_s >= 3600 else "")
