"""A figure over the range of one parameter."""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes

from ..._errors import InvalidItem
from ..variation import figure_title, with_unit
from .canvas import BEST, BLUE, bands, explain, label_axis, legend, titled_axes


def plot_sweep(table: pd.DataFrame, *, figure: str = "objective", ax: Axes | None = None) -> Axes:
    """Plot a figure over the range of a sweep, with a band for each best case.

    Args:
        table: Rows of a table from `sweep`.
        figure: `objective`, `t1`, `T` or `order_quantity`.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes. If there is no policy to draw, they say why.

    Raises:
        InvalidItem: The table is not from `sweep`, or `figure` is unknown.

    Example:
        >>> from eoq_pyomo import sweep
        >>> plot_sweep(sweep("two-price-1", "price", 24, 26, steps=2)).get_xlabel()
        'price (money)'
    """
    columns = {"parameter", "value", "status", "case", "switch", "sense", "time_unit"}
    if not isinstance(table, pd.DataFrame) or table.empty or not columns <= set(table.columns):
        raise InvalidItem("plot_sweep needs rows of a table from sweep")
    name, sense, unit = table[["parameter", "sense", "time_unit"]].iloc[0]
    title = figure_title(figure, sense, unit)
    ax = titled_axes(ax, f"As {name} changes")
    if table[figure].isna().all():
        return explain(ax, f"No value in this range has a best policy. {table['message'].iloc[0]}")
    # A policy can jump where the case changes, so the curve is drawn case by case.
    for count, (_, run) in enumerate(table.groupby((table["switch"].fillna("") != "").cumsum())):
        ax.plot(run["value"], run[figure], ".-", color=BLUE, markersize=5, label="" if count else "Best policy")
    base, values = table.attrs.get("base", {}), table["value"].tolist()
    if None not in (base.get("value"), base.get(figure)) and values[0] <= base["value"] <= values[-1]:
        ax.plot(base["value"], base[figure], linestyle="none", label="The item as it stands", **BEST)
    low, high = ax.get_ylim()
    if high - low < 1e-5 * abs(high):  # do not magnify the solver's rounding
        low, high = sorted((0.95 * low, 1.05 * high))
    ax.set_ylim(low, high + 0.15 * (high - low))
    regimes = zip(table["case"], table["status"], strict=True)
    bands(ax, values, [status if pd.isna(case) else f"Case {case}" for case, status in regimes])
    label_axis(ax.xaxis, with_unit(name, unit))
    label_axis(ax.yaxis, title)
    legend(ax)
    return ax
