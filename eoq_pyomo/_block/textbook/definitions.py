"""Giving each named formula a component: on the block if every case has it, and otherwise in its case."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from pyomo.core import Param, quicksum
from pyomo.core.base.block import BlockData

from ..._numerics.quadrature import Rule
from ..._numerics.values import Value
from .algebra import Atom, DefiniteIntegral, Definition
from .derivation import TIME, between
from .factoring import Factoring
from .named import IntegralForm, named


class BlockScope:
    """Writes formulas for a block, or for one of its disjuncts. That leaves the `shared` atoms to its `outer` scope."""

    def __init__(self, block: BlockData, known: Mapping[Any, Any], rule: Rule) -> None:
        self.block, self._known, self._rule = block, dict(known), rule
        self._outer: BlockScope | None = None
        self._shared: Collection[Atom] = ()
        self._integrals: list[Atom] = []
        self.write = Factoring(self.component)

    def within(self, disjunct: BlockData, shared: Collection[Atom]) -> BlockScope:
        inner = BlockScope(disjunct, self._known, self._rule)
        inner._outer, inner._shared, inner._integrals = self, shared, self._integrals
        return inner

    def component(self, atom: Atom) -> Any:
        """It is added when it is first asked for, so it stands after those that it uses."""
        if self._outer is not None and atom in self._shared:
            return self._outer.component(atom)
        if atom not in self._known:
            assert isinstance(atom, Definition | DefiniteIntegral)
            self._known[atom] = self._defined(atom) if isinstance(atom, Definition) else self._integrated(atom)
        return self._known[atom]

    def _defined(self, atom: Definition) -> Any:
        return self._added(atom.name, named(self.write(atom.value), atom.meaning))

    def _integrated(self, atom: DefiniteIntegral) -> Any:
        self._integrals.append(atom)
        name, rule, write = f"J{len(self._integrals)}", self._rule, self.write
        start, length = write(atom.start), write(between(atom.start, atom.end))
        nodes = self._at_nodes(f"{name}_t", "Node", [start + x * length for x in rule.nodes.tolist()])
        values = [self._at(atom.integrand, node) for node in nodes]
        if atom.inner is not None:
            inner = self._at_nodes(f"{name}_g", "Inner integrand at node", [self._at(atom.inner, t) for t in nodes])
            tails = [length * _weighted(row, inner) for row in rule.tails.tolist()]
            values = [value * tail for value, tail in zip(values, tails, strict=True)]
        total = length * _weighted(rule.weights.tolist(), self._at_nodes(f"{name}_f", "Integrand at node", values))
        inner_form = None if atom.inner is None else self._at(atom.inner, _dummy("u"))
        form = IntegralForm(start, write(atom.end), self._at(atom.integrand, _dummy("t")), inner_form)
        return self._added(name, named(total, f"By the Gauss-Legendre rule with {rule.size} nodes", form))

    def _at(self, integrand: Value, time: Any) -> Any:
        return Factoring(lambda atom: time if atom == TIME else self.component(atom))(integrand)

    def _at_nodes(self, name: str, meaning: str, entries: list[Any]) -> list[Any]:
        return [self._added(f"{name}{n}", named(entry, f"{meaning} {n}")) for n, entry in enumerate(entries, 1)]

    def _added(self, name: str, component: Any) -> Any:
        self.block.add_component(name, component)
        return component


def _weighted(weights: list[float], values: list[Any]) -> Any:
    return quicksum(weight * value for weight, value in zip(weights, values, strict=True))


def _dummy(name: str) -> Any:
    """A variable of integration. It belongs to no model, and is only ever printed."""
    dummy = Param(name=name, mutable=True)
    dummy.construct()
    return dummy
