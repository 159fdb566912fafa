"""Sensitivity, sweeps, plots, the report and comparisons, on a supplier's terms."""

import base64
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from explain.test_plots import PHONE, assert_legible, axes, words
from explain.test_report import sections, show
from support.command import run
from support.random_buyers import random_buyer
from support.reference import BUYING

import eoq_pyomo as eoq
from eoq_pyomo._items.item import cycle_of
from eoq_pyomo._report.plots.objective_grid import Times, objective_grid

ROWS = {row["name"]: row["item"] for row in BUYING}
SALT = eoq.General(order_cost=30, unit_cost=10, demand=10000, holding_rate=0.12, cost_of_capital=0.1)
THREE, WASTE, EVERYTHING = (
    eoq.load(ROWS[n]) for n in ("three suppliers", "decay from today's waste", "everything at once")
)
NAME = "_<b>&</b> $x^$ 酸奶"


def moved(item, name, change):
    return eoq.sensitivity(item, parameters=name, changes=change).iloc[0]


def assert_solves(row, item):
    alone = eoq.solve(item)
    assert (row.status, row.sense) == ("optimal", alone.sense)
    assert (row.objective, row.order_quantity) == pytest.approx((alone.objective, alone.order_quantity), rel=1e-9)


def line(ax, label):
    return next(each for each in ax.lines if each.get_label().startswith(label)).get_xydata()


def test_breaks_move_with_the_unit_cost_that_they_start_from():
    inherits, own = {"price_breaks": [[3000, 9.5]]}, {"unit_cost": 9.7, "price_breaks": [[9000, 9.6]]}
    item = SALT.replace(price_breaks=[[1000, 9.9]], offers=[inherits, own])
    row = moved(item, "unit_cost", -0.1)
    assert_solves(
        row, item.replace(unit_cost=9, price_breaks=[[1000, 8.91]], offers=[{"price_breaks": [[3000, 8.55]]}, own])
    )
    assert (row.offer, row.unit_cost_paid) == ("offer 1, from 3,000 units", pytest.approx(8.55))
    assert "price_breaks move in proportion" in row.note


def test_more_days_move_the_date_of_the_full_price():
    net = eoq.sweep(SALT.replace(payment_terms="Net 30"), "credit_period", values=["45 days"])
    assert net.gain[0] == pytest.approx(0.1 * 10 * 10000 * 15 / 365)
    item = SALT.replace(payment_terms="0.25/10 net 30 EOM")
    early = eoq.sweep(item, "credit_period", values=["20 days", 45 / 365 + 1 / 24])
    assert early.status[0] == "invalid"
    assert "25.21 days of the early discount" in early.message[0]
    assert_solves(early.iloc[1], item.replace(payment_terms="0.25/10 net 45 EOM"))


@pytest.mark.slow
def test_a_sweep_locates_where_another_alternative_wins_and_ignores_its_changing_words():
    item = SALT.replace(payment_terms="2/10 net 30")
    table = eoq.sweep(item, "credit_period", "30 days", "150 days", steps=3)
    (at,) = table.index[table.offer_switch != ""]
    assert set(table.offer[:at]) == {"paid in 10 days"}
    assert table.offer[at:].nunique() > 2
    early = eoq.solve(SALT.replace(unit_cost=9.8, credit_period="10 days")).objective
    even = (eoq.solve(SALT).objective - early) / (0.1 * 10 * 10000)
    assert table.value[at - 1] <= even <= table.value[at] <= table.value[at - 1] + 1e-5
    ax = eoq.plot_sweep(table, ax=axes())
    assert ax.get_xlabel() == "credit_period (days)"
    assert line(ax, "paid in 10 days")[0, 0] == pytest.approx(30)


def test_alternatives_that_tie_are_no_switch():
    item = SALT.replace(order_cost=300, price_breaks=[[500, 9.9]], discount_type="incremental", max_order=500)
    assert set(eoq.sweep(item, "demand", 9000, 11000, steps=3).offer_switch) == {""}


def test_the_decay_that_waste_shows_stays_put():
    known = WASTE.replace(waste_share=None, decay_rate=WASTE.decay_rate)
    assert_solves(moved(WASTE, "demand", 0.1), known.replace(demand=33000))
    assert_solves(moved(WASTE, "decay_rate", 0.1), known.replace(decay_rate=1.1 * WASTE.decay_rate))
    assert_solves(moved(WASTE, "waste_share", 0.1), WASTE.replace(waste_share=0.044))
    assert WASTE.replace(demand=33000).decay_rate > 1.1 * WASTE.decay_rate


def test_inputs_that_disagree_give_no_saving_in_any_row():
    assert np.isnan(moved(WASTE.replace(current_order=3000), "order_cost", 0.1).saving)


