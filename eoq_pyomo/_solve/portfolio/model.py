"""A portfolio as a Pyomo model, for users who need constraints of their own."""

from __future__ import annotations

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Expression, Objective, Set, Var, maximize

from ..._block.block import EOQBlock, formulation_of
from ..._block.forms import read_formulation
from ..._errors import InvalidItem
from ..._items.item import cycle_of
from ..._model.alternatives import offers
from ..._model.ordering import rounded_up
from ..._numerics.values import Range
from ..table.catalogue import as_frame
from .cycle_range import CycleRange
from .limits import MAX_PAYABLES, SHARED_LIMITS
from .problem import Amount, Items, PortfolioProblem, by_limit, read_problem

_REACH = 100.0


def build_portfolio_model(
    items: Items,
    *,
    max_space: Amount = None,
    max_order_value: Amount = None,
    max_orders: Amount = None,
    common_cycle: bool = False,
    joint_order_cost: Amount = 0,
    formulation: str = "series",
    max_payables: Amount = None,
) -> ConcreteModel:
    """Build the problem of `solve_portfolio` as a Pyomo model, for `SolverFactory("eoq")`.

    Args:
        items: As for `solve_portfolio`.
        max_space: The limit on Σ unit_space · peak_stock.
        max_order_value: The limit on Σ order_value, at the prices that are paid.
        max_orders: The limit on Σ 1/T.
        common_cycle: Whether all the items have one T.
        joint_order_cost: What each joint order costs. It needs `common_cycle`.
        formulation: That of each block, as in `build_model`.
        max_payables: The limit on what is owed to suppliers, on average.

    Returns:
        An unsolved model, so its status comes from the solver. `model.item[i]` is the `EOQBlock` of the i-th item,
        from 0. Each limit that is given is a Constraint of the same name, `model.use[name]` is the total that it
        limits, and `model.objective` is maximised. A block's T is finite, so no item can be dropped.

    Raises:
        InvalidItem: An item or an argument is invalid, or an item's block cannot be built, as when it has no policy.

    Example:
        >>> import pyomo.environ as pyo
        >>> model = build_portfolio_model(["two-price-1", "two-price-3"], max_space=100)
        >>> model.together = pyo.Constraint(expr=model.item[0].T == model.item[1].T)
        >>> results = pyo.SolverFactory("eoq").solve(model)
        >>> round(pyo.value(model.use["max_space"]), 4)
        100.0
    """
    formulation = read_formulation(formulation)
    limits = by_limit(max_space, max_order_value, max_orders, max_payables)
    arguments = limits | {"common_cycle": common_cycle, "joint_order_cost": joint_order_cost}
    problem = read_problem(PortfolioProblem.of(as_frame(items), {}), arguments)
    model = ConcreteModel(name="portfolio")
    model.ITEMS = Set(initialize=range(len(problem.frame)))
    model.item = EOQBlock(model.ITEMS)
    on_calendar = _on_calendar(problem)
    if on_calendar:
        start, bounds = _common_cycles(problem)
        model.cycle_length = Var(initialize=start, bounds=bounds)
    for row, block in model.item.items():
        shared = {"cycle_length": model.cycle_length} if row in on_calendar else {}
        try:
            block.build(problem.catalogue.item(row), formulation=formulation, **shared)
        except InvalidItem as error:
            raise InvalidItem(error.problems, problem.label(row)) from None
    built = [(block, cycle_of(formulation_of(block).item)) for block in model.item.values()]
    limits_stated = [limit for limit in SHARED_LIMITS if limit is not MAX_PAYABLES or limit in problem.limits]
    totals = {limit.name: sum(limit.expression(*each) for each in built) for limit in limits_stated}
    model.use = Expression(list(totals), initialize=totals)
    for limit, most in problem.limits.items():
        model.add_component(limit.name, Constraint(expr=model.use[limit.name] <= most))
    total, first = sum(block.net_rate for block in model.item.values()), model.item[0]
    if problem.common_cycle:
        model.common_cycle = Constraint(list(model.ITEMS)[1:], rule=lambda _, row: model.item[row].T == first.T)
        total = total - problem.joint_order_cost / first.T
    model.objective = Objective(expr=total, sense=maximize, doc="Net rate of all the items")
    return model


def _on_calendar(problem: PortfolioProblem) -> set[int]:
    """The items whose packs or safety stock a common cycle changes, so that their blocks must be told of it."""
    rows: set[int] = set()
    for group in problem.catalogue.groups if problem.common_cycle else ():
        cycle = group.cycle
        has_packs = any(offer.pack_size is not None for offer in offers(cycle))
        is_free = cycle.cycle_length is None or np.isnan(cycle.cycle_length)
        rows.update(
            group.rows[np.broadcast_to(is_free & (has_packs | (cycle.demand_sd > 0)), len(group.rows))].tolist()
        )
    return rows


def _common_cycles(problem: PortfolioProblem) -> tuple[float, Range]:
    """A usual one, and bounds that reach far beyond it where the items and the limits allow."""
    with np.errstate(all="ignore"):
        cycles = CycleRange(problem, problem.spaces)
        ends = cycles.ends({limit: cycles.edge(limit, most) for limit, most in problem.limits.items()})
    if (own := cycles.ends({})) is None:
        raise InvalidItem(cycles.why_empty({}).message)
    start = float(np.clip(rounded_up(cycles.usual, cycles.interval), *(ends or own)))
    return start, (max(own[0], start / _REACH), min(own[1], start * _REACH))
