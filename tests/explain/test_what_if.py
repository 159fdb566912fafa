"""A change in a table is worth what planning the edited table shows."""

import json

import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support.command import run

import eoq_pyomo as eoq

ROWS = {
    "sku": ["A1", "A2", "B1", "B2"],
    "supplier": ["Alder Farm", "Alder Farm", "Birch & Co", "Birch & Co"],
    "demand": ["100/week", "40/week", "70/week", "20/week"],
    "unit_cost": [2.0, 5.0, 3.0, 8.0],
    "price": [3.0, 8.0, 5.0, 12.0],
    "payment_terms": ["2/10 net 30", "2/10 net 30", "Net 45", "Net 45"],
    "shelf_life": ["60 days", "20 days", "90 days", "90 days"],
}
SHOP = pd.DataFrame(ROWS).assign(order_cost=10, holding_rate="20%", cost_of_capital="10%")
ITEMS = SHOP.drop(columns="supplier")
"""With no suppliers, a plan is quick."""
WEEKLY = SHOP.assign(order_interval="7 days", freight=[30, None, 20, 20], free_freight_over=[5000, None, None, None])
YEAR = 365 / 7


def worth(frame, name, value, **how):
    return eoq.sweep(frame, name, values=[value], **how).iloc[0]


def net_rate(frame, **limits):
    return eoq.solve_portfolio(frame, by_supplier="supplier" in frame, **limits).net_rate


def said(row):
    return " ".join([*row.warnings, row.note])


@pytest.fixture
def saved(tmp_path):
    def save(frame):
        frame.to_csv(path := tmp_path / "master.csv", index=False)
        return path

    return save


def what_if(*arguments):
    done = run("plan", *arguments, "--json")
    assert done.status == 0, done.err
    return json.loads(done.out)["what_if"]


@pytest.mark.parametrize(
    ("name", "value", "column"),
    [
        ("unit_cost", "-3%", {"unit_cost": [1.94, 4.85, 2.91, 7.76]}),
        ("demand", "−10/week", {"demand": ["90/week", "30/week", "60/week", "10/week"]}),
        ("holding_rate", "+2 points", {"holding_rate": "22%"}),
        ("holding_rate", "x1.5", {"holding_rate": "30%"}),
        ("credit_period", "+60 days", {"payment_terms": ["2/10 net 90"] * 2 + ["Net 105"] * 2}),
        ("payment_terms", "+15 days", {"payment_terms": ["2/25 net 45"] * 2 + ["Net 60"] * 2}),
        ("payment_terms", "Net 60", {"payment_terms": "Net 60"}),
        ("credit_period", None, {"payment_terms": "COD"}),
        ("shelf_life", "", {"shelf_life": None}),
        ("min_order", 300, {"min_order": 300}),
        ("demand_slope", "=-5000", {"demand_slope": -5000}),
    ],
)
def test_a_change_is_worth_what_the_edited_table_gains(name, value, column):
    found, before, after = worth(ITEMS, name, value), net_rate(ITEMS), net_rate(ITEMS.assign(**column))
    assert abs(after - before) > 1
    assert (found.net_rate, found.gain) == pytest.approx((after, after - before), rel=1e-7)
    assert (found.status, found.rows_changed) == ("optimal", 4)


def test_more_days_are_worth_the_interest_on_purchases():
    found = worth(WEEKLY, "credit_period", "+15 days", supplier=" birch  & CO")
    purchases = (70 * 3 + 20 * 8) * YEAR
    assert found.gain == pytest.approx(0.1 * purchases * 15 / 365)
    before = eoq.solve_portfolio(WEEKLY, by_supplier=True)
    assert found.payables - before.use["max_payables"] == pytest.approx(purchases * 15 / 365)
    assert (found.net_rate, found.rows_changed) == (pytest.approx(before.net_rate + found.gain), 2)


@pytest.mark.slow
def test_breaks_follow_the_unit_cost_and_decay_is_held_as_for_one_item():
    own = {
        "price_breaks": "400: 1.9",
        "current_order": 300,
        "waste_share": "4%",
        "demand_sd": 20,
        "lead_time": "3 days",
    }
    row = ITEMS.iloc[:1].assign(**own)
    item = row.drop(columns="sku").iloc[0].to_dict()
    names = ["unit_cost", "demand", "demand_sd", "service_level", "waste_share", "decay_rate"]
    table, alone = (eoq.sensitivity(each, parameters=names, changes=0.2) for each in (row, item))
    assert table.gain.tolist() == pytest.approx(alone.gain.tolist(), rel=1e-5)
    assert "Decay stays" in table.note[1]
    assert "demand_sd stays" in table.note[1]


