"""How an instance of each family is drawn. A draw that does not serve gives None."""

from __future__ import annotations

from collections.abc import Callable
from math import sqrt
from typing import Any

import numpy as np
from numpy.random import Generator

from .._items.item import Item, cycle_of, declaration_of
from .._items.loading import load
from .._items.models import MODELS
from .._results.result import Result
from .._solve.item.solve import solve
from .coupled import Coupled
from .hosts import HostInstance
from .instances import REFERENCE_SOLVER
from .networks import Depots, Sourcing


def _draw(model: str, rng: Generator, money: float = 1.0, units: float = 1.0, time: float = 1.0) -> dict[str, Any]:
    """A shop's product, in these multiples of ordinary units of money, goods and time."""

    def around(typical: float, factor: float = 2.0) -> float:
        return float(typical * factor ** rng.uniform(-1, 1))

    cost, demand, cycle = around(20 * money, 3), around(800 * units / time, 3), around(0.25 * time)
    price, holding = cost * rng.uniform(1.3, 2), cost * around(0.3 / time)
    every = {
        "order_cost": holding * demand * cycle**2,
        "unit_cost": cost,
        "price": price,
        "aged_price": price * rng.uniform(0.92, 1),
        "holding_cost": holding,
        "holding_cost_slope": around(0.3) * holding / cycle,
        "demand": demand,
        "demand_slope": rng.uniform(0, 0.3) * demand / cycle,
        "aged_demand": demand * rng.uniform(0.9, 1.1),
        "fresh_period": around(0.3) * cycle,
        "decay_rate": around(0.04) / cycle,
        "backorder_cost": around(3) * holding,
        "lost_sale_cost": around(0.3) * cost,
        "impatience": around(0.3) / cycle,
        "credit_period": around(0.7, 2.5) * cycle,
        "interest_charged": around(0.13 / time, 1.5),
        "interest_earned": around(0.08 / time, 1.5),
    }
    own: dict[str, Any] = {}
    if model == "two-warehouse":
        own = {"rented_holding_cost": holding * around(1.5, 1.3), "rented_decay_rate": around(0.02) / cycle}
        own |= {"owned_capacity": around(0.6) * demand * cycle}
    elif model == "two-level-credit":
        own = {"stock_effect": around(0.3) * holding / price, "fresh_period": None, "max_cycle": around(4) * cycle}
        own |= {"customer_credit_period": rng.uniform(0.05, 0.2) * cycle}
    elif model == "rising-decay":
        own = {"decay_growth": around(0.1) / cycle**2}
    elif model == "general":
        own = {"backlog_shape": "exponential", "customer_credit_period": around(0.1) * cycle}
    known = declaration_of(MODELS[model]).parameters
    return {"model": model} | {name: given for name, given in (every | own).items() if name in known}


def _rounded(number: float) -> float:
    """Five digits keep an instance readable, and the same on every machine."""
    return float(f"{number:.5g}")


def _solved(values: dict[str, Any]) -> tuple[Item, Result]:
    item = load({name: _rounded(x) if isinstance(x, float) else x for name, x in values.items()})
    return item, solve(item, solver=REFERENCE_SOLVER.name, time_limit=None)


def _if_solvable(values: dict[str, Any]) -> Item | None:
    item, result = _solved(values)
    return item if result.status == "optimal" else None


def _ordinary(model: str, rng: Generator) -> Item | None:
    return _if_solvable(_draw(model, rng))


def _tiny_rates(model: str, rng: Generator) -> Item | None:
    """Rates at which the textbook formulas lose their digits."""
    values = _draw(model, rng)
    rates = ("decay_rate", "rented_decay_rate", "decay_growth", "impatience", "stock_effect")
    return _if_solvable(values | {name: values[name] * 10 ** rng.uniform(-11, -4) for name in rates if name in values})


def _badly_scaled(model: str, rng: Generator) -> Item | None:
    """Money, goods and time are each 100 to 100,000 times too large or too small."""
    factors = 10 ** (rng.choice([-1, 1], 3) * rng.uniform(2, 5, 3))
    return _if_solvable(_draw(model, rng, *factors.tolist()))


def _boundary(model: str, rng: Generator) -> Item | None:
    """The best policy runs out within 0.1% of the day of payment. Cash accounting has no kink there."""
    values, offset = _draw(model, rng) | {"accounting": "cash"}, 1 + rng.uniform(-5e-4, 5e-4)
    for _ in range(8):
        item, result = _solved(values)
        if result.stockout_time is None:
            break
        if abs(result.stockout_time / item.credit_period - 1) < 1e-3:
            return item
        values["credit_period"] = result.stockout_time * offset
    return None


def _two_optima(model: str, rng: Generator) -> Item | None:
    """Two local optima, at least 5% apart, nearly tie. One parameter is bisected to where the optimum jumps."""
    values: dict[str, Any] = _draw(model, rng) | {"accounting": "published"}
    usual = sqrt(values["order_cost"] / values["holding_cost"] / values["demand"])
    if model == "two-level-credit":  # short cycles of aged goods, or long ones that live on the stock effect
        values |= {"aged_demand": 1.5 * values["demand"], "stock_effect": 8 * values["stock_effect"]}
        varied, low, high = "max_cycle", 3 * usual, 40 * usual
    else:  # where sales slow down, published interest has a kink at t1 = M, which a thin margin leaves exposed
        thin = {"price": 1.02 * values["unit_cost"], "interest_earned": 2.5 * values["interest_earned"]}
        slowing = {"demand_slope": -0.4 * values["demand"] / usual, "aged_demand": 0.3 * values["demand"]}
        values |= thin | {name: given for name, given in slowing.items() if name in values}
        values = {name: x for name, x in values.items() if name not in ("aged_price", "customer_credit_period")}
        varied, low, high = "credit_period", usual / 4, 3 * usual

    def probe(setting: float) -> tuple[Item, float, bool]:
        item, result = _solved(values | {varied: setting})
        lasts = result.stockout_time or 0.0
        return item, lasts, lasts > 0.9 * setting if varied == "max_cycle" else lasts < setting

    ends = [probe(low), probe(high)]
    if ends[0][2] or not ends[1][2]:
        return None
    for _ in range(8):
        found = probe(middle := sqrt(low * high))
        low, high = (low, middle) if found[2] else (middle, high)
        ends[found[2]] = found
    shorter, longer = sorted(end[1] for end in ends)
    return ends[int(rng.integers(2))][0] if 0 < 1.05 * shorter < longer else None


