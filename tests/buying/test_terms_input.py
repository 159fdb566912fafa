"""What a buyer may type as terms, and what is refused or warned of."""

import json
import pickle

import pytest
from support.random_buyers import random_buyer

import eoq_pyomo as eoq
from eoq_pyomo._items.item import cycle_of
from eoq_pyomo._model.alternatives import alternatives

TEA = eoq.General(order_cost=30, unit_cost=10, price=16, holding_rate="12%", demand=10000, cost_of_capital="10%")
CLASSIC = eoq.General(order_cost=8, holding_cost=0.225, demand=1300)
CASH = {"cost_of_capital": None, "interest_charged": "10%", "interest_earned": "5%"}
PUBLISHED = CASH | {"accounting": "published"}
UNCERTAIN = {"demand_sd": 400, "lead_time": "10 days"}
HALF_A_MONTH = 365 / 24


def choices(item, *names):
    return [tuple(getattr(each, name) for name in names) for each in alternatives(cycle_of(item))]


def warnings_of(item):
    return " ".join(eoq.evaluate(item, T=0.01).warnings)


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        (["Net 45", "45 days", "net45", "n/45", "NET-45", "45 days net"], [(10, 45)]),
        (["COD", "C.O.D.", "due on receipt", "Cash on delivery", "net 0"], [(10, 0)]),
        (["EOM", "end of month"], [(10, HALF_A_MONTH)]),
        (["Net 30 EOM", "30 days end of month"], [(10, 30 + HALF_A_MONTH)]),
        (["2/10 net 30", "2/10, n/30", "2% 10 Net 30", "2/10/30", "2% 10 days, net 30 days"], [(9.8, 10), (10, 30)]),
        (["1.5/10 net 30", "1,5/10 net 30", "1.500/10, n/30", "1.5% 10 net 30"], [(9.85, 10), (10, 30)]),
        (["2/10 net 30 EOM"], [(9.8, 10 + HALF_A_MONTH), (10, 30 + HALF_A_MONTH)]),
        (["2/10, 1/20, net 30", "2/10,1/20,n/30"], [(9.8, 10), (9.9, 20), (10, 30)]),
    ],
)
def test_spellings_of_payment_terms(spellings, expected):
    for terms in spellings:
        found = choices(TEA.replace(payment_terms=terms, time_unit="day"), "unit_cost", "credit_period")
        assert found == list(map(pytest.approx, expected)), terms


