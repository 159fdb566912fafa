"""Many items that share one store, as an instance of a study."""

from __future__ import annotations

import dataclasses
import time
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import pyomo.environ as pyo

from .._block.block import formulations_in
from .._block.formulation import Formulation
from .._items.item import Item
from .._model.quantities import NET_RATE, PEAK_STOCK
from .._numerics.tolerances import SOLVER
from .._solve.item.solver_run import broken_by_answer
from .._solve.portfolio.model import build_portfolio_model
from .._solve.portfolio.solve import solve_portfolio
from .._solvers.base import Outcome, Settings, Solver
from .._solvers.factory import read_outcome
from .._solvers.gdp import reformulate, solve_gdp
from .._solvers.ipopt import Ipopt
from .._solvers.registry import REFORMULATIONS
from .instances import Row, described

_MOST_COMBINATIONS = 10_000
_UNITS = 100.0
"""The objective that a solver sees is about this large."""


@dataclass(frozen=True)
class Coupled:
    """The portfolio `solve_portfolio(items, max_space=max_space)`, which is also its reference."""

    name: str
    items: tuple[Item, ...]
    max_space: float
    scale: float = dataclasses.field(default=1.0, repr=False)

    replace = dataclasses.replace

    def to_dict(self) -> dict[str, Any]:
        return {"items": [described(item) for item in self.items], "max_space": self.max_space}

    def build_model(self, formulation: str = "series") -> pyo.ConcreteModel:
        return build_portfolio_model(self.items, max_space=self.max_space, formulation=formulation)

    def prepared(self) -> tuple[Coupled, Row]:
        plan = solve_portfolio(self.items, max_space=self.max_space)
        is_proven = bool((plan.policies["optimality"] == "global").all())
        shared: Row = {"model": "portfolio", "sense": "profit", "proven": is_proven}
        if plan.net_rate is None:
            return self, shared | {"status": plan.status}
        scale = float(plan.policies["net_rate"].abs().sum())
        return dataclasses.replace(self, scale=scale), shared | {"best_objective": plan.net_rate, "scale": scale}

    def by_closed_form(self) -> Row:
        return {"status": "failed", "message": "no closed form: the papers know no shared limit"}

    def run(self, solver: Solver, method: str, rng: np.random.Generator | None, settings: Settings) -> Row:
        """Each item starts at its own best policy: in its best case, or with `rng` in any."""
        began, model = time.perf_counter(), self.build_model()
        blocks, unit = formulations_in(model), self.scale / _UNITS
        if rng is not None:
            for built in blocks:
                region, start = list(built.starts.items())[rng.integers(len(built.starts))]
                built.start_at(start.policy, region, start.alternative)
        is_own_search = isinstance(solver, Ipopt) and method == "enumerate"
        if not is_own_search:
            _minimise_a_variable(model, unit)
        reformulate(model, method)
        ready = time.perf_counter()
        if is_own_search:
            host_solver = pyo.SolverFactory("eoq", nlp_solver=solver.name)
            report = host_solver.solve(model, time_limit=max(settings.seconds_left, 0))
            outcome = read_outcome(report, str(report.solver.message))
        elif method in REFORMULATIONS or solver.gives_duals or _combinations(blocks) <= _MOST_COMBINATIONS:
            outcome = solve_gdp(model, solver, settings.over(solver.tuned_options[-1]))
        else:
            outcome = Outcome.error(f"{_combinations(blocks):,} combinations of cases are too many to try in turn")
        row: Row = {"build_seconds": ready - began, "solve_seconds": time.perf_counter() - ready}
        if not outcome.is_optimal:
            return row | {"status": outcome.status, "message": outcome.message}
        claimed = pyo.value(model.objective) if is_own_search else unit * model.rate.value
        bound = None if outcome.bound is None else -unit * outcome.bound
        return row | {"claimed_objective": claimed, "bound": bound} | self._checked(blocks)

    def _checked(self, blocks: list[Formulation]) -> Row:
        total = space = 0.0
        for built in blocks:
            if all(broken_by_answer(built, region) for region in built.starts):
                return {"status": "failed", "message": "the solver's answer breaks an item's limits", "bound": None}
            ledger = built.ledger()
            total += float(NET_RATE(ledger))
            space += ledger.cycle.unit_space * PEAK_STOCK(ledger)
        if not space <= self.max_space * (1 + SOLVER):
            return {"status": "failed", "message": "the solver's answer breaks max_space", "bound": None}
        return {"status": "optimal", "objective": total}


def _minimise_a_variable(model: pyo.ConcreteModel, unit: float) -> None:
    """GDPopt's first master problem needs an objective that is bounded."""
    earned = model.objective.expr / unit
    model.objective.deactivate()
    model.rate = pyo.Var(bounds=(-1e4 * _UNITS, 10 * _UNITS), initialize=pyo.value(earned))
    model.earned = pyo.Constraint(expr=model.rate <= earned)
    model.loss = pyo.Objective(expr=-model.rate)


def _combinations(blocks: list[Formulation]) -> int:
    return prod(len(built.starts) * (len(built.purchasing.options) if built.purchasing else 1) for built in blocks)
