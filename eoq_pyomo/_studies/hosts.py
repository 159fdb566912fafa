"""A host model as an instance of a study."""

from __future__ import annotations

import dataclasses
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import Any, ClassVar, Self

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from .._block.block import formulations_in
from .._block.forms import SERIES
from .._errors import SolverUnavailable
from .._numerics.tolerances import SOLVER, SOLVER_GAP
from .._solve.host_solver import HostSolver
from .._solvers.base import Outcome, Settings
from .._solvers.components import Components, read_components
from .._solvers.gdp import reformulate, solve_gdp
from .._solvers.methods import GDPOPT_ENUMERATE, LOA
from .host_answer import BrokenAnswer, exact_objective
from .instances import REFERENCE_SOLVER, no_closed_form
from .trial import CLOSED_FORM, HOST_SOLVER, Attempt, NotApplicable, Row, Trial

_MOST_COMBINATIONS = 10_000
_REFERENCE_SECONDS = 120.0
_UNITS = 100.0
"""The objective that an assisted solver sees is about this large."""


@dataclass(frozen=True)
class HostInstance(ABC):
    name: str
    scale: float | None = field(default=None, repr=False, kw_only=True)
    """The size of the reference's objective, if there is one."""
    is_beyond_bounds: bool = field(default=False, repr=False, kw_only=True)
    """Whether the reference lies outside the bounds that its blocks assumed."""

    kind: ClassVar[str]
    """What the column `model` calls it."""

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    @abstractmethod
    def build_model(self, formulation: str = SERIES) -> pyo.ConcreteModel:
        """A new one at each call."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @abstractmethod
    def users_code(self) -> list[Callable[..., Any]]: ...

    @property
    def takes_formulation(self) -> bool:
        return True

    def prepared(self) -> tuple[Self, Row]:
        """As `Single.prepared`. Where the reference finds no plan, the runs are scored against each other."""
        model = self.build_model()
        components, blocks = read_components(model), formulations_in(model)
        shared: Row = {"sense": "cost" if components.sign == 1 else "profit", "proven": False}
        as_built = [built for built in blocks if not built.is_widened]
        try:
            outcome = _by_host_solver(
                model, REFERENCE_SOLVER.name, Settings.starting_now(_REFERENCE_SECONDS, {}, False)
            )
            if not outcome.has_point:
                return self, shared
            best = exact_objective(model, components, blocks)
        except (SolverUnavailable, BrokenAnswer):
            return self, shared
        blocks = [built for built in blocks if built.is_on()]
        scale = max(abs(best), 1e-3 * sum(abs(pyo.value(built.block.net_rate)) for built in blocks)) or 1.0
        is_tight = outcome.bound is not None and abs(outcome.bound - best) <= SOLVER * scale
        shared |= {"best_objective": best, "scale": scale, "proven": is_tight and outcome.is_bound_proven}
        return self.replace(scale=scale, is_beyond_bounds=any(each.is_widened for each in as_built)), shared

    def build(self, trial: Trial) -> Attempt:
        """Raises `NotApplicable`."""
        if trial.solver_name == CLOSED_FORM:
            return _NoClosedForm()
        if self.is_beyond_bounds and trial.algorithm != HOST_SOLVER:
            raise NotApplicable("the best plan lies outside the bounds that a block assumed; build it with max_cycle")
        return _HostAttempt(self.build_model(trial.formulation), trial, self.scale if trial.assist else None)


class _HostAttempt:
    """With a `scale`, the objective is restated in its units. At a random start, each block starts in any case."""

    def __init__(self, model: Any, trial: Trial, scale: float | None) -> None:
        self._model, self._trial, self._components = model, trial, read_components(model)
        self._blocks = formulations_in(model)
        self.models: Sequence[Any] = [model]
        self._unit = 1.0
        """What 1 of the objective that the solver sees is worth in the host's own."""
        if (rng := trial.rng()) is not None:
            for built in self._blocks:
                region, start = list(built.starts.items())[rng.integers(len(built.starts))]
                built.start_at(start.policy, region, start.alternative)
        if trial.algorithm == HOST_SOLVER:
            return
        _refuse_unless_suited(model, self._components, trial)
        if scale is not None:
            self._unit = self._components.sign * scale / _UNITS
            _minimise_a_variable(model, self._components.objective, self._unit)
        reformulate(model, trial.algorithm)

    def solve(self, settings: Settings) -> None:
        solver = self._trial.solver
        if self._trial.algorithm == HOST_SOLVER:
            self._outcome = _by_host_solver(self._model, solver.name, settings)
        else:
            settings = settings.over(solver.tuned_options[-1]) if self._trial.assist else settings
            self._outcome = solve_gdp(self._model, solver, self._trial.algorithm, settings)

    def answer(self) -> Row:
        outcome = self._outcome
        row: Row = {"status": "failed" if outcome.is_only_feasible else outcome.status, "message": outcome.message}
        if outcome.bound is not None:
            row |= {"bound": self._unit * outcome.bound, "bound_is_proven": outcome.is_bound_proven}
        if not outcome.has_point:
            return row
        seen = pyo.value(next(self._model.component_data_objects(pyo.Objective, active=True)), exception=False)
        try:
            objective = exact_objective(self._model, self._components, self._blocks)
        except BrokenAnswer as error:
            return row | {"status": "failed" if outcome.is_optimal else row["status"], "message": str(error)}
        return row | {"objective": objective, "claimed_objective": None if seen is None else self._unit * seen}


