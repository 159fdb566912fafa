"""Seeded random items that combine production, present value, deposits and written laws with a buyer's terms."""

from support.random_buyers import Draw, random_buyer

RENTED = ("owned_capacity", "rented_holding_cost", "rented_decay_rate")
PARTIAL = ("impatience", "backlog_fraction", "backlog_shape")
SHORTAGE = (*PARTIAL, "backorder_cost", "lost_sale_cost", "min_fill_rate", "backorder_price")
TREND = ("demand", "demand_slope", "demand_curvature")
TERMS = ("pack_size", "min_order", "max_order", "price_breaks", "discount_type", "offers", "order_interval")


def random_paper(seed):
    """A valid item, and how far a search of its cycle must reach."""
    values, draw = random_buyer(seed), Draw(2 * 10**6 + seed)
    holding = values.get("holding_cost", 0) + values.get("holding_rate", 0) * values["unit_cost"]
    cycle = (2 * values["order_cost"] / holding / values["demand"]) ** 0.5
    if draw.chance(0.4):
        values |= dict.fromkeys(TERMS)
    for change in (_money, _run, _laws):
        values |= change(draw, {name: value for name, value in values.items() if value is not None}, cycle, holding)
    return {name: value for name, value in values.items() if value is not None}, 12 * cycle


def _earns(values):
    return "price" in values and "sense" not in values


def _money(draw, values, cycle, _):
    if values.get("accounting") == "published":
        return {}
    money = draw.sometimes(0.4, deposit_share=draw.one_of(0.2, 0.5, 1.0))
    money |= draw.sometimes(0.6 * bool(money), deposit_lead=cycle * draw.around(0.4))
    if "cost_of_capital" not in values:
        period = cycle * draw.around(0.5)
        return money | draw.sometimes(0.5, customer_credit_style="date", customer_credit_period=period)
    if draw.chance(0.7):
        rate = values["cost_of_capital"] * draw.one_of(1, 1, 1, 1e-3, 8)
        money |= {"accounting": "npv", "cost_of_capital": rate}
        money |= draw.sometimes(0.5, inflation=rate * draw.between(0.1, 0.95))
        money |= {} if _earns(values) else dict.fromkeys(SHORTAGE)
    return money


def _run(draw, values, cycle, _):
    run = draw.sometimes(0.3 * _earns(values), aged_stock_effect=draw.around(0.04) / cycle)
    if draw.chance(0.5):
        run |= {"production_rate": values["demand"] * (1 + draw.around(1, 8)), **dict.fromkeys(PARTIAL)}
        most = 1.3 if "fresh_period" in values else 0.95
        if "aged_demand" in values or draw.chance(0.2 * _earns(values)):
            run["aged_demand"] = run["production_rate"] * draw.between(0.5, most)
    return run and run | dict.fromkeys(RENTED)


def _laws(draw, values, cycle, holding):
    laws, a, (first, second) = {}, values["demand"], sorted(cycle * draw.around(0.6) for _ in range(2))
    if _earns(values) and draw.chance(0.45):
        jump = draw.one_of(0.5, 0.8, 1.5)
        shapes = [
            f"{a}*exp({draw.between(-0.3, 0.1) / cycle}*t)",
            f"{a}*(1 + 0.3*sin(pi*t/{cycle}))",
            f"{a}*sqrt(1 + t/{cycle})",
            [[0, f"{a}*(0.3 + 0.7*t/{first})"], [first, f"{a}"]],
            [[0, f"{a}"], [first, f"{a * jump}"], [second, f"{a}*exp(-0.1*t/{cycle})"]],
        ]
        laws |= dict.fromkeys(TREND) | {"demand_law": draw.one_of(*shapes), "max_cycle": 4 * cycle, "waste_share": None}
    if draw.chance(0.25):
        steps = [[0, f"{holding / 2}"], [second, f"{holding}*(1 + t/{cycle})"]]
        laws["holding_law"] = draw.one_of(steps, steps, f"{holding}*(0.5 + (t/{cycle})^2)")
        laws |= dict.fromkeys(("holding_cost", "holding_cost_slope"))
    if "waste_share" not in values and "owned_capacity" not in values and draw.chance(0.2):
        laws["decay_law"] = f"{draw.around(0.1)}*log(1 + (age/{cycle})^2)"
        laws |= dict.fromkeys(("decay_rate", "decay_growth", "decay_shape"))
    if "backorder_cost" in values and "production_rate" not in values and draw.chance(0.25):
        laws |= dict.fromkeys(PARTIAL) | {"backlog_law": f"0.95/(1 + (wait/{cycle})^2)", "max_cycle": 4 * cycle}
    return laws


def awkward_paper(seed):
    """The same, pushed in turn towards each place where a search could go wrong."""
    (values, reach), draw = random_paper(10**5 + seed), Draw(3 * 10**6 + seed)
    cycle, cost, demand = reach / 12, values["unit_cost"], random_buyer(10**5 + seed)["demand"]
    holding, one_store = 2 * values["order_cost"] / demand / cycle**2, dict.fromkeys(RENTED)
    values |= dict.fromkeys((*TREND, "demand_law", "aged_demand", "sense", "waste_share", "current_order"))
    values |= {"demand": demand, "price": cost * draw.between(1.2, 2), "max_cycle": 6 * cycle}
    run = one_store | dict.fromkeys((*PARTIAL, "backlog_law")) | {"production_rate": demand * (1 + draw.around(0.1))}
    short = {"demand_sd": None, "backorder_cost": holding * draw.around(1)}
    times = [0, *sorted(cycle * draw.around(0.6, 4) for _ in range(3))]
    steps = {"demand": None, "demand_law": [[start, f"{demand * draw.between(0.3, 1)}"] for start in times]}
    npv = {"accounting": "npv", "cost_of_capital": draw.around(0.1, 10) / cycle, "inflation": None}
    npv |= dict.fromkeys(("interest_charged", "interest_earned", "customer_credit_style"))
    breaks = {"price_breaks": [[demand * cycle * draw.around(1), 0.8 * cost]], "discount_type": "incremental"}
    twists = [
        run | {"demand_slope": demand / cycle * draw.around(0.2)},
        run | short | {"demand_slope": demand / cycle * draw.around(0.05)},
        run | steps,
        run | steps | short,
        run | {"decay_law": None, "decay_rate": draw.around(1) / cycle, "decay_shape": None},
        run | {"fresh_period": cycle * draw.around(1), "aged_demand": demand * draw.between(1, 1.4)},
        npv | breaks | {"pack_size": demand * cycle * draw.around(0.3), "min_order": None},
        npv | short | {"price": cost * draw.between(1, 1.3), "min_order": demand * cycle, "max_order": None},
        one_store | {"aged_stock_effect": draw.around(0.3) / cycle, "max_stock": 3 * demand * cycle},
        steps | {"owned_capacity": demand * cycle / 2, "rented_holding_cost": holding * 1.5, "demand_sd": None}
        | dict.fromkeys(("production_rate", "stock_effect", "aged_stock_effect", "decay_law")),
    ]  # fmt: skip
    values |= twists[seed % len(twists)]
    return {name: value for name, value in values.items() if value is not None}, reach
