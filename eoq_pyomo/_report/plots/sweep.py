"""A figure over the range of one parameter."""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes

from ..._errors import InvalidItem
from ..._model.alternatives import OWN_TERMS
from ..._model.parameters import DAYS, PARAMETERS, Kind
from ..._solve.table.readable import READABLE
from ..units import Units
from ..variation import shows_cases, units_of
from ..whatif.change import PERCENTAGES, Mode
from ..whatif.frames import gain_title, is_of_a_table, is_partial
from .canvas import (
    BEST,
    BLUE,
    GREY,
    HEIGHT,
    INK,
    ORANGE,
    SERIES,
    bands,
    explain,
    fitted,
    height_for,
    label_axis,
    legend,
    name_rows,
    titled_axes,
)


def plot_sweep(table: pd.DataFrame, *, figure: str = "objective", ax: Axes | None = None) -> Axes:
    """Plot a figure over the range of a sweep, with a band for each best case and a colour for each best alternative.

    Values that are not numbers get a row each. For a whole table of items, it is the gain that is drawn.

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
    if is_of_a_table(table) and "mode" in table.columns and not table.empty:
        return _plot_gains(table, gain_title(table, figure), ax)
    columns = {"parameter", "value", "status", "case", "switch", "sense", "time_unit"}
    if not isinstance(table, pd.DataFrame) or table.empty or not columns <= set(table.columns):
        raise InvalidItem("plot_sweep needs rows of a table from sweep")
    (name, sense), units = table[["parameter", "sense"]].iloc[0], units_of(table)
    title, is_number = units.figure_title(figure, sense), PARAMETERS[name].is_number
    ax = titled_axes(ax, f"As {name} changes", HEIGHT if is_number else height_for(2 * len(table)))
    if table[figure].isna().all():
        return explain(ax, f"No value in this range has a best policy. {table['message'].iloc[0]}")
    table = table.reset_index(drop=True)
    heights, base = table[figure] * units.scale(figure), table.attrs.get("base", {})
    now = None if base.get(figure) is None else base[figure] * units.scale(figure)
    if not is_number:
        _draw_rows(ax, table, heights, now)
        label_axis(ax.xaxis, title)
        legend(ax)
        return ax
    values = table["value"] * units.scale(name)
    _draw_runs(ax, table, values, heights)
    if (
        now is not None
        and base.get("value") is not None
        and table["value"].min() <= base["value"] <= table["value"].max()
    ):
        ax.plot(base["value"] * units.scale(name), now, linestyle="none", label="The item as it stands", **BEST)
    low, high = _unmagnified(*ax.get_ylim())
    ax.set_ylim(low, high + 0.15 * (high - low))
    has_cases, regimes = shows_cases(table), zip(table["case"], table["status"], strict=True)
    bands(ax, values.tolist(), [status if pd.isna(case) else f"Case {case}" * has_cases for case, status in regimes])
    label_axis(ax.xaxis, units.parameter_title(name))
    label_axis(ax.yaxis, title)
    legend(ax)
    return ax


def _plot_gains(table: pd.DataFrame, title: str, ax: Axes | None) -> Axes:
    name, gains, is_scale = table["parameter"].iloc[0], table["gain"], bool(table["value"].notna().all())
    whose = fitted(table.attrs.get("changed", "the table"), 90)
    ax = titled_axes(ax, f"As {name} changes for {whose}", HEIGHT if is_scale else height_for(2 * len(table)))
    if gains.isna().all():
        return explain(ax, f"There is no plan to compare with. {table.attrs.get('base', {}).get('message', '')}")
    if is_scale:
        scale, heading = _scale_of(table)
        table = table.sort_values("value")
        x, y = table["value"] * scale, table["gain"]
        ax.plot(x, y, ".-", color=BLUE, markersize=5, label="Best plan")
    else:
        x, y = gains, pd.Series(range(len(table)), table.index)
        ax.plot(x, y, "o", color=BLUE, label="Best plan")
        name_rows(ax, [fitted(words, 20) for words in table["change"]])
    (ax.axhline if is_scale else ax.axvline)(0, color=ORANGE, linewidth=1.2, zorder=1, label="The table as it stands")
    for label, marker, is_marked in (
        ("Some rows are not counted", "o", is_partial(table)),
        ("No plan", "x", table["gain"].isna()),
    ):
        if is_marked.any():
            ax.plot(x[is_marked].fillna(0), y[is_marked].fillna(0), marker, color=INK, fillstyle="none", label=label)
    if is_scale:
        label_axis(ax.xaxis, heading)
    label_axis(ax.yaxis if is_scale else ax.xaxis, title)
    legend(ax)
    return ax


def _scale_of(table: pd.DataFrame) -> tuple[float, str]:
    """What a table's `value` is multiplied by to be shown, and the heading that says so."""
    name, mode, unit = table[["parameter", "mode", "time_unit"]].iloc[0]
    if mode in (Mode.SHARE, Mode.FACTOR):
        return (100, f"Change in {name} (%)") if mode == Mode.SHARE else (1, f"Factor on {name}")
    is_shift, units = mode == Mode.SHIFT, Units(unit, in_days=True)
    measured = "credit_period" if name == "payment_terms" else name
    scale, heading = units.scale(measured), units.parameter_title(measured).replace(measured, name)
    if (kind := READABLE[name].kind) in PERCENTAGES:
        scale = 100 * (DAYS["year"] / DAYS[unit] if kind is Kind.INTEREST else 1)
        heading = f"{name} ({'points' if is_shift else '%'})"
    return scale, "Change in " * is_shift + heading


