"""Writing each block's choice among fixed policies into the model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isfinite
from typing import Any, NamedTuple

import numpy as np
from pyomo.common.modeling import unique_component_name
from pyomo.core import Block, ConstraintList, Objective, Var

from ..._block.figures import PACKS
from ..._numerics.values import Floats, Rows
from ..._solvers.milp import ONE, Affine, Milp, column_form, combination, total
from ..._solvers.milp_solvers import expression_of, write_into
from ..network.cells import Cell
from ..network.disaggregation import Disaggregation
from ..network.link import Link
from ..network.reading import Network
from ..network.usage import Usage

_OFFER = "offer"


class PolicyTable(NamedTuple):
    names: list[str]
    terms: Floats
    """By name, term and policy."""
    usage: Usage
    alternative: Rows
    """Each policy's position among the item's `alternatives`."""

    def of(self, name: str) -> Floats:
        return np.asarray(self.terms[self.names.index(name)])


def replace_blocks(
    model: Any, network: Network, tables: Mapping[Link, PolicyTable], disaggregation: Disaggregation
) -> None:
    milp, variables = network.milp.copy(), dict(network.variables)
    for link, table in tables.items():
        first_column, milp.rows = len(milp.size), []
        figures = _add_choice(milp, link, table, disaggregation)
        link.built.block.linear = linear = Block(doc="One of a few fixed policies")
        write_into(linear, milp, [*link.columns.values(), *range(first_column, len(milp.size))], variables)
        _redefine(link, table, figures, variables)
    for component, form in network.rewritten:
        body = expression_of(form, variables)
        component.set_value(body if component.ctype is Objective else (component.lower, body, component.upper))
    gated = [
        (variables[column], each) for link in tables for column in link.columns.values() for each in link.disjuncts
    ]
    if gated:
        rows = ConstraintList(doc="A block's figures are 0 unless its disjunct holds")
        model.add_component(unique_component_name(model, "eoq_linearize"), rows)
        for figure, disjunct in gated:
            rows.add(figure <= figure.ub * disjunct.binary_indicator_var)
            rows.add(figure >= figure.lb * disjunct.binary_indicator_var)


def _add_choice(milp: Milp, link: Link, table: PolicyTable, disaggregation: Disaggregation) -> dict[str, Affine]:
    """Returns each figure, by name."""
    count = table.terms.shape[-1]
    shares = [link.switch] if count == 1 else [milp.add_binary() for _ in range(count)]
    if count > 1:
        milp.require(total(shares) - link.switch, 0, 0)
    factors = [shares, *map(list, zip(*disaggregation.add(milp, link, link.switch, shares), strict=True))]
    for parameters, (low, high) in zip(factors[1:], link.box, strict=True):
        for position, form in enumerate(parameters):  # one column for each, or every figure would repeat its terms
            parameters[position] = column_form(milp.add_column(min(low, 0.0), high))
            milp.require(parameters[position] - form, 0, 0)
    figures = {name: total(_by_policy(table.of(name), factors)) for name in table.names}
    figures[_OFFER] = combination(zip(table.alternative.tolist(), shares, strict=True))
    corners = np.array([(1.0, *corner) for corner in Cell(link.box).corners])
    for name, column in link.columns.items():
        levels = corners @ table.of(name)
        milp.lower[column], milp.upper[column] = float(levels.min(initial=0.0)), float(levels.max(initial=0.0))
        milp.require(column_form(column) - figures[name], 0, 0)
    for limit in table.usage.requirements if link.varying and count > 1 else ():
        if limit.scope == 0 and isfinite(limit.least):  # or the relaxation would keep it only on average
            terms = np.tensordot(limit.prices, [table.of(name) for name in link.columns], 1)
            for level, share in zip(_by_policy(terms, factors), shares, strict=True):
                if (margin := level - limit.least * share).terms:
                    milp.require(margin, lower=0)
    return figures


def _by_policy(terms: Floats, factors: Sequence[Sequence[Affine]]) -> list[Affine]:
    """A figure's part from each policy, which is 0 unless that one is chosen."""
    each = zip(terms.T.tolist(), zip(*factors, strict=True), strict=True)
    return [combination(zip(coefficients, forms, strict=True)) for coefficients, forms in each]


def _redefine(link: Link, table: PolicyTable, figures: Mapping[str, Affine], variables: Mapping[int, Any]) -> None:
    """Give the block's own variables and expressions their linear meaning, and retire its nonlinear rows."""
    built, block = link.built, link.built.block
    for name in ("t1", "T"):
        variable, times = block.component(name), table.of(name)[0].tolist()
        variable.bounds = min(times), max(times)
        variable.set_value(times[0])
        block.linear.row.add(variable == expression_of(figures[name] + times[0] * (ONE - link.switch), variables))
    if (purchasing := built.purchasing) is not None:
        purchasing.position = block.linear.offer = Var(doc="The position of the alternative that is taken")
        held = [(purchasing.position, figures[_OFFER], table.alternative)]
        if (count := block.component("pack_count")) is not None and count.is_integer():
            held.append((count, figures[PACKS.name], np.round(table.of(PACKS.name)[0])))
        for variable, form, levels in held:
            variable.bounds = float(levels.min()), float(levels.max())
            variable.set_value(first := int(levels[0]))
            block.linear.row.add(variable == expression_of(form + first * (ONE - link.switch), variables))
        for part in (block.offer_choice, *purchasing.disjuncts().values()) if purchasing.disjuncts() else ():
            part.deactivate()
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
