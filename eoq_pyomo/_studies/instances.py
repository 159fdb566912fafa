"""One item as an instance of a study. It holds its reference solution, and builds what a solver gets."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any

import numpy as np

from .._block.bounds import TimeBounds
from .._errors import NoClosedForm
from .._items.item import Item, cycle_of, given_values
from .._model.alternatives import alternatives
from .._model.cycle import Policy
from .._model.notation import t1_of
from .._model.policy import net_rate_at
from .._model.quantities import as_objective
from .._papers.closed_form import closed_form
from .._search.single import Candidate, Searched, search_grid, search_item
from .._solve.item.choices import ChoiceEnumeration
from .._solve.item.enumeration import solve_regions
from .._solve.item.scaled_model import bounds_for, objective_size
from .._solve.item.solver_run import SolverRun
from .._solve.item.starts import Start, starts_on_alternatives, starts_within
from .._solve.item.verdict import result_of
from .._solvers.base import Settings
from .._solvers.ipopt_casadi import IPOPT_CASADI
from .random_starts import random_starts
from .trial import CLOSED_FORM, HOST_SOLVER, Attempt, NotApplicable, Row, Trial
from .unassisted import unassisted_run

REFERENCE_SOLVER = IPOPT_CASADI
"""It is on every machine, so the reference does not depend on what else is installed."""


@dataclass(frozen=True)
class Single:
    """One item. `prepared` gives it its reference."""

    name: str
    item: Item
    grid: Searched | None = None
    """What the grid search found, which assisted runs start from."""
    best: Candidate | None = None
    by_alternative: Sequence[Sequence[Candidate]] = ()
    """For an item with choices, which has no grid: what the search found on each alternative."""

    @property
    def kind(self) -> str:
        return self.item.model

    def users_code(self) -> list[Callable[..., Any]]:
        return laws_of([self.item])

    def to_dict(self) -> dict[str, Any]:
        return described(self.item)

    def prepared(self) -> tuple[Single, Row]:
        """The instance ready to run, and the columns that all its runs share. With a `status`, nothing is to run."""
        cycle = cycle_of(self.item)
        if cycle.has_choices:
            choices = ChoiceEnumeration(self.item, None, REFERENCE_SOLVER, Settings(), accepts_search=True)
            solved = Searched([], choices.candidates)
        else:
            solved = solve_regions(self.item, search_item(cycle), REFERENCE_SOLVER, Settings(), accepts_search=True)
        result = result_of(self.item, solved.candidates)
        shared: Row = {"sense": cycle.sense, "proven": result.optimality == "global"}
        if result.status in ("unbounded", "infeasible"):
            return self, shared | {"status": result.status, "message": result.message}
        best = solved.optima[0]
        scale = objective_size(best.alternative or cycle, best.policy)
        shared |= {"best_objective": float(as_objective(cycle, best.net_rate)), "scale": scale}
        if cycle.has_choices:
            return replace(self, best=best, by_alternative=choices.by_alternative), shared
        return replace(self, grid=search_grid(cycle), best=best), shared

    def build(self, trial: Trial) -> Attempt:
        """Raises `NotApplicable`."""
        assert self.best is not None
        if trial.solver_name == CLOSED_FORM:
            return _ClosedFormAttempt(self.item)
        if trial.algorithm == HOST_SOLVER:
            raise NotApplicable("eoq is for host models; for one item, give the solver ipopt")
        run = self._assisted_run(trial, self.best) if trial.assist else unassisted_run(self.item, trial, self.best)
        return _ItemAttempt(self.item, run)

    def _assisted_run(self, trial: Trial, best: Candidate) -> SolverRun:
        """At start 0, each region starts at its best point on the search's grid, or at the search's best order."""
        cycle, solver = cycle_of(self.item), trial.solver
        bounds = bounds_for(cycle, best.policy, self.by_alternative)
        starts = self._starts(bounds, best.policy if solver.proves_bound else None)
        known = net_rate_at(starts[0].alternative or cycle, starts[0].policy) if solver.proves_bound else None
        if (rng := trial.rng()) is not None:
            usual = best.policy
            every = [Start(region, usual) for region in self.grid.regions] if self.grid else self._starts(bounds, usual)
            starts = random_starts(cycle, bounds, starts, every, usual.cycle_time, rng)
            if cycle.has_choices and (solver.branches_on_integers or trial.algorithm != "enumerate"):
                terms = alternatives(cycle)  # without the search's counts of packs and days
                starts = [each._replace(alternative=terms[each.position or 0]) for each in starts]
        return SolverRun(self.item, solver, trial.algorithm, bounds, best, starts, known, trial.formulation)

    def _starts(self, bounds: TimeBounds, otherwise: Policy | None) -> list[Start]:
        if self.grid is None:
            assert self.by_alternative
            return starts_on_alternatives(cycle_of(self.item), None, self.by_alternative, bounds, otherwise)
        return starts_within(self.grid, bounds, otherwise)


class _ItemAttempt:
    def __init__(self, item: Item, run: SolverRun) -> None:
        self._cycle, self._run = cycle_of(item), run
        self.models: Sequence[Any] = [each.model for each in run.models]

    def solve(self, settings: Settings) -> None:
        self._claim = self._run.run(settings)

    def answer(self) -> Row:
        claim, cycle = self._claim, self._cycle
        row: Row = {"status": claim.outcome.status, "message": claim.outcome.message}
        rates = {"objective": claim.net_rate, "claimed_objective": claim.claimed, "bound": claim.bound}
        row |= {name: float(as_objective(cycle, x)) for name, x in rates.items() if x is not None and isfinite(x)}
        if claim.policy is not None:
            row |= {"case": claim.region.case, "t1": t1_of(cycle, claim.policy), "T": claim.policy.cycle_time}
        return row


class _ClosedFormAttempt:
    models: Sequence[Any] = ()

    def __init__(self, item: Item) -> None:
        self._item = item

    def solve(self, settings: Settings) -> None:
        try:
            found = closed_form(self._item)
        except NoClosedForm as error:
            self._row = no_closed_form(str(error))
        else:
            names = ("status", "objective", "claimed_objective", "case", "t1", "T")
            self._row = {name: getattr(found, name) for name in names}

    def answer(self) -> Row:
        return self._row


def no_closed_form(reason: str) -> Row:
    return {"status": "failed", "message": f"no closed form: {reason}"}


def laws_of(items: Iterable[Item]) -> list[Callable[..., Any]]:
    return [given for item in items for given in given_values(item).values() if callable(given)]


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


def seeds_of(seed: int, hashed: str) -> tuple[int, int]:
    """For the random starts of the instance with this fingerprint."""
    return seed, int(hashed[1:], 16)
