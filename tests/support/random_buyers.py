"""Seeded random items that combine a buyer's terms, as plain mappings with every number in the item's time unit."""

import numpy as np

UNITS_A_YEAR = {"year": 1.0, "month": 12.0, "week": 365 / 7, "day": 365.0}


class Draw:
    def __init__(self, seed):
        self.rng = np.random.default_rng([15, seed])

    def around(self, typical, factor=3):
        return float(typical * factor ** self.rng.uniform(-1, 1))

    def between(self, low, high):
        return float(self.rng.uniform(low, high))

    def chance(self, chance):
        return self.rng.random() < chance

    def sometimes(self, chance, **values):
        return values if self.chance(chance) else {}

    def one_of(self, *options):
        return options[self.rng.integers(len(options))]


def random_buyer(seed):
    """A valid `general` item. About one in twenty is infeasible."""
    draw = Draw(seed)
    unit = draw.one_of("year", "year", "year", "month", "week", "day")
    year = UNITS_A_YEAR[unit]
    cycle, cost = draw.around(0.1, 4) * year, draw.around(10, 5)
    usual = draw.around(400, 5)
    holding = cost * draw.around(0.3, 2) / year
    values = {"model": "general", "time_unit": unit, "demand": usual / cycle, "unit_cost": cost}
    values["order_cost"] = holding * usual * cycle * draw.around(0.8, 2)
    values |= _accounting(draw, cost, holding, year, cycle)
    values |= _goods(draw, values, cycle, holding)
    values |= _terms(draw, values, cost, usual, cycle)
    if values.get("accounting") != "published" and draw.chance(0.3):
        values["offers"] = [_offer(draw, values, name, usual, cycle) for name in "AB"[: draw.one_of(1, 1, 2)]]
    values |= _calendar_and_room(draw, values, usual, cycle)
    return values | _today(draw, values, usual, cycle)


def _accounting(draw, cost, holding, year, cycle):
    accounting = draw.one_of("published", *["cash"] * 3, *["working-capital"] * 4)
    values = draw.one_of(
        {"holding_cost": holding},
        {"holding_rate": holding / cost},
        {"holding_cost": holding / 2, "holding_rate": holding / cost / 2},
    )
    if accounting == "working-capital":
        values["cost_of_capital"] = draw.around(0.12, 2) / year
    else:
        values |= {"interest_charged": draw.around(0.12, 2) / year, "interest_earned": draw.around(0.06, 2) / year}
    if accounting == "published":
        values["accounting"] = accounting
    else:
        values |= draw.sometimes(0.25, customer_credit_period=cycle * draw.around(0.6))
    if accounting == "published" or draw.chance(0.8):
        values |= {"price": cost * draw.between(1.2, 2.2), **draw.sometimes(0.2, sense="cost")}
    return values


