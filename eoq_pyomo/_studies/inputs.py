"""From what a user hands to a study, to its instances."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pyomo.core.base.block import BlockData

from .._errors import InvalidItem, quoted
from .._items.item import Item
from .._items.loading import ItemSource, load
from .._solve.table.catalogue import Catalogue
from .._solve.table.columns import is_empty
from .hosts import HostInstance
from .instances import Single
from .own_hosts import AS_BUILT, own_host

Instance: TypeAlias = Single | HostInstance
Source: TypeAlias = ItemSource | HostInstance | BlockData | Callable[..., BlockData]
Inputs: TypeAlias = pd.DataFrame | Source | Iterable[Source]


def read_instances(items: Inputs) -> list[Instance]:
    """The instances of a study, each under a name of its own. Raises `InvalidItem`."""
    if isinstance(items, pd.DataFrame):
        items = _items_of(items)
    elif isinstance(items, (str, os.PathLike, Mapping, Item)) or is_host(items):
        items = [items]
    elif not isinstance(items, Iterable):
        raise InvalidItem(f"items must be a list of items or a DataFrame, not {quoted(items)}")
    instances, taken = list[Instance](), Counter[str]()
    for number, source in enumerate(items, 1):
        instance = _instance(source, number)
        name = " ".join(instance.name.split())
        while taken[name]:
            taken[instance.name] += 1
            name = f"{instance.name} ({taken[instance.name]})"
        taken[name] += 1
        instances.append(replace(instance, name=name))
    if not instances:
        raise InvalidItem("a study needs at least one item")
    return instances


def is_host(source: object) -> bool:
    return isinstance(source, (HostInstance, BlockData)) or callable(source)


def formulations_for(instance: Instance, wanted: list[str]) -> list[str]:
    return wanted if isinstance(instance, Single) or instance.takes_formulation else [AS_BUILT]


def not_whole(**numbers: tuple[object, int]) -> list[str]:
    """What is wrong with these arguments, each of which is given with its least value."""
    return [
        f"{name} must be a whole number of {least} or more, not {quoted(number)}"
        for name, (number, least) in numbers.items()
        if not isinstance(number, Integral) or int(number) < least
    ]


def _instance(source: Any, number: int) -> Instance:
    if is_host(source):
        return source if isinstance(source, HostInstance) else own_host(source, number)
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