class _NoClosedForm:
    models: Sequence[Any] = ()

    def solve(self, settings: Settings) -> None:
        pass

    def answer(self) -> Row:
        return no_closed_form("the papers know only one item on its own")


def _by_host_solver(model: Any, route: str, settings: Settings) -> Outcome:
    """`SolverFactory("eoq")`, to the gap at which a study stops every solver."""
    streams, seconds = [sys.stdout] if settings.tee else [], max(settings.seconds_left, 0)
    finished = HostSolver(nlp_solver=route).run(
        model, seconds, settings.options, streams, {"rel_gap": SOLVER_GAP}, needs_multipliers=False
    )
    if finished.result.outcome.has_point:
        finished.problem.load_result(finished.result)
    return finished.result.outcome


def _refuse_unless_suited(model: Any, components: Components, trial: Trial) -> None:
    counts = []
    if not trial.solver.branches_on_integers:
        variables = model.component_data_objects(pyo.Var, active=True)
        counts = [each for each in variables if each.is_integer() and not each.fixed]
    if counts and not components.disjunctions and trial.algorithm in (LOA, GDPOPT_ENUMERATE):
        raise NotApplicable(
            f"the model has integers and no disjunction, so GDPopt would leave them to {trial.solver_name}"
        )
    if trial.algorithm == GDPOPT_ENUMERATE:
        combinations = prod(len(held.component.disjuncts) for held in components.disjunctions)
        combinations *= prod(_MOST_COMBINATIONS if None in v.bounds else int(v.ub - v.lb) + 1 for v in counts)
        if combinations > _MOST_COMBINATIONS:
            raise NotApplicable(f"it has over {_MOST_COMBINATIONS:,} combinations, which are too many to try in turn")


def _minimise_a_variable(model: Any, objective: Any, unit: float) -> None:
    """GDPopt's first master problem needs an objective that is bounded."""
    cost = objective.expr / unit
    objective.deactivate()
    model.eoq_study = block = pyo.Block()
    block.cost = pyo.Var(bounds=(-10 * _UNITS, 1e4 * _UNITS))
    if all(variable.value is not None for variable in identify_variables(cost)):
        block.cost.set_value(pyo.value(cost), skip_validation=True)
    block.incurred = pyo.Constraint(expr=block.cost >= cost)
    block.objective = pyo.Objective(expr=block.cost)
