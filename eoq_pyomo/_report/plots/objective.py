"""The objective over the policies, with the cases and each method's policy."""

from __future__ import annotations

from itertools import pairwise
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ..._items.item import Item, cycle_of
from ..._items.loading import ItemSource, load
from ..._model.notation import t1_meaning
from ..._model.quantities import as_objective
from ..._numerics.values import Floats
from ..._papers.compare import Comparison, compare
from ..._results.wording import no_policy, number
from ..variation import figure_title
from .canvas import BEST, BLUE, GREY, INK, Label, PlainTicks, bands, explain, label_axis, legend, titled_axes
from .objective_grid import ObjectiveGrid, Times, free_times, objective_grid

_STYLES: dict[str, dict[str, Any]] = {
    "Exact": BEST,
    # The three often coincide, so each is smaller than the one beneath it.
    "Closed form": {"marker": "o", "markersize": 15, "color": "white", "markeredgecolor": INK, "zorder": 5},
    "Printed policy": {"marker": "x", "markersize": 6, "markeredgewidth": 1.5, "color": INK, "zorder": 7},
}
_QUANTILES = (0.15, 0.35, 0.55, 0.7, 0.82, 0.91, 0.96, 0.99)
_FURTHEST = 4.0
"""A policy whose cycle is more than so many times longer or shorter than the best is left off the chart."""


class _Mark(NamedTuple):
    name: str
    times: Times
    objective: float | None


def plot_objective(item: ItemSource, *, comparison: Comparison | None = None, ax: Axes | None = None) -> Axes:
    """Plot the exact objective over (t1, T), with the cases and the exact, closed-form and printed policies.

    It is a curve where the item leaves only one time to choose. Policies beyond a limit are hatched or dotted.

    Args:
        item: An item, or anything that `load` takes.
        comparison: What `compare` gave for this item, to save solving it again.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes. If there is no policy to draw, they say why.

    Raises:
        InvalidItem: The item is faulty.

    Example:
        >>> plot_objective("two-price-1").get_xlabel()
        't1, stock runs out (years)'
    """
    item = load(item)
    comparison, cycle = comparison or compare(item), cycle_of(item)
    exact, free = comparison.exact, free_times(cycle)
    title = figure_title("objective", exact.sense, item.time_unit)
    ax = titled_axes(ax, "No policy is best" if exact.T is None else f"True {exact.sense} of each policy")
    if exact.status == "infeasible":
        return explain(ax, no_policy(exact))
    marks = _marks(item, comparison)
    near = [mark for mark in marks if 1 / _FURTHEST <= mark.times.T / marks[0].times.T <= _FURTHEST]
    grid = objective_grid(cycle, [mark.times for mark in near] if exact.T else [])
    if exact.T is None:
        near = [mark for mark in marks if grid.T.min() / 2 <= mark.times.T <= grid.T.max()]
    if np.isnan(grid.objective).all():
        return explain(ax, no_policy(exact))
    for mark in near:
        place = mark.times if len(free) == 2 else (getattr(mark.times, free[0]), mark.objective)
        if place[1] is not None:
            ax.plot(*place, linestyle="none", label=_caption(mark), **_STYLES[mark.name])
    if len(free) == 2:
        _draw_surface(ax, grid, title, as_objective(cycle, 1))
    else:
        _draw_curve(ax, grid, getattr(grid, free[0]), as_objective(cycle, 1))
    meanings = {"t1": t1_meaning(cycle), "T": "time between orders"}
    titles = [f"{name}, {meanings[name]} ({item.time_unit}s)" for name in free]
    label_axis(ax.xaxis, titles[0])
    label_axis(ax.yaxis, titles[1] if len(free) == 2 else title)
    drawn = ax.get_legend_handles_labels()[1]
    hidden = [_caption(mark) for mark in marks if _caption(mark) not in drawn]
    if drawn or hidden:
        legend(ax, [f"{caption}, not shown" for caption in hidden])
    return ax


