"""The components of a textbook block: Params, t1 and T, and in each disjunct its region and its own objective."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct, Disjunction

from ..._items.item import Item, cycle_of
from ..._model.ledger import LINES
from ..._model.parameters import PARAMETERS
from ..._model.quantities import CYCLE_TIME, NET_INCOME, NET_RATE, Quantity, as_objective
from ..._model.regions import Region
from ..._numerics.values import Value, is_constant
from ..bounds import TimeBounds
from ..components import add_times, by_disjunct_name, named_rows
from ..figures import BlockVariables
from .algebra import Atom, Definition, Letter, Rank, atoms_within
from .definitions import BlockScope
from .derivation import SymbolicFunctions, SymbolicLedger, defined
from .formulation import TextbookFormulation
from .named import named
from .rows import Row, assumed_rows, domain_rows, order_rows, own_rows
from .symbols import allowed_ranges, check_stated, letters_of, symbolic_cycle

_BIG_M_MARGIN = 2.0
_BIG_M_POINTS = 4


class _Case(NamedTuple):
    """One region, in symbols."""

    ledger: SymbolicLedger
    lines: dict[str, Value]
    rows: list[Row]


def state_textbook(
    block: BlockData, item: Item, regions: Sequence[Region], bounds: TimeBounds, quantities: Sequence[Quantity]
) -> TextbookFormulation:
    """Add an item's components to a block, with an Expression for each of these quantities. Raises `InvalidItem`."""
    check_stated(item)
    builder = _TextbookBuilder(block, item, regions, bounds)
    builder.add_cases()
    builder.add_figures(quantities)
    return builder.built


