"""Seeded families of instances, each hard in its own way."""

from __future__ import annotations

import re
from collections.abc import Sequence
from numbers import Integral
from typing import Literal, TypeAlias, overload
from zlib import crc32

import numpy as np

from .._errors import InvalidItem, quoted
from .._items.item import Item
from .._items.loading import model_class
from .._items.models import MODELS
from .._items.names import canonical
from .draws import FAMILIES, ONLY_MODELS
from .hosts import HostInstance

_MOST_INSTANCES = 100_000
_MOST_DRAWS = 100
_OfItems: TypeAlias = Literal["ordinary", "boundary", "two-peaks", "tiny-rates", "badly-scaled", "terms"]


@overload
def generate(family: _OfItems = ..., *, model: str | None = ..., count: int = ..., seed: int = ...) -> list[Item]: ...
@overload
def generate(
    family: str, *, model: str | None = ..., count: int = ..., seed: int = ...
) -> list[Item | HostInstance]: ...
def generate(
    family: str = "ordinary", *, model: str | None = None, count: int = 6, seed: int = 0
) -> Sequence[Item | HostInstance]:
    """Draw test instances, each of which has an optimum.

    Args:
        family: "ordinary", "boundary", "two-peaks", "tiny-rates", "badly-scaled" or "terms", of items; or "coupled",
            "network" or "sourcing", of hosts.
        model: The model of the items. By default those that the family can have take turns.
        count: How many. A larger count only adds instances.
        seed: The same seed gives the same instances on every machine.

    Returns:
        A list of items, or of hosts that `study` and `export` take. A host's `build_model()` gives it as a Pyomo model.

    Raises:
        InvalidItem: An argument is not valid.

    Example:
        >>> [item.name for item in generate("tiny-rates", model="two-price", count=2)]
        ['tiny-rates/two-price/0.1', 'tiny-rates/two-price/0.2']
    """
    name = canonical(str(family)).replace("_", "-")
    if name not in FAMILIES:
        raise InvalidItem(f"family {quoted(family)} is unknown; give one of {', '.join(FAMILIES)}")
    if not isinstance(count, Integral) or not 0 <= count <= _MOST_INSTANCES:
        raise InvalidItem(f"count must be a whole number from 0 to {_MOST_INSTANCES:,}, not {quoted(count)}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InvalidItem(f"seed must be a whole number of 0 or more, not {quoted(seed)}")
    allowed = ONLY_MODELS.get(name, list(MODELS))
    models = allowed if model is None else [model_class(model).model]
    if models[0] not in allowed:
        raise InvalidItem(f"the family {name} has no model {models[0]}; give {' or '.join(allowed)}, or leave it out")
    return [_member(name, models[n % len(models)], seed, n // len(models) + 1) for n in range(count)]


def member_named(name: str) -> Item | HostInstance | None:
    """The instance that `generate` gives this name, if any."""
    parts = re.fullmatch(r"([a-z-]+)/([a-z-]+)/(\d{1,20})\.([1-9]\d{0,5})", name)
    if parts is None or parts[1] not in FAMILIES or parts[2] not in ONLY_MODELS.get(parts[1], MODELS):
        return None
    return _member(parts[1], parts[2], int(parts[3]), int(parts[4]))


def _member(family: str, model: str, seed: int, number: int) -> Item | HostInstance:
    name = f"{family}/{model}/{seed}.{number}"
    rng = np.random.default_rng(crc32(name.encode()))
    for _ in range(_MOST_DRAWS):
        if (found := FAMILIES[family](model, rng)) is not None:
            return found.replace(name=name)
    raise RuntimeError(f"no instance was found for {name}")
