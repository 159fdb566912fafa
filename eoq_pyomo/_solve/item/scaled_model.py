"""An item's GDP, scaled so that a solver's own tolerances mean the same on every item.

Each variable runs up to 1, which keeps the powers of a series tame, and each row is divided by its typical
size. The objective is a variable, `rate`, which is held by rate · T <= the net income of one cycle.
Relaxing that product loses far less than relaxing a quotient, and T may go down to 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyomo.core import Block, ConcreteModel, Constraint, Objective, Var, VarList, value
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.gdp import Disjunct

from ..._block.bounds import TimeBounds, bounds_around, most_need
from ..._block.builder import formulate
from ..._block.forms import SERIES
from ..._block.sizing import possible, ranges_on
from ..._items.item import Item, cycle_of
from ..._model.alternatives import alternatives
from ..._model.cycle import Cycle, Policy
from ..._model.policy import ledger_at
from ..._model.quantities import HORIZON, NET_INCOME, NET_RATE, as_objective, largest_line
from ..._model.regions import Region, assumed_order, closure, limited_ranges, within
from ..._search.single import Candidate, Searched
from .truncation import truncated

_LONGEST, _LONGEST_ASKED = 10.0, 1e3
"""T may grow to this many times the best known cycle: unasked, and where `max_cycle` allows."""
_NEAR = 2.0
_SHORTEST_FREE = 0.01
"""Where ordering is free, T may shrink to this share of it. At 0, any rate would be earned."""
_NEGLIGIBLE = 1e-8
"""Terms below this share of the objective are left out."""
_USUAL_RATE, _LOWEST_RATE = 100.0, -1e6


def bounds_for(cycle: Cycle, best: Policy, by_alternative: Sequence[Sequence[Candidate]] = ()) -> TimeBounds:
    """Around the best policy. With the candidates of an item's alternatives, they hold the best of each too."""
    is_free = any(each.order_cost == 0 for each in alternatives(cycle))
    shortest = _SHORTEST_FREE * best.cycle_time if is_free else 0.0
    longest = min(cycle.max_cycle, _LONGEST_ASKED * best.cycle_time) if cycle.max_cycle else _LONGEST * best.cycle_time
    if not cycle.has_choices:
        return bounds_around([cycle], limited_ranges(cycle), [best], (shortest, longest))
    rivals = [each.policy for own in by_alternative for each in Searched([], list(own)).optima[:1]]
    policies = [best, *(policy for policy in rivals if policy.cycle_time <= _LONGEST_ASKED * best.cycle_time)]
    lengths = [policy.cycle_time for policy in policies]
    ends = min(shortest, min(lengths) / _NEAR), max(longest, _NEAR * max(lengths))
    return bounds_around([cycle], ranges_on(cycle, possible(cycle)), policies, ends)


def bounds_on(cycle: Cycle, bounds: TimeBounds, positions: Sequence[int]) -> TimeBounds:
    """What some of an item's alternatives leave of these bounds."""
    own = ranges_on(cycle, positions)
    ranges = {name: (max(low, own[name][0]), min(high, own[name][1])) for name, (low, high) in bounds.ranges.items()}
    return replace(bounds, ranges=ranges)


def near_and_far(cycle: Cycle, bounds: TimeBounds, best: Policy) -> list[TimeBounds]:
    """The bounds in two parts, if one series over all of them would be too long to bound tightly near the optimum."""
    (low, high), middle = bounds.ranges["T"], _NEAR * best.cycle_time
    if not cycle.needs_quadrature or not low < middle < high / 1.5:
        return [bounds]
    order = closure(assumed_order(cycle))
    parts = (within(cycle, {**bounds.ranges, "T": ends}, order) for ends in ((low, middle), (middle, high)))
    return [replace(bounds, ranges=ranges) for ranges in parts]


def objective_size(cycle: Cycle, policy: Policy) -> float:
    """What errors in the objective are relative to: itself, unless income and costs all but cancel."""
    ledger = ledger_at(cycle, policy)
    return float(max(abs(NET_RATE(ledger)), 1e-3 * largest_line(ledger))) or 1.0