def test_safety_stock_keeps_its_period_and_a_legal_level():
    item = SALT.replace(demand="200/week", demand_sd=50, lead_time="7 days")
    assert moved(item, "demand_sd", 0.1).safety_stock == pytest.approx(1.6448536 * 55)
    assert eoq.sweep(item, "demand_sd", values=[20]).safety_stock[0] == pytest.approx(1.6448536 * 20)
    row = moved(item, "service_level", 0.1)
    assert (row.value, row.safety_stock) == pytest.approx((0.955, 1.6953977 * 50))


def test_a_price_leaves_an_item_at_least_cost():
    item = eoq.load(ROWS["least cost with lost sales"])
    assert_solves(moved(item, "price", 0.1), item.replace(price=16.5, sense="cost"))


def test_the_defaults_suit_a_buyer_and_new_columns_come_last():
    table, old = eoq.sensitivity(EVERYTHING, changes=0), eoq.sensitivity("two-price-1", parameters="price", changes=0)
    names = set(table.parameter)
    assert {"credit_period", "service_level", "waste_share", "min_order"} <= names
    assert not names & {"pack_size", "order_interval", "current_order", "decay_rate"}
    assert list(table.columns[: old.shape[1]]) == list(old.columns)
    assert "offer" not in old


def test_terms_are_swept_as_a_list():
    terms = ["Net 30", "2/10 net 30"]
    table = eoq.sweep(SALT.replace(credit_period=0.1), "payment_terms", values=terms)
    assert list(table.value) == terms
    assert list(table.offer_switch) == ["", "own terms to paid in 10 days"]
    assert_solves(table.iloc[1], SALT.replace(payment_terms=terms[1]))
    assert [label.get_text() for label in eoq.plot_sweep(table, ax=axes()).get_yticklabels()] == terms


@pytest.mark.parametrize(
    ("arguments", "values", "says"),
    [
        (("payment_terms", "Net 30", "Net 60"), None, "vary credit_period, or sweep it over a list"),
        (("payment_terms",), ["Net 30", "soon"], "value 2: payment_terms must be terms"),
        (("payment_terms",), "Net 30", "must be a list"),
        (("pack_size",), [], "must be a list"),
        (("pack_size", 1), None, "either its start and stop"),
        (("pack_size", 1, 2), [3], "either its start and stop"),
        (("sense",), ["profit"], "cannot be varied"),
    ],
)
def test_a_bad_list_names_its_fault(arguments, values, says):
    with pytest.raises(eoq.InvalidItem, match=says):
        eoq.sweep(SALT, *arguments, values=values)


@pytest.mark.slow
def test_the_commands_show_offers_packs_and_days(tmp_path):
    (path := tmp_path / "item.json").write_text(json.dumps(THREE.to_dict()))
    done = run("sensitivity", path, "--parameter", "unit_cost", "--change", "-10%", "--change", "10%")
    assert re.search(r"\+10% .* 5 +Importer", done.out)
    assert 'unit_cost -10%, the best alternative becomes "from 1,000 units, paid in 10 days"' in done.out
    done = run("sweep", path, "payment_terms", "--value", "Net 30", "--value", "Net 120")
    assert (done.status, done.err) == (0, "")
    assert re.search(r"Net 120 +36\.50 .* from 1,000 units", done.out)
    assert run("sweep", path, "price", "--from", "15").status == 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_the_plotted_objective_is_what_evaluate_gives_and_nothing_allowed_beats_the_best(seed):
    item = eoq.load(random_buyer(seed))
    if (best := eoq.solve(item)).T is None:
        return
    grid = objective_grid(cycle_of(item), [Times(best.t1, best.T)])
    within, size = grid.excess <= 0, max(best.breakdown.values())
    for at in np.random.default_rng(seed).choice(np.flatnonzero(within), 6):
        result = eoq.evaluate(item, grid.t1.flat[at], grid.T.flat[at])
        assert grid.objective.flat[at] == pytest.approx(result.objective, abs=1e-7 * size)
    if step := item.cycle_length or item.order_interval:
        within &= np.isclose(grid.T / step, 1 if item.cycle_length else np.round(grid.T / step), rtol=1e-12)
    sign = 1 if best.sense == "profit" else -1
    assert (sign * grid.objective[within] <= best.net_rate + 1e-6 * size).all()


def test_the_optimum_the_packs_and_today_are_marked_on_the_curve():
    item = THREE.replace(current_order=1500)
    ax = eoq.plot_objective(item, ax=axes())
    (best,), (today,), curve = line(ax, "Best"), line(ax, "Today"), line(ax, "Importer")
    assert ax.get_xlabel() == "T, time between orders (days)"
    assert tuple(curve[np.nanargmax(curve[:, 1])]) == pytest.approx(tuple(best))
    assert tuple(today) == pytest.approx((54.75, eoq.evaluate(item, order_quantity=1500).objective))
    assert list(np.unique(np.round(line(ax, "Whole packs")[:, 0] / 365 * 10000, 6))[:3]) == [2400, 2880, 3360]


