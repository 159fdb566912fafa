"""Stock over one cycle."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._items.item import cycle_of
from ..._items.loading import ItemSource, load
from ..._model.cycle import Cycle, Policy
from ..._model.notation import public_names
from ..._model.policy import ledger_at, policy_at
from ..._model.production import next_run
from ..._model.safety import review_period
from ..._numerics.tolerances import INTERIOR_POINT
from ..._numerics.values import Floats
from ..._results.amounts import days, number, short
from ..._results.purchase import chosen_alternative
from ..._results.result import Result
from ..._results.wording import no_policy
from ..._solve.item.solve import solve
from ..units import Units
from .canvas import BLUE, GREY, INK, ORANGE, SERIES, Label, explain, label_axis, legend, titled_axes

_POINTS = 120
_FURTHEST = 1.5
"""The time axis runs on for at most so many cycles to reach a moment."""
_HIGHEST = 2.0
"""A level is drawn only if it is within so many times the stock's range."""


def plot_stock(item: ItemSource, *, result: Result | None = None, ax: Axes | None = None) -> Axes:
    """Plot the stock in each store over one cycle, with backorders below zero.

    On a supplier's terms it also shows the safety stock, any surplus, and when to order and to pay, in days. With
    production it shades each run, in which the queue is cleared and stock builds up.

    Args:
        item: An item, or anything that `load` takes.
        result: The policy to draw, from `evaluate` or `closed_form` on this item. By default, the best one.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes. If there is no policy to draw, they say why.

    Raises:
        InvalidItem: The item is faulty.

    Example:
        >>> plot_stock("two-price-1").get_xlabel()
        'Time since delivery (years)'
    """
    item = load(item)
    result, ax = result or solve(item), titled_axes(ax, "Stock over one cycle")
    if result.T is None:
        return explain(ax, no_policy(result))
    cycle, units = chosen_alternative(cycle_of(item), result), Units.of(item)
    policy, scale = policy_at(cycle, np.float64(result.t1), np.float64(result.T)), units.scale()
    moments = _moments(cycle, policy)
    if units.in_days and not cycle.fresh_period:
        del moments["td"]
    marks, safety = [time for time, _ in moments.values()], result.safety_stock or 0.0

    times = _axis(0.0, policy.stockout, [*marks, *cycle.part_starts.values()])
    stock = ledger_at(cycle, policy._replace(cycle_time=np.full_like(times, result.T))).stock
    owned, rented = (level + np.zeros_like(times) for level in stock.levels(times))
    _area(ax, scale * times, safety, safety + owned, BLUE, "Owned store" if cycle.has_rented_store else "Stock")
    if result.rented_stock:
        renting = times <= policy.rented_until
        _area(ax, scale * times[renting], owned[renting], (owned + rented)[renting], ORANGE, "Rented store, on top")
    low = 0.0
    if backlog := ledger_at(cycle, policy).shortage.backlog:
        times = _axis(policy.stockout, result.T, marks)
        waiting = backlog - ledger_at(cycle, policy._replace(stockout=times)).shortage.backlog
        if cycle.production_rate is not None:
            waiting -= cycle.production_rate * np.maximum(times - _next_run(cycle, policy), 0.0)
        _area(ax, scale * times, 0.0, -waiting, GREY, "Backorders")
        low = -max(waiting.max(), 0.0)
    if cycle.production_rate is not None:
        shade: dict[str, Any] = {"color": SERIES[3], "alpha": 0.12, "linewidth": 0, "zorder": 0}
        ax.axvspan(0, scale * cycle.times(policy)["tp"], label="Producing", **shade)
        ax.axvspan(scale * _next_run(cycle, policy), scale * result.T, **shade)

    end = scale * max(time for time in marks if time <= _FURTHEST * result.T)
    peak = max((owned + rented).max(), 0.0) + safety
    high, notes = _draw_order(ax, cycle, result, low, peak, scale * result.T)
    span = (high - low) or 1.0
    ax.set(xlim=(-0.02 * end, 1.04 * end), ylim=(low - 0.04 * span, high + 0.22 * span))
    ax.axhline(0, color=INK, linewidth=0.8)
    _mark(ax, {symbol: scale * time for symbol, (time, _) in moments.items()}, end)
    start = "delivery" if cycle.production_rate is None else "stock starts to build"
    label_axis(ax.xaxis, f"Time since {start} ({units.times})")
    if cycle.deposit_share:
        when = f"{days(cycle.deposit_lead, cycle.time_unit)} before 0" if cycle.deposit_lead else "at 0"
        notes.append(f"Deposit: paid {when}")
    label_axis(ax.yaxis, "Stock (units)")
    legend(ax, [*notes, *(f"{symbol}: {meaning}" for symbol, (_, meaning) in moments.items())])
    return ax


