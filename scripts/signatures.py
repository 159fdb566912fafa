"""Write eoq_pyomo/_items/signatures.py from the parameter rows: `make signatures`."""

import inspect
import json
from pathlib import Path
from typing import Literal, get_args, get_origin

from eoq_pyomo._items.checks import always_required, optional_with
from eoq_pyomo._items.item import declaration_of
from eoq_pyomo._items.models import MODELS
from eoq_pyomo._model.parameters import PARAMETERS, Kind

TARGET = Path(__file__).parents[1] / "eoq_pyomo" / "_items" / "signatures.py"
WIDTH = 120
STORED = {
    Kind.SWITCH: "bool",
    Kind.TEXT: "str",
    Kind.LAW: "Callable[[Any], Any]",
    Kind.BREAKS: "tuple[tuple[float, float], ...]",
    Kind.PAYMENT_TERMS: "str",
    Kind.OFFERS: "tuple[Mapping[str, Any], ...]",
}
HEAD = '''\
"""The items' attributes and arguments, for editors and type checkers. Written by `make signatures`: do not edit.

An attribute of type `float | Any` is None only if another parameter was given in its place.
"""

# ruff: noqa: E702
from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from .published import Published

# fmt: off
'''


def written(annotation):
    """A type as source code."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if isinstance(annotation, list):
        return f"[{', '.join(map(written, annotation))}]"
    if origin is None:
        return annotation.__name__.replace("NoneType", "None")
    if origin is Literal:
        return f"Literal{json.dumps(arguments)}"
    if "Union" in origin.__name__:
        return " | ".join(map(written, arguments))
    return origin.__name__ + written(list(arguments))


def argument(parameter):
    default = json.dumps(parameter.default) if isinstance(parameter.default, str) else parameter.default
    return f"{parameter.name}: {written(parameter.annotation)}" + (
        "" if default is parameter.empty else f" = {default}"
    )


def attributes(model):
    """The members of each attribute's union type."""
    replaceable = {name for name in optional_with(model, model.parameters) if PARAMETERS[name].required}
    types = {}
    for name, value in model.resolve(
        dict.fromkeys(always_required(model) | replaceable, 1.0) | {"accounting": "published"}
    ).items():
        row = PARAMETERS[name]
        stored = written(Literal[row.words]) if row.words else STORED.get(row.kind, "float")
        types[name] = [stored, *["None"] * (value is None), *["Any"] * (name in replaceable)]
    return types


def packed(entries, separator, indent):
    lines = []
    for entry in entries:
        if lines and len(joined := f"{lines[-1]}{separator}{entry}") <= WIDTH:
            lines[-1] = joined
        else:
            lines.append(" " * indent + entry)
    return lines


def annotations(types):
    return packed((f"{name}: {' | '.join(union)}" for name, union in types.items()), "; ", 4)


def source():
    each = {cls: attributes(declaration_of(cls)) for cls in MODELS.values()}
    shared = [name for name in PARAMETERS if all(name in types for types in each.values())]
    common = {name: list(dict.fromkeys(t for types in each.values() for t in types[name])) for name in shared}
    lines = [HEAD, "", "class CommonAttributes:", *annotations(common)]
    for cls, types in each.items():
        own = {name: union for name, union in types.items() if union != common.get(name)}
        arguments = ["self", "*", *map(argument, inspect.signature(cls).parameters.values())]
        lines += ["", "", f"class {cls.__name__}Signature(CommonAttributes):", *annotations(own), ""]
        lines += ["    if TYPE_CHECKING:", "        def __init__(", *packed((f"{a}," for a in arguments), " ", 12)]
        lines.append("        ) -> None: ...")
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    TARGET.write_text(source(), encoding="utf-8")
