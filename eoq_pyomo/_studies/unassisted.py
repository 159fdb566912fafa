"""An item's model for `assist=False`: the rows of `build_model`, with bounds and a start from its parameters alone.

No search runs for it. The reference is only asked whether the bounds hold it, so that no solver is blamed if not.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import Any

from pyomo.core import Block, ConcreteModel, Var

from .._block.bounds import TimeBounds, bounds_around, most_need
from .._block.builder import formulate
from .._block.model import objective_of
from .._block.offers import own_order_range
from .._block.sizing import any_policy, possible, ranges_on
from .._items.item import Item, cycle_of
from .._model.alternatives import alternatives
from .._model.cycle import Cycle, Policy
from .._model.quantities import as_objective
from .._model.regions import Region, limited_ranges, regions, within
from .._numerics.tolerances import FEASIBILITY
from .._search.scale import time_scale, typical_demand
from .._search.single import Candidate, Searched
from .._solve.item.solver_run import SolverRun
from .._solve.item.starts import Start, starts_on_alternatives, starts_within
from .._solvers.base import Solver
from .random_starts import policy_in, random_starts
from .trial import NotApplicable, Trial

_LONGEST, _FURTHEST = 10.0, 1e3
"""T may grow to the first multiple of the classic cycle. It may shrink by the second, and grow by it to `max_cycle`."""
_TURNOVERS = 10.0


def unassisted_run(item: Item, trial: Trial, reference: Candidate) -> SolverRun:
    """Raises `NotApplicable`."""
    cycle = cycle_of(item)
    bounds, classic = _bounds_from_parameters(cycle)
    if not _holds(cycle, bounds, reference):
        raise NotApplicable(
            f"the optimum, at T = {reference.policy.cycle_time:.4g}, lies outside the bounds that follow from the "
            "item's parameters; a max_cycle sets the longest T"
        )
    starts = _starts(cycle, bounds, classic)
    if (rng := trial.rng()) is not None:
        starts = random_starts(cycle, bounds, starts, starts, classic.cycle_time, rng)
    run = _UnassistedRun(item, trial.solver, trial.algorithm, bounds, starts, trial.formulation)
    orders = (purchasing for each in run.models if (purchasing := each.formulation.purchasing))
    if any(count.fixed for purchasing in orders for count in purchasing.integers()):
        raise NotApplicable(f"{trial.solver_name} cannot choose the number of packs or of delivery days by itself")
    return run


def _bounds_from_parameters(cycle: Cycle) -> tuple[TimeBounds, Policy]:
    """With the shortest of the alternatives' classic policies."""
    positions = possible(cycle) if cycle.has_choices else []
    ranges = ranges_on(cycle, positions) if positions else limited_ranges(cycle)
    terms = [each for position, each in enumerate(alternatives(cycle)) if position in positions] or [cycle]
    policies = [any_policy(cycle, ranges, length) for length in sorted({_classic_cycle(each) for each in terms})]
    shortest, longest = policies[0].cycle_time, policies[-1].cycle_time
    ends = shortest / _FURTHEST, min(cycle.max_cycle, _FURTHEST * longest) if cycle.max_cycle else _LONGEST * longest
    bounds = bounds_around([cycle], ranges, policies, ends)
    extreme = float(max(_largest_rate(each, shortest) for each in terms))
    need = most_need([cycle], bounds.ranges) if positions else inf
    return replace(bounds, rate_range=(-extreme, extreme), most_need=need), policies[0]


def _classic_cycle(terms: Cycle) -> float:
    """The EOQ cycle, or how long the least order lasts if that is longer."""
    least = max(own_order_range(terms)[0], terms.pack_size or 0.0)
    return float(max(time_scale(terms), least / typical_demand(terms)))


def _largest_rate(terms: Cycle, usual: float) -> Any:
    return _FURTHEST * terms.order_cost / usual + _TURNOVERS * max(terms.price, terms.unit_cost) * typical_demand(terms)


def _holds(cycle: Cycle, bounds: TimeBounds, best: Candidate) -> bool:
    assert bounds.rate_range is not None
    times = {"t1": best.policy.stockout, "T": best.policy.cycle_time}
    slack = FEASIBILITY * best.policy.cycle_time
    is_within = all(bounds.ranges[name][0] - slack <= x <= bounds.ranges[name][1] + slack for name, x in times.items())
    return is_within and bool(abs(best.net_rate - cycle.steady_margin) <= bounds.rate_range[1])


def _starts(cycle: Cycle, bounds: TimeBounds, classic: Policy) -> list[Start]:
    """Every region of every alternative, as near as it comes to the classic policy. The nearest is first."""
    if cycle.has_choices:
        every = starts_on_alternatives(cycle, None, [[] for _ in alternatives(cycle)], bounds, classic)
    else:
        every = starts_within(Searched(regions(cycle, bounds.ranges), []), bounds, classic)
    starts = [each._replace(policy=policy_in(cycle, bounds, each.region, classic.cycle_time, 1.0)) for each in every]
    return sorted(starts, key=lambda each: abs(each.policy.stockout - classic.stockout))


class _PlainModel:
    """Stands in for a `ScaledModel`, in the item's own units and with its own objective."""

    def __init__(
        self, item: Item, regions: Sequence[Region], bounds: TimeBounds, offered: Sequence[int], formulation: str
    ) -> None:
        self._cycle = cycle = cycle_of(item)
        self.regions, self.model = regions, ConcreteModel(name=item.model)
        self.block = self.model.eoq = Block()
        if len(regions) == 1:
            bounds = replace(bounds, ranges=within(cycle, bounds.ranges, regions[0].order))
        self.formulation = formulate(self.block, item, regions, bounds, offered=offered, formulation=formulation)
        self.model.objective = objective_of(self.formulation)

    def start_at(self, policy: Policy, region: Region, alternative: Cycle | None = None) -> None:
        self.formulation.start_at(policy, region, alternative)
        self.formulation.update_cycle_rate()

    def columns(self) -> list[Any]:
        return list(self.block.component_data_objects(Var, descend_into=False))

    def read_answer(self) -> Region:
        return self.formulation.chosen_region()

    def net_rate(self, objective: float) -> float:
        return float(as_objective(self._cycle, objective))


class _UnassistedRun(SolverRun):
    is_assisted = False

    def __init__(
        self, item: Item, solver: Solver, method: str, bounds: TimeBounds, starts: Sequence[Start], formulation: str
    ) -> None:
        first = Candidate(starts[0].region, starts[0].policy, -inf, inf, 0.0)
        super().__init__(item, solver, method, bounds, first, starts, None, formulation)

    def _new_model(self, regions: Sequence[Region], bounds: TimeBounds, offered: Sequence[int]) -> _PlainModel:
        return _PlainModel(self._item, regions, bounds, offered, self._formulation)