@pytest.mark.slow
def test_a_new_waste_sets_the_decay_that_other_changes_hold(saved):
    frame = ITEMS.iloc[:1].assign(current_order=300, waste_share="4%")
    decay = eoq.load(frame.drop(columns="sku").assign(waste_share="2%").iloc[0].to_dict()).decay_rate
    edited = frame.assign(waste_share=None, decay_rate=decay, demand="150/week")
    found = what_if(saved(frame), "--change", "demand=+50%", "--change", "waste_share=-2 points")
    assert found["net_rate"] == pytest.approx(net_rate(edited), rel=1e-8)


def test_headings_units_and_decimal_commas_make_no_difference(tmp_path):
    path = tmp_path / "typed.csv"
    path.write_text(
        "Artikel;Unit cost;Sell price;Weekly demand;Demand std dev;Lead time (days);Order cost;Holding cost %;"
        "Break qty;Break price\nA;2,50;4,00;1.200,5;90;2,5;10;20;3000;2,40\n"
    )
    clean = {"unit_cost": 2.5, "price": 4, "demand": "1200.5/week", "demand_sd": "90/week", "lead_time": "2.5 days"}
    clean = pd.DataFrame([clean | {"order_cost": 10, "holding_rate": 0.2, "price_breaks": "3000: 2.4"}])
    edited = clean.assign(unit_cost=2.25, price_breaks="3000: 2.16", demand="1300.5/week", lead_time="4.5 days")
    changes = ("--change=Unit cost=-10%", "--change=demand=+100/week", "--change=lead_time=+2 days")
    assert what_if(path, *changes)["gain"] == pytest.approx(net_rate(edited) - net_rate(clean), rel=1e-8)


def test_a_suppliers_charge_moves_once_however_many_rows_state_it():
    edited = WEEKLY.assign(freight=[35, None, 20, 20])
    found = worth(WEEKLY, "freight", "+5", supplier="Alder Farm")
    assert found.gain == pytest.approx(net_rate(edited) - net_rate(WEEKLY))
    assert found.gain < 0


def test_a_row_with_a_plan_on_one_side_only_is_named_and_not_counted():
    frame = ITEMS.assign(order_interval="14 days")
    found = worth(frame, "shelf_life", "-50%")
    others = frame.assign(shelf_life=["30 days", "20 days", "45 days", "45 days"])
    assert (found.rows_changed, found.planned_only_before) == (3, 1)
    assert found.net_rate == pytest.approx(net_rate(others))
    assert "A2: No policy fits" in said(found)
    back = worth(frame.assign(shelf_life=["30 days", "10 days", "45 days", "45 days"]), "shelf_life", "+100%")
    assert (back.rows_changed, back.planned_only_after) == (3, 1)
    assert back.gain == pytest.approx(-found.gain)
    assert "A2: Only with the change" in said(back)


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("service_level", "40%", "at least 50%"),  # a table would leave this cell out
        ("credit_period", "-50 days", "would be -5 days"),
        ("payment_terms", "-50 days", "before delivery"),
        ("price", None, "cost in place of a profit"),
    ],
)
def test_a_value_that_no_row_can_have_is_no_gain(name, value, reason):
    found = worth(ITEMS.iloc[2:], name, value)
    assert (found.status, found.planned_only_before, pd.isna(found.gain)) == ("invalid", 2, True)
    assert reason in said(found)


@pytest.mark.slow
def test_a_suppliers_rows_keep_one_rhythm_between_them():
    found = worth(WEEKLY, "order_interval", "28 days")
    assert (found.rows_changed, found.planned_only_before) == (2, 2)
    assert found.net_rate == pytest.approx(net_rate(WEEKLY.assign(order_interval=["7 days"] * 2 + ["28 days"] * 2)))
    assert "A1: It shares its supplier's deliveries with A2" in said(found)


def test_totals_and_faulty_rows_stay_out_of_both_plans():
    faulty = ITEMS.iloc[:2].assign(sku=["Total", "C1"], unit_cost=[18.0, "ask"])
    found = worth(pd.concat([ITEMS, faulty]), "demand", "+10%")
    assert (found.rows_changed, found.planned_only_after) == (4, 0)
    assert found.gain == pytest.approx(worth(ITEMS, "demand", "+10%").gain)


def test_rows_that_a_change_passes_over_or_would_misjudge_are_named():
    published = {
        "sku": "P",
        "model": "partial-backlog",
        "order_cost": 50,
        "unit_cost": 4,
        "holding_cost": 3,
        "demand": 9,
    }
    frame = pd.concat([ITEMS.iloc[:2].assign(max_order=[500, None], cost_of_capital=None), pd.DataFrame([published])])
    assert "P: max_order is not a parameter of partial-backlog" in said(found := worth(frame, "max_order", "-90%"))
    assert "A2: There is no max_order to move" in said(found)
    assert found.rows_changed == 1
    assert "P: Only costs are counted" in said(worth(frame, "demand", "+10%"))
    assert "Money costs nothing" in said(worth(frame, "credit_period", "+15 days"))


