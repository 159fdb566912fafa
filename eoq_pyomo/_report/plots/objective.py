"""The objective over the policies, with the cases or the alternatives, and each method's policy."""

from __future__ import annotations

from itertools import pairwise
from math import floor, log10
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from numpy.typing import NDArray

from ..._items.item import Item, cycle_of
from ..._items.loading import ItemSource, load
from ..._model.alternatives import alternatives, in_words
from ..._model.cycle import Cycle
from ..._model.notation import t1_meaning
from ..._model.ordering import rounded_down, rounded_up, whole_pack
from ..._model.quantities import as_objective
from ..._model.today import today
from ..._numerics.tolerances import INTERIOR_POINT
from ..._numerics.values import Floats
from ..._papers.compare import Comparison, compare
from ..._results.amounts import number
from ..._results.purchase import ranked_alternatives
from ..._results.result import Result
from ..._results.wording import no_policy
from ..units import Units
from .canvas import (
    BEST,
    BLUE,
    GREY,
    INK,
    SERIES,
    Label,
    PlainTicks,
    bands,
    explain,
    fitted,
    label_axis,
    legend,
    titled_axes,
)
from .objective_grid import ObjectiveGrid, Times, free_times, objective_grid, pack_sizes, whole_multiples

_STYLES: dict[str, dict[str, Any]] = {
    "Exact": BEST,
    # The three often coincide, so each is smaller than the one beneath it.
    "Closed form": {"marker": "o", "markersize": 15, "color": "white", "markeredgecolor": INK, "zorder": 5},
    "Printed policy": {"marker": "x", "markersize": 6, "markeredgewidth": 1.5, "color": INK, "zorder": 7},
    "Today": {"marker": "D", "markersize": 8, "color": "white", "markeredgecolor": INK, "zorder": 5},
}
_QUANTILES = (0.15, 0.35, 0.55, 0.7, 0.82, 0.91, 0.96, 0.99)
_FURTHEST = 4.0
"""A policy whose cycle is more than so many times longer or shorter than the best is left off the chart."""
_FURTHEST_TODAY = 12.0
_RIVALS = 3
"""The window is widened to the best policies of so many other alternatives."""
_MOST_GUIDES = 40


class _Mark(NamedTuple):
    name: str
    times: Times
    objective: float | None