def _draw_order(ax: Axes, cycle: Cycle, result: Result, low: float, peak: float, T: float) -> tuple[float, list[str]]:
    """Safety stock, surplus and the reorder point. Gives the highest level drawn, and what is too high to draw."""
    high, notes = peak, []
    if result.safety_stock:
        label = f"Safety stock: {short(result.safety_stock)}"
        ax.fill_between([0, T], 0, result.safety_stock, color=SERIES[1], alpha=0.3, linewidth=0, label=label)
    if result.surplus:
        high, label = peak + result.surplus, f"Surplus, written off: {short(result.surplus)}"
        ax.vlines(0, peak, high, color=SERIES[2], linewidth=6, label=label)
    if cycle.protection_interval and (level := result.reorder_point) is not None:
        label = f"Reorder point: {short(level)}"
        if cycle.protection_interval > (result.T or 0.0) or review_period(cycle):
            label += ",\non hand and on order"
        if level - low <= _HIGHEST * (high - low):
            ax.hlines(level, 0, T, color=INK, linewidth=1.2, linestyle=":", label=label)
            high = max(high, level)
        else:
            notes.append(label)
    return high, notes


def _moments(cycle: Cycle, policy: Policy) -> dict[str, tuple[float, str]]:
    """Each moment's symbol, time and meaning, in the order of time."""
    meanings = {"td": "decay starts", "t1": "stock runs out", "T": "next delivery", "M": "supplier is paid"}
    if not cycle.decays:
        meanings["td"] = "fresh period ends"
    if cycle.safety_stock:
        meanings["t1"] = "only safety stock is left"
    if policy.rented_until > 0:
        meanings["tr"] = "rented store empty"
    if (cycle.customers_pay_on_a_date or cycle.takings_moment == "N") and cycle.customer_credit_period > 0:
        meanings["N"] = "customers pay"
    if cycle.deposit_share == 1:
        del meanings["M"]
    elif cycle.deposit_share:
        meanings["M"] = "the rest is paid"
    times, names = cycle.times(policy), public_names(cycle)
    if cycle.production_rate is not None:
        meanings |= {"tp": "run ends", "T": "next run starts"}
        if policy.stockout < policy.cycle_time:
            times["run"] = _next_run(cycle, policy)
            meanings |= {"run": meanings["T"], "T": "queue is cleared"}
    elif cycle.lead_time:
        times["order"] = policy.cycle_time - cycle.lead_time % policy.cycle_time
        meanings["order"] = f"due in {days(cycle.lead_time, cycle.time_unit)}"
    moments = {names.get(symbol, symbol): (times[symbol], meaning) for symbol, meaning in meanings.items()}
    return dict(sorted(moments.items(), key=lambda moment: moment[1][0]))


def _next_run(cycle: Cycle, policy: Policy) -> float:
    return float(next_run(policy, ledger_at(cycle, policy)))


def _axis(start: float, end: float, marks: list[float]) -> Floats:
    """Even steps, and every moment at which a curve may have a corner."""
    return np.union1d(np.linspace(start, end, _POINTS), np.clip(marks, start, end))


def _area(ax: Axes, times: Floats, floor: Floats | float, top: Floats, colour: str, name: str) -> None:
    ax.fill_between(times, floor, top, color=colour, alpha=0.3, linewidth=0, label=name)
    ax.plot(times, top, color=colour, linewidth=2)


def _mark(ax: Axes, moments: dict[str, float], end: float) -> None:
    """A line for each moment. Those that coincide share a label, and those past the end get an arrow."""
    together: dict[float, list[str]] = {}
    for symbol, time in moments.items():
        same = next((other for other in together if abs(other - time) <= INTERIOR_POINT * end), time)
        together.setdefault(same, []).append(symbol)
    for time, symbols in together.items():
        if time <= end:
            ax.axvline(time, color=GREY, linewidth=0.8, linestyle="--")
            Label(ax, " = ".join(symbols), time, leads=False)
        else:
            Label(ax, " = ".join([*symbols, f"{number(time, 3, 0)} →"]), 1.04 * end, leads=False)