def _goods(draw, values, cycle, holding):
    demand, cost = values["demand"], values["unit_cost"]
    goods = draw.sometimes(0.7, fresh_period=cycle * draw.around(0.4))
    goods |= draw.sometimes(0.7, decay_rate=draw.around(0.05, 8) / cycle)
    if "decay_rate" in goods and draw.chance(0.25):
        goods["decay_shape"] = draw.one_of(0.5, 1.3, 2.0)
        goods["decay_rate"] *= cycle ** (1 - goods["decay_shape"])
    goods |= draw.sometimes(0.15, decay_growth=draw.around(0.05, 5) / cycle**2)
    goods |= draw.sometimes(0.15, holding_cost_slope=holding / cycle * draw.around(0.4))
    goods |= draw.sometimes(0.35, shelf_life=cycle * draw.around(1.5, 2.5))
    rented = {"rented_holding_cost": holding * draw.around(1.5, 2), "rented_decay_rate": draw.around(0.03) / cycle}
    if "decay_shape" in goods:
        rented["rented_decay_rate"] *= cycle ** (1 - goods["decay_shape"])
    goods |= draw.sometimes(0.15, owned_capacity=demand * cycle * draw.around(0.7), **rented)
    earns = "price" in values and "sense" not in values
    if earns:
        goods |= draw.sometimes(0.25, aged_price=values["price"] * draw.between(0.85, 1))
        goods |= draw.sometimes(0.25, aged_demand=demand * draw.between(0.5, 1.2))
        slope, curvature = demand / cycle * draw.between(-0.15, 0.2), demand / cycle**2 * draw.between(-0.03, 0.01)
        goods |= draw.sometimes(0.25, demand_slope=slope, demand_curvature=curvature, max_cycle=cycle * 5)
        if "owned_capacity" not in goods and "fresh_period" in goods:
            goods |= draw.sometimes(0.2, stock_effect=draw.around(0.04) / cycle)
    if draw.chance(0.4):
        goods["backorder_cost"] = holding * draw.around(3)
        goods |= draw.sometimes(0.7, impatience=draw.around(0.3, 8) / cycle, lost_sale_cost=cost * draw.around(0.2))
        goods |= draw.sometimes(0.2, backlog_fraction=draw.between(0.7, 1))
        goods |= draw.sometimes(0.3, backlog_shape="exponential")
        goods |= draw.sometimes(0.35, min_fill_rate=draw.one_of(0.6, 0.8, 0.9, 0.98))
        if earns:
            goods |= draw.sometimes(0.2, backorder_price=values["price"] * draw.between(0.9, 1))
    return goods


def _terms(draw, values, cost, usual, cycle):
    """One supplier's terms. Some limits and breaks fall exactly on a pack."""
    terms = draw.sometimes(0.5, pack_size=max(1.0, round(usual * draw.one_of(0.01, 0.1, 0.3, 0.3, 1, 2))))
    step = terms.get("pack_size", 1.0) if draw.chance(0.4) else 1.0

    def quantity(typical, factor):
        return step * max(1, round(draw.around(typical, factor) / step))

    terms |= draw.sometimes(0.3, min_order=quantity(usual, 3))
    terms |= draw.sometimes(0.25, max_order=max(terms.get("min_order", 0), quantity(1.5 * usual, 2.5)))
    terms |= draw.sometimes(0.5, lead_time=cycle * draw.around(0.5, 5))
    net = draw.one_of(30, 45, 60, 90)
    payments = [{}, {"credit_period": cycle * draw.around(0.7)}, {"payment_terms": f"Net {net}"}]
    if values.get("accounting") == "published":
        return terms | draw.one_of(*payments)
    early = f"{draw.one_of(0.5, 1, 2)}/{draw.one_of(7, 10, 15)} net {net}{draw.one_of('', '', ' EOM')}"
    terms |= draw.one_of(*payments, {"payment_terms": early}, {"payment_terms": early})
    if draw.chance(0.55):
        quantities = sorted({quantity(1.5 * usual, 3) for _ in range(draw.one_of(1, 2, 2, 3))})
        prices = cost * np.cumprod([1 - draw.around(0.02, 5) for _ in quantities])
        terms["price_breaks"] = [[start, float(price)] for start, price in zip(quantities, prices, strict=True)]
        terms |= draw.sometimes(0.4, discount_type="incremental")
    return terms


def _offer(draw, values, name, usual, cycle):
    offer = {"name": name, **draw.sometimes(0.7, unit_cost=values["unit_cost"] * draw.between(0.95, 1.02))}
    offer |= draw.sometimes(0.5, order_cost=values["order_cost"] * draw.around(1, 4))
    offer |= _terms(draw, values, offer.get("unit_cost", values["unit_cost"]), usual, cycle)
    merged = values | offer
    if merged.get("min_order", 0) > merged.get("max_order", np.inf):
        offer["max_order"] = 2 * merged["min_order"]
    return offer