def plot_objective(item: ItemSource, *, comparison: Comparison | None = None, ax: Axes | None = None) -> Axes:
    """Plot the exact objective over (t1, T), with the cases and the exact, closed-form and printed policies.

    It is a curve where the item leaves only one time to choose. Policies beyond a limit are hatched or dotted.
    On a supplier's terms, each policy is bought on its best alternative and pays for any surplus. Whole packs,
    delivery days and today's order are marked, and times are in days.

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
    exact, free, units = comparison.exact, free_times(cycle), Units.of(item)
    title, scale = units.figure_title("objective", exact.sense), units.scale()
    ax = titled_axes(ax, "No policy is best" if exact.T is None else f"True {exact.sense} of each policy")
    if exact.status == "infeasible":
        return explain(ax, no_policy(exact))
    marks = _marks(item, comparison)
    near = [mark for mark in marks if _is_near(mark, marks[0].times, free)]
    grid = objective_grid(cycle, [*(mark.times for mark in near), *_neighbours(cycle, exact)] if exact.T else [])
    if exact.T is None:
        near = [mark for mark in marks if grid.T.min() / 2 <= mark.times.T <= grid.T.max()]
    if np.isnan(grid.objective).all():
        return explain(ax, no_policy(exact))
    for mark in near:
        times = Times(scale * mark.times.t1, scale * mark.times.T)
        place = times if len(free) == 2 else (getattr(times, free[0]), mark.objective)
        if place[1] is not None:
            ax.plot(*place, linestyle="none", label=_caption(mark, units), **_STYLES[mark.name])
    notes = []
    if len(free) == 2:
        _draw_surface(ax, cycle, grid, title, scale)
        notes = _draw_terms(ax, cycle, grid, scale)
    else:
        _draw_curve(ax, cycle, grid, scale * getattr(grid, free[0]))
    meanings = {"t1": t1_meaning(cycle), "T": "time between orders"}
    titles = [f"{name}, {meanings[name]} ({units.times})" for name in free]
    label_axis(ax.xaxis, titles[0])
    label_axis(ax.yaxis, titles[1] if len(free) == 2 else title)
    drawn = ax.get_legend_handles_labels()[1]
    hidden = [caption for mark in marks if (caption := _caption(mark, units)) not in drawn]
    if drawn or hidden or notes:
        legend(ax, [*notes, *(f"{caption}, not shown" for caption in hidden)])
    return ax


def _marks(item: Item, comparison: Comparison) -> list[_Mark]:
    printed = comparison.published.result if comparison.published else None
    marks = [
        _Mark(name, Times(result.t1, result.T), result.objective)
        for name, result in zip(_STYLES, (comparison.exact, comparison.closed_form, printed), strict=False)
        if result and result.t1 is not None and result.T is not None
    ]
    if printed is None and item.published and item.published.t1 and item.published.T:
        times = Times(float(item.published.t1), float(item.published.T))
        if times.t1 >= 0 and times.T > 0:
            marks.append(_Mark("Printed policy", times, None))
    if (cycle := cycle_of(item)).net_rate_today is not None and not np.isnan(cycle.net_rate_today):
        with np.errstate(all="ignore"):
            length = float(today(cycle)[0].cycle_time)
        marks.append(_Mark("Today", Times(length, length), as_objective(cycle, cycle.net_rate_today)))
    return marks


def _is_near(mark: _Mark, best: Times, free: tuple[str, ...]) -> bool:
    if mark.name != "Today":
        return 1 / _FURTHEST <= mark.times.T / best.T <= _FURTHEST
    return "T" in free and 1 / _FURTHEST_TODAY <= mark.times.T / best.T <= _FURTHEST_TODAY


def _neighbours(cycle: Cycle, best: Result) -> list[Times]:
    """What the best policy is worth comparing with: the next alternatives, and a further pack or delivery day."""
    assert best.t1 is not None
    assert best.T is not None
    rivals = (each for _, each in ranked_alternatives(best)[1 : 1 + _RIVALS])
    found = [Times(each.t1, each.T) for each in rivals if each.t1 is not None and each.T is not None]
    steps = best.T / cycle.order_interval if cycle.order_interval else best.packs
    if steps and cycle.cycle_length is None:
        found.append(Times(best.t1 * (1 + 1.1 / steps), best.T * (1 + 1.1 / steps)))
    return [times for times in found if 1 / _FURTHEST <= times.T / best.T <= _FURTHEST]


def _caption(mark: _Mark, units: Units) -> str:
    name = "Best" if mark.name == "Exact" and units.in_days else mark.name
    return f"{name}: {'outside the domain' if mark.objective is None else number(mark.objective)}"


def _has_cases(cycle: Cycle) -> bool:
    """Whether the cases are the regions to show. Under working capital one formula holds in them all."""
    return not cycle.has_alternatives and cycle.cost_of_capital is None


def _draw_surface(ax: Axes, cycle: Cycle, grid: ObjectiveGrid, title: str, scale: float) -> None:
    t1, T, sign = scale * grid.t1, scale * grid.T, as_objective(cycle, 1)
    levels = _levels(_allowed(grid), sign)
    shades = colormaps["Blues"](np.linspace(0.06, 0.72, len(levels) + 1))[::sign]
    filled = ax.contourf(t1, T, grid.objective, levels, colors=shades, extend="both")
    ax.figure.colorbar(filled, ax=ax, label=title, ticks=levels, format=PlainTicks(), aspect=28, pad=0.02)
    if (grid.excess > 0).any():
        hatched = ax.contourf(t1, T, grid.excess, [0, 2], colors=[(1, 1, 1, 0.6)], hatches=["//"])
        hatched.set(edgecolor=GREY, linewidth=0.6)
        ax.fill([], [], facecolor="white", edgecolor=GREY, hatch="////", label="Beyond a limit")
    if _has_cases(cycle):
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


def _draw_terms(ax: Axes, cycle: Cycle, grid: ObjectiveGrid, scale: float) -> list[str]:
    """On a surface: delivery days, whole packs, and a letter where each alternative wins. Gives the letters' key."""
    t1, T, least, most = scale * grid.t1, scale * grid.T, np.nanmin(grid.need), np.nanmax(grid.need)
    if cycle.order_interval:
        days = whole_multiples(scale * cycle.order_interval, T.min(), T.max())
        if 0 < days.size <= _MOST_GUIDES:
            ax.hlines(days, t1.min(), np.clip(days, t1.min(), t1.max()), INK, linewidth=0.8, label="Delivery days")
    packs = sorted({each for size in pack_sizes(cycle) for each in whole_multiples(size, least, most)})
    if 0 < len(packs) <= _MOST_GUIDES:
        ax.contour(t1, T, grid.need, packs, colors=INK, linewidths=0.6)
        ax.plot([], [], color=INK, linewidth=0.6, label="Whole packs")
    winners = dict(zip(ascii_uppercase, _winners(cycle, grid) if cycle.has_alternatives else (), strict=False))
    for letter, winner in winners.items():
        if not winner.where.all():
            ax.contour(t1, T, winner.where, [0.5], colors=INK, linewidths=0.9, linestyles="--")
        x, y = t1[winner.where], T[winner.where]
        middle = np.argmin(np.hypot(x - np.quantile(x, 0.3), y - np.median(y)))
        Label(ax, letter, x[middle], y[middle])
    return [fitted(f"{letter}: {winner.name}") for letter, winner in winners.items()]


