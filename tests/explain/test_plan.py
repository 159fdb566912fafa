"""`eoq-pyomo plan`: its terminal view, its workbook and its page, against hand arithmetic and `solve`."""

import base64
import csv
import html
import json
import re
from math import nan, sqrt

import openpyxl
import pandas as pd
import pytest
from support.browser import fetched_for, show
from support.command import run
from support.random_buyers import random_buyer
from support.random_literature import random_paper
from support.reference import ROOT

import eoq_pyomo as eoq
from eoq_pyomo._report.plan import html as plan_page
from eoq_pyomo._report.plan.accounts import planned_accounts, todays_accounts
from eoq_pyomo._report.plan.orders import in_whole_packs
from eoq_pyomo._report.plan.view import MONEY, PRICE, SHARE, UNITS, PlanColumn
from eoq_pyomo._solve.plan import plan_table

MASTER = ROOT / "examples" / "item-master.csv"
MARKUP = """</td><script>document.title = "ran"</script><img src="x.png"> & $1$ [red]酸奶 """ + "W" * 90
TEA = {"order_cost": 50, "unit_cost": 4, "holding_cost": 3, "demand": 1200}
"""Its best order is 200 units."""


def table(folder, *rows):
    pd.DataFrame(rows).to_csv(path := folder / "items.csv", index=False)
    return path


def planned(folder, source, *arguments, status=0):
    """What is printed, and the workbook."""
    done = run("plan", source, "-o", folder / "plan.xlsx", *arguments)
    assert done.status == status, done.err
    return done, openpyxl.load_workbook(folder / "plan.xlsx")


