"""What a model of `build_model` states, in the order in which a paper would give it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.core import Block, Constraint, Param, Var, value
from pyomo.core.base.var import VarData
from pyomo.core.expr import EqualityExpression, SumExpression
from pyomo.gdp import Disjunction

from ..._block.textbook.named import IntegralForm, formula_of, is_shown_by_name
from .notation import Notation

_LONGEST_LEFT = 24
"""A longer sum on the left is not aligned with the others."""
_VARIABLES = "Variables (a bound that no parameter sets is only for the solver)"
_ALTERNATIVES = {"cases": "case", "offers": "offer"}


class Entry(NamedTuple):
    left: str
    rest: str
    """The relation, and all that follows it."""
    note: str = ""


class Passage(NamedTuple):
    heading: str
    entries: list[Entry]
    is_list: bool = False
    """Whether each entry is short, and has a note."""


def passages_of(model: Any, write: Notation) -> list[Passage]:
    block, reader = model.eoq, _ModelReader(write)
    disjunctions = list(block.component_data_objects(Disjunction, descend_into=False))
    disjuncts = [disjunct for disjunction in disjunctions for disjunct in disjunction.disjuncts]
    for expression in (model.objective.expr, *(row.expr for each in (block, *disjuncts) for row in _rows_on(each))):
        reader.note_names(expression)
    goal = "Maximise" if model.objective.sense < 0 else "Minimise"
    passages = [
        Passage("Parameters", list(map(reader.parameter, block.component_objects(Param))), is_list=True),
        Passage(_VARIABLES, list(map(reader.variable, block.component_data_objects(Var, descend_into=False))), True),
        Passage(goal, [reader.objective(model.objective)]),
        Passage("In every case" if disjunctions else "Subject to", reader.rows(block)),
        Passage("Where", reader.definitions(block)),
    ]
    for disjunction in disjunctions:
        for position, disjunct in enumerate(disjunction.disjuncts):
            kind = _ALTERNATIVES[disjunct.parent_component().local_name]
            heading = f"{'Or' if position else 'Either'} {kind} {disjunct.index()}"
            passages.append(Passage(heading, reader.rows(disjunct) + reader.definitions(disjunct)))
    return [each for each in passages if each.entries]


class _ModelReader:
    def __init__(self, write: Notation) -> None:
        self._write, (self._at_most, self._equals) = write, write.relations
        self._named: dict[int, Any] = {}

    def note_names(self, node: Any) -> None:
        """Of the expressions that this one rests on, each after those that it uses."""
        if not hasattr(node, "args") or id(node) in self._named:
            return
        parts = formula_of(node) if node.is_named_expression_type() else node.args
        for argument in parts if isinstance(parts, tuple | list) else [parts]:
            self.note_names(argument)
        if is_shown_by_name(node):
            self._named[id(node)] = node

    def parameter(self, param: Any) -> Entry:
        return Entry(self._write(param), f"{self._equals} {self._write(value(param))}", param.doc)

    def variable(self, variable: Any) -> Entry:
        low, high = (f"{end:.6g}" for end in variable.bounds)
        component = variable.parent_component()
        note = component.doc if variable is next(iter(component.values())) else ""
        rest = f"{self._at_most} {self._write(variable)} {self._at_most} {self._write(float(high))}"
        return Entry(self._write(float(low)), rest, _lowered(f"{note}; whole" if variable.is_integer() else note))

    def objective(self, objective: Any) -> Entry:
        if id(node := objective.expr) not in self._named:
            return Entry("", self._write(node), _lowered(objective.doc))
        return self._definition(self._named.pop(id(node)))

    def definitions(self, block: Any) -> list[Entry]:
        return [self._definition(node) for node in self._named.values() if node.parent_block() is block]

    def rows(self, block: Any) -> list[Entry]:
        """Orderings that follow on from one another are joined into one."""
        entries, last = list[Entry](), None
        for row in _rows_on(block):
            sides, name, relation = row.expr.args, row.index() or "", self._at_most
            if isinstance(row.expr, EqualityExpression):  # Python may have swapped a variable with what defines it
                sides, relation = sides[:: -1 if _is_called(sides[1], name) else 1], self._equals
            first, *others = map(self._write, sides)
            rest, is_ordering = " ".join(f"{relation} {side}" for side in others), " <= " in name
            if is_ordering and first == last:
                entries[-1] = entries[-1]._replace(rest=f"{entries[-1].rest} {rest}")
            elif self._write.width(first) > _LONGEST_LEFT and isinstance(sides[0], SumExpression):
                entries.append(Entry("", f"{first}\n {rest}", name))
            else:
                is_evident = is_ordering or name in str(row.expr) or _is_called(sides[0], name)
                entries.append(Entry(first.replace("\n", ""), rest, "" if is_evident else name))
            last = others[-1] if is_ordering else None
        return entries

    def _definition(self, node: Any) -> Entry:
        write, note = self._write, node.doc if node is node.parent_component() else ""
        body = write.integral(formula) if isinstance(formula := formula_of(node), IntegralForm) else write(formula)
        is_evident = note.lower().startswith(node.local_name.replace("_", " ") + ",")
        return Entry(write(node), f"{self._equals} {body}", "" if is_evident else _lowered(note))


def _lowered(doc: str) -> str:
    return doc[:1].lower() + doc[1:]


def _is_called(side: Any, name: str) -> bool:
    return isinstance(side, VarData) and side.index() == name


def _rows_on(block: Block) -> Iterator[Any]:
    return block.component_data_objects(Constraint, descend_into=False)  # type: ignore[no-any-return]


def wrapped(text: str, first: int, others: int, write: Notation) -> list[str]:
    """In lines of these widths, broken where the notation allows."""
    line, *pieces = text.split("\n")
    lines, room = [line], first
    for piece in pieces:
        if write.width(lines[-1] + piece) > room:
            lines.append(piece.lstrip())
            room = others
        else:
            lines[-1] += piece
    return lines
