"""The ledger and the tornado."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..._errors import InvalidItem
from ..._items.loading import ItemSource
from ..._model.ledger import LINES
from ..._results.result import Result
from ..._results.wording import ledger_rows, ledger_table, no_policy
from ..._solve.item.solve import solve
from ..sensitivity import sensitivity
from ..units import Units
from ..whatif.frames import gain_title, is_of_a_table, is_partial
from .canvas import BLUE, GREY, INK, ORANGE, SERIES, explain, height_for, label_axis, legend, name_rows, titled_axes

TORNADO_CHANGES = (-0.1, 0.1)


def plot_ledger(source: Result | ItemSource, *, ax: Axes | None = None) -> Axes:
    """Plot a ledger as a waterfall that ends in the objective.

    Args:
        source: A result, or an item whose best policy is drawn.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes. If there is no policy to draw, they say why.

    Raises:
        InvalidItem: The item is faulty.

    Example:
        >>> plot_ledger("two-price-1").get_xlabel()
        'Money per year'
    """
    result = source if isinstance(source, Result) else solve(source)
    ax = titled_axes(ax, "Ledger", height_for(len(result.breakdown) + 1))
    if result.T is None:
        return explain(ax, no_policy(result))
    titles, amounts = zip(*ledger_rows(result), strict=True)
    lines, total = np.array(amounts[:-1]), amounts[-1]
    rows, ends = np.arange(lines.size), np.cumsum(lines)
    is_income = lines > 0 if result.sense == "profit" else lines < 0
    is_credit = is_income & (np.array(titles[:-1], str) == LINES["financing"].title)
    for name, colour, chosen in (
        ("Income", BLUE, is_income & ~is_credit),
        ("Costs", ORANGE, ~is_income & (lines != 0)),
        ("Gain from financing", SERIES[1], is_credit),
    ):
        if chosen.any():
            ax.barh(rows[chosen], lines[chosen], 0.7, (ends - lines)[chosen], color=colour, label=name)
    ax.barh(lines.size, total, 0.7, color=INK, label="Total")
    ax.vlines(ends, rows - 0.35, rows + 1.35, color=GREY, linewidth=0.6)
    _name_bars(ax, titles)
    _note_rows(ax, [amount.replace("-", "−") for _, amount in ledger_table(result)[1:]])
    label_axis(ax.xaxis, f"Money per {result.time_unit}")
    legend(ax)
    return ax


def plot_tornado(source: pd.DataFrame | ItemSource, *, figure: str = "objective", ax: Axes | None = None) -> Axes:
    """Plot how far each parameter moves a figure, the strongest first. For a whole table of items, that is the gain.

    Args:
        source: A table from `sensitivity`, whose lowest and highest changes are drawn, or an item to move by 10%.
        figure: `objective`, `t1`, `T` or `order_quantity`.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes. If there is no policy to draw, they say why.

    Raises:
        InvalidItem: The item is faulty, the table is not from `sensitivity`, or `figure` is unknown.

    Example:
        >>> plot_tornado(sensitivity("two-price-1", parameters=["price", "demand"]), figure="T").get_xlabel()
        'Change in T (%)'
    """
    Units("").figure_title(figure, "")  # refuses an unknown figure before any solver runs
    table = source if isinstance(source, pd.DataFrame) else sensitivity(source, changes=TORNADO_CHANGES)
    is_gain = is_of_a_table(table) and "mode" not in table.columns
    if table.empty or not (is_gain or {"parameter", "change", "sense", f"{figure}_pct"} <= set(table.columns)):
        raise InvalidItem("plot_tornado needs an item, or rows of a table from sensitivity")
    if is_gain:
        title = gain_title(table, figure)
    else:
        subject = {"objective": table["sense"].iloc[0], "order_quantity": "order quantity"}.get(figure, figure)
        title = f"Change in {subject} (%)"
    table = table.drop_duplicates(["parameter", "change"])
    changes = sorted({table["change"].min(), table["change"].max()})
    moves = table.pivot(index="parameter", columns="change", values="gain" if is_gain else f"{figure}_pct")[changes]
    moves = moves.loc[moves.abs().max(axis=1).sort_values(ascending=False, kind="stable").index]
    ax = titled_axes(ax, "What matters most", height_for(len(moves)))
    if moves.isna().all(axis=None):
        base = table.attrs.get("base", {})
        return explain(ax, f"There is no optimum to compare with. {base.get('message', '')}")
    thickness = 0.76 / len(changes)
    lanes = np.add.outer(np.arange(len(moves)), thickness * (np.arange(len(changes)) + 0.5) - 0.38)
    for centres, change, colour in zip(lanes.T, changes, (ORANGE, BLUE)[-len(changes) :], strict=True):
        name = f"Input {100 * change:+g}%".replace("-", "−")
        ax.barh(centres, moves[change].fillna(0), thickness, color=colour, label=name)
    if (missing := lanes[moves.isna().to_numpy()]).size:
        ax.plot(np.zeros_like(missing), missing, "x", color=INK, label="No policy")
    marks = {"Some rows are not counted": is_partial(table)} if is_gain else {}
    marks |= {"Another alternative wins": table["offer_switch"].fillna("") != ""} if "offer_switch" in table else {}
    for label, marked in marks.items():
        by_bar = table.assign(marked=marked).pivot(index="parameter", columns="change", values="marked")
        if (is_marked := by_bar.loc[moves.index, changes].eq(True).to_numpy()).any():
            ax.plot(moves.fillna(0).to_numpy()[is_marked], lanes[is_marked], "o", color=INK, markersize=4, label=label)
    _name_bars(ax, list(moves.index))
    label_axis(ax.xaxis, title)
    legend(ax)
    return ax


def _name_bars(ax: Axes, names: Sequence[str]) -> None:
    ax.axvline(0, color=INK, linewidth=0.8)
    name_rows(ax, names)


def _note_rows(ax: Axes, notes: Sequence[str]) -> None:
    """A column of text to the right of the bars."""
    column = ax.secondary_yaxis("right")
    column.set_ticks(range(len(notes)), notes, fontsize="small")
    column.tick_params(length=0)
    column.spines["right"].set_visible(False)
