"""A common cycle for items on a supplier's terms: a bound for each length, and the alternatives that could be best."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from math import inf

import numpy as np

from ..._model.ordering import order_range, rounded_down
from ..._numerics.roots import crossing
from ..._numerics.tolerances import CLOSED_GAP, CLOSED_GAP_OF_MANY, ROUNDING
from ..._numerics.values import Floats, Value
from ..._search.scale import typical_demand
from ..table.columns import kinds_of
from .columns import Columns
from .fixed_cycle import CopiedItems, PricedPlan
from .generation import FEW_ITEMS
from .order_relaxation import MIXING_ERROR, MOST_SELECTIONS, OrderRelaxation
from .orders import OrderLagrangian
from .own_optima import foremost
from .problem import PortfolioProblem
from .selection import are_efficient, select
from .spaces import GroupSpace, common_interval, with_cycles

_LENGTHS_MIXED = 60


class OrderCycles(CopiedItems):
    lagrangian = OrderLagrangian

    def __init__(self, problem: PortfolioProblem, groups: Sequence[GroupSpace], scale: float) -> None:
        super().__init__(problem, groups, scale)
        if len(problem.frame) > FEW_ITEMS:
            is_searched = self._limits and any(space.cycle.first_decision for _, space in groups)
            self.at_once, self.noise = 1, CLOSED_GAP_OF_MANY * scale if is_searched else 0.0
        self.interval = common_interval(groups)

    def _add(self, lengths: list[float]) -> None:
        for some in [lengths] if self.at_once > 1 else [[T] for T in lengths]:
            super()._add(some)
            if self.at_once == 1 and self.known[some[0]] == -inf:  # its prices would mislead the next length
                self._prices.pop(some[0], None)

    def plan(self) -> PricedPlan | None:
        return self.plan_at(self.best_length)

    def plan_at(self, T: float) -> PricedPlan | None:
        relaxation = OrderRelaxation(OrderLagrangian(with_cycles(self._groups, [T]), self._limits))
        relaxation.solve_dual(self._nearest_prices(T))
        relaxation.recover_primal(self._problem.catalogue.item)
        if relaxation.incumbent is None:
            return None
        return relaxation.incumbent.columns, dict(zip(self._limits, relaxation.shadow_prices().tolist(), strict=True))

    def sides(self) -> list[float]:
        return [*super().sides(), *self._kinks[0].tolist()]

    def rival_selections(self, best: Callable[[], float]) -> Iterator[list[GroupSpace]]:
        """The items on one alternative each, for as long as some length could let those beat the `best` net rate."""
        size, amounts, bound = len(self._problem.frame), np.array(list(self._limits.values())), max(self.known.values())
        if size > FEW_ITEMS or all(len(items) == len(np.unique(items)) for items, _ in self._groups):
            return
        pool, excluded = None, list[Floats]()
        while len(excluded) < MOST_SELECTIONS and bound - best() > CLOSED_GAP * (abs(bound) + self.scale):
            pool = self._pool_above(max(best(), bound - 10 * self.scale)) if pool is None else pool
            choices = np.array([pool.item, pool.subproblem], dtype=float)
            found = select(
                pool, amounts, choices, excluded, calendar=0 * pool.item, may_mix_cycles=np.isnan([self.interval])
            )
            if found.value + 10 * MIXING_ERROR * self.scale <= best():
                return
            chosen = found.columns
            excluded.append(np.array([chosen.item, chosen.subproblem]))
            rows = [chosen.subproblem[chosen.group == group] for group in range(len(self._groups))]
            yield [
                GroupSpace.of(items[own], space.cycle.take(own))
                for own, (items, space) in zip(rows, self._groups, strict=True)
            ]

    def _pool_above(self, floor: float) -> Columns:
        """The columns of lengths all over the range whose bound is above `floor`, which share the joint cost."""
        size, known = len(self._problem.frame), np.array(sorted(self.known))
        above = np.flatnonzero(self.bounds(known.tolist()) >= floor)
        low, high = known[max(above[0] - 1, 0)], known[min(above[-1] + 1, len(known) - 1)]
        spread = np.geomspace(known[above[0]], known[above[-1]], _LENGTHS_MIXED // 2), np.geomspace(low, high, 20)
        lengths = np.concatenate([*spread, self.sides(), [self.best_length]])
        lengths = np.unique(rounded_down(lengths[(low <= lengths) & (lengths <= high)], self.interval).clip(low, high))
        self.bounds(lengths.tolist())
        parts, rows = [], np.array([len(items) for items, _ in self._groups])
        for T in (T for T in lengths.tolist() if T in self._pools):
            pool, copy = self._pools[T]
            own = pool.part((pool.item // size == copy) & (pool.direction < 0))
            value = own.value - self._problem.joint_order_cost / T / size
            parts.append(own._replace(item=own.item % size, subproblem=own.subproblem % rows[own.group], value=value))
        pool = Columns.joined(parts)
        usual = self.scale / np.array([most or 1.0 for most in self._limits.values()])
        kinds = kinds_of([pool.item, pool.subproblem, pool.T])[0]
        return pool.part(are_efficient(pool, kinds, [self._prices[self.best_length]], usual))

    def _own_lengths(self, low: float, high: float) -> Floats:
        lengths, jumps = self._kinks
        is_within = (low <= lengths) & (lengths <= high)
        return foremost(lengths[is_within], jumps[is_within])

    @cached_property
    def _kinks(self) -> tuple[Floats, Floats]:
        """The lengths that just need an alternative's least or greatest order, and what each such order costs."""
        lengths, values = [], []
        for _, space in self._groups:
            for quantities in map(space.each, order_range(space.cycle)):
                rows = np.flatnonzero((quantities > 0) & (quantities < inf))
                cycle, quantity = space.cycle.take(rows), quantities[rows]

                def excess(T: Floats, rows: Value = rows, space: Value = space, quantity: Floats = quantity) -> Value:
                    return np.arcsinh(space.ledger(rows, T, T).need / quantity - 1)

                longest = np.minimum(4 * quantity / typical_demand(cycle), space.latest[1, rows])
                lengths.append(crossing(excess, ROUNDING * longest, longest, noise=ROUNDING / 10) if rows.size else [])
                values.append(cycle.unit_cost * quantity)
        return np.concatenate(lengths), np.concatenate(values)
