"""A plan's charts."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ..plots.canvas import BLUE, GREY, INK, ORANGE, fitted, height_for, label_axis, legend, name_rows, titled_axes
from .view import BarChart

_LONGEST_NAME = 28


def chart_height(chart: BarChart) -> float:
    return height_for(len(chart.names) * len(chart.series))


def plot_bars(chart: BarChart, *, ax: Axes) -> None:
    """The last series is the plan's. Where it is alone, its losses have a colour of their own."""
    titled_axes(ax, "")
    ax.figure.suptitle(chart.title, x=0.01, ha="left", fontsize="medium", fontweight="bold")  # names may be wide
    count = len(chart.series)
    thickness = 0.72 / count
    for lane, (name, amounts) in enumerate(chart.series.items()):
        centres = np.arange(len(chart.names)) + thickness * (lane + 0.5) - 0.36
        colours = [GREY if lane < count - 1 else ORANGE if count == 1 and each < 0 else BLUE for each in amounts]
        ax.barh(centres, amounts, thickness, color=colours, label=name)
    ax.axvline(0, color=INK, linewidth=0.8)
    name_rows(ax, [_on_one_line(name) for name in chart.names])
    label_axis(ax.xaxis, chart.axis)
    if count > 1:
        legend(ax)


def _on_one_line(name: str) -> str:
    name = " ".join(fitted(name).split())
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 8]}…{name[-7:]}"
