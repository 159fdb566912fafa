"""A built block in the model's own terms: its regions, its bounds, and the policy that its variables hold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import Any, ClassVar

import numpy as np
from pyomo.core import value
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp.disjunct import DisjunctData

from .._items.item import Item, cycle_of, cycle_with
from .._model.alternatives import alternatives
from .._model.best_order import best_ledger
from .._model.constraints import broken_limits
from .._model.cycle import Cycle, Policy
from .._model.ledger import Ledger
from .._model.notation import t1_moment, t1_of
from .._model.ordered import Sides
from .._model.ordering import order_for
from .._model.policy import ledger_at, policy_at
from .._model.quantities import NET_RATE, as_objective
from .._model.regions import Ranges, Region, assumed_order, case_at, closure, limited_ranges, narrowed, regions
from .._numerics.tolerances import SOLVED_MODEL, SOLVER
from .._numerics.values import Range
from .._results.describe import describe
from .._results.result import Result
from .._search.scale import time_scale
from .._search.single import Candidate
from .bounds import TimeBounds
from .hosted import value_now
from .purchasing import Purchasing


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
    purchasing: Purchasing | None = None
    """For an item with choices: its alternatives, and the variables and disjuncts that choose among them.

    A policy then goes with an `alternative`: one of `alternatives(cycle)`, with any `fixed_quantity` and
    `fixed_cycle`, as a `Candidate` carries it. Where a method is given none, it takes the policy's best.
    """
    starts: dict[Region, Candidate] = field(default_factory=dict)
    """The item's own best policy in each region, best first."""
    has_optimum: bool = True
    """Whether the item has a best cycle on its own."""
    only_case: str | None = None
    """The case that it was built for."""
    is_widened: bool = False
    is_linearised: bool = False
    _solved: tuple[tuple[float, ...], str] = ((), "")
    """The values that `SolverFactory("eoq")` last found optimal, and the solver that it ran."""
    _caveat: str | None = None

    is_textbook: ClassVar[bool] = False

    @property
    def objective(self) -> Any:
        """The profit or the cost per time."""
        return as_objective(cycle_of(self.item), self.block.net_rate)

    @property
    def rate(self) -> VarData | None:
        """The variable behind the net rate, if there is one."""
        return self.block.component("cycle_rate")

    @property
    def rate_rows(self) -> list[Any]:
        """The constraints that define it."""
        return [self.block.domain["cycle_rate"]]

    def rate_at(self, net_rate: float, cycle: Cycle) -> float:
        """Its value at this net rate."""
        return float(net_rate - cycle.steady_margin)

    def rate_values(self, net_rate: float, cycle: Cycle) -> list[tuple[VarData, float]]:
        return [] if self.rate is None else [(self.rate, self.rate_at(net_rate, cycle))]

    def rate_bounds(self, rate_range: Range) -> Range:
        return rate_range

    def disjuncts(self) -> dict[str, DisjunctData]:
        """Those of the cases. `purchasing` has those of the offers."""
        return {name: self.block.cases[name] for name in self.regions} if len(self.regions) > 1 else {}

    def variable_of(self, moment: str) -> VarData:
        """The variable that holds the stock-out time or the cycle time."""
        return self.block.t1 if moment == t1_moment(cycle_of(self.item)) else self.block.T

    # Writing to the variables

    def start_at(self, policy: Policy, region: Region, alternative: Cycle | None = None) -> None:
        """Give every variable but the `rate` its value at this policy."""
        for variable, number in self.values_at(policy, region, alternative):
            low, high = variable.bounds
            variable.set_value(float(min(max(number, low), high)), skip_validation=True)
        for disjunct, holds in self.disjuncts_at(policy, region, alternative):
            disjunct.indicator_var.set_value(holds)

    def disjuncts_at(
        self, policy: Policy, region: Region, alternative: Cycle | None = None
    ) -> list[tuple[DisjunctData, bool]]:
        """Those of the cases and of the offers, each with whether it holds."""
        found = [(disjunct, self.regions[name] == region) for name, disjunct in self.disjuncts().items()]
        if self.purchasing is None:
            return found
        taken = self.purchasing.option_at(self.ledger_on(alternative, policy))
        return found + [(disjunct, name == taken) for name, disjunct in self.purchasing.disjuncts().items()]

    def values_at(
        self, policy: Policy, region: Region, alternative: Cycle | None = None
    ) -> list[tuple[VarData, float]]:
        """The block's times and loads and the variables of its order, with their values at a policy in a region."""
        block, cycle, of_order = self.block, cycle_of(self.item), []
        if self.purchasing is not None:
            ledger = self.ledger_on(alternative, policy)
            cycle, of_order = ledger.cycle, self.purchasing.values_at(ledger)
        times, position = cycle.times(policy), list(self.regions.values()).index(region)
        values = [(block.t1, t1_of(cycle, policy)), (block.T, policy.cycle_time)]
        if cycle.owned_capacity is not None:
            values += [(block.rented_until, policy.rented_until), (block.owned_stock, policy.owned_stock)]
        if cycle.production_rate is not None:
            values.append((block.production_time, policy.production_time))
        for text, sides in self.durations.items():
            pair = sides[position]
            values.append((block.duration[text], 0.0 if pair is None else times[pair[1]] - times[pair[0]]))
        return values + of_order

    def ledger_on(self, alternative: Cycle | None, policy: Policy) -> Ledger:
        """A policy's, with the least order that the alternative allows unless that is fixed."""
        if self.purchasing is None:
            return ledger_at(cycle_of(self.item), policy)
        if alternative is None:
            hosted = hosted_parameters(self.block).values()
            is_known = all(value(each, exception=False) is not None for each in hosted)
            each = alternatives(self.cycle() if is_known else cycle_of(self.item))
            return best_on([each[position] for position in self.purchasing.allowed()], policy)
        return best_on([alternative], policy) if alternative.fixed_quantity is None else ledger_at(alternative, policy)

    def regions_holding(self, policy: Policy, alternative: Cycle | None = None) -> list[Region]:
        """At the host's current values. A policy on a boundary has several, and one beyond the bounds may have none."""
        cycle = self.cycle() if self.purchasing is None else self.ledger_on(alternative, policy).cycle
        times, rents = cycle.times(policy), policy.rented_until > 0
        found = [region for region in self.regions.values() if region.holds(times, SOLVER * policy.cycle_time)]
        return [region for region in found if len(self.regions) == 1 or region.rents == rents]

    def update_cycle_rate(self) -> None:
        """Make it agree with the other variables, if they all have values."""
        product, rest = self.block.domain["cycle_rate"].expr.args
        if (amount := value(rest, exception=False)) is not None:
            self.block.cycle_rate.set_value(amount / (value(product.args[1]) or inf), skip_validation=True)

    def variable_bounds(self, bounds: TimeBounds) -> list[tuple[VarData, Range]]:
        """What these bounds come to for each of the block's times, for its order and for its rate."""
        block, cycle, ranges = self.block, cycle_of(self.item), bounds.ranges
        found = [(block.t1, ranges[t1_moment(cycle)]), (block.T, ranges["T"])]
        if cycle.owned_capacity is not None:
            found.append((block.rented_until, ranges["tr"]))
        if cycle.production_rate is not None:
            found.append((block.production_time, ranges["tp"]))
        by_region = [narrowed(ranges, region.order) for region in self.regions.values()]
        found += [(block.duration[text], span_range(sides, by_region)) for text, sides in self.durations.items()]
        found += self.purchasing.variable_bounds(bounds) if self.purchasing else []
        if self.rate is not None and bounds.rate_range is not None:
            found.append((self.rate, self.rate_bounds(bounds.rate_range)))
        return found

    def set_bounds(self, bounds: TimeBounds) -> None:
        """Record these as its bounds. The variables are not changed."""
        self.bounds = bounds
        for name in ("own_bounds", "unassumed_bounds"):
            vars(self).pop(name, None)

    @cached_property
    def own_bounds(self) -> list[tuple[VarData, Range]]:
        return self.variable_bounds(self.bounds)

    @cached_property
    def unassumed_bounds(self) -> list[tuple[VarData, Range]]:
        """The same variables' bounds under the item's own limits alone.

        A duration may turn negative where the block lacks the case that lies beyond its bounds.
        """
        bounds, cycle = self.bounds, cycle_of(self.item)
        found = self.variable_bounds(replace(bounds, ranges=bounds.limits, rate_range=(-inf, inf), most_need=inf))
        by_assumption = {
            id(self.block.duration[text])
            for text, sides in self.durations.items()
            for a, b in set(filter(None, sides)) - closure(assumed_order(cycle))
            if bounds.ranges[a][1] <= bounds.ranges[b][0] and bounds.limits[a][1] > bounds.limits[b][0]
        }
        return [(variable, (-inf, inf) if id(variable) in by_assumption else ends) for variable, ends in found]

    def sizes_at(self, policy: Policy, alternative: Cycle | None = None) -> dict[int, float]:
        """The typical size of each variable near a policy, by its `id`."""
        block, cycle, T = self.block, cycle_of(self.item), policy.cycle_time
        kept = policy.stockout if policy.stockout > T / 2 else max(policy.stockout, min(T, time_scale(cycle)))
        sizes = {id(block.t1): kept, id(block.T): T}
        if cycle.owned_capacity is not None:
            sizes |= {id(block.rented_until): kept, id(block.owned_stock): policy.owned_stock or cycle.owned_capacity}
        if cycle.production_rate is not None:
            sizes[id(block.production_time)] = policy.production_time or kept
        if self.purchasing is not None:
            sizes |= self.purchasing.sizes_at(ledger := self.ledger_on(alternative, policy))
            cycle = ledger.cycle
        times = cycle.times(policy)
        for text, sides in self.durations.items():
            pairs = list(filter(None, sides))
            least = T if any(end == "T" for _, end in pairs) else kept
            sizes[id(block.duration[text])] = max(least, *(times[end] - times[start] for start, end in pairs))
        return sizes

    # Reading them

    def cycle(self) -> Cycle:
        """The item's cycle at the host's current values, with all its choices open."""
        hosted = hosted_parameters(self.block)
        return cycle_with(self.item, {name: value_now(name, expression) for name, expression in hosted.items()})

    def policy(self) -> Policy:
        T = np.float64(self.block.T.value)
        return policy_at(self.cycle(), min(max(self.block.t1.value, np.float64(0)), T), T).as_floats()

    def ledger(self) -> Ledger:
        """The exact one at the current values. Its cycle is the alternative that is taken, with its order."""
        cycle, policy = self.cycle(), self.policy()
        ledger = ledger_at(cycle, policy)
        if self.purchasing is None:
            return ledger
        held = self.purchasing.held(cycle, float(ledger.need), policy.cycle_time)
        return best_ledger(cycle, policy) if held is None else ledger_at(held, policy)

    def chosen_region(self) -> Region:
        shares = {name: each.binary_indicator_var.value or 0 for name, each in self.disjuncts().items()}
        return self.regions[max(shares or self.regions, key=lambda name: shares.get(name, 0))]

    def enclosing_disjuncts(self) -> list[DisjunctData]:
        found, parent = [], self.block.parent_block()
        while parent is not None:
            found += [parent] if isinstance(parent, DisjunctData) else []
            parent = parent.parent_block()
        return found

    def is_on(self) -> bool:
        """False if `active` is 0, or if the block stands in one of the host's disjuncts that was not chosen."""
        shares = (disjunct.binary_indicator_var.value for disjunct in self.enclosing_disjuncts())
        if any(share is not None and share < 0.5 for share in shares):
            return False
        level = None if self.block.component("switch") is None else value(self.block.switch, exception=False)
        return level is None or level > 0.5

    def case(self) -> str | None:
        if not self.is_on():
            return None
        region = self.chosen_region()
        if self.status() == "optimal" and self.purchasing is None:
            return region.case
        # The times may have been set by hand since the disjunct was chosen.
        cycle, policy = self.cycle() if self.purchasing is None else self.ledger().cycle, self.policy()
        holds = region.holds(cycle.times(policy), SOLVED_MODEL * policy.cycle_time)
        if self.purchasing is not None:  # an alternative that is paid just as decay starts is on the edge of two cases
            is_fixed = any(disjunct.indicator_var.fixed for disjunct in self.disjuncts().values())
            own = regions(cycle, limited_ranges(cycle), region.case if is_fixed else self.only_case)
            holds = holds and any(each.case == region.case for each in own)
        return region.case if holds else str(case_at(cycle, policy))

    def result(self) -> Result:
        """The exact ledger at the current values."""
        status, policy = self.status(), self.policy()
        solved = {"optimality": "local", "solver": self._solved[1]} if status == "optimal" else {}
        result = describe(self.item, policy, status, self.ledger(), case=self.case(), **solved)
        return replace(result, warnings=[self._caveat, *result.warnings]) if solved and self._caveat else result

    def mark_solved(self, solver: str | None, caveat: str | None = None) -> None:
        """Record that this solver found the current values optimal, or with None that none did."""
        self._solved, self._caveat = (self._state(), solver) if solver else ((), ""), caveat

    def status(self) -> str:
        return "optimal" if self._solved[0] == self._state() else "evaluated"

    def _state(self) -> tuple[float, ...]:
        hosted = (value(expression, exception=False) for expression in hosted_parameters(self.block).values())
        order = () if self.purchasing is None else self.purchasing.state()
        return (self.block.t1.value, self.block.T.value, self.is_on(), *hosted, *order)


def best_on(some: Sequence[Cycle], policy: Policy) -> Ledger:
    """A policy's ledger on the best of these alternatives, with the least order that it allows."""
    need = ledger_at(some[0], policy).need
    ledgers = [ledger_at(replace(each, fixed_quantity=float(order_for(each, need))), policy) for each in some]

    def merit(ledger: Ledger) -> tuple[bool, int, float]:
        is_priced = ledger.order_quantity < (ledger.cycle.price_until or inf)
        return is_priced, -len(broken_limits(ledger)), NET_RATE(ledger)

    return max(ledgers, key=merit) if len(ledgers) > 1 else ledgers[0]


def hosted_parameters(block: BlockData) -> dict[str, Any]:
    """The host's expression for each parameter that it supplies, or a textbook block's own Params."""
    return {} if block.component("parameter") is None else dict(block.parameter.items())


def span_range(sides: Sides, by_region: Sequence[Ranges]) -> Range:
    """The range of a duration, given the moments' ranges in each region."""
    each = zip(sides, by_region, strict=True)
    return 0, max(0, *(ranges[pair[1]][1] - ranges[pair[0]][0] for pair, ranges in each if pair))
