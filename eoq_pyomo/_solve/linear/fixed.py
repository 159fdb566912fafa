"""Variables that are fixed when a model is linearised, and that its user may free later."""

from __future__ import annotations

from typing import Any

from pyomo.core import Block, Var
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunct

from ..._block.formulation import hosted_parameters
from ..._block.parts import builder_of
from ..network.reading import Network


def fixed_binaries(model: Any) -> list[Any]:
    """The host's. A continuous variable stays fixed, since following its whole range can take thousands of policies."""
    variables = model.component_data_objects(Var, active=True, descend_into=(Block, Disjunct))
    return [each for each in variables if _is_fixed_by_user(each) and each.is_binary()]


def frozen_variables(network: Network) -> list[Any]:
    """The fixed ones in a block's parameters or switch, or beside those or a figure in a row or the objective."""
    blocks = [link.built.block for link in network.links]
    inputs = [each for block in blocks for each in (*hosted_parameters(block).values(), block.component("switch"))]
    inputs += [disjunct.binary_indicator_var for disjunct, _ in network.components.disjuncts]
    found = [variable for expression in inputs for variable in identify_variables(expression)]
    tied = {id(variable) for variable in found if not variable.fixed}
    # Expressions are read as written, since a factor that is fixed at 0 hides a term from the linear form.
    components = [*(row.constraint for row in network.rows), network.components.objective]
    for variables in (list(identify_variables(each.expr)) for each in components if each is not None):
        if any(id(variable) in tied or builder_of(variable) is not None for variable in variables):
            found += variables
    return list({id(each): each for each in found if _is_fixed_by_user(each)}.values())


def _is_fixed_by_user(variable: Any) -> bool:
    """The indicator of a deactivated disjunct is off for good."""
    home = variable.parent_block()
    return bool(variable.fixed and (home is None or (home.active and builder_of(variable) is None)))
