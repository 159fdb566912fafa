"""Synonyms, the units in a heading, and what is asked about."""

import re

import openpyxl
import pytest
from support.readings import SHOP, Reading

import eoq_pyomo as eoq
from eoq_pyomo._solve.table.catalogue import Catalogue
from eoq_pyomo._solve.table.supplier_columns import supplier_columns
from eoq_pyomo._solve.table.understood import as_understood

WEEKS = 365 / 7


def lacking(name):
    return "holding_cost" if name == "holding_rate" else name


KNOWN = {
    ("demand", 600, 600): "Annual_Demand_Units; AnnualUsage; ANNUALDEMAND; Units per year; Demand (D); Demand p.a.",
    ("demand", 50, 600): "avg_monthly_demand; Monthly sales qty; Usage (pcs/month); Monthly_Demand_Avg; Usage p.m.",
    ("demand", 7, 365): "base_weekly_demand; Forecast/wk; Units sold per week",
    ("demand", "7 units", 365): "Weekly demand; Demand per week",
    ("demand", 150, 600): "Demand per quarter; Units sold last 3 months",
    ("demand", 60, 730): "units_sold_30d",
    (
        "demand",
        300,
        600,
    ): "Semi-annual demand; Avg demand per half year; Avg demand / 6 months; Usage 6M; Forecast next 6 months",
    ("demand", 500, 500): "EAU; Usage L12M; LTM demand; Ann dmd; Projected annual demand",
    ("demand", 14, 730): "Demand p.w.; Usage p/w; demandperweek; Avg weekly demand (last 13 weeks)",
    ("demand", 2, 730): "ADU; 30-day avg daily usage; Units sold per day over the last 90 days; Daily demand (30d)",
    ("order_cost", 8, 8): "Order cost (K); Cost of placing an order; Setup cost per batch",
    ("order_cost", 2, 2000): "Setup cost (k€); Setup cost ($K); Setup cost kEUR",
    (
        "unit_cost",
        7,
        7,
    ): "Moving average price; Weighted avg cost; Production cost per unit; Purchase price/€",
    ("unit_cost", 6, 6): "Vendors/Price; Supplier's price; Cost of a piece",
    ("unit_cost", 700, 7): "Unit cost (¢)",
    ("unit_cost", 14000, 7): "Purchase price per 2000; Purchase price/2000",
    ("holding_cost", 4, 4): "Holding cost (h); Holding cost per unit per unit time",
    ("holding_rate", 0.3, 0.3): "Holding cost ($/$/yr); Carrying cost per dollar of inventory per year",
    ("holding_rate", 30, 0.3): "Holding cost per €100",
    ("pack_size", 12, 12): "Std pack; Standard pack qty; Case count; Ord mult; Std Pkg; Reorder multiple",
    ("demand", 1.5, 1500): "Annual demand ('000); Demand (thousands); Demand (1000s); Demand x1,000",
    ("order_cost", 9, 9): "Ordering_Cost_EUR; Cost per order; Setup cost; Order cost ($/order); Ordering cost (S)",
    (
        "unit_cost",
        9,
        9,
    ): "Unit cost($); Cost/unit (£); Purchase price; StandardCost; Current supplier price; Cost price; USD unit cost",
    ("unit_cost", 900, 9): "Unit cost (cents); Purchase price per 100",
    ("unit_cost", 9000, 9): "Purchase price per 1,000",
    ("price", 9, 9): "Sell price; current_price_eur; unitPrice; ListPrice; Selling price per unit; RRP",
    ("holding_cost", 3, 3): "Holding_Cost_Per_Unit; Carrying cost; Holding_Cost_Unit",
    ("holding_cost", 3, 36): "Monthly carrying cost per unit; holding_cost_per_unit_month",
    ("holding_rate", 22, 0.22): "Holding cost %; holding_cost_pct; % carrying cost; Holding cost (% of unit cost)",
    ("holding_rate", 0.22, 0.22): "annual_holding_rate; Carrying cost rate",
    ("holding_rate", "22%", 0.22): "Holding cost %; Holding cost; Carrying cost",
    ("holding_rate", 2, 0.24): "Holding cost %/month; monthlyHoldingPct",
    ("cost_of_capital", 9, 0.09): "WACC %; Cost of money (% p.a.)",
    ("lead_time", 73, 0.2): "LeadTimeDays; Supplier_Lead_Time_Days; Days to deliver; LT (d)",
    ("lead_time", 3, 0.25): "lead_time_months; Delivery time in months",
    ("lead_time", 5, 7 / 365): "Lead time (working days)",
    ("lead_time", "73 days", 0.2): "Supplier lead time; Vendors/Delivery Lead Time",
    ("shelf_life", "73 days", 0.2): "Keeps for",
    ("shelf_life", 48, 2 / 365): "Shelf life (hours)",
    ("shelf_life", 73, 0.2): "shelfLifeDays; Days of shelf life; Expiry (days)",
    ("credit_period", 73, 0.2): "Credit days; Days to pay",
    ("payment_terms", "Net 30", "Net 30"): "Terms; Credit terms; Terms of payment; Vendor terms",
    ("min_order", 24, 24): "moq; Minimum Order Quantity; MinOrderQty; Supplier MOQ (units)",
    ("pack_size", 24, 24): "order_multiple; Case pack; Units/case; Carton qty",
    ("current_order", 24, 24): "Current order qty; Usual order size",
    ("service_level", 98, 0.98): "Service level %; Target service level (%)",
    ("waste_share", 2, 0.02): "Waste %; Spoilage (%)",
    ("decay_rate", 2, 7.3): "Spoilage % per day",
    ("unit_space", 0.5, 0.5): "Cube (m3); Volume (m³); Unit volume; Cube",
    ("order_interval", 2, 3.5 / 365): "Deliveries per week; Delivery days/week",
}


