"""An infeasible item's message names the terms that clash, and each change that it suggests works when typed in."""

import random
import re

import pytest

import eoq_pyomo as eoq
from eoq_pyomo._items.item import cycle_of
from eoq_pyomo._model.parameters import PARAMETERS
from eoq_pyomo._results.reasons import why_infeasible

SHOP = {"order_cost": 30, "unit_cost": 10, "price": 16, "demand": "100/day", "cost_of_capital": "10%"}
UNSURE = {"demand_sd": "100/day", "lead_time": "4 days"}
WEEKLY = {"order_interval": "7 days"}
CHANGE = re.compile(r'(?:set (\w+) = ("[^"]+"|[\d.e+-]*\d)|leave out (\w+))( in that offer)?')


def message(item):
    return why_infeasible(cycle_of(eoq.load(item)))


def suggestions(text):
    """Each way out, as a list of a name, its value, and the offer that it belongs in."""
    for offer, ways in re.findall(r'(?:terms of "([^"]+)", .*?)?would do: (.*?)\.(?: |$)', text):
        for way in ways.split(", or "):
            yield [(a or b, value.strip('"') or None, offer * bool(own)) for a, value, b, own in CHANGE.findall(way)]


def changed(item, way):
    for name, value, offer in way:
        offers = [each | {name: value} if each["name"] == offer else each for each in item.get("offers", ())]
        item = item | ({"offers": offers} if offer else {name: value})
    return item


def statuses(items):
    return list(eoq.solve_table(items)["status"])


CLASHES = [
    (
        {"pack_size": 100, "min_order": 210, "max_order": 290},
        "no whole pack of pack_size = 100 lies between min_order = 210 and max_order = 290",
        "set max_order = 300, or set min_order = 200",
    ),
    (
        {"min_order": 1152, "max_order": 300},
        "min_order = 1,152 is above max_order = 300",
        "set max_order = 1152, or set min_order = 300",
    ),
    (
        {"pack_size": 100, "max_order": 80},
        "pack_size = 100 is above max_order = 80",
        "set max_order = 100, or set pack_size = 80",
    ),
    (
        {"order_interval": "21 days", "shelf_life": "14 days"},
        "order_interval = 21 days is longer than shelf_life = 14 days",
        'set shelf_life = "21 days", or set order_interval = "14 days"',
    ),
    (
        WEEKLY | {"cycle_length": "10 days"},
        "cycle_length = 10 days is no whole multiple of order_interval = 7 days",
        'set cycle_length = "14 days", or set cycle_length = "7 days"',
    ),
    (
        WEEKLY | {"max_cycle": "5 days", "max_order": 400, "max_stock": 600},
        "needs orders of 700 units, more than max_order = 400",
        'set max_cycle = "7 days" and set max_stock = 700 and set max_order = 700, or set order_interval = "4 days"',
    ),
    (  # 1.645 × 100 × √4 = 329 units; Φ(300 / 200) = 93.32%; (300 / 164.5)² = 3.326 days
        UNSURE | {"shelf_life": "3 days"},
        "safety stock of 329 units for service_level = 95% takes 3.29 days to sell, which uses up shelf_life = 3 days",
        'set shelf_life = "3.29 days", or set service_level = "93.3%", or set lead_time = "3.32 days"',
    ),
    (  # 700 + 1.645 × 100 × √11 = 1,245.5 units; Φ(500 / 331.7) = 93.42%; (500 / 164.5)² − 7 = 2.240 days
        UNSURE | WEEKLY | {"max_stock": 1200},
        "order_interval = 7 days needs 1,246 units in stock, counting the safety stock of 545.5 units",
        'set max_stock = 1246, or set service_level = "93.4%", or set lead_time = "2.24 days", '
        'or set order_interval = "6.63 days"',
    ),
    ({"max_order": 0}, "max_order = 0 leaves no room for a cycle", "leave out max_order"),
]


@pytest.mark.parametrize(("terms", "clash", "ways"), CLASHES)
def test_the_clash_and_the_least_change(terms, clash, ways):
    text = message(SHOP | terms)
    assert clash in text
    assert f"The least change that would do: {ways}." in text


@pytest.mark.slow
def test_those_changes_work():
    items = [SHOP | terms for terms, _, _ in CLASHES]
    assert list(eoq.solve_table(items)["message"]) == list(map(message, items))
    mended = [changed(item, way) for item in items for way in suggestions(message(item))]
    assert [eoq.solve(item).status for item in mended] == ["optimal"] * 20


