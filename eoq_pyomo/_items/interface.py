"""A model's signature and the Args of its docstring, from the parameter rows.

`make signatures` writes the same signatures to `signatures.py`, for tools that do not run the code.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from .._model.parameters import PARAMETERS, Kind
from .checks import always_required
from .declaration import Declaration
from .published import Published

_ACCEPTED = {
    Kind.SWITCH: bool | str,
    Kind.TEXT: str,
    Kind.LAW: Callable[[Any], Any] | str | Sequence[Sequence[Any]],
    Kind.BREAKS: Sequence[Sequence[float | str]] | Mapping[float, float] | str,
    Kind.PAYMENT_TERMS: str,
    Kind.OFFERS: Sequence[Mapping[str, Any]] | str,
}


def signature(model: Declaration) -> inspect.Signature:
    """The signature of the model's `__init__`. None is accepted wherever there is a default, and stands for it."""
    required, arguments = always_required(model), list[tuple[str, Any, Any]]()
    for name in model.parameters:
        row = PARAMETERS[name]
        accepted: Any = Literal[row.words] | str if row.words else _ACCEPTED.get(row.kind, float | str)
        if name in required:
            arguments.append((name, accepted, inspect.Parameter.empty))
        else:
            arguments.append((name, accepted | None, model.defaults.get(name, row.default)))
    arguments += [("model", str, model.name), ("published", Mapping[str, Any] | Published | None, None)]
    keywords = (inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, annotation=a, default=d) for n, a, d in arguments)
    return inspect.Signature([inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY), *keywords])


def docstring(model: Declaration, text: str) -> str:
    """The class's own text, with Args and Raises before its Example."""
    description, heading, example = inspect.cleandoc(text).partition("\n\nExample:")
    meanings = {name: PARAMETERS[name].meaning for name in model.parameters}
    meanings |= {"model": "this model's name", "published": "what a paper prints for the item, for `compare`"}
    arguments = "".join(f"\n    {name}: {meaning}." for name, meaning in meanings.items())
    raises = "Raises:\n    InvalidItem: A parameter is missing, unknown or illegal."
    return f"{description}\n\nArgs:{arguments}\n\n{raises}{heading}{example}"
