from functools import cache, partial
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from support.random_items import MODELS, random_item
from support.reference import ITEMS

import eoq_pyomo as eoq
from eoq_pyomo._items.item import cycle_of
from eoq_pyomo._items.loading import bundled
from eoq_pyomo._report.plots.objective_grid import Times, objective_grid

PHONE, DESK = 3.8, 7.0
ONE_OF_EACH = (
    *("two-price-3", "partial-backlog-2", "two-warehouse-1-2", "two-warehouse-capacity"),
    *("two-level-credit-bounded-1", "rising-decay-2", "general-vaccine"),
)
INFEASIBLE = ITEMS["max_cycle below the fresh period"]
compared = cache(eoq.compare)


def axes(width=DESK):
    return FigureCanvasAgg(Figure(figsize=(width, 4.6), layout="constrained")).figure.subplots()


def words(ax):
    return [text.get_text() for text in (*ax.texts, *(ax.get_legend().get_texts() if ax.get_legend() else ()))]


def assert_legible(ax, monkeypatch):
    """No text that is really drawn touches another, or leaves the figure."""
    boxes, draw = {}, Text.draw

    def recording(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            boxes[text] = Text.get_window_extent(text, renderer)

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", recording)
        ax.figure.draw_without_rendering()
    assert boxes
    page = ax.figure.bbox.padded(1)
    assert [text for text, box in boxes.items() if not (page.contains(*box.p0) and page.contains(*box.p1))] == []
    assert [(a, b) for a, b in combinations(boxes, 2) if boxes[a].padded(-0.5).overlaps(boxes[b])] == []


def plots_of(item, comparison):
    yield partial(eoq.plot_stock, item, result=comparison.exact)
    yield partial(eoq.plot_objective, item, comparison=comparison)
    yield partial(eoq.plot_ledger, comparison.exact)


@pytest.mark.parametrize("name", [*ONE_OF_EACH, "two-level-credit-1"])
@pytest.mark.slow
def test_plots_are_legible_on_a_phone(name, monkeypatch):
    for plot in plots_of(name, compared(name)):
        ax = axes(PHONE)
        assert plot(ax=ax) is ax
        assert_legible(ax, monkeypatch)
        assert not ax.axison or eoq.load(name).time_unit in ax.get_xlabel()


@pytest.mark.parametrize("money", [1e-3, 1e4, 1e8])
def test_plots_are_legible_in_any_currency(money, monkeypatch):
    amounts = {"order_cost": 100, "unit_cost": 5, "price": 9, "holding_cost": 2, "backorder_cost": 8}
    item = eoq.General(demand=900, **{name: money * amount for name, amount in amounts.items()})
    for plot in plots_of(item, eoq.compare(item)):
        assert_legible(plot(ax=axes(PHONE)), monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*bundled(), *(f"{model} {seed}" for model in MODELS for seed in range(3))])
def test_plots_are_legible_for_every_instance(name, monkeypatch):
    item = name if name in bundled() else random_item(name.split()[0], int(name.split()[1]))
    for plot in plots_of(item, eoq.compare(item)):
        for width in (PHONE, DESK):
            assert_legible(plot(ax=axes(width)), monkeypatch)


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_the_stock_curve_agrees_with_the_result(name):
    result = compared(name).exact
    ax = eoq.plot_stock(name, result=result, ax=axes())
    curves = [line.get_xydata() for line in ax.lines if len(line.get_xdata()) > 2]
    assert max(curve[0, 1] for curve in curves) == pytest.approx(result.peak_stock)
    assert curves[0][0, 1] == pytest.approx(result.peak_stock - (result.rented_stock or 0), abs=1e-6)
    assert tuple(curves[0][-1]) == pytest.approx((result.stockout_time, 0), abs=1e-6)
    if result.peak_backlog:
        assert curves[-1][[0, -1]] == pytest.approx(np.array([[result.t1, 0], [result.T, -result.peak_backlog]]))
    marked = {symbol: text.xy[0] for text in ax.texts for symbol in text.get_text().split(" = ")}
    assert [marked["t1"], marked["T"]] == pytest.approx([result.t1, result.T])
    assert marked["M"] == pytest.approx(eoq.load(name).credit_period)


def test_the_area_under_the_stock_curve_is_what_holding_costs():
    item = eoq.load("two-warehouse-capacity")
    result = eoq.evaluate(item, 0.6, 0.7)
    owned, both = (line.get_xydata() for line in eoq.plot_stock(item, result=result, ax=axes()).lines[:2])
    rented = np.trapezoid(both[:, 1] - owned[: len(both), 1], both[:, 0])
    cost = item.holding_cost * np.trapezoid(owned[:, 1], owned[:, 0]) + item.rented_holding_cost * rented
    assert cost / 0.7 == pytest.approx(result.breakdown["holding"], rel=1e-4)


