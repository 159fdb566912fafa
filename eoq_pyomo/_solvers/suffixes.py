"""The values that a solve gives to a model's import suffixes."""

from __future__ import annotations

from typing import Any

import numpy as np
from pyomo.core import Suffix

from .problem import Problem, ProblemResult


def dual_suffix(model: Any) -> Any:
    dual = model.component("dual")
    return dual if dual is not None and dual.ctype is Suffix and dual.import_enabled() else None


def duals(problem: Problem, result: ProblemResult) -> list[tuple[Any, float]]:
    """In Pyomo's convention: the objective's gain per unit of each constraint's bound."""
    if result.state is None or result.answer is None or (multipliers := result.answer.multipliers) is None:
        return []
    rows = np.flatnonzero(problem.enforced(result.state)).tolist()
    return [(problem.nlp.constraint_in(row), float(-problem.sign * multipliers[row]) + 0.0) for row in rows]


def load_suffixes(problem: Problem, result: ProblemResult) -> None:
    if result.answer is not None and (suffix := dual_suffix(problem.model)) is not None:
        suffix.clear_all_values()
        suffix.update_values(duals(problem, result), expand=False)
