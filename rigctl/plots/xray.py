"""The X-ray trend beside a picture of the ring, and the rings of one measurement with their fit."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.typing import LineStyleType

from rigctl.plots.style import GREY, SERIES, literal, new_figure
from rigctl.xray import COMPONENTS, Material, Measurement, Ring, TrendPoint
from rigctl.xray.geometry import compliance, strain
from rigctl.xray.ring import screen

_STAGE_MARKERS = {"as made": "o", "shakedown": "s", "texturing": "^", "peeling": "X"}
_NORMAL_LINES: dict[str, LineStyleType] = {"xx": "-", "yy": "--", "zz": ":"}
_SHEAR_LINES: dict[str, LineStyleType] = {"xy": "-", "yz": "--", "xz": ":"}
_LAYOUT: Any = [["mises", "normal", "ring"], ["texture", "shear", "ring"], ["width", "key", "ring"]]


def trend_figure(trends: Mapping[str, Sequence[TrendPoint]]) -> Figure:
    """Each specimen's trend by its name, beside the ring of the one that has rolled furthest."""
    trends = {name: points for name, points in trends.items() if points}
    figure = new_figure(11.0, 6.6)
    panels = figure.subplot_mosaic(_LAYOUT, width_ratios=[1.15, 1.15, 1])
    curves: dict[str, tuple[str, Callable[[TrendPoint], float | None]]] = {
        "mises": ("von Mises σeq, MPa", lambda point: point.von_mises_mpa),
        "texture": ("Texture S/S0", lambda point: point.s_ratio),
        "width": ("Peak width in 2θ, °", lambda point: point.measurement.peak_width_deg),
    }
    colours = {name: SERIES[index % len(SERIES)] for index, name in enumerate(trends)}
    for name, points in trends.items():
        for key, (_, value) in curves.items():
            _staged_curve(panels[key], points, [value(point) for point in points], colours[name])
        _stresses(panels, points, colours[name])
    labels = {key: label for key, (label, _) in curves.items()}
    counts = [point.cycles for points in trends.values() for point in points]
    for key, label in (labels | {"normal": "Normal stress, MPa", "shear": "Shear stress, MPa"}).items():
        _against_cycles(panels[key], label, counts)
    # Fixed least ranges keep the noise of a level specimen from looking like a trend.
    panels["mises"].set_ylim(0, 1.05 * panels["mises"].get_ylim()[1])
    panels["texture"].set_ylim(0, max(2.0, 1.05 * panels["texture"].get_ylim()[1]))
    low, high = panels["width"].get_ylim()
    panels["width"].set_ylim(max(low - 0.3, 0), high + 0.3)
    for key, lines in (("normal", _NORMAL_LINES), ("shear", _SHEAR_LINES)):
        handles = [Line2D([], [], color=GREY, linestyle=line, label=name) for name, line in lines.items()]
        panels[key].legend(
            handles=handles, ncols=3, frameon=False, loc="lower right", bbox_to_anchor=(1, 0.96)
        )
    _key(panels["key"], colours)
    panels["ring"].set_axis_off()
    if trends:
        name, points = max(trends.items(), key=lambda item: item[1][-1].cycles)
        last = points[-1]
        _ring(panels["ring"], last.measurement, f"{literal(name)}: {last.stage}\n{last.cycles:,.0f} cycles, ")
    return figure


def fit_figure(rings: Sequence[Ring], measurement: Measurement, material: Material) -> Figure:
    """The strain round each ring, with the curve that the measured stress gives."""
    figure = new_figure(10.0, 4.4)
    axes, picture = figure.subplots(1, 2, width_ratios=[1.7, 1])
    stress_mpa = np.array([measurement.stress_mpa[name] for name in COMPONENTS])
    circle_deg = np.linspace(0, 360, 181)
    for index, ring in enumerate(screen(ring)[1] for ring in rings):
        colour = SERIES[index % len(SERIES)]
        measured = strain(ring.radius_mm, ring.distance_mm, material)
        fitted = compliance(ring.psi_deg, ring.phi_deg, circle_deg, material) @ stress_mpa
        fitted += np.mean(measured - np.interp(ring.alpha_deg, circle_deg, fitted))
        axes.plot(ring.alpha_deg, 1e6 * measured, ".", color=colour, markersize=4, alpha=0.45)
        axes.plot(circle_deg, 1e6 * fitted, color=colour, label=ring.name)
    axes.set(xlabel="α, °", ylabel="Strain, µm/m", xlim=(0, 360), xticks=range(0, 361, 45))
    axes.set_title(f"von Mises stress {measurement.von_mises_mpa:.0f} MPa")
    axes.grid(alpha=0.3)
    axes.legend()
    _ring(picture, measurement, "")
    return figure


