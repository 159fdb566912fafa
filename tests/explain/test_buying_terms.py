"""Parameters that the terminal, the plots and the report know only from the model's lists."""

import html
import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from support.command import run

import eoq_pyomo as eoq
from eoq_pyomo._items.item import cycle_of
from eoq_pyomo._report.plots.objective_grid import Times, objective_grid

SALT = eoq.General(order_cost=100, unit_cost=5, price=9, holding_cost=2, demand=900)
SHORT = SALT.replace(backorder_cost=6)
LIMITS = [
    ("max_order", 250, "an order cannot be larger"),
    ("min_fill_rate", "95%", "no less of the demand may be met from the shelf"),
]
each_limit = pytest.mark.parametrize(("name", "value"), [limit[:2] for limit in LIMITS])


def key(item):
    ax = eoq.plot_objective(item, ax=Figure().subplots())
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(("name", "value", "meaning"), LIMITS)
def test_a_limit_that_binds_is_named_in_the_terminal_and_a_notebook(name, value, meaning, tmp_path):
    (path := tmp_path / "item.json").write_text(json.dumps(SHORT.to_dict()))
    done = run("solve", path, "--set", f"{name}={value}")
    assert (done.status, done.err) == (0, "")
    assert f"Limit {name} binds: {meaning}." in done.out
    assert f">{name}</td>" in eoq.solve(SHORT.replace(**{name: value}))._repr_html_()


@each_limit
def test_the_plot_shades_the_policies_that_break_a_limit(name, value):
    item = SHORT.replace(**{name: value})
    best = eoq.solve(item)
    grid = objective_grid(cycle_of(item), [Times(best.t1, best.T)])
    points = np.random.default_rng(0).choice(grid.T.size, 40)
    warnings = [eoq.evaluate(item, grid.t1.flat[at], grid.T.flat[at]).warnings for at in points]
    breaks = [f"This policy breaks {name}." in each for each in warnings]
    assert list(grid.excess.flat[points] > 0) == breaks
    assert set(breaks) == {True, False}
    assert "Beyond a limit" in key(item)


def test_a_curve_shows_a_limit_only_where_there_is_one():
    assert "Beyond a limit" in key(SALT.replace(max_order=250))
    assert "Beyond a limit" not in key(SALT.replace(cycle_length=0.2))


def test_sensitivity_moves_them_by_default():
    item = SHORT.replace(holding_cost=None, holding_rate="40%", max_order=250, min_fill_rate=0.9)
    table = eoq.sensitivity(item, changes=0.1).set_index("parameter")
    assert "holding_cost" not in table.index
    assert table.order_quantity["max_order"] == pytest.approx(275)
    assert table.fill_rate["min_fill_rate"] == pytest.approx(0.99)
    assert table.objective["holding_rate"] == pytest.approx(
        eoq.solve(item.replace(holding_rate=None, holding_cost=2.2)).objective
    )


def test_a_fill_rate_moved_above_one_is_invalid_like_any_share():
    item = SHORT.replace(min_fill_rate=0.95, backlog_fraction=0.95)
    table = eoq.sensitivity(item, parameters=["min_fill_rate", "backlog_fraction"], changes=0.1)
    assert list(table.status) == ["invalid", "invalid"]
    assert table.message[0] == table.message[1].replace("backlog_fraction", "min_fill_rate")


@pytest.mark.parametrize(
    ("name", "ends", "column", "expected", "label"),
    [
        ("max_order", (200, "250 units"), "order_quantity", [200, 250], "max_order (units)"),
        ("min_fill_rate", ("90%", "100%"), "fill_rate", [0.9, 1], "min_fill_rate (share)"),
        ("holding_rate", ("20%", "80%"), "fill_rate", [6 / 9, 6 / 12], "holding_rate (per year)"),
    ],
)
def test_each_can_be_swept(name, ends, column, expected, label):
    table = eoq.sweep(SHORT, name, *ends, steps=1)
    assert list(table[column].iloc[[0, -1]]) == pytest.approx(expected, rel=1e-6)
    assert eoq.plot_sweep(table, ax=Figure().subplots()).get_xlabel() == label


@pytest.mark.slow
def test_the_report_lists_them_and_says_which_bind(tmp_path):
    item = SHORT.replace(holding_cost=None, holding_rate="40%", max_order=250, min_fill_rate="95%")
    page = html.unescape(eoq.report(item, tmp_path / "report.html").read_text(encoding="utf-8"))
    for name, _, meaning in LIMITS:
        assert f"Limit {name} binds: {meaning}." in page
    assert "0.4 (40%)" in page
    assert "min_fill_rate +10% gives no policy (invalid)" in page
