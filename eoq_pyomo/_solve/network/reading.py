"""Reading a host as a MILP in its own variables and its blocks' figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

from pyomo.core import Any as AnySet
from pyomo.core import Var
from pyomo.core.expr import DivisionExpression
from pyomo.core.expr.visitor import ExpressionReplacementVisitor, identify_variables

from ..._block.formulation import Formulation, hosted_parameters
from ..._block.parts import builder_of
from ..._solvers.components import Components, read_components
from ..._solvers.linear_reader import LinearReader, NotLinear
from ..._solvers.milp import ONE, ZERO, Affine, Milp, column_form
from .conditions import alternatives_of, case_of, check_parameters_vary, check_untouched, limits_to_lift, why_no_bound
from .link import NET, ORDER_RATE, SIGNED, TIMES, Link, NotDecomposable


class HostRow(NamedTuple):
    constraint: Any
    form: Affine
    lower: float
    upper: float
    holds: Affine
    """1 while it is enforced."""
    disjunct: Any


@dataclass(frozen=True)
class Network:
    milp: Milp
    """Every column, the cost, and the rows of the host's disjunctions and logic."""
    variables: dict[int, Any]
    """The host's variable for each column that has one."""
    rows: list[HostRow]
    links: list[Link]
    components: Components
    rewritten: list[tuple[Any, Affine]]
    """The rows' bodies and the objective that are linear only in this reading, as with 1 / T."""
    nonlinear: list[Any]
    """The components that are left out, none of which uses a block."""


def read_network(model: Any, blocks: Sequence[Formulation]) -> Network:
    """Raises `NotDecomposable`."""
    if textbook := next((built for built in blocks if built.is_textbook), None):
        raise NotDecomposable(f"{textbook.block.name} is in the textbook formulation")
    return _NetworkReader(read_components(model), blocks).network()


class _Figure(NamedTuple):
    built: Formulation
    name: str


@dataclass
class _Reading:
    """Of the expression that is being read."""

    conditions: list[Affine]
    """What is known to be 1 wherever it counts."""
    is_rewritten: bool = False