class _Winner(NamedTuple):
    name: str
    colour: str
    where: NDArray[np.bool_]


def _winners(cycle: Cycle, grid: ObjectiveGrid) -> list[_Winner]:
    """The alternatives that are best at some policy within the limits, the best first."""
    within = (grid.excess <= 0) & ~np.isnan(grid.objective)
    if not cycle.has_alternatives:
        return [_Winner("", BLUE, within)]
    rates, each = as_objective(cycle, grid.objective), alternatives(cycle)
    places = {position: within & (grid.alternative == position) for position in np.unique(grid.alternative[within])}
    ranked = sorted(places, key=lambda position: -rates[places[position]].max())
    found = [_Winner(in_words(each[at])[0], colour, places[at]) for at, colour in zip(ranked, SERIES, strict=False)]
    others = within & np.isin(grid.alternative, ranked[len(SERIES) :])
    return [*found, _Winner("other alternatives", GREY, others)] if others.any() else found


def _draw_curve(ax: Axes, cycle: Cycle, grid: ObjectiveGrid, times: Floats) -> None:
    sign, within = as_objective(cycle, 1), grid.excess <= 0
    marked = [y for line in ax.lines for y in np.asarray(line.get_ydata())]
    in_packs = np.array([not np.isnan(whole_pack(each)) for each in alternatives(cycle)])[grid.alternative]
    has_days = cycle.order_interval is not None and cycle.cycle_length is None
    is_stepped = in_packs | has_days
    on_step = (
        rounded_up(grid.T, cycle.order_interval) == rounded_down(grid.T, cycle.order_interval)
        if has_days
        else ~grid.has_surplus
    )
    for name, colour, where in _winners(cycle, grid):
        width = 0.9 if is_stepped[where].any() else 2
        shade = to_rgba(colour, 0.4) if (where & in_packs & on_step).sum() > _MOST_GUIDES else colour  # teeth merge
        ax.plot(times, np.where(where, grid.objective, np.nan), color=shade, linewidth=width, label=fitted(name))
    if (dots := within & is_stepped & on_step).any():
        size, name = 5 if dots.sum() <= _MOST_GUIDES else 2, "Delivery days" if has_days else "Whole packs"
        ax.plot(times[dots], grid.objective[dots], "o", color=INK, markersize=size, label=name)
    if not within.all():
        ax.plot(times, np.where(within, np.nan, grid.objective), ":", color=GREY, label="Beyond a limit")
    # The full range would flatten the part near the optimum, so the worst policies are cut off.
    sensible = np.unique(grid.objective[within & on_step & ~np.isnan(grid.objective)])
    is_enough = sensible.size > 1 and np.ptp(sensible) > INTERIOR_POINT * np.abs(sensible).max()
    worst = 0.1 if sensible.size > 10 or not is_enough else 0.0
    shown = [*sign * np.quantile(sign * (sensible if is_enough else _allowed(grid)), [worst, 1]), *marked]
    low, high = min(shown), max(shown)
    span = (high - low) or abs(high) or 1.0
    ax.set_ylim(low - 0.12 * span, high + 0.25 * span)
    if _has_cases(cycle):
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
