"""Ipopt's options, in one form that every route takes."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from math import inf
from typing import Any

import numpy as np

from .base import Settings

_FIRST_WITH_WALL_TIME = (3, 14)
_LARGEST_INTEGER = 2**31 - 1


def run_options(settings: Settings, release: Sequence[int] = _FIRST_WITH_WALL_TIME) -> dict[str, Any]:
    """The user's options, over those that keep this release of Ipopt quiet and on time."""
    options: dict[str, Any] = {"sb": "yes", "print_level": 5 if settings.tee else 0}
    options |= settings.time_option("max_wall_time")
    # Pyomo's own interface writes the options that start with OF_ to Ipopt's options file.
    options |= {
        name.removeprefix("OF_"): _plain(given) for name, given in settings.options.items() if given is not None
    }
    if tuple(release) < _FIRST_WITH_WALL_TIME and "max_wall_time" in options:
        limits = options.pop("max_wall_time"), options.get("max_cpu_time", inf)
        options["max_cpu_time"] = next((limit for limit in limits if isinstance(limit, str)), None) or min(limits)
    return options


def _plain(given: Any) -> int | float | str:
    """A whole number becomes an `int`, which serves for both of Ipopt's kinds of number."""
    if isinstance(given, (bool, np.bool_)):
        return "yes" if given else "no"
    with suppress(TypeError, ValueError):
        number = float(given)
        return int(number) if number.is_integer() and abs(number) <= _LARGEST_INTEGER else number
    return str(given)