class ScaledModel:
    """These regions as `model`, which minimises. It leaves out policies whose net rate is below `floor`.

    For an item with choices, `offered` has the positions of the alternatives that it holds.
    """

    def __init__(
        self,
        item: Item,
        regions: Sequence[Region],
        bounds: TimeBounds,
        best: Candidate,
        floor: float | None,
        offered: Sequence[int] = (),
        formulation: str = SERIES,
    ) -> None:
        cycle = cycle_of(item)
        self.regions, self.model = regions, ConcreteModel(name=item.model)
        self.block = self.model.eoq = block = Block()
        if len(regions) == 1:
            bounds = replace(bounds, ranges=within(cycle, bounds.ranges, regions[0].order))
        if offered:
            bounds = replace(bounds, most_need=most_need([cycle], bounds.ranges))
        self.formulation = formulate(block, item, regions, bounds, (NET_INCOME, HORIZON), None, offered, formulation)
        self.formulation.start_at(best.policy, best.region if best.region in regions else regions[0])

        size = objective_size(best.alternative or cycle, best.policy)
        self._unit = unit = size / _USUAL_RATE
        # A better policy would still reach this top, so it cannot hide one.
        top = (best.net_rate + size + best.variation / 10) / unit
        self.model.rate = rate = Var(bounds=(_LOWEST_RATE if floor is None else floor / unit, top))
        self.model.objective = Objective(expr=-rate)
        typical, own_rate = self.formulation.sizes_at(best.policy), self.formulation.rate
        if own_rate is not None:  # each disjunct of a textbook holds it by a row of its own
            own_rate.set_value(as_objective(cycle, best.net_rate))
            self._scale(typical | {id(own_rate): unit}, {id(own_rate): as_objective(cycle, unit) * rate})
            return
        stand_ins = self._scale(typical, {})
        horizon, net = (_replaced(each.expr, stand_ins) for each in (block.horizon, block.net_income))
        if not self.formulation.is_textbook:
            net = truncated(net, _NEGLIGIBLE * size * best.policy.cycle_time)
        self.model.earned = Constraint(expr=(unit * rate * horizon - net) / (unit * best.policy.cycle_time) <= 0)

    def start_at(self, policy: Policy, region: Region, alternative: Cycle | None = None) -> None:
        self.formulation.start_at(policy, region, alternative)
        for variable, scaled, size in self._columns:
            scaled.set_value(variable.value / size, skip_validation=True)
        rate, earned = self.model.rate, float(NET_RATE(self.formulation.ledger_on(alternative, policy)))
        rate.set_value(min(rate.ub, max(rate.lb, earned / self._unit)))

    def columns(self) -> list[Any]:
        """The continuous variables that a solver sees."""
        return [self.model.rate, *self.model.scaled.values()]

    def read_answer(self) -> Region:
        """Give the block's own variables a solver's values, and say which region it chose."""
        for variable, scaled, size in self._columns:
            variable.set_value(scaled.value * size, skip_validation=True)
        return self.formulation.chosen_region()

    def net_rate(self, objective: float) -> float:
        """The net rate that a value of the model's objective stands for."""
        return -objective * self._unit

    def _scale(self, typical: dict[int, float], known: dict[int, Any]) -> dict[int, Any]:
        """Put the block's rows in new variables, and say what stands in for each old one, by its `id`."""
        model = self.model
        model.scaled = VarList()
        self._columns = []
        for variable in self.block.component_data_objects(Var, descend_into=False):
            if variable.is_integer() or id(variable) in known:
                continue
            size, scaled = float(variable.ub or typical[id(variable)]), model.scaled.add()
            scaled.bounds = [float(end / size) for end in variable.bounds]
            self._columns.append((variable, scaled, size))
        rows = list(model.component_data_objects(Constraint, descend_into=(Block, Disjunct)))
        row_sizes = [_largest_term(row.body, typical) for row in rows]
        stand_ins = known | {id(variable): size * scaled for variable, scaled, size in self._columns}
        for row, size in zip(rows, row_sizes, strict=True):
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            body = _replaced(body, stand_ins) / size
            lower, upper = (None if end is None else float(end / size) for end in (lower, upper))
            row.set_value(body == upper if row.equality else (lower, body, upper))
            if (big_m := row.parent_block().component("BigM")) is not None and row in big_m:
                big_m[row] /= size
        return stand_ins


def _replaced(expression: Any, stand_ins: dict[int, Any]) -> Any:
    return replace_expressions(expression, stand_ins, remove_named_expressions=False)


def _largest_term(body: Any, typical: dict[int, float]) -> float:
    variables = list(identify_variables(body))
    slopes = differentiate(body, wrt_list=variables) if variables else []
    terms = (abs(value(slope)) * typical[id(variable)] for variable, slope in zip(variables, slopes, strict=True))
    return float(max(terms, default=0.0)) or 1.0
