"""Production, present value and formulas in plots and in the report."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import eoq_pyomo as eoq
from eoq_pyomo._items.item import cycle_of
from eoq_pyomo._report.inputs import input_rows
from eoq_pyomo._report.plots.objective_grid import Times, objective_grid

MADE = eoq.General(order_cost=250, holding_cost=4, demand="10/day", production_rate="40/day", backorder_cost=5)


def test_the_stock_plot_shows_the_run_building_up_and_clearing_the_queue():
    result = eoq.evaluate(MADE, t1="32 days", T="40 days")
    ax = eoq.plot_stock(MADE, result=result, ax=Figure().subplots())
    days, units = np.concatenate([line.get_xydata() for line in ax.lines if len(line.get_xdata()) > 2]).T
    assert {8, 38} <= set(days.round(6))
    assert units == pytest.approx(np.interp(days, [0, 8, 32, 38, 40], [0, 240, 0, -60, 0]), abs=1e-6)


def test_a_queue_that_no_run_clears_is_beyond_a_limit():
    # Demand's average from t1 to T reaches the rate where t1 + T = 0.2.
    item = MADE.replace(price=9, unit_cost=5, production_rate=4000, demand_slope=3500)
    grid = objective_grid(cycle_of(item), [Times(0.05, 0.15)])
    is_clear = (grid.t1 + grid.T < 0.19) | (grid.t1 == grid.T)
    is_left = (grid.t1 + grid.T > 0.21) & (grid.t1 < 0.99 * grid.T)
    assert (grid.excess[is_clear].max() <= 0, grid.excess[is_left].min() > 0) == (True, True)


def test_the_inputs_show_a_formula_as_text():
    item = eoq.General(
        order_cost=250,
        price=9,
        unit_cost=5,
        demand_law="900*exp(-t)",
        holding_law=[[0, "2"], [0.1, lambda t: 2 + t]],
    )
    shown = {name: value for name, value, _ in input_rows(item)}
    assert shown["demand_law"] == "900*exp(-t)"
    assert shown["holding_law"] == "2 from t = 0; a Python function from t = 0.1"