def records(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def summary(book, title):
    """The table under a heading of the summary: the figures of each row, by its first cell."""
    rows = list(book["Summary"].values)
    rows = rows[[row[0] for row in rows].index(title) + 2 :]
    rows = rows[: [row[0] for row in rows].index(None)]
    return {first: [cell for cell in rest if cell is not None] for first, *rest in rows}


def words(book):
    return " ".join(str(row[0]) for row in book["Summary"].values)


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    limit = ("--set", "cost_of_capital=10%", "--max-space", "8")
    done, book = planned(tmp_path_factory.mktemp("plan"), MASTER, *limit, "--json")
    return json.loads(done.out), book, done.err


def test_the_lines_add_up_to_the_saving(master):
    plan, book, _ = master
    *lines, total, early = summary(book, "Where the saving comes from").values()
    for column in range(3):
        assert sum(round(100 * line[column]) for line in lines) == round(100 * total[column])
    assert [round(after - before - saving, 6) for before, after, saving in lines] == [0] * len(lines)
    assert total[1:] == pytest.approx([plan["net_rate"], sum(each["saving"] for each in plan["suppliers"])], abs=0.005)
    assert early == [round(sum(each["saving_from_discount"] or 0 for each in plan["policies"]), 2)]
    assert f"saves {total[2]:,.2f} per year over today. Of that, {early[0]:,.2f} comes from paying early" in words(book)
    assert "Today is taken to be" in words(book)
    waste = summary(book, "Stock, waste and payables")["Waste per year, at cost"][2]
    assert f"Waste {'rises' if waste > 0 else 'falls'} by {abs(waste):,.2f} per year" in words(book)


def test_each_limit_has_its_use_and_worth(master):
    plan, book, _ = master
    limits, use = summary(book, "Limits"), plan["use"]
    expected = [use["max_space"], 8, use["max_space"] / 8, plan["shadow_prices"]["max_space"]]
    assert limits["Space"] == pytest.approx(expected, abs=0.005)
    owed = "Owed to suppliers, on average"
    assert limits[owed] == [summary(book, "Stock, waste and payables")[owed][1]] == [round(use["max_payables"], 2)]


def test_the_order_sheet_is_the_plan_in_a_buyers_units(master):
    plan, book, _ = master
    policies = [each for each in plan["policies"] if each["status"] == "optimal"]
    assert len(policies) == 10
    for order, policy in zip(records(book["Orders"]), policies, strict=True):
        assert (order["SKU"], order["Supplier"]) == (policy["SKU"], policy["supplier"])
        assert order["Packs to order"] % 1 == 0
        assert order["Check stock every (days)"] * policy["multiple"] == pytest.approx(365 * policy["T"])
        assert abs(order["Packs to order"] - policy["packs"]) < 1
        assert bool(order["Or instead"]) == bool(policy["packs"] % 1)
        assert order["Unit price"] == round(policy["unit_cost_paid"], 4)
        shown = [order[heading] for heading in ("Every (days)", "Pay after (days)", "Reorder point")]
        assert shown == pytest.approx(
            [365 * policy["T"], 365 * policy["paid_after"], policy["reorder_point"]], abs=0.05
        )


def test_a_faulty_row_is_listed_with_its_remedy_and_the_inputs_as_read(master):
    plan, book, err = master
    (row,) = records(book["Attention"])
    assert (row["Row"], row["SKU"], row["What to do"]) == (12, "02288", plan["policies"][-1]["message"])
    assert "02288: not planned" in err
    first = records(book["Inputs"])[0]
    assert (first["SKU"], first["Order interval (days)"], first["Holding rate (per year)"]) == ("00410", 3.5, 0.18)
    assert first["Demand (units per year)"] == round(260 * 365 / 7, 2)
    assert {"Column": "Weekly demand", "Read as": "demand per week"} in records(book["Columns"])


def test_figures_are_formatted_numbers_and_headings_are_words(master):
    _, book, err = master
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    for cell in (cell for cell in cells if cell.data_type == "n"):
        decimals = len(cell.number_format.partition(".")[2].rstrip("%")) + 2 * cell.number_format.endswith("%")
        assert cell.number_format.startswith("#,##0")
        assert cell.value == round(cell.value, decimals)
    assert [heading for sheet in book.worksheets[1:] for heading in next(sheet.values) if "_" in heading] == []
    assert err.count("waste is understated") == words(book).count("waste is understated") == 1


def test_the_saving_of_one_item_by_hand(tmp_path):
    """Today is 100 at 4.00. The plan is 300 at 3.80, less 2%, which is paid 20 days sooner."""
    terms = {"price_breaks": "300: 3.8", "payment_terms": "2/10 net 30", "cost_of_capital": "10%", "current_order": 100}
    _, book = planned(tmp_path, table(tmp_path, TEA | terms))
    financing = [0.1 * price * (order / 2 - 1200 * due / 365) for price, order, due in ((4, 100, 30), (3.724, 300, 10))]
    lines = {"Goods sold, at list price": [4800, 4800], "Price breaks and offers": [0, -240]}
    lines |= {"Early discounts": [0, -91.2], "Ordering": [600, 200], "Holding": [150, 450], "Financing": financing}
    found = summary(book, "Where the saving comes from")
    assert list(found) == [*lines, "Cost", "Of that, from paying early"]
    for title, (today, plan) in lines.items():
        assert found[title] == pytest.approx([today, plan, today - plan], abs=0.02)
    held = summary(book, "Stock, waste and payables")
    assert held["Value of the stock, on average"][:2] == pytest.approx([200, 150 * 3.724], abs=0.005)
    assert held["Owed to suppliers, on average"][:2] == pytest.approx([4800 * 30 / 365, 4468.8 * 10 / 365], abs=0.005)
    cash = "630.69 more cash on average: stock rises by 358.60, and what is owed to suppliers falls by 272.09."
    assert f"The plan ties up {cash}" in words(book)


@pytest.mark.slow
def test_the_ledger_lines_of_random_items_add_up_to_their_results():
    items = [*map(random_buyer, range(40)), *(random_paper(seed)[0] for seed in range(30))]
    frame = pd.DataFrame([item for item in items if item.get("time_unit", "year") == "year"])
    plan = plan_table(frame, {}, by_supplier=False)
    after, before = (pd.DataFrame(each(plan).lines).sum(axis=1) for each in (planned_accounts, todays_accounts))
    rates, savings = (plan.policies[name][plan.policies["status"] == "optimal"] for name in ("net_rate", "saving"))
    assert savings.count() >= 8
    assert after[rates.index].tolist() == pytest.approx(rates.tolist(), rel=1e-8)
    assert (after - before)[savings.dropna().index].tolist() == pytest.approx(savings.dropna().tolist(), abs=1e-4)


def test_items_that_are_not_compared_are_kept_apart(tmp_path):
    wasting = TEA | {"current_order": 400, "waste_share": "5%", "price": 9}
    _, book = planned(tmp_path, table(tmp_path, wasting, TEA))
    best, today = eoq.solve(wasting), eoq.evaluate(wasting, order_quantity=400)
    assert summary(book, "Where the saving comes from")["Profit"][2] == pytest.approx(best.saving, abs=0.01)
    assert summary(book, "The plan's income and costs")["Income less costs"] == [round(best.net_rate - 5400, 2)]
    waste = [4 * each.spoiled_share * each.order_quantity / each.T for each in (best, today, best)]
    assert summary(book, "Stock, waste and payables")["Waste per year, at cost"][:3] == pytest.approx(waste, abs=0.01)
    assert "the 1 of 2 items" in words(book)


def test_what_a_dropped_item_earns_today_comes_off_the_saving(tmp_path):
    """A earns 600 today. B's orders grow from 20 to the 60 that fit, which saves 1,940."""
    marginal = TEA | {"SKU": "A", "price": 5, "backorder_cost": 0, "backlog_fraction": 0, "current_order": 200}
    source = table(tmp_path, marginal, TEA | {"SKU": "B", "price": 9, "current_order": 20})
    _, book = planned(tmp_path, source, "--max-space", 60)
    assert summary(book, "Where the saving comes from")["Profit"] == pytest.approx([3570, 4910, 1340], abs=0.02)
    assert "The plan saves 1,340.00 per year" in words(book)
    assert summary(book, "Stock, waste and payables")["Value of the stock, on average"] == [440, 120, -320]


def test_a_common_cycle_charges_its_joint_order_to_the_saving(tmp_path):
    source = table(tmp_path, *[TEA | {"supplier": "A", "current_order": 200}] * 2)
    assert "--no-by-supplier" in run("plan", source, "--common-cycle").err
    _, book = planned(tmp_path, source, "--common-cycle", "--joint-order-cost", 44, "--no-by-supplier")
    lines = summary(book, "Where the saving comes from")
    assert [lines["Deliveries and freight"][2], lines["Cost"][2]] == pytest.approx([-220, -240], abs=0.02)
    assert "worse than today. The plan keeps every limit" in words(book)


def test_the_terminal_plans_three_numbers(tmp_path):
    done = run("plan", table(tmp_path, {"order_cost": 50, "holding_cost": 2, "demand": 1000}))
    lines = [" ".join(line.split()) for line in done.out.splitlines()]
    assert (done.status, lines[0]) == (0, f"The plan costs {sqrt(2e5):.2f} per year.")
    assert lines[lines.index("Row Units Every (days)") + 2] == "2 223.6 81.62"
    assert "Value of the stock" not in done.out


def test_freight_without_a_supplier_is_said_to_be_left_out(tmp_path):
    source = table(tmp_path, TEA | {"Delivery charge": 150, "Bought from": "Leaf"})
    assert "no freight or cost of a delivery is counted" in words(planned(tmp_path, source)[1])
    for option in (("--map", "Bought from=supplier"), ("--set", "supplier=Leaf")):
        _, book = planned(tmp_path, source, *option)
        assert "no freight" not in words(book)
        assert records(book["Orders"])[0]["Units"] == 400


def test_a_missing_parameter_comes_with_the_options_that_give_it(tmp_path):
    source = table(tmp_path, {"Issues": 35, "unit_cost": 10})
    options = re.findall(r'(--map|--set) "?((?<=")[^"]+|\w+=\d+%?)', " ".join(run("plan", source).out.split()))
    _, book = planned(tmp_path, source, *(word for option in options for word in option))
    assert records(book["Orders"])[0]["Units"] == pytest.approx(sqrt(2 * 25 * 1825 / 2), abs=0.05)


def test_items_with_one_sku_are_told_apart_by_their_rows(tmp_path):
    _, book = planned(tmp_path, table(tmp_path, *[TEA | {"SKU": "A"}] * 2))
    assert [(row["Row"], row["SKU"]) for row in records(book["Orders"])] == [(2, "A"), (3, "A")]
    assert words(book).count("is repeated") == 1


def test_the_order_sheet_has_the_terms_that_won_however_they_were_headed(tmp_path):
    own = {"pack_size": 12, "lead_time": "5 days", "deposit_share": "30%", "order_interval": "7 days"}
    offer = {"name": "Importer", "unit_cost": 3, "pack_size": 100, "lead_time": "40 days"}
    _, book = planned(tmp_path, table(tmp_path, TEA | own | {"offers": json.dumps([offer])}))
    (order,) = records(book["Orders"])
    headings = ("Terms", "Pack size", "Lead time (days)", "Deposit", "Check stock every (days)")
    assert [order[heading] for heading in headings] == ["Importer", 100, 40, 0.3, 7]


@pytest.mark.parametrize("command", [("plan",), ("portfolio",), ("plan", "--change", "demand=+5%")], ids=" ".join)
def test_the_tables_own_columns_are_never_taken_for_results(tmp_path, command):
    row = TEA | {"model": "general", "price": 9}
    own = {"saving": 500, "reorder_point": 99, "paid_after": "soon", "multiple": 3, "early_discount": "5%"}
    plain, beside = (run(*command, table(tmp_path, each)) for each in (row, row | own))
    assert (beside.status, beside.out) == (0, plain.out)


def test_published_models_get_a_price_and_a_date(tmp_path):
    done, book = planned(tmp_path, ROOT / "examples" / "catalogue.csv", "--no-by-supplier", "--json")
    first = records(book["Orders"])[0]
    assert (first["SKU"], first["Unit price"], first["Pay after (days)"]) == ("00114", 0.62, 14)
    *lines, total = summary(book, "The plan's income and costs").values()
    assert sum(line[0] for line in lines) == pytest.approx(total[0]) == round(json.loads(done.out)["net_rate"], 2)


def test_a_dropped_item_and_a_total_are_not_ordered(tmp_path):
    marginal = TEA | {"SKU": "A", "price": 4.05, "backorder_cost": 0, "backlog_fraction": 0}
    _, book = planned(
        tmp_path, table(tmp_path, marginal, TEA | {"SKU": "B", "price": 9}, TEA | {"SKU": "Total"}), "--max-space", 100
    )
    assert [row["Problem"] for row in records(book["Attention"])] == ["Not worth ordering", "Not an item"]
    assert [row["SKU"] for row in records(book["Orders"])] == ["B"]
    assert "It orders 1 of 2 items. 1 row needs attention." in words(book)


@pytest.mark.parametrize(
    ("row", "arguments", "status", "why"),
    [
        (TEA | {"min_order": 100}, ("--max-order-value", 50), 1, "to at least 400"),
        (TEA | {"demand": -1}, (), 2, "demand must be greater than 0"),
    ],
    ids=["infeasible limit", "no plannable row"],
)
def test_without_a_plan_each_output_says_why(tmp_path, row, arguments, status, why):
    done, book = planned(tmp_path, source := table(tmp_path, row), *arguments, status=status)
    assert run("plan", source, *arguments, "-o", tmp_path / "plan.html").status == status
    for text in (done.out, str([list(sheet.values) for sheet in book]), (tmp_path / "plan.html").read_text("utf-8")):
        assert "There is no plan." in text
        assert why in text
    assert "Orders" not in book


@pytest.mark.parametrize("output", ["items.csv", "plan.pdf", "absent/plan.xlsx"])
def test_an_output_that_cannot_be_written_is_refused_first(tmp_path, output):
    done = run("plan", table(tmp_path, TEA), "-o", tmp_path / output)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert [path.name for path in tmp_path.iterdir()] == ["items.csv"]


def test_a_file_of_policies_has_every_row(tmp_path):
    source = table(tmp_path, {"SKU": "007", "Usage": 1200}, {"SKU": "=1+1", "Usage": -1})
    given = ("--map", "Usage=demand", "--set", "order_cost=50", "--set", "holding_cost=3")
    assert run("plan", source, *given, "-o", tmp_path / "plan.csv").status == 0
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8").splitlines()))
    assert [(row["SKU"], row["status"]) for row in rows] == [("007", "optimal"), ("'=1+1", "invalid")]
    assert float(rows[0]["order_quantity"]) == pytest.approx(200)


def test_users_text_stays_text(tmp_path):
    names = ["=1+1", "@SUM(A1)", "00101", "<r>x</r>", "https://example.invalid", "a\x1b[2Jb\u202ec", MARKUP]
    rows = [TEA | {"SKU": name, "Supplier": name, "current_order": 90} for name in names]
    source = table(tmp_path, *rows, rows[5] | {"demand": "=A1\x07"})
    _, book = planned(tmp_path, source)
    written = [*names[:5], r"a\x1b[2Jb\u202ec", MARKUP]
    for sheet, heading in (("Orders", "SKU"), ("Suppliers", "Supplier"), ("Inputs", "SKU")):
        assert [row[heading] for row in records(book[sheet])][:7] == written
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert [cell for cell in cells if cell.data_type == "f" or cell.hyperlink] == []
    done = run("plan", source)
    assert not re.search("[\x1b\x07\u202e]", done.out + done.err)
    assert "[red]" in done.out


@pytest.mark.parametrize(
    ("packs", "least", "most", "expected"),
    [
        (12, 24, nan, (12, None)),
        (12.3, 24, nan, (12, "13 packs, 3 times in 10")),
        (1.9, 24, nan, (2, "1 pack, 1 time in 10")),
        (12.01, 24, nan, (12, "13 packs, now and then")),
        (20.8, 490, nan, (21, "skip 1 order in 105")),
        (20.8, 24, 500, (20, "add 1 order in 25")),
    ],
)
def test_a_fraction_of_a_pack_becomes_orders_that_the_terms_allow(packs, least, most, expected):
    assert in_whole_packs(packs, 24, least, most) == expected


@pytest.mark.parametrize(
    ("figures", "precision", "texts"),
    [
        ([1234.5, -0.001, nan, float("inf")], MONEY, ["1,234.50", "0.00", "", ""]),
        ([14.0000001, 7], UNITS, ["14", "7"]),
        ([250.04, 0.0042], UNITS, ["250.0400", "0.0042"]),
        ([3.0772, 12], PRICE, ["3.0772", "12.0000"]),
        ([0.025, 1], SHARE, ["2.5%", "100.0%"]),
    ],
)
def test_a_column_has_the_decimals_that_it_needs(figures, precision, texts):
    assert PlanColumn("", figures, precision).texts() == texts


@pytest.mark.slow
def test_a_long_table_is_cut_short_only_where_that_is_said(tmp_path):
    count = plan_page.MOST_PAGE_ROWS + 1_100
    source = table(tmp_path, *(TEA | {"SKU": f"S{row}", "demand": 1000 + row} for row in range(count)))
    assert [row["SKU"] for row in records(planned(tmp_path, source)[1]["Orders"])] == [f"S{n}" for n in range(count)]
    assert f"and {count - 30:,} more" in run("plan", source).out
    run("plan", source, "-o", tmp_path / "plan.html")
    text = (tmp_path / "plan.html").read_text("utf-8")
    assert (f"first 1,000 of {count:,} rows" in text, ">S999<" in text, ">S1000<" in text) == (True, True, False)


@pytest.mark.slow
def test_processes_give_the_same_plan():
    alone, shared = (json.loads(run("plan", MASTER, "--json", "--jobs", jobs).out) for jobs in (1, 2))
    assert shared["net_rate"] == pytest.approx(alone["net_rate"], rel=1e-9)
    assert [row["multiple"] for row in shared["policies"]] == [row["multiple"] for row in alone["policies"]]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("page"), pd.read_csv(MASTER, dtype=str)
    rows = rows.replace({"Tern Wholesale": MARKUP, "Oat drink 1 l": MARKUP})
    source = table(folder, *rows.to_dict("records"))
    done = run("plan", source, "--set", "cost_of_capital=10%", "--max-space", 8, "-o", folder / "plan.html")
    assert done.status == 0
    return folder / "plan.html"


@pytest.mark.slow
def test_the_page_has_the_workbooks_figures(page, master):
    text = " ".join(html.unescape(re.sub("<[^>]*>", " ", page.read_text("utf-8"))).split())
    for title in ("Where the saving comes from", "Stock, waste and payables"):
        for line, figures in summary(master[1], title).items():
            assert " ".join([line, *(f"{figure:,.2f}" for figure in figures)]) in text
    for order in records(master[1]["Orders"])[1:]:
        assert f"{order['SKU']} {order['Item']} {order['Packs to order']} " in text


@pytest.mark.browser
@pytest.mark.parametrize("width", [320, pytest.param(390, marks=pytest.mark.slow), 1280])
def test_the_page_fits_the_screen(browser, page, width):
    show(browser, page, width)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    whole = "#saving, #holdings, #limits, #attention" + ", #orders, #suppliers" * (width > 1000)
    overflows = f"return [...document.querySelectorAll(':is({whole}) .table')].map(t => t.scrollWidth - t.clientWidth)"
    assert set(browser.execute_script(overflows)) == {0}
    images = browser.execute_script("return [...document.images].map(i => [i.naturalWidth, i.width, i.alt])")
    assert len(images) == 3
    for natural, shown, description in images:
        assert shown > 0.75 * natural > 0
        assert description


@pytest.mark.browser
def test_a_name_is_only_text_and_nothing_is_fetched(browser, page):
    assert fetched_for(browser, page) == {page.as_uri()}
    assert browser.title == "Order plan for items.csv"
    assert MARKUP in [heading.text for heading in browser.find_elements("css selector", "#orders h3")]
    assert browser.execute_script("return document.scripts.length") == 0
    assert browser.execute_script("return [...document.links].every(a => document.querySelector(a.hash))")
    assert browser.get_log("browser") == []


@pytest.mark.slow
@pytest.mark.browser
def test_the_page_prints_on_a_few_sheets(browser, page):
    show(browser, page, 1280)
    assert 3 <= len(re.findall(rb"/Type /Page\b", base64.b64decode(browser.print_page()))) <= 9
