"""A built block in the model's own terms: its regions, its bounds, and the policy that its variables hold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.core import value
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp.disjunct import DisjunctData

from .._items.item import Item, cycle_of, cycle_with
from .._model.cycle import Cycle, Policy
from .._model.notation import t1_moment, t1_of
from .._model.ordered import Sides
from .._model.policy import ledger_at, policy_at
from .._model.regions import Ranges, Region, case_at, narrowed
from .._numerics.tolerances import SOLVED_MODEL
from .._numerics.values import Range
from .._results.describe import describe
from .._results.result import Result
from .._search.scale import time_scale
from .._search.single import Candidate
from .bounds import TimeBounds
from .hosted import value_now


@dataclass(eq=False)
class Formulation:
    block: BlockData
    item: Item
    """With a typical value for each parameter that the host supplies."""
    regions: dict[str, Region]
    """By the index of their disjuncts."""
    durations: dict[str, Sides]
    bounds: TimeBounds
    allowed: Mapping[str, Range]
    """The range that the block was built for, of each host parameter that needs one."""
    starts: dict[Region, Candidate] = field(default_factory=dict)
    """The item's own best policy in each region, best first."""
    is_widened: bool = False
    _solved: tuple[tuple[float, ...], str] = ((), "")
    """The values that `SolverFactory("eoq")` last found optimal, and the solver that it ran."""

    def disjuncts(self) -> dict[str, DisjunctData]:
        return {name: self.block.cases[name] for name in self.regions} if len(self.regions) > 1 else {}

    def variable_of(self, moment: str) -> VarData:
        """The variable that holds the stock-out time or the cycle time."""
        return self.block.t1 if moment == t1_moment(cycle_of(self.item)) else self.block.T

    # Writing to the variables

    def start_at(self, policy: Policy, region: Region) -> None:
        """Give every variable its value at this policy."""
        for variable, number in self.values_at(policy, region):
            low, high = variable.bounds
            variable.set_value(float(min(max(number, low), high)), skip_validation=True)
        for name, disjunct in self.disjuncts().items():
            disjunct.indicator_var.set_value(self.regions[name] == region)

    def values_at(self, policy: Policy, region: Region) -> list[tuple[VarData, float]]:
        """Each of the block's times and loads, with its value at a policy in a region."""
        block, cycle = self.block, cycle_of(self.item)
        times, position = cycle.times(policy), list(self.regions.values()).index(region)
        values = [(block.t1, t1_of(cycle, policy)), (block.T, policy.cycle_time)]
        if cycle.owned_capacity is not None:
            values += [(block.rented_until, policy.rented_until), (block.owned_stock, policy.owned_stock)]
        for text, sides in self.durations.items():
            pair = sides[position]
            values.append((block.duration[text], 0.0 if pair is None else times[pair[1]] - times[pair[0]]))
        return values

    def cycle_rate_at(self, start: Candidate) -> float:
        return float(start.net_rate - cycle_of(self.item).steady_margin)

    def variable_bounds(self, bounds: TimeBounds) -> list[tuple[VarData, Range]]:
        """What these bounds come to for each of the block's times and for its rate."""
        block, cycle, ranges = self.block, cycle_of(self.item), bounds.ranges
        found = [(block.t1, ranges[t1_moment(cycle)]), (block.T, ranges["T"])]
        if cycle.owned_capacity is not None:
            found.append((block.rented_until, ranges["tr"]))
        by_region = [narrowed(ranges, region.order) for region in self.regions.values()]
        found += [(block.duration[text], span_range(sides, by_region)) for text, sides in self.durations.items()]
        return found if bounds.rate_range is None else [*found, (block.cycle_rate, bounds.rate_range)]

    def sizes_at(self, policy: Policy) -> dict[int, float]:
        """The typical size of each variable near a policy, by its `id`."""
        block, cycle, T = self.block, cycle_of(self.item), policy.cycle_time
        kept = policy.stockout if policy.stockout > T / 2 else max(policy.stockout, min(T, time_scale(cycle)))
        sizes = {id(block.t1): kept, id(block.T): T}
        if cycle.owned_capacity is not None:
            sizes |= {id(block.rented_until): kept, id(block.owned_stock): policy.owned_stock or cycle.owned_capacity}
        times = cycle.times(policy)
        for text, sides in self.durations.items():
            pairs = list(filter(None, sides))
            least = T if any(end == "T" for _, end in pairs) else kept
            sizes[id(block.duration[text])] = max(least, *(times[end] - times[start] for start, end in pairs))
        return sizes

    # Reading them

    def cycle(self) -> Cycle:
        """The item's cycle at the host's current values."""
        hosted = hosted_parameters(self.block)
        return cycle_with(self.item, {name: value_now(name, expression) for name, expression in hosted.items()})

    def policy(self) -> Policy:
        T = np.float64(self.block.T.value)
        return policy_at(self.cycle(), min(max(self.block.t1.value, np.float64(0)), T), T).as_floats()

    def chosen_region(self) -> Region:
        shares = {name: each.binary_indicator_var.value or 0 for name, each in self.disjuncts().items()}
        return self.regions[max(shares or self.regions, key=lambda name: shares.get(name, 0))]

    def is_on(self) -> bool:
        """False if `active` is 0, or if the block stands in one of the host's disjuncts that was not chosen."""
        parent = self.block.parent_block()
        while parent is not None:
            share = parent.binary_indicator_var.value if isinstance(parent, DisjunctData) else None
            if share is not None and share < 0.5:
                return False
            parent = parent.parent_block()
        level = None if self.block.component("switch") is None else value(self.block.switch, exception=False)
        return level is None or level > 0.5

    def case(self) -> str | None:
        if not self.is_on():
            return None
        region = self.chosen_region()
        if self.status() == "optimal":
            return region.case
        # The times may have been set by hand since the disjunct was chosen.
        cycle, policy = self.cycle(), self.policy()
        holds = region.holds(cycle.times(policy), SOLVED_MODEL * policy.cycle_time)
        return region.case if holds else str(case_at(cycle, policy))

    def result(self) -> Result:
        """The exact ledger at the current values."""
        status, policy = self.status(), self.policy()
        solved = {"optimality": "local", "solver": self._solved[1]} if status == "optimal" else {}
        return describe(self.item, policy, status, ledger_at(self.cycle(), policy), case=self.case(), **solved)

    def mark_solved(self, solver: str | None) -> None:
        """Record that this solver found the current values optimal, or with None that none did."""
        self._solved = (self._state(), solver) if solver else ((), "")

    def status(self) -> str:
        return "optimal" if self._solved[0] == self._state() else "evaluated"

    def _state(self) -> tuple[float, ...]:
        hosted = (value(expression, exception=False) for expression in hosted_parameters(self.block).values())
        return (self.block.t1.value, self.block.T.value, self.is_on(), *hosted)


def hosted_parameters(block: BlockData) -> dict[str, Any]:
    """The host's expression for each parameter that it supplies."""
    return {} if block.component("parameter") is None else dict(block.parameter.items())


def span_range(sides: Sides, by_region: Sequence[Ranges]) -> Range:
    """The range of a duration, given the moments' ranges in each region."""
    each = zip(sides, by_region, strict=True)
    return 0, max(0, *(ranges[pair[1]][1] - ranges[pair[0]][0] for pair, ranges in each if pair))
