"""Temperature, load and speed over a test, against their tolerances."""

from collections.abc import Mapping, Set

import numpy as np
from matplotlib.figure import Figure

from rigctl.plots.style import GREY, SERIES, literal, new_figure
from rigctl.store.trends import Trend

_PANELS = {"temperature_c": ("Oil (°C)", 1), "load_n": ("Load (kN)", 1e-3), "speed_rpm": ("Speed (rpm)", 1)}
CHANNELS = tuple(_PANELS)
Band = tuple[float, float]


def conditions_figure(trends: Mapping[str, Trend], bands: Mapping[str, Set[Band]]) -> Figure | None:
    """A panel for each channel that was measured, with a line for each named trend. None without any."""
    trends = {name: trend for name, trend in trends.items() if len(trend.elapsed_s)}
    measured = [key for key in CHANNELS if any(np.isfinite(each.low[key]).any() for each in trends.values())]
    if not measured:
        return None
    figure = new_figure(7.5, 0.9 + 1.3 * len(measured))
    panels = figure.subplots(len(measured), sharex=True, squeeze=False)[:, 0]
    for axes, channel in zip(panels, measured, strict=True):
        label, scale = _PANELS[channel]
        for index, trend in enumerate(trends.values()):
            hours, colour = np.repeat(trend.elapsed_s, 2) / 3600, SERIES[index % len(SERIES)]
            axes.plot(hours, scale * trend.line(channel), color=colour, lw=0.8)
        for low, high in sorted(bands.get(channel, ())):
            axes.axhspan(scale * low, scale * high, color=GREY, alpha=0.12, lw=0)
        axes.set_ylabel(label)
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)
    panels[-1].set_xlabel("Time since the start of the test (h)")
    figure.align_ylabels()
    if 1 < len(trends) <= len(SERIES):
        names = [literal(name) for name in trends]
        figure.legend(panels[0].lines, names, loc="outside upper center", ncols=6, frameon=False, fontsize=9)
    return figure
