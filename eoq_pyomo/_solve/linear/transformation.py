"""`TransformationFactory("eoq.linearize")`."""

from __future__ import annotations

import logging
from collections.abc import Hashable, Sequence
from contextlib import suppress
from math import inf
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core import Transformation
from pyomo.util.subsystems import TemporarySubsystemManager

from ..._block.block import formulations_in
from ..._block.diagnostics import check_parameters
from ..._block.formulation import Formulation
from ..._errors import InvalidItem, quoted
from ..._numerics.values import Range
from ..network.disaggregation import Disaggregation
from ..network.link import Link, NotDecomposable
from ..network.reading import Network, read_network
from ..network.responses import Responses, net_alone
from ..network.usage import Requirement, Usage, usages
from .cover import covered_box, near_best_policies
from .equations import check_equations
from .fixed import fixed_binaries, frozen_variables
from .frontier import with_frontier
from .joint import best_within_own_limits, coarse_grid, needs_grid
from .policies import Decisions, affine_figures
from .writing import PolicyTable, replace_blocks

logger = logging.getLogger("eoq_pyomo")

_MOST_COLUMNS = 2_000_000
_MOST_NAMED = 20


class Linearize(Transformation):  # type: ignore[misc]
    """Replaces each EOQBlock's nonlinear rows by a choice among fixed policies. On an error nothing is changed."""

    def _apply_to(self, model: Any, tolerance: float = 1e-3) -> None:
        if not (isinstance(tolerance, Real) and 0 < float(tolerance) < 1):
            raise InvalidItem(f"tolerance must be a fraction between 0 and 1, such as 1e-3; not {quoted(tolerance)}")
        if model.parent_block() is not None:
            raise InvalidItem(f"Linearise the whole model, not {model.name}: its policies depend on every constraint.")
        blocks = formulations_in(model)
        for built in blocks:
            check_parameters(built)
        if binaries := fixed_binaries(model):
            with suppress(NotDecomposable), TemporarySubsystemManager(to_unfix=binaries):
                return _linearise(model, blocks, tolerance)
        try:
            return _linearise(model, blocks, tolerance)
        except NotDecomposable as error:
            raise InvalidItem(f"The model cannot be linearised, since {error}.") from None


def _linearise(model: Any, blocks: Sequence[Formulation], tolerance: float) -> None:
    network = read_network(model, blocks)
    check_equations(network)
    if reason := next(filter(None, (link.why_no_bound for link in network.links)), None):
        raise NotDecomposable(f'{reason}; solve it with SolverFactory("eoq")')
    disaggregation = Disaggregation(network)
    with np.errstate(all="ignore"):
        tables = _tables(network, disaggregation, tolerance)
    if coarse := [link.name for link, table in tables.items() if needs_grid(link, table.usage)]:
        logger.warning(
            "Several constraints bear on both decisions of %s%s. Where they bind together, the policies are "
            "coarser than the tolerance.",
            coarse[0],
            f" and {len(coarse) - 1} more" if coarse[1:] else "",
        )
    if names := [variable.name for variable in frozen_variables(network)]:
        logger.warning(
            "The model is linearised for the present values of these fixed variables, so do not free or change "
            "them: %s%s.",
            ", ".join(names[:_MOST_NAMED]),
            f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else "",
        )
    replace_blocks(model, network, tables, disaggregation)


def _tables(network: Network, disaggregation: Disaggregation, tolerance: float) -> dict[Link, PolicyTable]:
    responses, tables, columns = Responses(), {}, 0
    known: dict[Hashable, Decisions] = {}
    for link, usage in usages(network, responses).items():
        box = covered_box(link, usage, disaggregation.least_steps(link))
        parameters = (
            link.built.item,
            link.case,
            link.alternatives,
            link.lifted,
            *link.settled.items(),
            *link.varying,
            box,
        )
        key = (*parameters, *link.columns, usage.objective, *usage.requirements)
        if key not in known:
            known[key] = _policies(link, box, usage, responses, tolerance)
        names = list(dict.fromkeys(["t1", "T", *link.built.block.figure, *link.columns]))
        tables[link] = PolicyTable(names, affine_figures(link, known[key], names), usage, known[key].alternative)
        columns += len(known[key].first) * (1 + disaggregation.count(link))
        if columns > _MOST_COLUMNS:
            raise NotDecomposable(
                f"with {link.name} it would have over {_MOST_COLUMNS:,} variables; raise the tolerance"
            )
    return tables


def _policies(link: Link, box: tuple[Range, ...], usage: Usage, responses: Responses, tolerance: float) -> Decisions:
    chosen = near_best_policies(link, box, net_alone(link), responses, tolerance)
    if usage.objective[0] > 0 and any(usage.objective[1:]):
        prices = tuple(price / usage.objective[0] for price in usage.objective)
        chosen = chosen.plus(near_best_policies(link, box, prices, responses, tolerance))
    elif any(usage.objective[1:]):
        usage = usage._replace(requirements=[*usage.requirements, Requirement(usage.objective, -inf, inf)])
    chosen = chosen.plus(best_within_own_limits(link, box, usage))
    for requirement in usage.requirements:
        if any(requirement.prices[1:]):
            chosen = with_frontier(chosen, link, box, usage, requirement, responses, tolerance)
    return chosen.plus(coarse_grid(link, usage)) if needs_grid(link, usage) else chosen