def test_a_payment_long_after_the_cycle_does_not_squeeze_it():
    ax = eoq.plot_stock("general-strawberries", ax=axes())
    assert ax.get_xlim()[1] < 2.2
    assert "M = 14.0 →" in words(ax)


@pytest.mark.parametrize("name", [*ONE_OF_EACH, "two-level-credit-bounded-2"])
def test_the_landscape_is_the_exact_objective(name):
    item, best = eoq.load(name), compared(name).exact
    ground = objective_grid(cycle_of(item), [Times(best.t1, best.T)])
    for at in np.random.default_rng(0).choice(ground.T.size, 5):
        result = eoq.evaluate(item, ground.t1.flat[at], ground.T.flat[at])
        assert ground.objective.flat[at] == pytest.approx(result.objective, rel=1e-6)
        assert ground.case.flat[at] == result.case
        assert (ground.excess.flat[at] > 0) == any("breaks max" in warning for warning in result.warnings)


def test_the_three_policies_are_marked_where_they_lie():
    found = compared("two-price-3")
    ax = eoq.plot_objective("two-price-3", ax=axes())
    assert {line.get_label(): tuple(line.get_xydata()[0]) for line in ax.lines} == {
        "Exact: 342.07": (found.exact.t1, found.exact.T),
        "Closed form: 335.89": (found.closed_form.t1, found.closed_form.T),
        "Printed policy: 335.47": (0.3473, 0.3892),
    }
    labels = {text.get_text(): text.xy[0] for text in ax.texts if text.get_text().startswith("Case")}
    assert labels["Case 3"] < 0.36 < labels["Case 2"]


def test_a_far_policy_is_named_but_not_drawn():
    item = eoq.load("two-price-1").replace(published={"t1": "40", "T": "50"})
    ax = eoq.plot_objective(item, ax=axes())
    assert ax.get_ylim()[1] < 1
    assert words(ax)[-1].endswith("not shown")


@pytest.mark.parametrize("name", ["two-price-3", "partial-backlog-2"])
def test_the_waterfall_ends_in_the_objective(name):
    result = compared(name).exact
    *lines, total = sorted(eoq.plot_ledger(result, ax=axes()).patches, key=lambda bar: bar.get_y())
    assert sorted(abs(bar.get_width()) for bar in lines) == pytest.approx(
        sorted(filter(None, result.breakdown.values()))
    )
    assert lines[-1].get_x() + lines[-1].get_width() == pytest.approx(result.objective)
    assert total.get_width() == result.objective


def test_the_tornado_puts_the_strongest_first_and_marks_what_is_missing(monkeypatch):
    table = eoq.sensitivity("two-price-3", parameters=["backlog_fraction", "price"])
    ax = eoq.plot_tornado(table, figure="T", ax=axes(PHONE))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["price", "backlog_fraction"]
    assert [bar.get_width() for bar in ax.patches] == [*table.T_pct[[4, 0, 7]], 0]
    assert set(words(ax)) == {"Input −10%", "Input +10%", "No policy"}
    assert_legible(ax, monkeypatch)


def test_the_sweep_shows_its_whole_range_and_each_case(monkeypatch):
    table = eoq.sweep("two-level-credit-bounded-2", "fresh_period", 0, 0.2, steps=2)
    ax = eoq.plot_sweep(table, ax=axes(PHONE))
    assert ax.get_xlim()[0] <= 0
    assert [text.get_text() for text in ax.texts] == ["infeasible", "Case 2"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("fresh_period (years)", "Profit per year")
    assert list(ax.lines[1].get_ydata()) == list(table.objective.dropna())
    assert_legible(ax, monkeypatch)


@pytest.mark.parametrize("plot", ["plot_stock", "plot_objective", "plot_ledger", "plot_tornado", "plot_sweep"])
def test_with_no_policy_a_plot_says_why(plot):
    source = eoq.sweep(INFEASIBLE, "price", 20, 30, steps=1) if plot == "plot_sweep" else INFEASIBLE
    (text,) = words(getattr(eoq, plot)(source, ax=axes()))
    assert eoq.solve(INFEASIBLE).message in " ".join(text.split())


def test_without_axes_a_plot_makes_a_figure_for_pyplot():
    matplotlib.use("agg")
    from matplotlib import pyplot

    ax = eoq.plot_ledger("two-price-1")
    assert pyplot.gcf() is ax.figure
    pyplot.close(ax.figure)


def test_the_wrong_table_or_figure_is_refused():
    moves = eoq.sensitivity(INFEASIBLE, parameters="price")
    with pytest.raises(eoq.InvalidItem, match="from sweep"):
        eoq.plot_sweep(moves)
    with pytest.raises(eoq.InvalidItem, match="from sensitivity"):
        eoq.plot_tornado(moves[:0])
    with pytest.raises(eoq.InvalidItem, match="figure must be one of"):
        eoq.plot_tornado(moves, figure="Q")
