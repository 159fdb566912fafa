"""`EOQBlock`: exact lot-sizing inside your own Pyomo model.

>>> import pyomo.environ as pyo
>>> import eoq_pyomo as eoq
>>> m = pyo.ConcreteModel()
>>> m.milk = eoq.EOQBlock()
>>> m.milk.build(eoq.load("two-price-3"))
>>> m.room = pyo.Constraint(expr=m.milk.peak_stock <= 45)
>>> m.profit = pyo.Objective(expr=m.milk.net_rate, sense=pyo.maximize)
>>> results = pyo.SolverFactory("eoq").solve(m)
>>> m.milk.case, round(m.milk.result().peak_stock, 4)
('3', 45.0)
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pyomo.core import Any as AnySet
from pyomo.core import Expression, value
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.expr.numvalue import NumericValue
from pyomo.gdp.disjunct import DisjunctData

from .._errors import InvalidItem, quoted
from .._items.item import Item
from .._items.loading import ItemSource, load
from .._model.cycle import Cycle, Policy
from .._model.parameters import PARAMETERS, Kind
from .._model.regions import Piece, Range, case_at
from .._results.describe import describe, without_policy
from .._results.reasons import read_case
from .._results.result import Result
from .bounds import Box
from .diagnostics import off_the_ledger, on_assumed_bound, outgrown
from .formulation import formulate
from .hosted import range_now, split, value_now, variables_in
from .layout import Layout, policy_of
from .sizing import Ranges, Start, size


@declare_custom_block(name="EOQBlock")
class EOQBlockData(BlockData):  # type: ignore[misc]
    """One item's decisions, ledger and cases. It has no objective and transforms nothing.

    After `build` it has the variables `t1` and `T`, and the expressions `stockout_time`, `order_quantity`,
    `peak_stock`, `average_stock`, `purchase_rate`, `sales_rate`, `net_rate` and `breakdown[line]`.
    """

    _layout: Layout | None = None
    _is_widened = False
    _starts: dict[Piece, Start]
    """The item's own best policy in each piece, best first."""
    _solved: tuple[tuple[float, ...], str] = ((), "")
    """The values that `SolverFactory("eoq")` last found optimal, and the solver that it ran."""

    def build(self, item: ItemSource, *, case: str | None = None, active: Any = None, **parameters: Any) -> None:
        """Add the item's components: every case as a Disjunction, or the one `case`.

        `parameters` replace the item's own, and may be the host's bounded Vars, mutable Params or
        expressions. `active` is a binary: at 0, every quantity and rate of the block is 0.
        """
        if self._layout is not None:
            raise ValueError(f"{self.name} is already built; use a new EOQBlock for another item")
        if not self.parent_component().is_constructed():
            raise ValueError("in an AbstractModel, call build from a rule: EOQBlock(rule=lambda b: b.build(item))")
        item, hosted = split(load(item), parameters)
        case, switch = read_case(item._cycle, case), _switch(active)
        try:
            if hosted:
                self.parameter = Expression(AnySet, initialize=hosted, doc="The host's values for parameters")
            hosted = {name: self.parameter[name] for name in hosted}
            cycle = item._declaration.cycle(item._given | hosted) if hosted else item._cycle
            sizing = size(item, cycle, hosted, case)
        except InvalidItem:
            self.del_component("parameter")
            raise
        if switch is not None:
            self.switch = Expression(expr=switch, doc="1 while the item is stocked, and 0 otherwise")
        self._assemble(item, list(sizing.starts), sizing.box, cycle, sizing.allowed)
        self._keep_parameters_legal()
        self._starts = sizing.starts
        piece, start = next(iter(sizing.starts.items()))
        self._start_at(start.policy, piece, item._cycle)
        per_cycle = value(self.domain["cycle_rate"].expr.args[1], exception=False)
        self.cycle_rate.set_value(start.cycle_rate if per_cycle is None else per_cycle / self.T.value, True)

    @property
    def case(self) -> str | None:
        """The case that holds at the current values, or None while the block is switched off."""
        if not self._is_on():
            return None
        pieces, disjuncts = self._built().pieces, self._disjuncts()
        chosen = max(disjuncts, key=lambda name: disjuncts[name].binary_indicator_var.value or 0, default=None)
        piece = next(iter(pieces.values())) if chosen is None else pieces[chosen]
        if self._status() == "optimal":
            return piece.case
        # The times may have been set by hand since the disjunct was chosen.
        policy = policy_of(self, cycle := self._current_cycle())
        times = cycle.times(policy.t1, policy.T, policy.tr)
        holds = all(times[a] <= times[b] + 1e-5 * policy.T for a, b in piece.choices)
        return piece.case if holds else case_at(cycle, policy)

    def fix_case(self, case: str) -> None:
        """Allow only this case, until `unfix_case`."""
        pieces = self._built().pieces
        names = [name for name, piece in pieces.items() if piece.case == read_case(self._item._cycle, case)]
        if not names:
            known = ", ".join(sorted({piece.case for piece in pieces.values()}))
            raise InvalidItem(f"{self.name} has no case {case}; its cases are: {known}")
        self.unfix_case()
        for name, disjunct in self._disjuncts().items():
            if name not in names or len(names) == 1:
                disjunct.indicator_var.fix(name in names)

    def unfix_case(self) -> None:
        """Let the solver choose the case again."""
        for disjunct in self._disjuncts().values():
            disjunct.indicator_var.unfix()

    def result(self) -> Result:
        """The exact ledger at the block's current values, with a warning if its bounds got in the way.

        The status is `optimal` if `SolverFactory("eoq")` left these values, and `evaluated` otherwise.
        """
        self._built()
        if not self._is_on():
            zeros = dict.fromkeys(("order_quantity", "peak_stock", "peak_backlog", "objective", "net_rate"), 0.0)
            off = without_policy(self._item, self._status(), "The block is switched off.", **zeros)
            return replace(off, breakdown=dict.fromkeys(self.breakdown, 0.0))
        result = self._ledger()
        troubles = filter(None, (outgrown(self), on_assumed_bound(self), off_the_ledger(self, result)))
        return replace(result, warnings=[*troubles, *result.warnings])

    # The rest is for this package's solvers.

    def _assemble(
        self,
        item: Item,
        pieces: Sequence[Piece],
        box: Box,
        cycle: Cycle | None = None,
        allowed: dict[str, Range] | None = None,
    ) -> None:
        self._item, self._allowed = item, allowed or {}
        ranges = Ranges(self._hosted(), self._allowed)
        switch = 1 if self.component("switch") is None else self.switch
        self._layout = formulate(self, cycle or item._cycle, pieces, box, ranges, switch)

    def _built(self) -> Layout:
        if self._layout is None:
            raise ValueError(f"{self.name} is empty; call its build(item) first")
        return self._layout

    def _hosted(self) -> dict[str, Any]:
        return {} if self.component("parameter") is None else dict(self.parameter.items())

    def _disjuncts(self) -> dict[str, Any]:
        pieces = self._built().pieces
        return {name: self.cases[name] for name in pieces} if len(pieces) > 1 else {}

    def _keep_parameters_legal(self) -> None:
        for name, expression in self._hosted().items():
            (low, high), parameter = range_now(expression), PARAMETERS[name]
            if low < 0 and not parameter.signed and variables_in(expression):
                self.domain[f"{name} >= 0"] = expression >= 0
            if high > 1 and parameter.kind is Kind.SHARE:
                self.domain[f"{name} <= 1"] = expression <= 1

    def _is_on(self) -> bool:
        """False if `active` is 0, or if the block stands in one of the host's disjuncts that was not chosen."""
        parent = self.parent_block()
        while parent is not None:
            share = parent.binary_indicator_var.value if isinstance(parent, DisjunctData) else None
            if share is not None and share < 0.5:
                return False
            parent = parent.parent_block()
        level = None if self.component("switch") is None else value(self.switch, exception=False)
        return level is None or level > 0.5

    def _current_cycle(self) -> Cycle:
        item, hosted = self._item, self._hosted()
        if not hosted:
            return item._cycle
        return item._declaration.cycle(item._given | {name: value_now(name, e) for name, e in hosted.items()})

    def _ledger(self) -> Result:
        cycle, status = self._current_cycle(), self._status()
        solved = {"optimality": "local", "solver": self._solved[1]} if status == "optimal" else {}
        return describe(self._item, policy_of(self, cycle), status, cycle, case=self.case, **solved)

    def _start_at(self, policy: Policy, piece: Piece, cycle: Cycle) -> None:
        """Give every variable its value at this policy."""
        layout = self._built()
        for variable, number in layout.values_at(self, policy, piece, cycle):
            low, high = variable.bounds
            variable.set_value(float(min(max(number, low), high)), skip_validation=True)
        for name, disjunct in self._disjuncts().items():
            disjunct.indicator_var.set_value(layout.pieces[name] == piece)

    def _state(self) -> tuple[float, ...]:
        hosted = (value(expression, exception=False) for expression in self._hosted().values())
        return (self.t1.value, self.T.value, self._is_on(), *hosted)

    def _mark_solved(self, solver: str | None) -> None:
        self._solved = (self._state(), solver) if solver else ((), "")

    def _status(self) -> str:
        return "optimal" if self._solved[0] == self._state() else "evaluated"


if TYPE_CHECKING:
    EOQBlock: Any  # declare_custom_block adds it to this module


def _switch(active: Any) -> Any:
    """The 0-or-1 expression behind `active=`."""
    if active is None or active is True:
        return None
    if hasattr(active, "get_associated_binary"):
        active = active.get_associated_binary()
    if isinstance(active, NumericValue):
        low, high = range_now(active)
        if (low >= 0 and high <= 1) or not active.is_variable_type():
            return active
    elif isinstance(active, (int, float)) and active in (0, 1):
        return int(active)
    raise InvalidItem(f"active must be a binary variable, or 0 or 1; not {quoted(str(active))}")