@pytest.mark.parametrize(("name", "cell", "value"), KNOWN)
def test_a_known_heading_is_read_in_its_own_units(read, name, cell, value):
    for heading in KNOWN[name, cell, value].split("; "):
        found = read({heading: cell}, lacking(name))
        assert (heading, found[name], found.said) == (heading, [pytest.approx(value)], "")


def test_another_heading_is_neither_read_nor_offered_a_name(read):
    headings = (
        "Lead time demand; Max daily demand; Demand CV; Annual usage ($); Total holding cost; Annual ordering cost; "
        "Competitor price; Min order value; MOQ (€); Pack size (g); Lead time std; Lead time (M); S; "
        "discount_rate; Expiry date; Freight per unit; Supplier service level; "
        "Delivery terms; Week 1 demand; Demand per hour; Free shipping; Days of demand; Usage (weeks); Expiry year; "
        "Payment day; Bi-weekly demand; Demand per 0.5 year; Supplier 2 price; Price 100; Ordering cost K ($); "
        "Supplier A price; Supplier price A; Price A; Item shipping cost; Current month usage"
    )
    found = read(dict.fromkeys(headings.split("; "), 3) | {"Vendor": "A"}, "order_cost holding_cost demand")
    assert list(found.values) == ["supplier", "model", "time_unit", "unit_cost", "current_order"]
    assert not found.choices
    assert "did you mean" not in found.said


