"""A portfolio as a Pyomo model, for users who need constraints of their own."""

from __future__ import annotations

from typing import Any

from pyomo.core import ConcreteModel, Constraint, Expression, Objective, Set, maximize

from ..._block.block import EOQBlock
from ..._errors import InvalidItem
from .terms import Amount, Items, read_terms, uses


def build_portfolio_model(
    items: Items,
    *,
    max_space: Amount = None,
    max_order_value: Amount = None,
    max_orders: Amount = None,
    common_cycle: bool = False,
    joint_order_cost: Amount = 0,
) -> Any:
    """The problem of `solve_portfolio` as a ConcreteModel, for `SolverFactory("eoq")`.

    `model.item[i]` is the `EOQBlock` of the i-th item, from 0. Each limit that is given is a Constraint of
    the same name, `model.use[name]` is the total that it limits, and `model.objective` is maximised.

    >>> import pyomo.environ as pyo
    >>> model = build_portfolio_model(["two-price-1", "two-price-3"], max_space=100)
    >>> model.together = pyo.Constraint(expr=model.item[0].T == model.item[1].T)
    >>> results = pyo.SolverFactory("eoq").solve(model)
    >>> round(pyo.value(model.use["max_space"]), 4)
    100.0
    """
    terms = read_terms(items, max_space, max_order_value, max_orders, common_cycle, joint_order_cost)
    model = ConcreteModel(name="portfolio")
    model.ITEMS = Set(initialize=range(len(terms.frame)))
    model.item = EOQBlock(model.ITEMS)
    for row, block in model.item.items():
        try:
            block.build(terms.catalogue.item(row))
        except InvalidItem as error:
            raise InvalidItem(error.problems, terms.label(row)) from None
    each = [block_uses(block) for block in model.item.values()]
    model.use = Expression(list(each[0]), rule=lambda _, name: sum(used[name] for used in each))
    for name, most in terms.limits.items():
        model.add_component(name, Constraint(expr=model.use[name] <= most))
    total, first = sum(block.net_rate for block in model.item.values()), model.item[0]
    if terms.common_cycle:
        model.common_cycle = Constraint(list(model.ITEMS)[1:], rule=lambda _, row: model.item[row].T == first.T)
        total = total - terms.joint_order_cost / first.T
    model.objective = Objective(expr=total, sense=maximize, doc="Net rate of all the items")
    return model


def block_uses(block: Any) -> dict[str, Any]:
    return uses(block._item.unit_space, block._item.unit_cost, block.peak_stock, block.order_quantity, block.T)
