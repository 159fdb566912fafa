"""From what a user hands to a study, to its instances."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from .._errors import InvalidItem, quoted
from .._items.item import Item
from .._items.loading import ItemSource, load
from .._solve.table.catalogue import Catalogue
from .._solve.table.columns import is_empty
from .coupled import Coupled
from .instances import Single

Instance: TypeAlias = Single | Coupled
Inputs: TypeAlias = pd.DataFrame | ItemSource | Coupled | Iterable[ItemSource | Coupled]


def read_instances(items: Inputs) -> list[Instance]:
    """The instances of a study, each under a name of its own. Raises `InvalidItem`."""
    if isinstance(items, pd.DataFrame):
        items = _items_of(items)
    elif isinstance(items, (str, os.PathLike, Mapping, Item, Coupled)):
        items = [items]
    elif not isinstance(items, Iterable):
        raise InvalidItem(f"items must be a list of items or a DataFrame, not {quoted(items)}")
    instances, taken = list[Instance](), Counter[str]()
    for number, source in enumerate(items, 1):
        instance = source if isinstance(source, Coupled) else _single(source, number)
        name = " ".join(instance.name.split())
        while taken[name]:
            taken[instance.name] += 1
            name = f"{instance.name} ({taken[instance.name]})"
        taken[name] += 1
        instances.append(replace(instance, name=name))
    if not instances:
        raise InvalidItem("a study needs at least one item")
    return instances


def _single(source: ItemSource, number: int) -> Single:
    item = load(source)
    name = Path(source).stem if isinstance(source, (str, os.PathLike)) else item.name
    return Single(name or f"{item.model} #{number}", item)


def _items_of(frame: pd.DataFrame) -> list[Item]:
    catalogue = Catalogue(frame)
    if catalogue.problems:
        raise InvalidItem([f"row {row + 1}: {problem}" for row, problem in sorted(catalogue.problems.items())[:20]])
    for warning in dict.fromkeys(each for row in range(len(frame)) for each in catalogue.ignored_in(row)):
        warnings.warn(warning, stacklevel=5)
    names = frame["name"].tolist() if "name" in frame else [None] * len(frame)
    return [catalogue.item(row).replace(name=None if is_empty(name) else str(name)) for row, name in enumerate(names)]