def test_each_offer_has_its_own_clash():
    offers = [{"name": "Pallet", "min_order": 960, "max_order": 950}, {"name": "Import", "lead_time": "25 days"}]
    item = SHOP | UNSURE | {"max_stock": 300, "offers": offers}
    text = eoq.solve(item).message
    assert 'On the terms of "Pallet", min_order = 960 is above max_order = 950; and the safety stock' in text
    assert "set max_order = 960 in that offer and set max_stock = 329" in text
    assert statuses([changed(item, way) for way in suggestions(text)]) == ["optimal"] * 7


def test_a_long_list_of_offers_is_cut_short():
    text = message(SHOP | {"min_order": 9, "max_order": 5, "offers": [{"order_cost": n} for n in range(50)]})
    assert (text.count("On the"), text.endswith("The terms of 48 more offers clash too.")) == (3, True)


def test_an_alternative_says_why_it_is_out_of_reach():
    result = eoq.solve(SHOP | {"price_breaks": [[100, 9.9], [1000, 9.5]], "min_order": 150, "max_order": 800})
    assert [each.message for each in result.alternatives.values()] == [
        "No policy fits: min_order = 150 reaches the break at 100 units in price_breaks. "
        "The least change that would do: set min_order = 99.",
        "",
        "No policy fits: the break at 1,000 units in price_breaks is above max_order = 800. "
        "The least change that would do: set max_order = 1000.",
    ]


def test_a_case_that_the_terms_rule_out():
    item = SHOP | {"order_interval": "21 days", "credit_period": "10 days"}
    assert eoq.solve(item, case="3").message == "This item has no policy in case 3. Its possible cases are: 2."


@pytest.mark.parametrize("calendar", ["cycle_length", "order_interval"])
def test_decay_is_blamed_only_where_no_terms_clash(calendar):
    text = eoq.solve(SHOP | {calendar: "1 year", "pack_size": 6, "decay_rate": 900}).message
    assert text.startswith(f"No policy has a finite cost under {calendar} = 365 days: stock decays too fast")


def tight_item(rng):
    def some(chance, **ranges):
        return {name: rng.choice(values) for name, values in ranges.items() if rng.random() < chance}

    def in_days(*values):
        return [f"{value} days" for value in values]

    def terms():
        return some(0.3, min_order=[90, 250, 777], max_order=[80, 290, 640.5], pack_size=[12, 100, 350])

    item = SHOP | terms() | some(0.3, time_unit=["day", "week", "month"], price_breaks=[[[250, 9.8], [600, 9.5]]])
    item |= some(0.5, order_interval=in_days(2, 7, 7, 365 / 12), shelf_life=in_days(1, 3.5, 7, 14))
    item |= some(0.25, cycle_length=in_days(4, 10, 14), max_cycle=in_days(3, 14), max_stock=[150, 700, 1000])
    item |= some(0.4, decay_rate=["1%/day", "9%/day"], fresh_period=in_days(2))
    kind = rng.random()
    if kind < 0.45:
        item |= UNSURE | some(0.5, service_level=[0.8, 0.9999], lead_time=in_days(1, 30))
    elif kind < 0.7:
        item |= {"backorder_cost": "2/day", "lost_sale_cost": 20} | some(0.6, min_fill_rate=[0.5, 0.95, 1])
    elif kind < 0.8:
        item |= {"owned_capacity": 200, "rented_holding_cost": "3/year"}
    if rng.random() < 0.2:
        item["offers"] = [{"name": name, "unit_cost": 9} | terms() for name in ("A", "B")]
    return item


@pytest.mark.slow
def test_random_items_have_a_clash_just_when_the_search_finds_no_policy():
    rng, count = random.Random(0), 50
    items = [tight_item(rng) for _ in range(count)]
    mended = []
    for item, row in zip(items, eoq.solve_table(items).itertuples(), strict=True):
        assert row.status in ("optimal", "infeasible"), (item, row.message)
        assert ("would do" in message(item)) == (row.status == "infeasible"), (item, message(item))
        if row.status == "infeasible":
            assert set(re.findall(r"\w+_\w+", row.message)) <= set(PARAMETERS)
            mended += [changed(item, way) for way in suggestions(row.message)]
    assert len(mended) > count / 2
    assert [item for item, status in zip(mended, statuses(mended), strict=True) if status != "optimal"] == []