class _TextbookBuilder:
    def __init__(self, block: BlockData, item: Item, regions: Sequence[Region], bounds: TimeBounds) -> None:
        self._block, self._numbers, letters = block, cycle_of(item), letters_of(item)
        allowed, by_disjunct = allowed_ranges(item, letters), by_disjunct_name(regions)
        self.built = TextbookFormulation(block, item, by_disjunct, {}, bounds, allowed)
        self._cycle = cycle = symbolic_cycle(item, letters)
        components = self._add_parameters(letters) | self._add_variables()
        self._scope = BlockScope(block, components, bounds.rule)
        by_name = {atom.name: atom.formula for atom in components}
        self._variables = variables = BlockVariables._make(map(by_name.get, BlockVariables._fields))
        rates = {name: letter.formula for name, letter in letters.items() if letter.rank is Rank.RATE}
        functions = SymbolicFunctions(
            bounds,
            {rate: allowed[name] for name, rate in rates.items()},
            {rate: getattr(self._numbers, name) for name, rate in rates.items()},
        )
        self._cases, times = {}, cycle.times(variables.policy(cycle))
        for name, region in by_disjunct.items():
            ledger = SymbolicLedger(cycle, region, times, functions, variables.owned_stock)
            lines = {
                line: defined(line, f"{LINES[line].title}, in one cycle", amount)
                for line, amount in ledger.lines.items()
                if amount
            }
            self._cases[name] = _Case(ledger, lines, own_rows(ledger, region, variables))
        for name in [name for name, rate in rates.items() if rate in functions.expanded]:
            components[letters[name]].doc += "; so small that a closed form would lose digits, and a series stands in"

    def _add_parameters(self, letters: dict[str, Letter]) -> dict[Letter, Any]:
        block = self._block
        for name, letter in letters.items():
            number, meaning = getattr(self._numbers, name), PARAMETERS[name].meaning
            block.add_component(letter.name, pyo.Param(initialize=number, within=pyo.Reals, mutable=True, doc=meaning))
        params = {name: block.component(letter.name) for name, letter in letters.items()}
        block.parameter = pyo.Expression(pyo.Any, initialize=params, doc="The Param of each of the item's parameters")
        return {letters[name]: param for name, param in params.items()}

    def _add_variables(self) -> dict[Letter, Any]:
        add_times(self._block, self._numbers, self.built.bounds, self._numbers.owned_capacity)
        found = {name: self._block.component(name) for name in ("T", "t1", "rented_until", "owned_stock")}
        return {
            Letter(name, Rank.AMOUNT if name == "owned_stock" else Rank.TIME, position): variable
            for position, (name, variable) in enumerate(found.items(), 1)
            if variable is not None
        }

    def add_cases(self) -> None:
        block, scope, cases, sense = self._block, self._scope, self._cases, self._numbers.sense
        first, *others = cases.values()
        shared = [row for row in first.rows if all(row in case.rows for case in others)]
        domain = [*domain_rows(self._cycle, self._numbers, self._variables), *shared]
        meaning = f"{sense.capitalize()} per time"
        if not others:
            (region,) = self.built.regions.values()
            self._scopes = dict.fromkeys(cases, scope)
            block.add_component(sense, named(self._total(first, scope) / block.T, meaning))
            rows = [*order_rows(first.ledger, region), *domain]
            _add_rows(scope, "domain", rows, f"The region of case {region.case}, and the item's limits")
            return
        block.add_component(sense, rate := pyo.Var(doc=meaning))
        if (rate_range := self.built.bounds.rate_range) is not None:
            rate.bounds = self.built.rate_bounds(rate_range)
        self._shared = set.intersection(*({*self._atoms(case)} for case in cases.values()))
        for atom in self._atoms(first):
            if atom in self._shared and isinstance(atom, Definition):
                scope.component(atom)
        # A relaxation has no region, and would take the logarithm where t1 is past T.
        domain = [*assumed_rows(self._cycle, self._variables), *domain]
        _add_rows(scope, "domain", domain, "What holds in every case")
        block.cases = Disjunct(list(cases), doc="Each trade-credit case, or each smooth region of one")
        self._scopes = {name: scope.within(block.cases[name], self._shared) for name in cases}
        for name, case in cases.items():
            disjunct, total = block.cases[name], self._total(case, self._scopes[name])
            own = [*order_rows(case.ledger, self.built.regions[name]), *(row for row in case.rows if row not in shared)]
            _add_rows(self._scopes[name], "region", own, "Where this case holds")
            # Multiplied out, since the hull reformulation evaluates a row at T = 0.
            disjunct.objective = pyo.Constraint(expr=block.T * rate == total, doc=f"The {sense} in this case")
        block.choice = Disjunction(expr=list(block.cases.values()), doc="Exactly one case holds")
        self._add_big_m()

    def _atoms(self, case: _Case) -> Iterator[Atom]:
        for formula in (case.ledger.need, *case.lines.values(), *(row.left for row in case.rows)):
            yield from atoms_within(formula)

    def _total(self, case: _Case, scope: BlockScope) -> Any:
        """The profit or the cost of one cycle."""
        signs = {line: as_objective(self._numbers, LINES[line].sign) for line in case.lines}
        total = 0
        for line in sorted(signs, key=lambda line: -signs[line]):
            amount = scope.write(case.lines[line])
            total = total + amount if signs[line] > 0 else total - amount
        return total

    def _add_big_m(self) -> None:
        """Pyomo would find an M by interval arithmetic, which fails on log(1 + delta (T − t1)).

        Wherever one case holds, another's objective is off only by the difference of their ledgers. That is largest
        where the times are furthest apart, so a coarse grid and a margin cover it.
        """
        disjuncts = list(self._block.cases.values())
        rows = [row for each in disjuncts for row in each.region.values() if row.body.polynomial_degree() is None]
        totals, most = [each.objective.expr.args[1] for each in disjuncts], np.zeros(1 + len(rows))
        for _ in self._grid():
            excesses = (abs(pyo.value(row.body) - row.ub) for row in rows)
            most = np.maximum(most, [np.ptp([pyo.value(total) for total in totals]), *excesses])
        for disjunct in disjuncts:
            disjunct.BigM = pyo.Suffix(direction=pyo.Suffix.LOCAL, doc="For gdp.bigm")
        sizes = [*((each.objective, most[0]) for each in disjuncts), *zip(rows, most[1:], strict=True)]
        for row, size in sizes:
            row.parent_block().BigM[row] = float(f"{_BIG_M_MARGIN * size:.2g}")

    def _grid(self) -> Iterator[None]:
        """Gives the variables each point's values in turn."""
        block, times = self._block, [self._block.component(name) for name in ("rented_until", "t1", "T")]
        times = [each for each in times if each is not None]
        for shares in product(np.linspace(0, 1, _BIG_M_POINTS).tolist(), repeat=len(times)):
            latest = block.T.ub
            for variable, share in zip(reversed(times), shares, strict=True):
                latest = variable.lb + share * max(min(variable.ub, latest) - variable.lb, 0.0)
                variable.set_value(latest, skip_validation=True)
            if (load := block.component("owned_stock")) is None:
                yield
            for end in () if load is None else load.bounds:
                load.set_value(end)
                yield

    def add_figures(self, quantities: Sequence[Quantity]) -> None:
        block, cases = self._block, list(self._cases.values())
        for each in quantities:
            if each is NET_RATE:
                figure = as_objective(self._numbers, self.built.objective)
            elif each is NET_INCOME:
                total = block.T * self.built.rate if cases[1:] else self._total(cases[0], self._scope)
                figure = as_objective(self._numbers, total)
            else:
                figure = self._figure([each.amount(case.ledger) for case in cases], each.per)
            block.add_component(each.name, named(figure, each.meaning))
        lines = {
            line: self._figure([case.lines.get(line, 0.0) for case in cases], CYCLE_TIME)
            for line in cases[0].ledger.lines
        }
        block.breakdown = named(lines, "Each line of the ledger, per time")

    def _figure(self, amounts: list[Value], per: Quantity | None) -> Any:
        """Where the cases differ, each one's amount counts while its disjunct holds."""
        written = [scope.write(amount) for scope, amount in zip(self._scopes.values(), amounts, strict=True)]
        total = written[0]
        if len(set(amounts)) > 1:
            holds = (disjunct.binary_indicator_var for disjunct in self._block.cases.values())
            total = sum(share * amount for share, amount in zip(holds, written, strict=True))
        return total if per is None or is_constant(total) else total / self._block.T


def _add_rows(scope: BlockScope, name: str, rows: Sequence[Row], doc: str) -> None:
    """An order of two Params is there to be read, and is not active: GDPopt fails on a row without a variable."""
    scope.block.add_component(name, added := named_rows({row.name: row.relation(scope.write) for row in rows}, doc))
    for row in added.values():
        if not row.expr.is_potentially_variable():
            row.deactivate()