@pytest.mark.parametrize(
    ("heading", "cell", "without", "readings"),
    [
        ("Cost", 5, "unit_cost order_cost", [("unit_cost", 5), ("order_cost", 5)]),
        ("Unit price ($)", 5, "unit_cost", [("unit_cost", 5), ("price", 5)]),
        ("Weekly sales", 7, "demand", [("demand", 365)]),
        ("Units sold", 7, "demand", [("demand", 7 * each) for each in (365, WEEKS, 12, 1)]),
        ("Supplier lead time", 3, "", [("lead_time", 3 / each) for each in (365, WEEKS, 12)]),
        ("Delivery days", 2, "", [("lead_time", 2 / 365), ("order_interval", 2 / 365), ("order_interval", 3.5 / 365)]),
        ("Waste %", 0.25, "", [("waste_share", 0.0025), ("waste_share", 0.25)]),
        (
            "Carrying cost rate",
            25,
            "holding_cost",
            [("holding_rate", 0.25), ("holding_rate", 25), ("holding_cost", 25)],
        ),
        (
            "Monthly holding rate",
            0.5,
            "holding_cost",
            [("holding_rate", 0.06), ("holding_rate", 6), ("holding_cost", 6)],
        ),
        ("cost_of_capital", 9, "", [("cost_of_capital", 0.09), ("cost_of_capital", 9)]),
        ("Weekly spoilage rate", 2, "", [("decay_rate", 0.02 * WEEKS), ("decay_rate", 2 * WEEKS)]),
        ("Supplier minimum order", 250, "", [("min_order", 250)]),
        ("Case price", 120, "", [("price", 10)]),
        ("30-day average demand", 7, "demand", [("demand", 7 * each) for each in (365, WEEKS, 12, 1)]),
        ("Demand (d)", 7, "demand", [("demand", 7 * each) for each in (365, WEEKS, 12, 1)]),
        ("Storage cost per m3", 5, "holding_cost", [("holding_cost", 5)]),
        ("Cost=", 5, "unit_cost", [("unit_cost", 5)]),
    ],
)
def test_an_ambiguous_heading_is_asked_about_and_each_choice_is_read_so(read, heading, cell, without, readings):
    columns = {heading: cell, "pack_size": 12}
    asked = read(columns, without)
    assert [asked[name] for name, _ in readings] == [None] * len(readings)
    for choice, (name, value) in zip(asked.choices, readings, strict=True):
        assert read(columns, without, dict([choice]))[name] == [pytest.approx(value)]


def test_a_packs_weight_is_no_order_multiple(read):
    found = read({"Pack size (kg)": 25})
    assert (found["pack_size"], found.choices) == (None, [("Pack size (kg)", "pack_size")])


@pytest.mark.parametrize(("heading", "without"), [("Weekly demand", "demand"), ("Carrying %", "holding_cost")])
def test_a_needed_cell_that_cannot_be_read_is_one_fault(read, heading, without):
    (fault,) = eoq.solve_table(read({heading: "n/a"}, without).frame)["message"].item().split(" | ")
    assert re.fullmatch(f"Column '{heading}' cannot be used: .* not 'n/a'.", fault)


def test_two_synonyms_of_one_thing_are_asked_about(read):
    found = read({"Weekly demand": 7, "Annual usage": 400}, "demand")
    assert (found["demand"], found.choices) == (None, [("Weekly demand", "demand"), ("Annual usage", "demand")])
    assert "--map" in eoq.solve_table(found.frame)["message"].item()


def test_a_tables_time_unit_is_the_period_of_a_bare_number(read):
    assert read({"Usage": 7, "time_unit": "week"}, "demand")["demand"] == [7]


@pytest.mark.parametrize(
    ("heading", "target", "cell", "value"),
    [
        ("Absatz weekly", "demand", 7, 365),
        ("Absatz weekly", "demand per month", 7, 84),
        ("Absatz", "demand per 3 months", 7, 28),
        ("Zahlung (days)", "credit_period", 73, 0.2),
        ("Zins %", "interest_charged", 11, 0.11),
        ("Zins %", "interest_charged", 0.11, 0.11),
        ("Zins %", "interest_charged (%)", 0.11, 0.0011),
        ("Zins %", "interest_charged per month", 1.5, 0.18),
        ("Warten %", "backlog_fraction (fraction)", 0.5, 0.5),
        ("Preis per 100", "unit_cost", 900, 9),
        ("Lager %", "holding_cost", "25%", 2),
        ("Lager (€/€)", "holding_cost", 0.25, 2),
        ("Lager per €100", "holding_cost", 25, 2),
        ("Absatz half-yearly", "demand", 7, 14),
    ],
)
def test_map_honours_the_heading(read, heading, target, cell, value):
    name = target.split()[0]
    assert read({heading: cell}, name, {heading: target})[name] == [pytest.approx(value)]


