"""`TransformationFactory("eoq.linearize")`."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from math import inf
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Block, Objective, Transformation

from ..._block.block import formulations_in
from ..._block.diagnostics import check_parameters
from ..._errors import InvalidItem, quoted
from ..._numerics.values import Floats
from ..._solvers.milp import ONE, Milp, column_form, combination, total
from ..._solvers.milp_solvers import expression_of, write_into
from ..network.cells import Cell
from ..network.disaggregation import Disaggregation
from ..network.link import Link, NotDecomposable
from ..network.reading import Network, read_network
from ..network.responses import Responses, net_alone
from ..network.usage import Requirement, Usage, usages
from .cover import covered_box, near_best_policies
from .frontier import with_frontier
from .policies import Decisions, affine_figures

_MOST_COLUMNS = 2_000_000


class _Table(NamedTuple):
    names: list[str]
    terms: Floats
    """By name, term and policy."""


class Linearize(Transformation):  # type: ignore[misc]
    """Replaces each EOQBlock's nonlinear rows by a choice among fixed policies. On an error nothing is changed."""

    def _apply_to(self, model: Any, tolerance: float = 1e-3) -> None:
        if not (isinstance(tolerance, Real) and 0 < float(tolerance) < 1):
            raise InvalidItem(f"tolerance must be a fraction between 0 and 1, such as 1e-3; not {quoted(tolerance)}")
        blocks = formulations_in(model)
        for built in blocks:
            check_parameters(built)
        try:
            network = read_network(model, blocks)
            disaggregation = Disaggregation(network)
            with np.errstate(all="ignore"):
                tables = _tables(network, disaggregation, tolerance)
        except NotDecomposable as error:
            raise InvalidItem(f"The model cannot be linearised, since {error}.") from None
        milp, variables = network.milp.copy(), dict(network.variables)
        for link, table in tables.items():
            _replace_block(link, table, milp, variables, disaggregation)
        for component, form in network.rewritten:
            body = expression_of(form, variables)
            component.set_value(body if component.ctype is Objective else (component.lower, body, component.upper))


def _tables(network: Network, disaggregation: Disaggregation, tolerance: float) -> dict[Link, _Table]:
    responses, tables, columns = Responses(), {}, 0
    known: dict[Hashable, Decisions] = {}
    for link, usage in usages(network, responses).items():
        box = covered_box(link, disaggregation.least_steps(link))
        parameters = (link.built.item, link.case, link.lifted, *link.settled.items(), *link.varying, box)
        key = (*parameters, *link.columns, usage.objective, *usage.requirements)
        if key not in known:
            known[key] = _policies(link, box, usage, responses, tolerance)
        names = list(dict.fromkeys(["t1", "T", *link.built.block.figure, *link.columns]))
        tables[link] = _Table(names, affine_figures(link, known[key], names))
        columns += len(known[key].first) * (1 + disaggregation.count(link))
        if columns > _MOST_COLUMNS:
            raise NotDecomposable(
                f"with {link.name} it would have over {_MOST_COLUMNS:,} variables; raise the tolerance"
            )
    return tables


def _policies(link: Link, box: Any, usage: Usage, responses: Responses, tolerance: float) -> Decisions:
    chosen = near_best_policies(link, box, net_alone(link), responses, tolerance)
    if usage.objective[0] > 0 and any(usage.objective[1:]):
        prices = tuple(price / usage.objective[0] for price in usage.objective)
        chosen = chosen.plus(near_best_policies(link, box, prices, responses, tolerance))
    elif any(usage.objective[1:]):
        usage = usage._replace(requirements=[*usage.requirements, Requirement(usage.objective, -inf, inf)])
    for requirement in usage.requirements:
        if any(requirement.prices[1:]):
            chosen = with_frontier(chosen, link, box, usage, requirement, responses, tolerance)
    return chosen


def _replace_block(
    link: Link, table: _Table, milp: Milp, variables: dict[int, Any], disaggregation: Disaggregation
) -> None:
    built, block, first_column, milp.rows = link.built, link.built.block, len(milp.size), []
    count = table.terms.shape[-1]
    shares = [link.switch] if count == 1 else [milp.add_binary() for _ in range(count)]
    if count > 1:
        milp.require(total(shares) - link.switch, 0, 0)
    factors = [shares, *map(list, zip(*disaggregation.add(milp, link, link.switch, shares), strict=True))]
    for parameters, (low, high) in zip(factors[1:], link.box, strict=True):
        for position, form in enumerate(parameters):  # one column for each, or every figure would repeat its terms
            parameters[position] = column_form(milp.add_column(min(low, 0.0), high))
            milp.require(parameters[position] - form, 0, 0)
    figures = {
        name: combination(
            pair for row, forms in zip(terms.tolist(), factors, strict=True) for pair in zip(row, forms, strict=True)
        )
        for name, terms in zip(table.names, table.terms, strict=True)
    }
    corners = np.array([(1.0, *corner) for corner in Cell(link.box).corners])
    for name, column in link.columns.items():
        levels = corners @ table.terms[table.names.index(name)]
        milp.lower[column], milp.upper[column] = float(levels.min(initial=0.0)), float(levels.max(initial=0.0))
        milp.require(column_form(column) - figures[name], 0, 0)
    block.linear = Block(doc="One of a few fixed policies")
    write_into(block.linear, milp, [*link.columns.values(), *range(first_column, len(milp.size))], variables)
    for name, times in (("t1", table.terms[0, 0]), ("T", table.terms[1, 0])):
        variable, when_off = block.component(name), float(times[0]) * (ONE - link.switch)
        variable.bounds = float(times.min()), float(times.max())
        variable.set_value(float(times[0]))
        block.linear.row.add(variable == expression_of(figures[name] + when_off, variables))
    for name, figure in block.figure.items():
        figure.set_value(
            variables[link.columns[name]] if name in link.columns else expression_of(figures[name], variables)
        )
    for name, row in block.domain.items():
        if not link.restricts_host(name):
            row.deactivate()
    for part in (block.choice, *built.disjuncts().values()) if built.disjuncts() else ():
        part.deactivate()
    built.set_bounds(replace(built.bounds, assumed={}))
    built.is_linearised = True
    built.mark_solved(None)
