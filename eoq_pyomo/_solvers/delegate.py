"""Pyomo's algorithms take their subsolvers by name. This one hands each model to a function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyomo.opt import SolverFactory, SolverResults

from .base import Outcome
from .factory import CONDITIONS

DELEGATE = "_eoq.delegate"


@SolverFactory.register(DELEGATE, doc="Internal to eoq-pyomo")
class _Delegate:
    def available(self, exception_flag: bool = False) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def solve(self, model: Any, *, to: Callable[[Any], Outcome], **_: Any) -> Any:
        results = SolverResults()
        results.solver.termination_condition = CONDITIONS[to(model).termination]
        return results