@pytest.mark.parametrize(
    ("heading", "name", "warning"),
    [
        ("Demand per shift", "demand", "'per shift' in its heading"),
        ("Annual PO cost", "order_cost", "for a period"),
        ("Lager % of $", "holding_cost", "an amount of money"),
        ("Bi-weekly demand", "demand", "'biweekly' in its heading"),
        ("Avg usage 12M", "demand", "'12 months' in its heading"),
        ("Current year usage", "demand", "'this' in its heading"),
        ("Usage YTD", "demand", "'ytd' in its heading"),
        ("Demand Jan", "demand", "'jan' in its heading"),
        ("Demand (K)", "demand", "'k' in its heading"),
        ("Lead time (m)", "lead_time", "'m' in its heading"),
        ("Absatz x100", "demand", "'100' in its heading"),
        ("Ziel (months)", "payment_terms", "for a period"),
    ],
)
def test_map_warns_of_a_unit_that_it_cannot_honour(read, heading, name, warning):
    found = read({heading: 7}, name, {heading: name})
    assert found[name] in ([7], ["7"])
    assert warning in found.said


@pytest.mark.parametrize(
    ("heading", "cells", "name", "values", "is_told"),
    [
        ("Holding cost %", [22, "30%"], "holding_rate", [0.22, 0.3], False),
        ("Holding cost %", [0.22, "30%"], "holding_rate", [0.22, 0.3], True),
        ("Holding cost %", [22, 0.3], "holding_rate", [0.22, 0.3], True),
        ("Holding rate (%/month)", [0.9, 0.5], "holding_rate", [0.108, 0.06], True),
        ("Holding rate (%/month)", [0.02, 0.01], "holding_rate", [0.24, 0.12], True),
        ("Waste %", [2, 0.5], "waste_share", [0.02, 0.005], False),
        ("Waste %", [0.5, 0.4], "waste_share", [0.005, 0.004], True),
        ("Waste %", [0.06, 0.005], "waste_share", [0.06, 0.005], True),
        ("Waste %", [6, 0.02], "waste_share", [0.06, 0.0002], True),
        ("Service level %", [0.98, 0.9], "service_level", [0.98, 0.9], True),
        ("Service level", [98, 90], "service_level", [0.98, 0.9], True),
        ("Interest charged (%)", [0.11, 0.12], "interest_charged", [0.0011, 0.0012], True),
        ("Interest earned (%)", [0.5, 0.75], "interest_earned", [0.005, 0.0075], False),
    ],
)
def test_no_percentage_is_out_a_hundredfold_in_silence(read, heading, cells, name, values, is_told):
    found = read({heading: cells}, lacking(name))
    assert (found[name], bool(found.warnings)) == (pytest.approx(values), is_told)


@pytest.mark.parametrize(
    ("columns", "deviation"),
    [
        ({"avg_monthly_demand": 50, "demand_std": 10}, 10 * 12**0.5),
        ({"Annual demand": 600, "Std dev of daily demand": 1}, 365**0.5),
        ({"Annual demand (000s)": 1.5, "Demand SD": 0.25}, 250),
        ({"Quarterly demand": 150, "Demand SD": 10}, 20),
        ({"Demand (cases/week)": 7, "Demand SD": 2, "Case pack": 6}, 12 * WEEKS**0.5),
    ],
)
def test_a_deviation_takes_the_units_of_demand_unless_it_has_its_own(read, columns, deviation):
    assert read(columns, "demand")["demand_sd"] == [pytest.approx(deviation)]


def test_packs_become_units(read):
    columns = {"Cost per case": 60, "MOQ (cases)": 2, "Units per case": [12, ""]}
    found = read(columns, "unit_cost")
    assert found.values[["unit_cost", "min_order"]].fillna(0).to_numpy().tolist() == [[5, 24], [0, 0]]
    assert Catalogue(found.frame).item(0).unit_cost == 5
    assert "without pack_size" in Catalogue(found.frame).ignored_in(1)[0]
    assert "no column gives pack_size" in read({"MOQ (cases)": 2}).said
    assert read({"Annual demand (cases)": 9, "Case cost": 60}, "demand unit_cost")["unit_cost"] == [60]


