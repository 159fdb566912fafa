"""A user's own host model as an instance of a study."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

import cloudpickle
from pyomo.core import Block, BooleanVar, ConcreteModel, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.expr import UnaryFunctionExpression
from pyomo.gdp import Disjunct

from .._block.block import formulations_in
from .._block.forms import SERIES
from .._block.formulation import Formulation, hosted_parameters
from .._block.parts import builder_of
from .._errors import InvalidItem, quoted
from .._solvers.components import read_components
from .hosts import HostInstance
from .instances import described, laws_of

AS_BUILT = "as-built"
"""The formulation of a host that cannot be asked for another."""


@dataclass(frozen=True)
class OwnHost(HostInstance):
    make: Callable[..., Any]
    digest: str
    """Of what the user wrote in the model. Starting values, and the rows that its blocks wrote, are no part of it."""
    code: list[Callable[..., Any]] = field(repr=False)

    kind: ClassVar[str] = "host"

    @property
    def takes_formulation(self) -> bool:
        return _takes_formulation(self.make)

    def build_model(self, formulation: str = SERIES) -> ConcreteModel:
        return _made_by(self.make, formulation)

    def to_dict(self) -> dict[str, Any]:
        return {"host": self.digest}

    def users_code(self) -> list[Callable[..., Any]]:
        return self.code


def own_host(source: Any, number: int) -> OwnHost:
    """From a model, which is copied, or from a function that builds one. Raises `InvalidItem`."""
    is_model = isinstance(source, BlockData)
    make, function = source.clone().clone if is_model else source, getattr(source, "func", source)
    label = "" if is_model else getattr(function, "__name__", "")
    label = label if label.isidentifier() else f"host #{number}"
    model = _checked(make, label)
    digest = _digest(model)
    if not is_model and _digest(_checked(make, label)) != digest:
        raise InvalidItem("it builds a different model at each call; give its random numbers a seed", label)
    name = label if model.name == "unknown" else model.local_name
    code = laws_of(built.item for built in formulations_in(model))
    return OwnHost(name, make, digest, code if is_model else [function, *code])


def _takes_formulation(make: Callable[..., Any]) -> bool:
    is_bound = isinstance(make, partial) and "formulation" in make.keywords
    return "formulation" in inspect.signature(make).parameters and not is_bound


def _made_by(make: Callable[..., Any], formulation: str) -> Any:
    return make(formulation=formulation) if _takes_formulation(make) else make()


def _checked(make: Callable[..., Any], label: str) -> Any:
    try:
        model = _made_by(make, SERIES)
        cloudpickle.dumps(make)
    except Exception as error:  # the user's own code may raise anything
        fault = f"{type(error).__name__}: {error}"
        raise InvalidItem(f"a study cannot build this host, or send it to another process: {fault}", label) from error
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InvalidItem(f"a host is a ConcreteModel, or a function that returns one; not {quoted(model)}", label)
    try:
        if read_components(model).objective is None:
            raise ValueError("a study needs a model with an objective")
    except ValueError as error:
        raise InvalidItem(str(error), label) from None
    return model


def _digest(model: Any) -> str:
    return hashlib.sha256("\n".join(_statements(model)).encode(errors="backslashreplace")).hexdigest()


def _statements(model: Any) -> Iterator[str]:
    components, blocks = read_components(model), formulations_in(model)
    yield f"{components.sign} {_text(components.objective.expr)}"
    for row, _ in (*components.constraints, *components.logic):
        if builder_of(row) is None:
            yield f"{row.name}: {_text(row.expr)}"
    for disjunction, _ in components.disjunctions:
        if builder_of(disjunction) is None:
            yield f"{disjunction.name}: {disjunction.xor} {[each.name for each in disjunction.disjuncts]}"
    assumed = {id(variable): ends for built in blocks for variable, ends in built.own_bounds}
    for variable in model.component_data_objects((Var, BooleanVar), descend_into=(Block, Disjunct)):
        if variable.fixed:
            yield f"{variable.name} = {variable.value}"
        elif variable.ctype is Var and (builder_of(variable) is None or _is_moved(variable, assumed)):
            yield f"{variable.name} in {variable.domain.name} {variable.bounds}"
    yield from map(_block_text, blocks)


def _is_moved(variable: Any, assumed: dict[int, Any]) -> bool:
    """Whether the user has changed the bounds that a block gave its variable."""
    ends = zip(variable.bounds, assumed.get(id(variable), variable.bounds), strict=True)
    return any(now is not None and now != given for now, given in ends)


def _block_text(built: Formulation) -> str:
    hosted = hosted_parameters(built.block) | {"active": built.block.component("switch")}
    own = {name: given for name, given in described(built.item).items() if name not in hosted}
    return f"{built.block.name}: {own} {built.only_case} {[(name, _text(each)) for name, each in hosted.items()]}"


def _text(node: Any) -> str:
    """An expression, with Params as their values and a block's figures as their names."""
    if not hasattr(node, "is_expression_type"):
        return str(node)
    if not node.is_expression_type():
        return str(node.name if node.is_variable_type() else value(node))
    if node.is_named_expression_type():
        return str(node.name) if builder_of(node) else _text(node.expr)
    operator = node.getname() if isinstance(node, UnaryFunctionExpression) else type(node).__name__
    return f"{operator}({', '.join(map(_text, node.args))})"
