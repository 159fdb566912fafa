"""What a study solves. An instance holds its reference solution, and runs a solver on its model."""

from __future__ import annotations

import hashlib
import json
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from .._block.bounds import TimeBounds
from .._errors import NoClosedForm
from .._items.item import Item, cycle_of
from .._model.alternatives import alternatives
from .._model.cycle import Cycle, Policy
from .._model.notation import t1_of
from .._model.policy import net_rate_at, policy_at
from .._model.quantities import as_objective
from .._model.regions import Region, within
from .._numerics.values import Floats
from .._papers.closed_form import closed_form
from .._search.single import Candidate, Searched, search_grid, search_item
from .._solve.item.choices import ChoiceEnumeration
from .._solve.item.enumeration import solve_regions
from .._solve.item.scaled_model import bounds_for, objective_size
from .._solve.item.solver_run import SolverRun
from .._solve.item.starts import Start, starts_on_alternatives, starts_within
from .._solve.item.verdict import result_of
from .._solvers.base import Settings, Solver
from .._solvers.ipopt_casadi import IPOPT_CASADI

Row: TypeAlias = dict[str, Any]

CLOSED_FORM = "closed-form"
NOT_SCORED = "error"
"""The status of a run that this package's own code ended. It says nothing of the solver."""
REFERENCE_SOLVER = IPOPT_CASADI
"""It is on every machine, so the reference does not depend on what else is installed."""
_SPREAD = 4.0
"""A random start's T is within this factor of the best known."""


@dataclass(frozen=True)
class Single:
    """One item. `prepared` gives it its reference."""

    name: str
    item: Item
    grid: Searched | None = None
    """What the grid search found, which the runs start from."""
    best: Candidate | None = None
    by_alternative: Sequence[Sequence[Candidate]] = ()
    """For an item with choices, which has no grid: what the search found on each alternative."""

    @property
    def items(self) -> tuple[Item, ...]:
        return (self.item,)

    def to_dict(self) -> dict[str, Any]:
        return described(self.item)

    def prepared(self) -> tuple[Single, Row]:
        """The instance ready to run, and the columns that all its runs share."""
        cycle = cycle_of(self.item)
        if cycle.has_choices:
            choices = ChoiceEnumeration(self.item, None, REFERENCE_SOLVER, Settings(), accepts_search=True)
            solved = Searched([], choices.candidates)
        else:
            solved = solve_regions(self.item, search_item(cycle), REFERENCE_SOLVER, Settings(), accepts_search=True)
        result = result_of(self.item, solved.candidates)
        shared: Row = {"model": self.item.model, "sense": cycle.sense, "proven": result.optimality == "global"}
        if result.status in ("unbounded", "infeasible"):
            return self, shared | {"status": result.status, "message": result.message}
        best = solved.optima[0]
        scale = objective_size(best.alternative or cycle, best.policy)
        shared |= {"best_objective": self._objective(best.net_rate), "scale": scale}
        if cycle.has_choices:
            return replace(self, best=best, by_alternative=choices.by_alternative), shared
        return replace(self, grid=search_grid(cycle), best=best), shared

    def run(self, solver: Solver, method: str, rng: np.random.Generator | None, settings: Settings) -> Row:
        """Without `rng`, each region starts at its best point on the search's grid, or at the search's best order."""
        assert self.best is not None
        cycle, best, began = cycle_of(self.item), self.best, time.perf_counter()
        bounds = bounds_for(cycle, best.policy, self.by_alternative)
        starts = self._starts(bounds, best.policy if solver.proves_bound else None)
        known = net_rate_at(starts[0].alternative or cycle, starts[0].policy) if solver.proves_bound else None
        if rng is not None:
            starts = self._random_starts(bounds, starts, rng)
        if rng is not None and cycle.has_choices and (solver.branches_on_integers or method != "enumerate"):
            every = alternatives(cycle)  # without the search's counts of packs and days
            starts = [each._replace(alternative=every[each.position or 0]) for each in starts]
        run = SolverRun(self.item, solver, method, bounds, best, starts, known)
        built = time.perf_counter()
        claim = run.run(settings)
        row: Row = {"status": claim.outcome.status, "message": claim.outcome.message}
        row |= {"build_seconds": built - began, "solve_seconds": time.perf_counter() - built}
        if claim.policy is not None:
            figures = {"objective": claim.net_rate, "claimed_objective": claim.claimed, "bound": claim.bound}
            row |= {name: self._objective(figure) for name, figure in figures.items() if figure is not None}
            row |= {"case": claim.region.case, "t1": t1_of(cycle, claim.policy), "T": claim.policy.cycle_time}
        return row

    def _objective(self, net_rate: float) -> float:
        return float(as_objective(cycle_of(self.item), net_rate))

    def _starts(self, bounds: TimeBounds, otherwise: Policy | None) -> list[Start]:
        if self.grid is None:
            assert self.by_alternative
            return starts_on_alternatives(cycle_of(self.item), None, self.by_alternative, bounds, otherwise)
        return starts_within(self.grid, bounds, otherwise)

    def _random_starts(self, bounds: TimeBounds, starts: Iterable[Start], rng: np.random.Generator) -> list[Start]:
        """Every region gets its draws, whether or not this solver starts in it, so all solvers get the same."""
        assert self.best is not None
        cycle, usual = cycle_of(self.item), self.best.policy
        parts = [Start(region, usual) for region in self.grid.regions] if self.grid else self._starts(bounds, usual)
        draws = {(each.region, each.position): rng.random(3) for each in parts}
        return [
            each._replace(
                policy=_policy_in(cycle, bounds, each.region, usual.cycle_time, draws[each.region, each.position])
            )
            for each in sorted(starts, key=lambda each: draws[each.region, each.position][2])
        ]

    def by_closed_form(self) -> Row:
        began = time.perf_counter()
        try:
            found = closed_form(self.item)
            row = {
                name: getattr(found, name) for name in ("status", "objective", "claimed_objective", "case", "t1", "T")
            }
        except NoClosedForm as error:
            row = {"status": "failed", "message": f"no closed form: {error}"}
        return row | {"build_seconds": 0.0, "solve_seconds": time.perf_counter() - began}


def _policy_in(cycle: Cycle, bounds: TimeBounds, region: Region, usual: float, draws: Floats) -> Policy:
    ranges = within(cycle, bounds.ranges, region.order)
    T = np.clip(usual * _SPREAD ** (2 * draws[0] - 1), *ranges["T"])
    low, high = ranges[cycle.first_decision or "T"]
    return policy_at(cycle, low + (min(high, T) - low) * draws[1], T)


def described(item: Item) -> dict[str, Any]:
    """An item as JSON. A law of the user's stands there as a few of its values."""
    times = np.geomspace(1e-3, 10, 9)
    with np.errstate(all="ignore"):
        return {
            name: f"a function, with values {np.array2string(np.asarray(given(times)))}" if callable(given) else given
            for name, given in item.to_dict().items()
            if name != "published"
        }


def fingerprint(name: str, parameters: Mapping[str, Any]) -> str:
    """Its letter keeps a spreadsheet from reading it as a number."""
    return "x" + hashlib.sha256(json.dumps([name, parameters], sort_keys=True).encode()).hexdigest()[:12]