class _NetworkReader(LinearReader):
    def __init__(self, components: Components, blocks: Sequence[Formulation]) -> None:
        super().__init__()
        self._components, self._links = components, dict[Formulation, Link]()
        self._placeholders = Var(AnySet, dense=False)
        self._placeholders.construct()
        self._figure_of: dict[int, _Figure] = {}
        self._replacer, self._reading = _Replacer(self), _Reading([])
        disjunctions, disjuncts = (
            [held for held in each if builder_of(held.component) is None]
            for each in (components.disjunctions, components.disjuncts)
        )
        self.add_disjunctions(disjunctions, disjuncts, components.parent_of)
        for built in blocks:
            self._links[built] = self._link(built)

    def network(self) -> Network:
        components, rows, rewritten, nonlinear = self._components, [], [], []
        for rule, disjunct in components.logic:
            try:
                self.add_logic(rule, disjunct)
            except NotLinear:
                nonlinear.append(rule)
        objective = [] if components.objective is None else [(components.objective, None)]
        for component, disjunct in (*self._host_rows(), *objective):
            is_row = component is not components.objective
            lower, body, upper = component.to_bounded_expression(True) if is_row else (None, component.expr, None)
            self._reading = _Reading(list(map(self.holds, self.disjuncts_from(disjunct))))
            try:
                form = self.affine(self._replacer.walk_expression(body))
            except NotLinear:
                if built := next(filter(None, map(builder_of, identify_variables(body))), None):
                    raise NotDecomposable(
                        f"{component.name} is not linear in the figures of {built.block.name}"
                    ) from None
                nonlinear.append(component)
                continue
            rewritten += [(component, form)] if self._reading.is_rewritten else []
            if is_row:
                ends = -inf if lower is None else lower, inf if upper is None else upper
                rows.append(HostRow(component, form, *ends, self.holds(disjunct), disjunct))
            else:
                self.milp.cost = int(component.sense) * form
        return Network(self.milp, self.variables, rows, list(self._links.values()), components, rewritten, nonlinear)

    def form_of(self, variable: Any) -> Affine:
        if (figure := self._figure_of.get(id(variable))) is not None:
            return self._column(figure)
        if (built := builder_of(variable)) is not None:
            raise NotDecomposable(f"the host uses {variable.name}, which is no figure of {built.block.name}")
        return super().form_of(variable)

    def product_of(self, variables: tuple[Any, Any]) -> Affine:
        """A figure times its own block's switch is the figure's column."""
        for gate, other in (variables, variables[::-1]):
            figure = self._figure_of.get(id(other))
            if figure is not None and id(gate) not in self._figure_of:
                form, link = self.form_of(gate), self._link_of(figure)
                if form in (link.switch, self.holds(link.disjunct)):
                    self._reading.is_rewritten = True
                    return self._column(figure, form)
        raise NotLinear

    def placeholder(self, component: Any, name: str) -> Any:
        """What stands for a figure of the block that built this component, or None if no block did."""
        if (built := builder_of(component)) is None:
            return None
        variable = self._placeholders[id(built), name]
        self._figure_of[id(variable)] = _Figure(built, name)
        self._reading.is_rewritten |= name == ORDER_RATE
        return variable

    def _link_of(self, figure: _Figure) -> Link:
        if figure.built not in self._links:
            raise NotDecomposable(f"the host uses {figure.name} of {figure.built.block.name}, which is not active")
        return self._links[figure.built]

    def _column(self, figure: _Figure, gate: Affine = ONE) -> Affine:
        """The column is 0 while the block is off, so the figure must be too, or else not count."""
        link, name = self._link_of(figure), figure.name
        known = [ONE, gate, *self._reading.conditions, *([] if name in TIMES else [link.switch])]
        if link.switch not in known or self.holds(link.disjunct) not in known:
            raise NotDecomposable(f"the host uses {name} of {link.name} where that block may be off")
        if name not in link.columns:
            link.columns[name] = self.milp.add_column(-inf if name in SIGNED else 0.0, inf)
        return column_form(link.columns[name])

    def _link(self, built: Formulation) -> Link:
        block = built.block
        check_untouched(built)
        forms = {name: self._host_form(built, name, each) for name, each in hosted_parameters(block).items()}
        lifted = limits_to_lift(built, [name for name, form in forms.items() if form.terms])
        varying = {name: form for name, form in forms.items() if form.terms and name not in lifted}
        settled = {name: form.constant for name, form in forms.items() if not form.terms}
        check_parameters_vary(built, list(varying), settled)
        box = tuple((max(low, 0.0), max(high, 0.0)) for low, high in map(self.milp.range_of, varying.values()))
        switch = ONE if block.component("switch") is None else self._host_form(built, "active", block.switch)
        if not all(self.milp.is_integer[column] for column in switch.terms):
            raise NotDecomposable(f"active of {block.name} is not a binary variable")
        disjunct = next(iter(built.enclosing_disjuncts()), None)
        holds = self.holds(disjunct)
        on = holds if switch in (ONE, holds) else switch if holds == ONE else self.milp.at_least(2, [switch, holds])
        columns = {NET: self.milp.add_column(-inf, inf)}
        self._figure_of |= {id(block.t1): _Figure(built, "t1"), id(block.T): _Figure(built, "T")}
        disjuncts = list(self.disjuncts_from(disjunct))
        link = Link(built, case_of(built), switch, disjuncts, on, settled, varying, box, lifted, columns)
        link.alternatives, link.why_no_bound = alternatives_of(built), why_no_bound(link)
        return link

    def _host_form(self, built: Formulation, name: str, expression: Any) -> Affine:
        try:
            if not any(map(builder_of, identify_variables(expression))):
                return self.affine(expression)
        except NotLinear:
            pass
        raise NotDecomposable(f"{name} of {built.block.name} is not affine in the host's own variables")

    def _host_rows(self) -> Iterator[tuple[Any, Any]]:
        """The host's own, and those of a block that restrict the host's variables."""
        for row, disjunct in self._components.constraints:
            built = builder_of(row)
            is_hosts = built is None or (
                row.parent_block() is built.block and self._links[built].restricts_host(row.index())
            )
            if is_hosts and self.holds(disjunct) != ZERO:
                yield row, disjunct


class _Replacer(ExpressionReplacementVisitor):  # type: ignore[misc]
    """Puts a placeholder for each named figure of a block, and for 1 / T."""

    def __init__(self, reader: _NetworkReader) -> None:
        super().__init__()
        self._reader = reader

    def beforeChild(self, node: Any, child: Any, position: int) -> tuple[bool, Any]:
        is_named = getattr(child, "is_named_expression_type", bool)() and child.is_component_type()
        if is_named and (placeholder := self._reader.placeholder(child, child.index())) is not None:
            return False, placeholder
        return super().beforeChild(node, child, position)  # type: ignore[no-any-return]

    def exitNode(self, node: Any, data: Any) -> Any:
        if isinstance(node, DivisionExpression):
            above, below = data[1]
            is_cycle_time = getattr(below, "is_variable_type", bool)() and below.local_name == "T"
            if is_cycle_time and (placeholder := self._reader.placeholder(below, ORDER_RATE)) is not None:
                return above * placeholder
        return super().exitNode(node, data)
