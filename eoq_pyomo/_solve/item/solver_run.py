"""One solver and method at work on one item, unaided. The exact ledger says what its answer is worth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf, isfinite, nan
from typing import Any, Protocol

from pyomo.core import TransformationFactory, value

from ..._block.bounds import TimeBounds
from ..._block.forms import SERIES
from ..._block.formulation import Formulation
from ..._items.item import Item, cycle_of
from ..._model.constraints import broken_limits
from ..._model.cycle import Cycle, Policy
from ..._model.ordering import rounded_up
from ..._model.quantities import NET_RATE
from ..._model.regions import Region, limited_ranges, narrowed, within
from ..._numerics.tolerances import FEASIBILITY, SOLVED_MODEL, SOLVER
from ..._search.single import Candidate
from ..._solvers.base import Outcome, Settings, SolutionStatus, Solver, Termination
from ..._solvers.gdp import reformulate, solve_gdp
from .scaled_model import ScaledModel, bounds_on, near_and_far, objective_size
from .starts import Start

_FLOOR_MARGIN = 1e-3


@dataclass(frozen=True)
class Claim:
    """How a solver ended. The three figures are net rates, and only the first is the exact ledger's."""

    outcome: Outcome
    region: Region
    policy: Policy | None = None
    net_rate: float = -inf
    claimed: float | None = None
    bound: float | None = None
    alternative: Cycle | None = None


class ItemModel(Protocol):
    """What a run needs of a `ScaledModel`."""

    regions: Sequence[Region]
    model: Any
    block: Any
    formulation: Formulation

    def start_at(self, policy: Policy, region: Region, alternative: Cycle | None = None) -> None: ...
    def columns(self) -> list[Any]: ...
    def read_answer(self) -> Region: ...
    def net_rate(self, objective: float) -> float: ...


