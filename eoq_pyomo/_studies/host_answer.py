"""What the values that a solver left in a host are worth, with each block's figures from its exact ledger."""

from __future__ import annotations

from typing import Any

from pyomo.core import Block, BooleanVar, Var, value
from pyomo.gdp import Disjunct

from .._block.block import FIGURE_QUANTITIES
from .._block.formulation import Formulation
from .._block.parts import builder_of
from .._model.quantities import NET_RATE, line_rates
from .._numerics.tolerances import SOLVED_MODEL, SOLVER
from .._solve.item.solver_run import broken_by_answer
from .._solvers.components import Components, Held
from .._solvers.nlp import holds, level_of


class BrokenAnswer(Exception):
    def __init__(self, what: str) -> None:
        super().__init__(f"the solver's answer breaks {what}")


def exact_objective(model: Any, components: Components, blocks: list[Formulation]) -> float:
    """Its parts were read before any transformation. The model is of no use afterwards. Raises `BrokenAnswer`."""
    _settle_variables(model)
    for built in filter(Formulation.is_on, blocks):
        _put_exact_figures(built)
    for row in _enforced(components.constraints):
        if builder_of(row) is None and not holds(row, SOLVER):
            raise BrokenAnswer(row.name)
    for disjunction in _enforced(components.disjunctions):
        chosen = sum(map(_is_chosen, disjunction.disjuncts))
        if chosen == 0 or (chosen > 1 and disjunction.xor):
            raise BrokenAnswer(disjunction.name)
    for statement in _enforced(components.logic):
        if not value(statement.expr, exception=False):
            raise BrokenAnswer(statement.name)
    if (objective := level_of(components.objective)) is None:
        raise BrokenAnswer("the domain of the objective")
    return objective


def _settle_variables(model: Any) -> None:
    """Make the integers whole, and each Boolean agree with its binary."""
    for variable in model.component_data_objects(Var, descend_into=(Block, Disjunct)):
        if (level := variable.value) is None or variable.fixed:
            continue
        if variable.is_integer():
            if not abs(level - round(level, 0)) <= SOLVED_MODEL:
                raise BrokenAnswer(f"the domain of {variable.name}")
            variable.set_value(round(level), skip_validation=True)
        if builder_of(variable) is None and not variable.stale and not _is_within(variable):
            raise BrokenAnswer(f"the bounds of {variable.name}")
    for boolean in model.component_data_objects(BooleanVar, descend_into=(Block, Disjunct)):
        if (binary := boolean.get_associated_binary()) is not None and binary.value is not None and not boolean.fixed:
            boolean.set_value(bool(binary.value))


def _is_within(variable: Any) -> bool:
    (low, high), slack = variable.bounds, SOLVER * max(1.0, abs(variable.value))
    return (low is None or variable.value >= low - slack) and (high is None or variable.value <= high + slack)


def _put_exact_figures(built: Formulation) -> None:
    if fault := broken_by_answer(built, built.chosen_region()):
        raise BrokenAnswer(f"{fault}, in {built.block.name}")
    block, ledger = built.block, built.ledger()
    lines = line_rates(ledger)
    if built.is_textbook:
        figures = {name: block.component(name) for name in FIGURE_QUANTITIES} | dict(block.breakdown.items())
        built.objective.set_value(built.rate_at(float(NET_RATE(ledger)), ledger.cycle))
    else:
        figures = dict(block.figure.items())
    for name, figure in figures.items():
        if figure is not None:
            figure.set_value(
                float(FIGURE_QUANTITIES[name](ledger) if name in FIGURE_QUANTITIES else lines.get(name, 0))
            )


def _enforced(components: list[Held]) -> list[Any]:
    return [each for each, disjunct in components if disjunct is None or _is_chosen(disjunct)]


def _is_chosen(disjunct: Any) -> bool:
    return bool(disjunct.binary_indicator_var.value)