def test_delivery_days_are_marked():
    ax = eoq.plot_objective(ROWS["weekly deliveries"], ax=axes())
    assert line(ax, "Delivery days")[:3, 0] == pytest.approx([14, 21, 28])


def test_the_stock_plot_follows_the_offer_that_won():
    item = THREE.replace(demand_sd=50, price_breaks=None)
    best = eoq.solve(item)
    ax = eoq.plot_stock(item, result=best, ax=axes())
    assert best.offer == "Importer"
    stock, marked = ax.lines[0].get_xydata(), {text.get_text(): text.xy[0] for text in ax.texts}
    assert stock[[0, -1], 1] == pytest.approx([best.peak_stock, best.safety_stock])
    assert (marked["M"], marked["order"]) == pytest.approx((60, 365 * best.T - 40))
    (level,) = (each for each in ax.collections if each.get_label().startswith("Reorder point"))
    assert level.get_segments()[0][0, 1] == pytest.approx(np.interp(marked["order"], *stock.T))


@pytest.mark.parametrize("price", [None, 16])
def test_negative_financing_is_a_gain(price):
    result = eoq.solve(SALT.replace(price=price, credit_period="60 days"))
    ax = eoq.plot_ledger(result, ax=axes())
    ((bar,),) = (bars for bars in ax.containers if bars.get_label() == "Gain from financing")
    assert bar.get_width() == pytest.approx(result.breakdown["financing"] * (-1 if price else 1))
    assert bar.get_x() + bar.get_width() == pytest.approx(result.objective)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["everything at once", "a break reached by backorders", "three suppliers"])
def test_plots_are_legible_on_a_phone(name, monkeypatch):
    for plot in (eoq.plot_objective, eoq.plot_stock):
        assert_legible(plot(ROWS[name], ax=axes(PHONE)), monkeypatch)


@pytest.mark.slow
def test_a_name_is_not_typeset(monkeypatch):
    name = r"_A $\nonsense^$"
    ax = eoq.plot_objective(SALT.replace(offers=[{"name": name, "unit_cost": 9}]), ax=axes())
    assert_legible(ax, monkeypatch)
    assert f'"{name}"' in words(ax)


def test_no_papers_method_applies_and_printed_values_meet_the_true_optimum():
    item = SALT.replace(pack_size=120, price_breaks=[[1000, 9.9]], demand=9700)
    with pytest.raises(eoq.NoClosedForm):
        eoq.closed_form(item)
    best = eoq.solve(item)
    printed = {
        "T": f"{np.ceil(best.T * 1e4) / 1e4:.4f}",
        "order_quantity": "1080",
        "objective": f"{best.objective:.2f}",
    }
    found = eoq.compare(item.replace(published=printed)).published
    assert (found.method, found.reproduces) == ("exact optimum", True)
    assert found.result.objective == pytest.approx(best.objective)
    classic = eoq.compare(item.replace(published={"order_quantity": "514"})).published
    assert classic.reproduces is False


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    offer = {"name": NAME, "unit_cost": 9.5, "min_order": 2400, "payment_terms": "Net 60"}
    item = SALT.replace(payment_terms="2/10 net 30", price_breaks=[[1000, 9.9]], offers=[offer], current_order=600)
    return item, eoq.report(item, tmp_path_factory.mktemp("report") / "report.html")


@pytest.mark.slow
def test_the_report_has_the_alternatives_and_today_and_no_paper(page):
    item, path = page
    found, best, text = sections(path), eoq.solve(item), path.read_text(encoding="utf-8")
    assert list(found)[:3] == ["recommendation", "alternatives", "today"]
    assert "comparison" not in found
    assert all(words in found["alternatives"] for words in best.alternatives)
    assert found["today"].split()[-1] == f"{best.saving:,.2f}"
    assert f'30 more days of credit from "{NAME}" are worth {0.1 * 9.5 * 10000 * 30 / 365:,.2f}' in found["credit"]
    assert "9.90 from 1,000 units" in found["inputs"]
    assert "2% off within 10 days, or in full within 30 days" in found["inputs"]
    assert "<b>" not in text
    pictures = [ElementTree.fromstring(base64.b64decode(each)) for each in re.findall(r'base64,([^"]+)', text)]
    assert any(NAME in "".join(picture.itertext()) for picture in pictures)


@pytest.mark.slow
@pytest.mark.browser
def test_the_report_fits_a_phone(browser, page):
    show(browser, page[1], 320)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 320
    overflows = "return [...document.querySelectorAll('.table')].map(t => t.scrollWidth - t.clientWidth)"
    assert browser.execute_script(overflows) == [0] * 4
    assert NAME in browser.find_element("id", "alternatives").text