def _coupled(model: str, rng: Generator) -> Coupled | None:
    """From 5 to 20 items, in a store that holds 60% to 90% of what they would take unlimited."""
    drawn = [_solved(_draw(model, rng)) for _ in range(rng.integers(5, 21))]
    stocked = [(item, result.peak_stock) for item, result in drawn if result.peak_stock is not None]
    room = _rounded(rng.uniform(0.6, 0.9) * sum(peak for _, peak in stocked))
    return Coupled("", tuple(item for item, _ in stocked), room) if len(stocked) >= 5 else None


def _steady(model: str, rng: Generator) -> dict[str, Any]:
    """A product with one demand, one price and no shortage."""
    kept = ("model", "order_cost", "unit_cost", "price", "holding_cost", "demand", "decay_rate", "credit_period")
    values = _draw(model, rng)
    return {name: values[name] for name in (*kept, "interest_charged", "interest_earned")} | {"accounting": "cash"}


def _terms(model: str, rng: Generator) -> Item | None:
    """Price breaks around the classic order, and by chance packs, an early discount and a second supplier."""
    values = _steady(model, rng)
    cost, usual = values["unit_cost"], sqrt(values["order_cost"] * values["demand"] / values["holding_cost"])
    steps = range(1, rng.integers(2, 5))
    quantities = usual * rng.uniform(0.6, 1.2) * rng.uniform(1.4, 2) ** np.array(steps)
    costs = cost * (1 - rng.uniform(0.005, 0.03)) ** np.array(steps)
    values["price_breaks"] = [[round(least), _rounded(each)] for least, each in zip(quantities, costs, strict=True)]
    values["discount_type"] = "incremental" if rng.random() < 0.25 else "all-units"
    if rng.random() < 0.5:
        values["pack_size"] = max(round(usual / rng.uniform(4, 20)), 1)
    if rng.random() < 0.5:
        values |= {"credit_period": None, "payment_terms": f"{rng.integers(1, 3)}/10 net {rng.choice([30, 45, 60])}"}
    if rng.random() < 0.5:
        terms = {"unit_cost": cost * rng.uniform(0.93, 0.99), "order_cost": values["order_cost"] * rng.uniform(1.5, 3)}
        values["offers"] = [{name: _rounded(x) for name, x in terms.items()} | {"min_order": round(1.5 * usual)}]
    return _if_solvable(values)


def _network(model: str, rng: Generator) -> Depots | None:
    """From 2 to 5 depots, and twice as many towns, at random places. Haulage and rent take part of the margin."""
    if (item := _if_solvable(_steady(model, rng))) is None:
        return None
    cycle, depots = cycle_of(item), int(rng.integers(2, 6))
    margin, distances = cycle.price - cycle.unit_cost, rng.random((depots, 1, 2)) - rng.random((2 * depots, 2))
    demand = tuple(map(_rounded, cycle.demand * rng.uniform(0.5, 2, 2 * depots)))
    haulage = tuple(tuple(map(_rounded, row)) for row in 0.5 * margin * np.linalg.norm(distances, axis=2))
    return Depots("", item, demand, haulage, _rounded(rng.uniform(0.05, 0.2) * margin * cycle.demand))


def _sourcing(model: str, rng: Generator) -> Sourcing | None:
    """From 3 to 8 items and 2 or 3 suppliers, each with its own cost, cost of ordering and credit period."""
    suppliers, offers = int(rng.integers(2, 4)), []
    for values in [_draw(model, rng) for _ in range(rng.integers(3, 9))]:
        spreads = {"unit_cost": 1.03, "order_cost": 1.5, "credit_period": 2.0}
        terms = [
            {name: values[name] * x ** rng.uniform(-1, 1) for name, x in spreads.items()} for _ in range(suppliers)
        ]
        if len(own := tuple(filter(None, (_if_solvable(values | each) for each in terms)))) == suppliers:
            offers.append(own)
    if len(offers) < 3:
        return None
    cycles = [cycle_of(own[0]) for own in offers]
    demand, spend = [each.demand for each in cycles], sum(each.demand * each.unit_cost for each in cycles)
    fees = tuple(map(_rounded, spend * rng.uniform(0.002, 0.01, suppliers)))
    # With the largest item to spare, there is always room for the next item at the least loaded supplier.
    return Sourcing("", tuple(offers), fees, _rounded(sum(demand) / suppliers + max(demand)))


ONLY_MODELS = {"terms": ["general"], "network": ["two-price", "general"]}
"""For the families that cannot have every model."""
FAMILIES: dict[str, Callable[[str, Generator], Item | HostInstance | None]] = {
    "ordinary": _ordinary,
    "boundary": _boundary,
    "two-peaks": _two_optima,
    "tiny-rates": _tiny_rates,
    "badly-scaled": _badly_scaled,
    "terms": _terms,
    "coupled": _coupled,
    "network": _network,
    "sourcing": _sourcing,
}