def _staged_curve(
    axes: Axes, points: Sequence[TrendPoint], values: Sequence[float | None], colour: str
) -> None:
    known = np.array(values, dtype=float)
    axes.plot([point.cycles for point in points], known, color=colour, linewidth=1.2)
    for point, value in zip(points, known, strict=True):
        size = 8 if point.stage == "peeling" else 5
        axes.plot(point.cycles, value, _STAGE_MARKERS[point.stage], color=colour, markersize=size)


def _stresses(panels: Mapping[Any, Axes], points: Sequence[TrendPoint], colour: str) -> None:
    cycles = [point.cycles for point in points]
    errors_mpa = [point.measurement.von_mises_error_mpa or 0.0 for point in points]
    panels["mises"].errorbar(
        cycles, [point.von_mises_mpa for point in points], errors_mpa, fmt="none", color=colour
    )
    for key, lines in (("normal", _NORMAL_LINES), ("shear", _SHEAR_LINES)):
        for name, line in lines.items():
            found = [point.measurement for point in points]
            stress_mpa = [np.nan if name in one.assumed else one.stress_mpa[name] for one in found]
            panels[key].plot(cycles, stress_mpa, color=colour, linestyle=line, marker=".", linewidth=1.2)


def _against_cycles(axes: Axes, label: str, counts: Sequence[float]) -> None:
    """A logarithmic axis with room for the measurement at zero."""
    first = 10 ** np.floor(np.log10(min((count for count in counts if count >= 1), default=1000)))
    axes.set_xscale("symlog", linthresh=first, linscale=0.6)
    axes.set_xticks([0, *(first * 10.0 ** np.arange(np.log10(max([*counts, first]) / first) + 0.01))])
    axes.minorticks_off()
    axes.set(xlabel="Load cycles", ylabel=label, xlim=(-0.25 * first, 1.6 * max([*counts, first])))
    axes.grid(alpha=0.3)


def _key(axes: Axes, colours: Mapping[str, str]) -> None:
    handles = [
        Line2D([], [], color=GREY, marker=marker, linestyle="", label=stage)
        for stage, marker in _STAGE_MARKERS.items()
    ]
    handles += [Line2D([], [], color=colour, label=literal(name)) for name, colour in colours.items()]
    axes.legend(handles=handles, loc="center", ncols=2, frameon=False).set_in_layout(False)
    axes.set_axis_off()


def _ring(axes: Axes, measurement: Measurement, title: str) -> None:
    """The ring, redrawn from its intensity and width, with α clockwise from the top."""
    outline = measurement.outline
    width_mm = outline.width_mm or outline.radius_mm / 8
    reach_mm = outline.radius_mm + 1.4 * width_mm
    right, up = np.meshgrid(*[np.linspace(-reach_mm, reach_mm, 300)] * 2)
    middles = (np.arange(len(outline.intensity)) + 0.5) * 2 * np.pi / len(outline.intensity)
    brightness = np.interp(np.arctan2(right, up), middles, outline.intensity, period=2 * np.pi)
    picture = brightness * 0.5 ** ((2 * (np.hypot(right, up) - outline.radius_mm) / width_mm) ** 2)
    extent = (-reach_mm, reach_mm, -reach_mm, reach_mm)
    axes.imshow(picture, origin="lower", extent=extent, cmap="inferno", vmin=0, vmax=max(1.4, picture.max()))
    axes.text(0, 0.97 * reach_mm, "α = 0°", color="white", ha="center", va="top", fontsize=8)
    axes.text(0.97 * reach_mm, 0, "90°", color="white", ha="right", va="center", fontsize=8)
    axes.set_title(f"{title}ring at ψ0 = {outline.psi_deg:g}°", fontsize=10)
    axes.set_axis_off()