@pytest.mark.parametrize(
    "breaks", ["500: 9.5; 1000: 9", "500:9.5;1000:9;", "[[500, 9.5], [1000, 9]]", {500: 9.5, 1000: "9"}]
)
def test_spellings_of_breaks(breaks):
    assert TEA.replace(price_breaks=breaks).price_breaks == ((500, 9.5), (1000, 9))


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"payment_terms": "soon"}, 'payment_terms must be.*"2/10 net 30"'),
        ({"payment_terms": "2/10"}, "add the date of the full price"),
        ({"payment_terms": "2/30 net 10"}, "less discount for each later date"),
        ({"payment_terms": "100/10 net 30"}, "under 100%"),
        ({"payment_terms": "Net 30", "credit_period": 0.1}, "credit_period is given beside payment_terms"),
        ({"price_breaks": [[1000, 9], [500, 9.5]]}, "quantities that rise and costs that fall"),
        ({"price_breaks": [[500, 9], [1000, 9.5]]}, "quantities that rise and costs that fall"),
        ({"price_breaks": [[500, 11]]}, "above unit_cost"),
        ({"price_breaks": [500, 9.5]}, "must be pairs"),
        ({"offers": [{"demand": 5}]}, "demand is the same for every offer"),
        ({"offers": [{"min_ordr": 5}]}, "did you mean min_order"),
        ({"offers": [{"name": "A"}, {"name": "A"}]}, "give each its own"),
        ({"pack_size": 0}, "pack_size must be greater than 0"),
        ({"accounting": "cash"}, "cost_of_capital needs"),
        ({"accounting": "published"}, "cost_of_capital needs"),
        ({"accounting": "working-capital", "cost_of_capital": None}, "cost_of_capital is missing"),
        ({"interest_charged": 0.1}, "interest_charged is not used"),
        ({"interest_earned": 0.1}, "interest_earned is not used"),
        (PUBLISHED | {"price_breaks": [[500, 9]]}, "published"),
        (PUBLISHED | {"payment_terms": "2/10 net 30"}, "published"),
        (PUBLISHED | {"offers": [{"min_order": 5}]}, "published"),
        ({"price": None, "unit_cost": None}, "unit_cost is missing"),
        ({"sense": "cost", "stock_effect": 0.1}, "stock_effect makes revenue depend"),
        ({"sense": "cost", "aged_price": 12}, "aged_price makes revenue depend"),
        ({"price": None, "demand_slope": 5}, "demand_slope makes revenue depend"),
        ({"price": None, "aged_demand": 5}, "aged_demand makes revenue depend"),
        ({"service_level": 0.49}, "service_level must be"),
        ({"service_level": 1}, "service_level must be"),
        (UNCERTAIN | {"backorder_cost": 1}, "planned shortages"),
        (UNCERTAIN | {"owned_capacity": 100, "rented_holding_cost": 2}, "a rented store"),
        (UNCERTAIN | PUBLISHED, "published"),
        (UNCERTAIN | {"demand": None, "demand_law": lambda t: 100 * t}, "starts from 0"),
        ({"waste_share": 0.1}, "waste_share needs current_order"),
        ({"waste_share": 0.1, "current_order": 500, "decay_rate": 1}, "decay_rate is given beside waste_share"),
        ({"waste_share": 0.1, "current_order": 500, "fresh_period": 1}, "out of reach"),
    ],
)
def test_refused_with_the_remedy(changes, says):
    with pytest.raises(eoq.InvalidItem, match=says):
        TEA.replace(**changes)


@pytest.mark.parametrize("term", [{"pack_size": 5}, {"payment_terms": "COD"}, {"offers": [{}]}, {"lead_time": 0.1}])
def test_a_published_model_points_to_general(term):
    with pytest.raises(eoq.InvalidItem, match='"general"'):
        eoq.load("two-price-1").replace(**term)


@pytest.mark.parametrize(("breaks", "offers"), [(100_000, 0), (0, 100_000), (100, 100), (500, 0)])
def test_too_many_alternatives_are_refused(breaks, offers):
    steps = [[n, 10 - n / 1e6] for n in range(1, breaks + 1)]
    with pytest.raises(eoq.InvalidItem, match="over 1,000 alternatives"):
        TEA.replace(price_breaks=steps, offers=[{}] * offers, payment_terms="2/10 net 30")


@pytest.mark.parametrize(
    ("changes", "cure", "says"),
    [
        ({"payment_terms": "2/10 net 30", "cost_of_capital": None}, {"cost_of_capital": 0.1}, "money costs nothing"),
        (CASH | {"offers": [{"credit_period": 0.1}]}, {"credit_period": 0.1}, "working-capital"),
        ({"min_order": 150}, {"min_order": 100}, "surplus"),
        ({"pack_size": 30, "order_interval": 0.01}, {"order_interval": None}, "average order"),
        (UNCERTAIN | {"decay_rate": 1}, {"fresh_period": 0.1}, "own decay is not counted"),
        ({"current_order": 500, "waste_share": 0.1, "shelf_life": 0.04}, {"waste_share": 0.3}, "inputs disagree"),
    ],
)
def test_warned_of(changes, cure, says):
    assert says in warnings_of(TEA.replace(**changes))
    assert says not in warnings_of(TEA.replace(**changes | cure))