@pytest.mark.slow
def test_under_a_limit_the_other_suppliers_are_planned_again(saved):
    frame, path = SHOP.assign(payment_terms="Net 30"), saved(SHOP.assign(payment_terms="Net 30"))
    found = what_if(path, "--no-by-supplier", "--max-space=500", "--change=unit_space=-50%", "--supplier=Alder Farm")
    items = frame.drop(columns="supplier")
    gain = net_rate(items.assign(unit_space=[0.5, 0.5, 1, 1]), max_space=500) - net_rate(items, max_space=500)
    gains = {each["supplier"]: each["gain"] for each in found["suppliers"]}
    assert (found["gain"], sum(gains.values())) == pytest.approx((gain, gain), rel=1e-6)
    assert gains["Birch & Co"] > 1
    assert found["gain_range"][0] <= found["gain"] <= found["gain_range"][1]


@pytest.mark.slow
def test_a_change_can_break_a_limit_or_meet_it():
    frame, limits = ITEMS.assign(payment_terms="Net 30"), {"max_order_value": 3000}
    broken = worth(frame, "min_order", 200, limits=limits)
    assert (broken.status, pd.isna(broken.gain), "max_order_value" in broken.message) == ("infeasible", True, True)
    met = worth(frame.assign(min_order=200), "min_order", None, limits=limits)
    assert (met.net_rate, pd.isna(met.gain)) == (pytest.approx(net_rate(frame, **limits)), True)


@pytest.mark.slow
def test_a_gain_within_the_plans_gaps_is_flagged():
    found = worth(ITEMS.assign(pack_size=60), "order_cost", "-0.01%", limits={"max_space": 530})
    assert found.least_gain < 0 < found.gain < found.most_gain
    assert "within the plans' own gaps" in said(found)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--change=credit_period=+15"], '"+15 days"'),
        (["--change=demand=+50"], '"+50/week"'),
        (["--change=demand=10%"], "needs a sign"),
        (["--change=holding_rate=+2%"], '"+2 points"'),
        (["--change=cost_of_capital=12"], '"12%"'),
        (["--change=unit_cost=+2 points"], "is no percentage"),
        (["--change=payment_terms=+10%"], "must be a time"),
        (["--change=demand=+1,5%"], "cannot move by '+1,5%'"),
        (["--change=MOQ=10"], "did you mean min_order?"),
        (["--change=accounting=cash"], "cannot be changed"),
        (["--change=demand"], "NAME=VALUE"),
        (["--change=demand=+1%", "--change=Demand=+2%"], "changed twice"),
        (["--change=credit_period=0", "--change=payment_terms=COD"], "replace each other"),
        (["--change=freight=0"], "only in a plan by supplier"),
        (["--change=demand=+1%", "--supplier=Adler Farm"], "did you mean 'Alder Farm'?"),
        (["--change=demand=+1%", "--supplier=birch"], "did you mean 'Birch & Co'?"),
        (["--supplier=Alder Farm"], "--change"),
    ],
)
def test_an_unclear_change_is_refused_with_its_remedy(saved, tmp_path, arguments, message):
    done = run("plan", saved(SHOP.iloc[1:3]), "--no-by-supplier", *arguments, "-o", tmp_path / "plan.csv")
    assert (done.status, done.out, (tmp_path / "plan.csv").exists()) == (2, "", False)
    assert message in done.err.splitlines()[-1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eoq.sweep(ITEMS, "lead_time", "-1 day", "3 days"), "two moves of one kind"),
        (lambda: eoq.sweep(ITEMS, "payment_terms", "Net 30", "Net 60"), "over a list"),
        (lambda: eoq.sweep(ITEMS, "demand", "+5%", "+5%"), "two different"),
        (lambda: eoq.sweep(ITEMS, "demand", values=["+5%"], supplier="Alder Farm"), "names no suppliers"),
        (lambda: eoq.sweep(ITEMS.assign(demand=-1), "price", values=["+5%"]), "no row can be planned"),
        (lambda: eoq.sensitivity(ITEMS, limits={"space": 4}), "did you mean max_space?"),
        (lambda: eoq.sensitivity(ITEMS, closed_form=True), "for one item"),
        (lambda: eoq.sensitivity("two-price-1", supplier="Alder Farm"), "for a table"),
    ],
)
def test_a_faulty_argument_raises(call, message):
    with pytest.raises(eoq.InvalidItem, match=message):
        call()