@pytest.mark.parametrize(
    ("days", "spellings"),
    [
        (7 / 3, "Mon/Wed/Fri; mon, wed & fri; Mon-Wed-Fri; MWF; M/W/F; Mon. Wed. Fri.; 3x per week; 3/week; Mo/Mi/Fr"),
        (3.5, "Tue/Thu; TTh; Tuesdays and Thursdays; twice a week; T/T; MonThu"),
        (1.4, "Mon-Fri; Monday to Friday; weekdays; MTWTF; Sun-Thu; M-F"),
        (7, "Wed; every Tuesday; weekly; Mon/Mon; 7 days"),
        (14, "fortnightly; every 2 weeks; every other Monday"),
        (1, "daily; Mon-Sun"),
    ],
)
def test_delivery_days_are_an_even_rhythm(days, spellings):
    for text in spellings.split("; "):
        assert (text, eoq.General(**SHOP, order_interval=text).order_interval) == (text, pytest.approx(days / 365))


@pytest.mark.parametrize("cell", ["biweekly", "on call", "Mon/Wed/?", "1,3,5", "0/week", "3 days", "first Monday", "-"])
def test_other_delivery_days_are_not_guessed(read, cell):
    found = read({"Delivery days": cell})
    assert found["order_interval"] is None
    assert "Column 'Delivery days' is ignored in this row" in found.said


@pytest.mark.parametrize(
    "headings",
    [
        ("Break qty", "Break price", "Break qty 2", "Break price 2"),
        ("Tier 1 min qty", "Tier1_Price", "Tier 2 min qty", "Tier2_Price"),
        ("Qty 2", "Price 2", "Min qty 3", "Unit price 3"),
        ("Qty break 1", "Price break 1", "Qty break 2", "Price break 2"),
        ("Break qty", "Break price", "Break qty ", "Break price "),
    ],
)
def test_pairs_of_columns_are_price_breaks(read, headings):
    rows = [("500", "7,50 €", "1.000", "7"), ("900", "7", "200", "7,5"), ("500", "7,5", "0", "0"), ("", "", "", "")]
    found = read(dict(zip(headings, map(list, zip(*rows, strict=True)), strict=True)), delimiter=";")
    assert found["price_breaks"][:3] == ["500: 7.5; 1000: 7", "200: 7.5; 900: 7", "500: 7.5"]
    assert eoq.solve_table(found.frame)["unit_cost_paid"].tolist() == [7, 7.5, 7.5, 8]


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"Break qty": 500, "Break price": ""}, "must be filled together"),
        ({"Break qty": "pallet", "Break price": 7}, "not 'pallet'"),
        ({"Break qty": 500, "Break price": 9}, "above unit_cost"),
        ({"Break qty": 500, "Break price": 7, "model": "partial-backlog"}, "not a parameter of partial-backlog"),
        ({"Break qty": 500}, "no column gives break_price"),
    ],
)
def test_a_row_is_solved_without_a_pair_that_it_cannot_use(read, columns, said):
    found = read(columns, "current_order")
    assert eoq.solve_table(found.frame)["order_quantity"].item() == pytest.approx(50_000**0.5)
    assert said in found.said


def test_an_exact_name_or_set_wins_over_a_synonym(read):
    synonyms = {"Weekly demand": 7, "Holding cost %": 22, "MOQ": 500, "Terms": "Net 60"}
    found = read(synonyms, fill={"min_order": "5", "credit_period": "0.1"})
    assert [found[name] for name in ("demand", "min_order", "credit_period")] == [[1000], [5], [0.1]]
    assert (found["holding_rate"], found["payment_terms"], len(found.warnings)) == (None, None, 4)
    assert as_understood(read(synonyms, "demand").frame.assign(demand=9))["demand"].item() == 9


def test_a_name_with_several_periods_passes_through_as_it_did_in_the_first_release(read):
    found = read({"Demand per 4 weeks": 7, "Decay rate (%/30 days)": 3})
    assert (found["demand"], found["decay_rate"]) == ([1000], [pytest.approx(0.365)])
    assert list(eoq.solve_table(found.frame))[2:4] == ["Demand per 4 weeks", "Decay rate (%/30 days)"]


