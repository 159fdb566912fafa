"""The variables, rows and disjuncts of an item's choices: its alternatives, its packs and its delivery days.

A number in which the alternatives differ becomes a variable, which the ledger sees as it does a host's, and which each
disjunct pins. So these disjuncts are linear too.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from math import inf
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct, Disjunction

from .._model.alternatives import alternatives, in_words
from .._model.cycle import Cycle
from .._model.ordering import order_range
from .._numerics.tolerances import SOLVER
from .._numerics.values import Range, Value, is_constant, is_zero
from .bounds import TimeBounds
from .hosted import variables_in
from .purchasing import AVERAGE_COST, Option, Purchasing, identity, offered_row, order_step

_MAY_DIFFER = ("unit_cost", "surcharge", "credit_period", "order_cost", "safety_stock")
_ORDER_LIMITS = ("min_order", "max_order")


def own_order_range(alternative: Cycle) -> Range:
    """Its least and greatest Q, leaving aside any limit that the host supplies."""
    hosted: dict[str, Any] = dict.fromkeys(_hosted_limits(alternative))
    least, most = order_range(replace(alternative, **hosted))
    return float(least), float(most)


class OfferBuilder:
    """Adds the variables for the alternatives at these positions.

    Attributes:
        cycle: The one that the ledger is to see, with variables for whatever is chosen.
        rows: What holds on every alternative, by name.
    """

    def __init__(
        self,
        block: BlockData,
        cycle: Cycle,
        positions: Sequence[int],
        bounds: TimeBounds,
        range_of: Callable[[Value], Range],
    ) -> None:
        self._block, self._range_of, each = block, range_of, alternatives(cycle)
        self._each = {position: each[position] for position in positions}
        self._ranges = {position: own_order_range(alternative) for position, alternative in self._each.items()}
        self.rows: dict[str, Any] = {}
        self.purchasing = self._described(cycle)
        self.cycle = replace(each[positions[0]], **self._add_order(), **self._add_chosen())
        if cycle.order_interval is not None:
            block.interval_count = pyo.Var(domain=pyo.Integers, doc="T, in the supplier's delivery intervals")
        for variable, ends in self.purchasing.variable_bounds(bounds):
            variable.bounds = ends

    def add_offers(self) -> None:
        """The disjuncts. A row that all would have joins `rows` instead."""
        block, options = self._block, self.purchasing.options
        if (interval := self.cycle.order_interval) is not None:
            self.rows["order_interval"] = interval * block.interval_count == block.T
        if len(options) == 1:
            self.rows |= self._option_rows(*options.values())
            return
        by_option = {name: self._option_rows(option) for name, option in options.items()}
        if len(self.purchasing.pack_sizes) == 1:
            self.rows["pack_size"], *_ = [rows.pop("pack_size") for rows in by_option.values()]
        block.offers = Disjunct(list(options), doc="Each alternative, with the order at its least or as needed")
        for name, rows in by_option.items():
            block.offers[name].terms = pyo.Constraint(pyo.Any, rule=rows)
        block.offer_choice = Disjunction(expr=list(block.offers.values()), doc="Exactly one offer is taken")

    def _described(self, cycle: Cycle) -> Purchasing:
        options, floors, ceilings = dict[str, Option](), [], []
        for position, alternative in self._each.items():
            (least, most), step, hosted = self._ranges[position], order_step(alternative), _hosted_limits(alternative)
            holders = [None, *["least"] * (least > step), *["min_order"] * ("min_order" in hosted)]
            options |= {f"{position + 1}{f' {by}' if by else ''}": Option(position, by) for by in holders}
            floors += [least, self._range_of(hosted["min_order"])[1] + step if "min_order" in hosted else 0.0]
            ceilings.append(min(most, self._range_of(hosted.get("max_order", inf))[1]))
        packs = list(dict.fromkeys(float(each.pack_size or 0.0) for each in self._each.values()))
        return Purchasing(
            self._block,
            options,
            words={position: in_words(each)[0] for position, each in self._each.items()},
            positions={identity(each): position for position, each in self._each.items()},
            order_range=(min(least for least, _ in self._ranges.values()), max(ceilings)),
            most_floor=max(floors),
            pack_sizes=packs if any(packs) else [],
            order_interval=cycle.order_interval,
        )

    def _add_order(self) -> dict[str, Any]:
        """Q is a variable only if more than one ceiling, which a plain block keeps too, has a bearing on it."""
        block, purchasing, each = self._block, self.purchasing, self._each.values()
        is_limited = any(one.price_until is not None for one in each) or _differ(one.max_order for one in each)
        if not (purchasing.most_floor or is_limited):
            return {}
        block.ordered = pyo.Var(doc="Units in one order")
        block.written_off = pyo.Var(bounds=(0, purchasing.most_floor), doc="Units ordered beyond the need")
        if purchasing.pack_sizes:
            domain = pyo.Integers if any(map(order_step, each)) else pyo.Reals
            block.pack_count = pyo.Var(domain=domain, doc="Packs in one order; 0 on an offer that has none")
        return {"fixed_quantity": block.ordered, "max_order": None}

    def _add_chosen(self) -> dict[str, Any]:
        block, each = self._block, list(self._each.values())
        # Each offer works out its own safety stock, which is the same at the same lead time.
        self._varying = [
            name
            for name in _MAY_DIFFER
            if _differ(getattr(one, name) for one in each)
            and (name != "safety_stock" or _differ(one.lead_time for one in each))
        ]
        ranges = {name: _hull(self._range_of(getattr(one, name)) for one in each) for name in self._varying}
        if is_incremental := not all(is_zero(one.surcharge) for one in each):
            costs = [one.unit_cost + share * one.surcharge for one in each for share in (0, 1 / (one.price_from or 1))]
            ranges[AVERAGE_COST] = _hull(map(self._range_of, costs))
        if not ranges:
            return {}
        block.chosen = pyo.Var(list(ranges), bounds=ranges, doc="The terms of the offer that is taken")
        terms = {name: block.chosen[name] for name in self._varying}
        if is_incremental:
            cost, surcharge = (terms.get(name, getattr(each[0], name)) for name in ("unit_cost", "surcharge"))
            self.rows["invoice"] = (block.chosen[AVERAGE_COST] - cost) * block.ordered == surcharge
            terms |= {"unit_cost": block.chosen[AVERAGE_COST], "surcharge": 0.0}
        return terms

    def _option_rows(self, option: Option) -> dict[str, Any]:
        block, position = self._block, option.position
        rows = {name: block.chosen[name] == self._linear(name, position) for name in self._varying}
        if block.component("ordered") is None:
            return rows
        alternative, ordered, (least, most) = self._each[position], block.ordered, self._ranges[position]
        step = order_step(alternative)
        hosted = {name: self._linear(name, position) for name in _hosted_limits(alternative)}
        if self.purchasing.pack_sizes:
            size = alternative.pack_size
            rows["pack_size"] = block.pack_count == 0 if size is None else ordered == size * block.pack_count
        if option.held_by == "least":
            rows["least order"] = ordered == least
        else:
            rows |= {"least order": ordered >= least} if least > self.purchasing.order_range[0] else {}
            rows |= {"greatest order": ordered <= most} if most < self.purchasing.order_range[1] else {}
        if option.held_by is None:
            rows["surplus"] = block.written_off <= step
        elif option.held_by == "min_order":
            rows["surplus"] = ordered <= hosted["min_order"] + (1 - SOLVER) * step
        return rows | {name: ordered >= end if name == "min_order" else ordered <= end for name, end in hosted.items()}

    def _linear(self, name: str, position: int) -> Value:
        """One of an alternative's numbers, in a form that a linear row can hold."""
        block, number = self._block, getattr(self._each[position], name)
        if is_constant(number):
            return float(number)
        if _is_linear(number):
            return number
        if block.component("offered") is None:
            block.offered = pyo.Var(pyo.Any, dense=False, doc="A term of one offer that the host's variables set")
        block.offered[name, position].bounds = _hull([self._range_of(number)])
        self.rows[offered_row(name, position)] = block.offered[name, position] == number
        return block.offered[name, position]


def _is_linear(expression: Any) -> bool:
    """Also once any variable that is fixed now has been freed."""
    fixed = [each for each in variables_in(expression) if each.fixed]
    for variable in fixed:
        variable.fixed = False
    degree = expression.polynomial_degree()
    for variable in fixed:
        variable.fixed = True
    return degree in (0, 1)


def _hosted_limits(alternative: Cycle) -> dict[str, Any]:
    limits = {name: getattr(alternative, name) for name in _ORDER_LIMITS}
    return {name: limit for name, limit in limits.items() if limit is not None and not is_constant(limit)}


def _differ(values: Iterable[Value]) -> bool:
    return len({each if each is None or is_constant(each) else (id(each),) for each in values}) > 1


def _hull(ranges: Iterable[Range]) -> Range:
    lows, highs = zip(*ranges, strict=True)
    return max(float(min(lows)), 0.0), float(max(highs))
