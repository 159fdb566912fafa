"""Starting values that a solver cannot use."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from math import isfinite
from typing import Any

logger = logging.getLogger("eoq_pyomo")


@contextmanager
def finite_starts(variables: Iterable[Any]) -> Iterator[None]:
    """Meanwhile, a free variable whose value is NaN or infinite has none."""
    unusable = [(v, v.value) for v in variables if not v.fixed and v.value is not None and not isfinite(v.value)]
    if unusable:
        more = f", like those of {len(unusable) - 1} more variables" if unusable[1:] else ""
        logger.warning("The starting value of %s is %s, and is ignored%s.", unusable[0][0].name, unusable[0][1], more)
    for variable, _ in unusable:
        variable.set_value(None)
    try:
        yield
    finally:
        for variable, number in unusable:
            variable.set_value(number, skip_validation=True)