def test_a_synonym_passes_through_and_never_spoils_a_row(read):
    own = {"Sell price": ["ask", 9, 9], "Cube": [1, "big", 1], "MOQ": [1, 1, 900], "Expiry (days)": [400, 0, -1]}
    found = read(own | {"model": ["general", "general", "partial-backlog"]}, "current_order")
    results = eoq.solve_table(found.frame)
    assert results.iloc[:, 1:5].to_dict("list") == {heading: list(map(str, own[heading])) for heading in own}
    assert results["order_quantity"].tolist() == pytest.approx([50_000**0.5] * 3)
    assert [len(each) for each in results["warnings"]] == [1, 2, 2]


def test_a_suppliers_columns_are_read_as_the_file_writes_numbers(read):
    columns = {"Supplier_ID": 7, "Carriage": "12,50 €", "Carriage paid": ["1.500", "-3"], "Fixed": "2,5"}
    found = supplier_columns(read(columns, renames={"Fixed": "joint_order_cost"}, delimiter=";").frame)
    assert [each[0] for each in found[:4]] == ["7", 2.5, 12.5, 1500]
    assert list(found.problems) == [1]
    assert supplier_columns(read({"Vendor": "A"}, renames={"Vendor": None}).frame) is None
    assert supplier_columns(read({"Vendor": "A", "Firm": "B"}, renames={"Firm": "supplier"}).frame).name[0] == "B"


def test_two_currencies_get_a_warning(read):
    assert "different currencies" in read({"Cost price ($)": 3, "RRP (EUR)": 4}, "unit_cost").said


@pytest.mark.parametrize(
    ("text", "first_row"),
    [
        ("A,50,2,3\nB,60,2,4\n", 1),
        ("\nStock list\nA;50;2,0;3\nB;60;2;4\n", 3),
        ("Artikel\tBestellung\tLager\tAbsatz\nA\t50\t2\t3\nB\t60\t2\t4\n", 2),
        ("sku,order_cost,holding_cost,x\nA,50,2,3\nB,60,2,4\n", 2),
    ],
)
def test_columns_may_be_mapped_by_number(save, tmp_path, text, first_row):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append(re.split("[;\t]" if ";" in text or "\t" in text else ",", line))
    book.save(tmp_path / "items.xlsx")
    for path in (save(text), tmp_path / "items.xlsx"):
        found = Reading(path, {"1": "sku", "2": "order_cost", "3": "holding_cost", "4": "demand"})
        assert found.values.index.tolist() == [first_row, first_row + 1]
        assert (found["sku"], found["order_cost"], found["demand"]) == (["A", "B"], [50, 60], [3, 4])


def test_a_heading_that_is_a_number_comes_before_a_position(save):
    frame = eoq.read_table(save("0,1,2\n50,2,1000\n"), columns={0: "order_cost", 1: "holding_cost", 2: "demand"})
    assert frame.to_dict("records") == [{"order_cost": 50, "holding_cost": 2, "demand": 1000}]
    with pytest.raises(eoq.InvalidItem, match="'9', which the table lacks"):
        eoq.read_table(save("order_cost,demand\n5,6\n"), columns={9: "price"})


def test_a_table_of_synonyms_may_have_a_title_units_and_its_header_again(save):
    header = "Item,Usage,Setup cost,Carrying cost\n"
    found = Reading(save(f"Demand\n{header},per week,$,\nA,7,50,2\n{header}B,14,50,2\n"))
    assert (found["sku"], found["demand"]) == (["A", "B"], pytest.approx([365, 730]))


@pytest.mark.parametrize(("life", "is_told"), [(10, True), ("3", True), ("10 years", False), (0.5, False)])
def test_a_bare_shelf_life_of_years_gets_a_warning(life, is_told):
    item = eoq.General(**SHOP, shelf_life=life)
    assert [bool(each) for each in (eoq.solve(item).warnings, eoq.solve_table([item])["warnings"][0])] == [is_told] * 2
