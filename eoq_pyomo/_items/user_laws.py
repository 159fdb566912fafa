"""Checks on the functions that a user gives in place of the built-in laws."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from numbers import Real

import numpy as np

from .._errors import quoted
from .._model.cycle import Cycle
from .._model.laws import Parts, below_zero
from .._numerics.tolerances import ROUNDING
from .._numerics.values import Floats, Law

_REMEDY = (
    "return one number from one argument, with arithmetic and eoq.exp, log, sqrt, sin and cos alone: "
    "no math, NumPy or Pyomo functions, and no if, abs, min or max on its argument; "
    "a law that uses a host's variables is given to EOQBlock.build"
)


def law_faults(cycle: Cycle) -> Iterator[str]:
    """A sentence for each law that cannot be used, naming it and the remedy."""
    longest = min(limit for limit in (cycle.cycle_length, cycle.max_cycle, inf) if limit is not None)
    longest_kept = longest if cycle.shelf_life is None else min(longest, cycle.shelf_life)
    for name, reach in (
        ("demand_law", longest),
        ("decay_law", longest_kept - (cycle.fresh_period or 0.0)),
        ("backlog_law", longest),
        ("holding_law", longest_kept),
    ):
        law = getattr(cycle, name)
        if law is None:
            continue
        times = cycle.probe_times[max(reach, 0.0) >= cycle.probe_times]
        try:
            for _, part in law if isinstance(law, Parts) else [(0.0, law)]:
                _trace(part)
            with np.errstate(all="ignore"):
                values = np.asarray(law(times), dtype=float) + np.zeros_like(times)
        except Exception as error:  # whatever the user's function raises
            cause = next(iter(str(error).strip().splitlines()), "")[:100]
            yield f"{name} cannot be used ({type(error).__name__}: {cause}); {_REMEDY}"
        else:
            if fault := _illegal_value(name, law, times, values):
                yield f"{name} {fault}"


def _trace(law: Law) -> None:
    """Call the law as a Pyomo model will, and without the error that Pyomo logs before it raises."""
    from pyomo.common.log import LoggingIntercept
    from pyomo.core import NumericValue, Var

    argument = Var(initialize=1.0)
    argument.construct()
    with LoggingIntercept(module="pyomo"):
        traced = law(2 * argument)
    if not isinstance(traced, (Real, NumericValue)):
        raise TypeError(f"it returns {quoted(traced)}")
    if "abs(" in str(traced):
        raise TypeError("abs has a kink")


def _illegal_value(name: str, law: Law, times: Floats, values: Floats) -> str | None:
    if not np.isfinite(values[0]):
        return f"gives {values[0]} at 0; it must give a finite number there"
    if name == "demand_law":
        # Demand that runs out later only limits the cycle, as the quadratic's does.
        if (values[:2] < 0).any() or not (values > 0).any():
            return f"gives a demand of {values[:2].min():.4g} at the start; make it positive"
        return None
    if name == "decay_law":
        if abs(values[0]) > ROUNDING:
            return f"gives {values[0]:.4g} at age 0; it is cumulative decay, not a rate, so make it 0 there"
        with np.errstate(invalid="ignore"):
            illegal, rule = (
                np.diff(values, prepend=0.0) < -ROUNDING * (1 + np.abs(values)),
                "must never fall",
            )
    elif name == "backlog_law":
        illegal, rule = (below_zero(law, times) > 0) | (values > 1 + ROUNDING), "is a share, so keep it between 0 and 1"
    else:
        illegal, rule = below_zero(law, times) > 0, "is a cost, so keep it at 0 or more"
    if not illegal.any():
        return None
    first = int(np.argmax(illegal))
    otherwise = f", or set max_cycle below {times[first - 1]:.3g}" if first > 1 else ""
    return f"gives {values[first]:.4g} at {times[first]:.3g}; it {rule}{otherwise}"