def _calendar_and_room(draw, values, usual, cycle):
    limits = draw.sometimes(0.25, order_interval=cycle * draw.around(0.3, 4))
    limits = limits or draw.sometimes(0.1, cycle_length=cycle * draw.around(1, 2))
    limits |= draw.sometimes(0.15, max_stock=usual * draw.around(1.5, 2))
    limits |= draw.sometimes(0.1, max_cycle=cycle * draw.around(2, 2))
    if not {"backorder_cost", "owned_capacity", "accounting"} & set(values):
        spread = usual / cycle**0.5 * draw.around(0.08)
        limits |= draw.sometimes(0.5, demand_sd=spread, **draw.sometimes(0.5, service_level=draw.between(0.5, 0.995)))
    return limits


def _today(draw, values, usual, cycle):
    today = draw.sometimes(0.4, current_order=float(round(draw.around(1.3 * usual))))
    lasts = today.get("current_order", 0) / usual * cycle
    decays = lasts > 2 * values.get("fresh_period", 0) and not {"decay_growth", "owned_capacity"} & set(values)
    if decays and "decay_rate" not in values and values.get("shelf_life", np.inf) > lasts:
        today |= draw.sometimes(0.8, waste_share=draw.around(0.04))
    return today


def awkward_buyer(seed):
    """A random item, pushed in turn towards each place where a search could go wrong."""
    values, draw = random_buyer(seed), Draw(10**6 + seed)
    cost, demand = values["unit_cost"], values["demand"]
    holding = values.get("holding_cost", 0) + values.get("holding_rate", 0) * cost
    cycle = (2 * values["order_cost"] / holding / demand) ** 0.5
    usual, pack = cycle * demand, draw.one_of(0.1, 0.3, 12, round(cycle * demand / 3) + 1)
    short = {"demand_sd": None, "backorder_cost": holding * draw.around(1)}
    days = {"order_interval": cycle / draw.one_of(1, 2, 3, 7), "cycle_length": None}
    packs, least = round(usual / pack * draw.around(1.5)) + 1, usual * draw.around(1)
    twists = [
        {"order_cost": 0.0, **draw.one_of({"pack_size": least / 3}, {"min_order": least / 3}, days)},
        {"holding_cost": 0.0, "holding_rate": None, "max_order": 3 * least},
        {"min_order": 8 * least, "max_order": None},
        {"min_order": least, "max_order": least, "pack_size": None},
        {"pack_size": least, "decay_rate": draw.around(1.5) / cycle ** values.get("decay_shape", 1)},
        days | {"shelf_life": days["order_interval"] * draw.one_of(1, 2, 3)},
        days | {"cycle_length": days["order_interval"] * draw.one_of(1, 2, 3, 2.5)},
        short | days | {"min_order": least, "max_order": least * draw.between(1, 1.5)},
        short | {"max_stock": usual * draw.around(0.3), "pack_size": least, "min_fill_rate": draw.between(0.3, 0.95)},
        short | {"backorder_cost": 0.0, "impatience": draw.around(0.3, 10) / cycle},
        short | {"impatience": draw.around(1, 10) / cycle, "lost_sale_cost": 0.0, "price": cost * draw.between(0.8, 1)},
    ]
    if values.get("accounting") != "published":
        on_packs = {"pack_size": pack, "min_order": None, "max_order": pack * (packs + draw.one_of(0, 1))}
        twists += [
            on_packs | {"price_breaks": [[pack * packs, 0.93 * cost], [pack * (packs + 1), 0.9 * cost]]},
            {"price_breaks": [[least, cost / 2]], "pack_size": usual * draw.around(0.5), "shelf_life": 3 * cycle},
        ]
    if "price" in values and "sense" not in values:
        steady = dict.fromkeys(("aged_demand", "demand_slope", "demand_curvature"))
        one_store = dict.fromkeys(("owned_capacity", "rented_holding_cost", "rented_decay_rate"))
        display = {"fresh_period": cycle * draw.around(1.5), "stock_effect": draw.around(0.3) / cycle}
        twists += [
            steady | {"demand_slope": -demand / cycle * draw.around(0.4), "fresh_period": cycle / 2},
            steady | one_store | display | {"max_stock": 4 * least, "aged_price": 0.7 * values["price"]},
        ]
    values |= twists[seed % len(twists)] | {"waste_share": None}
    return {name: value for name, value in values.items() if value is not None}
