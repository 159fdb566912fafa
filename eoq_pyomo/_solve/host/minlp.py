"""A copy of a host as a MINLP, for a global solver."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.environ import BooleanVar, Objective, Suffix, TransformationFactory

from ..._block.block import formulation_of
from ..._block.formulation import Formulation
from ..._numerics.values import Floats
from ..._solvers.big_m import apply_big_m
from ..._solvers.components import read_components
from ..._solvers.domains import confine_to_disjuncts
from .host import Host
from .widening import VariableBounds, set_bounds


class Minlp:
    """`bounds_of` gives a block's bounds. With None, the copy is a relaxation that rests on no assumed bound."""

    def __init__(self, host: Host, bounds_of: Callable[[Formulation], VariableBounds] | None) -> None:
        self._host = host
        self._twins: dict[int, Any] = {}
        self.model = host.problem.model.clone(self._twins)
        blocks = [formulation_of(self._twins[id(built.block)]) for built in host.blocks]
        if bounds_of is None:
            self._relax()
        else:
            for built in blocks:
                set_bounds(bounds_of(built))
        own = [
            self._twins[id(host.nlp.constraint_in(row))] for row in np.flatnonzero(host.nlp.may_be_undefined).tolist()
        ]
        for disjunct in host.problem.impossible:
            self._twins[id(disjunct)].deactivate()
        confine_to_disjuncts(self.model, [row for row in own if row.active], [built.block for built in blocks])
        apply_big_m(self.model)
        self._scale(is_bounded=bounds_of is not None)

    def solution(self) -> tuple[Floats, Floats]:
        """The host's state and point, from the copy's values."""
        problem = self._host.problem
        state = np.round([self._value_of(variable) for variable in problem.choices.variables])
        return problem.choices.without_dead(state), np.array(
            [self._value_of(variable) for variable in problem.nlp.program.variables]
        )

    def _relax(self) -> None:
        """Drop the objective, and each row of a disjunct that has no big M."""
        components = read_components(self.model)
        for row, disjunct in components.constraints:
            if disjunct is not None and None in compute_bounds_on_expr(row.body):
                row.deactivate()
        if components.objective is not None:
            components.objective.expr = 0.0
        else:
            self.model.add_component("eoq_no_objective", Objective(expr=0.0))

    def _scale(self, *, is_bounded: bool) -> None:
        """The blocks' times run up to 1, which keeps the powers in their series tame."""
        host = self._host
        self.model.del_component("scaling_factor")
        self.model.scaling_factor = factors = Suffix(direction=Suffix.EXPORT)
        for column in np.flatnonzero(host.column_block >= 0):
            variable = host.nlp.program.variables[column]
            if not variable.is_continuous():
                continue
            twin, is_rate = self._twins[id(variable)], host.is_rate[column]
            size = float(host.scale[column] / 100 if is_rate else (is_bounded and twin.ub) or host.scale[column])
            factors[twin] = 1 / size
            if is_rate:
                for row in formulation_of(twin.parent_block()).rate_rows:
                    factors[row] = 1 / size
        TransformationFactory("core.scale_model").apply_to(self.model, rename=False)

    def _value_of(self, variable: Any) -> float:
        twin = self._twins.get(id(variable), variable)
        if twin.ctype is BooleanVar and not twin.fixed:
            twin = twin.get_associated_binary()
        return float((twin.value or 0.0) / self.model.component_scaling_factor_map.get(twin, 1.0))