def test_the_plan_answers_first_and_is_itself_unchanged(saved):
    path, change = saved(WEEKLY), ("--change", "credit_period=+15 days", "--supplier", "Alder Farm")
    first, second, *rest = run("plan", path, *change).out.splitlines()
    assert first == "With credit_period +15 days for Alder Farm, the plan neither gains nor loses."
    assert second.endswith(f"the plan gains {0.1 * 0.98 * (200 + 200) * YEAR * 15 / 365:.2f} per year.")
    assert 'from "2/10 net 30" to "2/10 net 45"' in " ".join(rest)
    plain, asked = (json.loads(run("plan", path, *more, "--json").out) for more in ((), change))
    assert asked.pop("what_if")["rows_changed"] == 2
    assert asked == plain


@pytest.mark.slow
def test_the_workbook_and_the_page_lead_with_the_answer(saved, tmp_path):
    path = saved(WEEKLY.replace("Birch & Co", "=<b>Birch"))
    gain = what_if(path, "--change=unit_cost=-3%")["gain"]
    for name in ("plan.xlsx", "plan.html"):
        assert run("plan", path, "--change=unit_cost=-3%", "-o", tmp_path / name).status == 0
    book, page = openpyxl.load_workbook(tmp_path / "plan.xlsx"), (tmp_path / "plan.html").read_text(encoding="utf-8")
    rows = {row[0]: row for row in book["Summary"].values}
    assert f"gains {gain:,.2f} per year" in book["Summary"]["A4"].value
    assert (
        rows["Whole plan"][3]
        == round(gain, 2)
        == pytest.approx(rows["Alder Farm"][3] + rows["=<b>Birch"][3], abs=0.011)
    )
    assert (book["What if"].max_row, "Orders" in book.sheetnames) == (5, True)
    assert page.index(f"gains {gain:,.2f} per year") < page.index('id="what-if"') < page.index('id="orders"')
    assert "<b>Birch" not in page


def test_0_beside_a_move_is_no_move():
    table = eoq.sweep(ITEMS.iloc[2:3], "payment_terms", "0", "+10 days", steps=1)
    assert table.gain.tolist() == pytest.approx([0, 210 * YEAR / 365])


def test_a_sweep_of_shifts_runs_from_each_rows_own_value_and_is_drawn():
    frame = ITEMS.iloc[2:].assign(payment_terms=["Net 45", "Net 20"])
    table = eoq.sweep(frame, "credit_period", "+30 days", "-30 days", steps=2)
    assert table.change.tolist() == ["-30 days", "+0 days", "+30 days"]
    assert table.planned_only_before.tolist() == [1, 0, 0]
    assert table.gain.tolist() == pytest.approx([-3 * 210 * YEAR / 365, 0, 3 * 370 * YEAR / 365])
    ax = eoq.plot_sweep(table, ax=Figure().subplots())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Change in credit_period (days)", "Gain per year")
    assert ax.lines[0].get_xydata().ravel().tolist() == pytest.approx([-30, table.gain[0], 0, 0, 30, table.gain[2]])
    assert "Some rows are not counted" in ax.get_legend_handles_labels()[1]


@pytest.mark.slow
def test_sensitivity_moves_what_the_rows_give_and_is_drawn():
    table = eoq.sensitivity(WEEKLY, supplier="Birch & Co", changes=0.1)
    given = {"order_cost", "unit_cost", "price", "demand", "credit_period", "shelf_life", "holding_rate"}
    assert set(table.parameter) == given | {"cost_of_capital", "freight"}
    ax = eoq.plot_tornado(table, ax=Figure().subplots())
    assert (ax.get_xlabel(), ax.get_yticklabels()[0].get_text()) == ("Gain per year", "price")
    assert ax.patches[0].get_width() == pytest.approx(0.1 * (70 * 5 + 20 * 12) * YEAR)


@pytest.mark.slow
def test_the_commands_take_a_table(saved, tmp_path):
    path, revenue = saved(ITEMS), (300 + 320 + 350 + 240) * YEAR
    shown = run("sensitivity", path, "--parameter=price", "--change=-5%", "--change=5%")
    assert shown.out.splitlines()[2].split() == ["price", f"{-0.05 * revenue:+,.2f}", f"{0.05 * revenue:+,.2f}"]
    assert run("sweep", path, "price", "--from=0", "--to=+2%", "--steps=1", "-o", tmp_path / "gain.csv").status == 0
    assert pd.read_csv(tmp_path / "gain.csv").gain.tolist() == pytest.approx([0, 0.02 * revenue])
    assert run("sweep", path, "price", "--value=+2%", "--value=9", "-o", tmp_path / "gain.svg").status == 0
    assert "Gain per year" in (tmp_path / "gain.svg").read_text(encoding="utf-8")
    assert run("sweep", path, "service_level", "--value=40%").status == 1
    assert "--max-space is for a table" in run("sweep", "two-price-1", "price", "--value=25", "--max-space=9").err
