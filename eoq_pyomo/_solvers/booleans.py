"""Boolean variables that a user has given a binary one. Pyomo keeps only a disjunct's pair in step."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.core import Block, BooleanVar
from pyomo.gdp import Disjunct


@contextmanager
def binaries_pinned(model: Any) -> Iterator[None]:
    """Fixes the binary variable of each fixed Boolean one, which keeps that value afterwards."""
    booleans = model.component_data_objects(BooleanVar, descend_into=(Block, Disjunct))
    pairs = [(each.get_associated_binary(), each.value) for each in booleans if each.fixed and each.value is not None]
    pinned = [(binary, truth) for binary, truth in pairs if binary is not None and not binary.fixed]
    for binary, truth in pinned:
        binary.fix(int(truth))
    try:
        yield
    finally:
        for binary, _ in pinned:
            binary.unfix()
