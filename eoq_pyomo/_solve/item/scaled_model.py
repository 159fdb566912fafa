"""An item's GDP, restated so that a solver's own tolerances mean the same on every item.

Each variable runs up to 1, which keeps the powers of a series tame, and each row is divided by its typical
size. The objective is a variable, `rate`, which is held by rate · T <= the net income of one cycle.
Relaxing that product loses far less than relaxing a quotient, and T may go down to 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyomo.core import Block, Constraint, Objective, Var, VarList, value
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.gdp import Disjunct

from ..._block.bounds import Box, box_around
from ..._block.model import empty_model
from ..._items.item import Item
from ..._model.cycle import Cycle, Policy
from ..._model.policy import ledger_at
from ..._model.regions import Pair, Piece, assumed_order, closure, limited_ranges, narrowed
from ..._model.survey import Peak
from .truncation import tidied

_LONGEST, _LONGEST_ASKED = 10.0, 1e3
"""T may grow to this many times the best known cycle: unasked, and where `max_cycle` allows."""
_NEAR = 2.0
_SHORTEST_FREE = 0.01
"""Where ordering is free, T may shrink to this share of it. At 0, any rate would be earned."""
_NEGLIGIBLE = 1e-8
"""Terms below this share of the objective are left out."""
_USUAL_RATE, _LOWEST_RATE = 100.0, -1e6


def box_for(cycle: Cycle, best: Policy) -> Box:
    shortest = 0.0 if cycle.order_cost > 0 else _SHORTEST_FREE * best.T
    longest = min(cycle.max_cycle, _LONGEST_ASKED * best.T) if cycle.max_cycle else _LONGEST * best.T
    return box_around([cycle], limited_ranges(cycle), [best], (shortest, longest))


def near_and_far(cycle: Cycle, box: Box, best: Policy) -> list[Box]:
    """The box in two parts, if one series over all of it would be too long to bound tightly near the optimum."""
    (low, high), middle = box.ranges["T"], _NEAR * best.T
    if not cycle.needs_quadrature or not low < middle < high / 1.5:
        return [box]
    order = closure(assumed_order(cycle))
    return [
        within(cycle, replace(box, ranges={**box.ranges, "T": ends}), order) for ends in ((low, middle), (middle, high))
    ]


def within(cycle: Cycle, box: Box, order: frozenset[Pair]) -> Box:
    """The box once the moments are in this order. Without shortage, what limits t1 limits T too."""
    return replace(box, ranges=narrowed(box.ranges, order if cycle.allow_shortage else closure([("T", "t1")], order)))


def net_rate_at(cycle: Cycle, policy: Policy) -> float:
    return float(ledger_at(cycle, policy).net / policy.T)


def objective_size(cycle: Cycle, policy: Policy) -> float:
    """What errors in the objective are relative to: itself, unless income and costs all but cancel."""
    ledger = ledger_at(cycle, policy)
    return float(max(abs(ledger.net), 1e-3 * max(ledger.lines.values())) / policy.T) or 1.0


class Restated:
    """These pieces as `model`, which minimises. It leaves out policies whose net rate is below `floor`."""

    def __init__(self, item: Item, pieces: Sequence[Piece], box: Box, best: Peak, floor: float | None) -> None:
        self._cycle = cycle = item._cycle
        self.pieces, self.model = pieces, empty_model(item)
        self.block = block = self.model.eoq
        if len(pieces) == 1:
            box = within(cycle, box, pieces[0].order)
        block._assemble(item, pieces, box)
        block._start_at(best.policy, best.piece if best.piece in pieces else pieces[0], cycle)

        size = objective_size(cycle, best.policy)
        self._unit = unit = size / _USUAL_RATE
        # A better policy would still reach this top, so it cannot hide one.
        top = (best.net_rate + size + best.relief) / unit
        self.model.rate = rate = Var(bounds=(_LOWEST_RATE if floor is None else floor / unit, top))
        self.model.objective = Objective(expr=-rate)
        stand_ins = self._scale(block._layout.sizes_at(block, best.policy, cycle))
        T, net = (_replaced(each, stand_ins) for each in (block.T, _per_cycle(block.net_rate)))
        net = tidied(net, _NEGLIGIBLE * size * best.policy.T)
        self.model.earned = Constraint(expr=(unit * rate * T - net) / (unit * best.policy.T) <= 0)

    def start_at(self, policy: Policy, piece: Piece) -> None:
        self.block._start_at(policy, piece, self._cycle)
        for variable, scaled, size in self._columns:
            scaled.set_value(variable.value / size, skip_validation=True)
        rate = self.model.rate
        rate.set_value(min(rate.ub, max(rate.lb, net_rate_at(self._cycle, policy) / self._unit)))

    def read_answer(self) -> Piece:
        """Give the block's own variables a solver's values, and say which piece it chose."""
        for variable, scaled, size in self._columns:
            variable.set_value(scaled.value * size, skip_validation=True)
        shares = {name: each.binary_indicator_var.value or 0 for name, each in self.block._disjuncts().items()}
        return self.block._layout.pieces[max(shares, key=shares.__getitem__)] if shares else self.pieces[0]

    def net_rate(self, objective: float) -> float:
        """The net rate that a value of the model's objective stands for."""
        return -objective * self._unit

    def _scale(self, typical: dict[int, float]) -> dict[int, Any]:
        """Put the block's rows in new variables, and say what stands in for each old one, by its `id`."""
        model = self.model
        model.scaled = VarList()
        self._columns = []
        for variable in self.block.component_data_objects(Var, descend_into=False):
            size, scaled = float(variable.ub or typical[id(variable)]), model.scaled.add()
            scaled.bounds = [float(end / size) for end in variable.bounds]
            self._columns.append((variable, scaled, size))
        rows = list(model.component_data_objects(Constraint, descend_into=(Block, Disjunct)))
        row_sizes = [_largest_term(row.body, typical) for row in rows]
        stand_ins = {id(variable): size * scaled for variable, scaled, size in self._columns}
        for row, size in zip(rows, row_sizes, strict=True):
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            body = _replaced(body, stand_ins) / size
            lower, upper = (None if end is None else float(end / size) for end in (lower, upper))
            row.set_value(body == upper if row.equality else (lower, body, upper))
        return stand_ins


def _replaced(expression: Any, stand_ins: dict[int, Any]) -> Any:
    return replace_expressions(expression, stand_ins, remove_named_expressions=False)


def _per_cycle(rate: Any) -> Any:
    """A block's rate is an amount over T, or 0."""
    return rate.expr.args[0] if rate.is_potentially_variable() and rate.expr.is_expression_type() else 0.0


def _largest_term(body: Any, typical: dict[int, float]) -> float:
    variables = list(identify_variables(body))
    slopes = differentiate(body, wrt_list=variables) if variables else []
    terms = (abs(value(slope)) * typical[id(variable)] for variable, slope in zip(variables, slopes, strict=True))
    return float(max(terms, default=0.0)) or 1.0