def test_defaults_follow_what_is_given():
    assert (CLASSIC.model, CLASSIC.sense, CLASSIC.unit_cost, CLASSIC.accounting) == ("general", "cost", 0, "cash")
    assert (TEA.accounting, TEA.sense, TEA.replace(price=None).price) == ("working-capital", "profit", 10)
    for rate in ("cost_of_capital", "interest_charged"):
        assert CLASSIC.replace(holding_cost=None, unit_cost=1, **{rate: 0.1}).sense == "cost"


def test_an_offer_replaces_some_of_the_items_terms():
    offers = [{"unit_cost": 8}, {"credit_period": 5}, {"name": "Pallet", "min_order": 900, "payment_terms": "COD"}]
    item = TEA.replace(time_unit="day", price_breaks=[[500, 9]], payment_terms="50/10 net 30", offers=offers)
    assert choices(item, "unit_cost", "credit_period", "min_order") == [
        *((5, 10, None), (10, 30, None), (4.5, 10, None), (9, 30, None)),
        *((4, 10, None), (8, 30, None), (10, 5, None), (9, 5, None), (10, 0, 900), (9, 0, 900)),
    ]


@pytest.mark.parametrize(
    "typed", [{"demand_sd": "210/week"}, {"demand": "200/week", "demand_sd": 210}, {"demand_sd": "30/day"}]
)
def test_a_deviation_converts_by_the_square_root(typed):
    weekly = 30 * 7**0.5 if "day" in str(typed) else 210
    result = eoq.evaluate(TEA.replace(lead_time="4 weeks", **typed), T=0.1)
    assert result.safety_stock == pytest.approx(1.6448536269515 * weekly * 2)


def test_waste_that_the_shelf_life_explains_needs_no_decay():
    item = TEA.replace(current_order=500, shelf_life=0.04, waste_share="20%")
    assert (item.decay_rate, eoq.evaluate(item, T=0.04).saving) == (0, pytest.approx(25000))
    assert eoq.evaluate(item.replace(waste_share=0.1), T=0.04).saving is None


@pytest.mark.parametrize("seed", range(12))
def test_an_item_survives_a_round_trip(seed):
    item = eoq.load(random_buyer(seed))
    copies = [pickle.loads(pickle.dumps(item)), eoq.load(json.loads(json.dumps(item.to_dict()))), item.replace()]
    for copy in copies:
        assert (copy, hash(copy), cycle_of(copy)) == (item, hash(item), cycle_of(item))


def test_an_item_shares_nothing_that_can_change():
    breaks, offers = [[500, 9]], [{"name": "A", "price_breaks": [[700, 8]]}]
    item = TEA.replace(price_breaks=breaks, offers=offers)
    before = item.to_dict()
    breaks[0][1] = offers[0]["price_breaks"][0][1] = item.to_dict()["offers"][0]["price_breaks"][0][1] = 1
    assert item.to_dict() == item.replace().to_dict() == before
    with pytest.raises(TypeError):
        item.offers[0]["name"] = "B"
    with pytest.raises(AttributeError):
        item.price_breaks = ()


def test_replace_works_out_again_what_follows():
    item = TEA.replace(payment_terms="Net 73", current_order=500, waste_share=0.04)
    assert (item.credit_period, item.replace(payment_terms=None).credit_period) == (pytest.approx(0.2), 0)
    assert item.replace(demand=20000).decay_rate == pytest.approx(2 * item.decay_rate)


@pytest.mark.parametrize("name", ["from 500 units", "under 1,000 units, paid on delivery", "Mill, paid in 10 days"])
def test_an_offer_cannot_take_the_words_of_another_alternative(name):
    item = {"order_cost": 40, "unit_cost": 2, "holding_cost": 1, "demand": 900}
    eoq.General(**item, offers=[{"name": f"Farm, {name}"}, {"name": "Mill"}])
    with pytest.raises(eoq.InvalidItem, match="how a result names a price break"):
        eoq.General(**item, offers=[{"name": name}, {"name": "Mill"}])