class SolverRun:
    """Builds the method's models of the regions and alternatives in `starts`, each started at its policy there.

    A GDP starts in the first. `best` gives the models their scale. With `known`, the net rate of a known
    policy, a solver need only show of a losing region that it loses.
    """

    is_assisted = True
    """Whether the solver gets its tuned options, and the starts come from the search."""

    def __init__(
        self,
        item: Item,
        solver: Solver,
        method: str,
        bounds: TimeBounds,
        best: Candidate,
        starts: Sequence[Start],
        known: float | None,
        formulation: str = SERIES,
    ) -> None:
        self._formulation, self._method = formulation, method
        self._item, self._solver, self._best, cycle = item, solver, best, cycle_of(item)
        size = objective_size(best.alternative or cycle, best.policy)
        self._floor = None if known is None else known - _FLOOR_MARGIN * size
        self.models: list[ItemModel] = []
        for part in [bounds] if known is None else near_and_far(cycle, bounds, best.policy):
            inside = [start for start in starts if _is_within(cycle, part, start)]
            if method == "enumerate":
                self.models += [scaled for start in inside for scaled in self._without_disjuncts(part, start)]
            elif inside:
                self.models.append(self._model_of(part, inside))
                reformulate(self.models[-1].model, method)

    def _model_of(self, bounds: TimeBounds, starts: Sequence[Start]) -> ItemModel:
        regions, (region, policy, alternative, _) = list(dict.fromkeys(each.region for each in starts)), starts[0]
        offered = sorted({each.position for each in starts if each.position is not None})
        bounds = bounds_on(cycle_of(self._item), bounds, offered) if offered else bounds
        scaled = self._new_model(regions, bounds, offered)
        scaled.start_at(policy, region, alternative)
        # GDPopt's master problem could choose the counts, but it needs a disjunction.
        if len(starts) == 1 and (purchasing := scaled.formulation.purchasing) and not self._solver.branches_on_integers:
            for count in purchasing.integers():
                count.fix()
        return scaled

    def _new_model(self, regions: Sequence[Region], bounds: TimeBounds, offered: Sequence[int]) -> ItemModel:
        return ScaledModel(self._item, regions, bounds, self._best, self._floor, offered, self._formulation)

    def _without_disjuncts(self, bounds: TimeBounds, start: Start) -> list[ItemModel]:
        """A model for each option of the start's alternative. A solver that cannot branch keeps to the search's."""
        first = self._model_of(bounds, [start])
        if (purchasing := first.formulation.purchasing) is None:
            return [first]
        models = [first]
        if self._solver.branches_on_integers or not self.is_assisted:
            for name in [name for name, each in purchasing.disjuncts().items() if not each.indicator_var.value]:
                models.append(other := self._model_of(bounds, [start]))
                for index, disjunct in other.block.offers.items():
                    disjunct.indicator_var.set_value(index == name)
        for scaled in models if purchasing.disjuncts() else ():
            TransformationFactory("gdp.fix_disjuncts").apply_to(scaled.model)
        return models

    def run(self, settings: Settings) -> Claim:
        """The best answer over all the models. If one was not solved, that is the outcome, and the answer an incumbent.

        There is a bound only if every model has one.
        """
        claims = []
        for scaled in self.models:
            claims.append(claim := self._solved(scaled, settings))
            if not _is_settled(claim) and (settings.seconds_left <= 0 or not settings.load_incumbent):
                break
        best = max(claims, key=lambda claim: claim.net_rate)
        outcome = next((claim.outcome for claim in claims if not _is_settled(claim)), best.outcome)
        bounds = [claim.bound for claim in claims if claim.bound is not None]
        is_bounded = len(bounds) == len(self.models) and outcome.termination is not Termination.INFEASIBLE
        return replace(best, outcome=outcome, bound=max(bounds) if is_bounded else None)

    def _solved(self, scaled: ItemModel, settings: Settings) -> Claim:
        skips = cycle_of(self._item).has_choices
        for defaults in self._solver.tuned_options if self.is_assisted else [{}]:
            outcome = solve_gdp(scaled.model, self._solver, self._method, settings.over(defaults), skips_failures=skips)
            claim = self._claim(scaled, outcome)
            if claim.outcome.termination is not Termination.ERROR:
                break
        if outcome.termination is Termination.TIME_LIMIT and claim.outcome is not outcome:  # a faulty incumbent
            return self._claim(scaled, replace(outcome, solution=SolutionStatus.NONE))
        return claim

    def _claim(self, scaled: ItemModel, outcome: Outcome) -> Claim:
        bound = None if outcome.bound is None else scaled.net_rate(outcome.bound)
        if outcome.termination is Termination.INFEASIBLE and self._solver.proves_bound:
            bound = -inf if self._floor is None else self._floor
        if not outcome.has_point:
            return Claim(outcome, scaled.regions[0], bound=bound)
        model, built = scaled.model, scaled.formulation
        if not all(variable.value is not None and isfinite(variable.value) for variable in scaled.columns()):
            return Claim(Outcome.error("the solver's answer is not a number"), scaled.regions[0])
        region = scaled.read_answer()
        if fault := broken_by_answer(built, region):
            return Claim(Outcome.error(f"the solver's answer breaks {fault}"), region)
        policy, ledger = built.policy(), built.ledger()
        if not isfinite(net_rate := float(NET_RATE(ledger))):
            return Claim(Outcome.error("the solver's answer has no finite cost"), region)
        claimed, alternative = scaled.net_rate(value(model.objective)), ledger.cycle if built.purchasing else None
        return Claim(outcome, region, policy, net_rate, claimed, bound, alternative)


def _is_settled(claim: Claim) -> bool:
    return claim.outcome.termination in (Termination.CONVERGED, Termination.INFEASIBLE)


def broken_by_answer(built: Formulation, region: Region) -> str | None:
    """What the values that a solver left in a block do not keep, if anything."""
    t1, T = built.block.t1.value, built.block.T.value
    if not T > 0 or t1 > T * (1 + SOLVED_MODEL):
        return "0 <= t1 <= T"
    ledger = built.ledger()
    ranges = narrowed(limited_ranges(ledger.cycle), region.order)
    times, slack = ledger.cycle.times(built.policy()), SOLVED_MODEL * T
    if not all(ranges[name][0] - slack <= times[name] <= ranges[name][1] + slack for name in ("td", "t1", "T")):
        return f"the limits on t1 and T in case {region.case}"
    return " and ".join(broken_limits(ledger, SOLVER)) or None


def _is_within(cycle: Cycle, bounds: TimeBounds, start: Start) -> bool:
    """Whether these bounds hold any of its region, on its alternative and on a delivery day."""
    if start.position is None:
        return bounds.reach(start.region)
    ranges = within(cycle, bounds_on(cycle, bounds, [start.position]).ranges, start.region.order)
    first_day = rounded_up(ranges["T"][0], cycle.order_interval or nan)
    return all(low <= high for low, high in ranges.values()) and first_day <= ranges["T"][1] * (1 + FEASIBILITY)