def _draw_runs(ax: Axes, table: pd.DataFrame, values: pd.Series[float], heights: pd.Series[float]) -> None:
    """A policy can jump where the case or the alternative changes, so the curve is drawn run by run."""
    is_switch = table["switch"].fillna("") != ""
    has_offers = "offer" in table.columns and table["offer"].notna().any()
    offers = ((table["offer_switch"].fillna("") != "") | heights.isna()).cumsum() if has_offers else 0 * is_switch
    colours: dict[str, str] = {}
    for _, same in table.groupby(offers):
        if same["T"].isna().all():
            continue
        name = _offer_in(same) if has_offers else "Best policy"
        is_new = name not in colours
        colour = colours.setdefault(name, SERIES[len(colours)] if len(colours) < len(SERIES) else GREY)
        label = fitted(name) if colour != GREY else "other alternatives"
        is_new &= len(colours) <= len(SERIES) + 1
        for count, (_, run) in enumerate(same.groupby(is_switch.cumsum())):
            x, y = values[run.index], heights[run.index]
            ax.plot(x, y, ".-", color=colour, markersize=5, label=label if is_new and not count else "")


def _offer_in(run: pd.DataFrame) -> str:
    """An alternative's words, or their first and last where its date moves with the parameter."""
    first, *_, last = 2 * (list(run["offer"].dropna()) or [OWN_TERMS])
    return str(first) if first == last else f"{first} … {last.rpartition('paid in ')[2]}"


def _draw_rows(ax: Axes, table: pd.DataFrame, heights: pd.Series[float], now: float | None) -> None:
    ax.plot(heights, range(len(table)), "o", color=BLUE, label="Best policy")
    if now is not None:
        ax.axvline(now, color=ORANGE, linewidth=1.2, label="The item as it stands")
    ax.margins(x=0.1)
    ax.set_xlim(_unmagnified(*ax.get_xlim()))
    rows = zip(table["value"], table["status"], strict=True)
    name_rows(ax, [fitted(value, 20) + f"\n({status})" * (status != "optimal") for value, status in rows])


def _unmagnified(low: float, high: float) -> tuple[float, float]:
    """Limits that do not magnify the solver's rounding."""
    if high - low < 1e-5 * abs(high):
        low, high = sorted((0.95 * low, 1.05 * high))
    return low, high