def _marks(item: Item, comparison: Comparison) -> list[_Mark]:
    printed = comparison.published.result if comparison.published else None
    marks = [
        _Mark(name, Times(result.t1, result.T), result.objective)
        for name, result in zip(_STYLES, (comparison.exact, comparison.closed_form, printed), strict=True)
        if result and result.t1 is not None and result.T is not None
    ]
    if printed is None and item.published and item.published.t1 and item.published.T:
        times = Times(float(item.published.t1), float(item.published.T))
        if times.t1 >= 0 and times.T > 0:
            marks.append(_Mark("Printed policy", times, None))
    return marks


def _caption(mark: _Mark) -> str:
    return f"{mark.name}: {'outside the domain' if mark.objective is None else number(mark.objective)}"


def _draw_surface(ax: Axes, grid: ObjectiveGrid, title: str, sign: int) -> None:
    t1, T = grid.t1, grid.T
    levels = _levels(_allowed(grid), sign)
    shades = colormaps["Blues"](np.linspace(0.06, 0.72, len(levels) + 1))[::sign]
    filled = ax.contourf(t1, T, grid.objective, levels, colors=shades, extend="both")
    ax.figure.colorbar(filled, ax=ax, label=title, ticks=levels, format=PlainTicks(), aspect=28, pad=0.02)
    if (grid.excess > 0).any():
        hatched = ax.contourf(t1, T, grid.excess, [0, 2], colors=[(1, 1, 1, 0.6)], hatches=["//"])
        hatched.set(edgecolor=GREY, linewidth=0.6)
        ax.fill([], [], facecolor="white", edgecolor=GREY, hatch="////", label="Beyond a limit")
    cases = np.unique(grid.case)
    for case in cases:
        inside = grid.case == case
        if case != cases[0]:
            ax.contour(t1, T, grid.case >= case, [0.5], colors=INK, linewidths=0.9, linestyles="--")
        top = inside & (T[inside].max() == T)
        Label(ax, f"Case {case}", (t1[top].min() + t1[top].max()) / 2, T[inside].max())
    if (T[0] > T.min()).mean() > 0.5:
        ax.text(0.97, 0.05, "t1 > T: no such policy", transform=ax.transAxes, ha="right", color=GREY, size="small")
    ax.use_sticky_edges = False
    ax.margins(0.03)


def _draw_curve(ax: Axes, grid: ObjectiveGrid, times: Floats, sign: int) -> None:
    within = grid.excess <= 0
    ax.plot(times, np.where(within, grid.objective, np.nan), color=BLUE, linewidth=2)
    if not within.all():
        ax.plot(times, np.where(within, np.nan, grid.objective), ":", color=GREY, label="Beyond a limit")
    # The full range would flatten the part near the optimum, so the worst policies are cut off.
    marked = [y for line in ax.lines if len(heights := np.asarray(line.get_ydata())) == 1 for y in heights]
    shown = [*sign * np.quantile(sign * _allowed(grid), [0.1, 1]), *marked]
    low, high = min(shown), max(shown)
    span = (high - low) or abs(high) or 1.0
    ax.set_ylim(low - 0.12 * span, high + 0.25 * span)
    bands(ax, times.tolist(), [f"Case {case}" for case in grid.case])


def _allowed(grid: ObjectiveGrid) -> Floats:
    """The objective of each distinct policy within the limits, or failing that of any."""
    known = ~np.isnan(grid.objective)
    within = known & (grid.excess <= 0)
    return np.unique(grid.objective[within if within.any() else known])


def _levels(objective: Floats, sign: int) -> list[float]:
    """Round figures that crowd towards the best policy, where the objective is flat."""
    levels = np.unique(sign * np.quantile(sign * objective, _QUANTILES)).tolist()
    if len(levels) < 2:
        return [levels[0] - 1, levels[0] + 1]
    gaps = [b - a for a, b in pairwise(levels)]
    nearest = map(min, [gaps[0], *gaps], [*gaps, gaps[-1]])
    return sorted({round(level, -floor(log10(gap))) for level, gap in zip(levels, nearest, strict=True)})
