"""Items from bundled names, files and mappings."""

from __future__ import annotations

import os
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from .._errors import InvalidItem, quoted
from .files import read_file
from .item import Item, declaration_of
from .models import MODELS, General
from .names import canonical, nearest
from .validation import validate

ItemSource: TypeAlias = Item | str | os.PathLike[str] | Mapping[str, Any]


def load(source: ItemSource) -> Item:
    """Read and validate an item.

    Args:
        source: The name of a bundled instance, the path of a TOML or JSON file, a mapping, or an item.

    Returns:
        An item of the class that its `model` names.

    Raises:
        InvalidItem: The source cannot be read, or is not valid. The message names the file and every faulty field.

    Example:
        >>> load("two-price-1").credit_period
        0.0888
    """
    return load_with(source, {})


def load_with(source: ItemSource, changes: Mapping[str, Any]) -> Item:
    """The same, with changes made before the item is checked, so that they can complete or mend it."""
    if isinstance(source, Item):
        return source.replace(**changes) if changes else source
    if isinstance(source, Mapping):
        return _from_mapping(source, changes)
    if not isinstance(source, (str, os.PathLike)):
        raise InvalidItem(f"an item is a bundled name, a path or a mapping, not {quoted(source)}")
    try:
        return _from_mapping(read_file(_locate(source)), changes)
    except InvalidItem as error:
        raise InvalidItem(error.problems, os.fspath(source)[:500]) from None


@cache
def bundled() -> dict[str, Path]:
    """The instances that ship with the package, by name."""
    package = Path(__file__).parents[1]
    # An editable install runs from the checkout, where they have not been copied into the package.
    folder = next(path for path in (package / "_instances", package.parent / "instances") if path.is_dir())
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def published_examples() -> list[str]:
    """The bundled instances that a paper prints results for."""
    return [name for name, path in bundled().items() if load(path).published is not None]


def model_class(name: object) -> type[Item]:
    """The class of the model with this name, which by default is `general`. Raises `InvalidItem`."""
    if name is None:
        return General
    word = canonical(name).replace("_", "-") if isinstance(name, str) else ""
    if word in MODELS:
        return MODELS[word]
    guess = nearest(word, list(MODELS))
    fault = f"model {quoted(name)} is unknown"
    raise InvalidItem(f"{fault}; " + (f"did you mean {guess}?" if guess else f"give one of {', '.join(MODELS)}"))


def _locate(source: str | os.PathLike[str]) -> Path:
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's own raises for an unknown user)
    name = canonical(os.fspath(source)).replace("_", "-")
    if name in bundled() and not os.path.isfile(path):  # noqa: PTH113 (Path's own raises for a long name)
        return bundled()[name]
    if os.fspath(source) and os.path.exists(path):  # noqa: PTH110
        return path
    guess = get_close_matches(name[:100], bundled(), n=1)
    fix = f"did you mean {guess[0]}?" if guess else "`eoq-pyomo instances` lists the bundled ones"
    raise InvalidItem(f"there is no such file or bundled instance; {fix}")


def _from_mapping(values: Mapping[Any, Any], changes: Mapping[str, Any]) -> Item:
    changed = {canonical(name) for name in changes}
    merged = {str(key): v for key, v in values.items() if canonical(str(key)) not in changed} | dict(changes)
    named = [key for key in merged if canonical(key) == "model"]
    try:
        cls = model_class(merged[named[0]] if named else None)
    except InvalidItem as error:
        raise InvalidItem([*error.problems, *_faults_in_any_model(merged, named)]) from None
    return cls(**{key: value for key, value in merged.items() if value is not None or key not in named})


def _faults_in_any_model(values: dict[str, Any], named: list[str]) -> list[str]:
    """The faults that the item would have whichever model was meant."""

    def faults(cls: type[Item]) -> list[str]:
        try:
            validate(declaration_of(cls), {key: v for key, v in values.items() if key not in named})
        except InvalidItem as error:
            return error.problems
        return []

    each = {cls: faults(cls) for cls in MODELS.values()}
    subjects = [{problem.split()[0] for problem in problems} for problems in each.values()]
    return [problem for problem in each[General] if all(problem.split()[0] in s for s in subjects)]
