"""The best policy for one item, and the case that it lies in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from .._describe import describe, without_policy
from .._items.item import Item
from .._items.loading import ItemSource, load
from .._maths.domain import is_convex
from .._maths.pieces import limited_ranges, pieces
from .._maths.survey import Escape, survey
from .._result import Result
from .._solvers.ipopt import find_route
from .._solvers.run import Settings
from .._verdicts import escapes_beyond, read_case, why_infeasible, why_unbounded
from .climb import Summit, climb_all


def solve(
    item: ItemSource,
    *,
    case: str | None = None,
    solver: str = "ipopt",
    method: str = "enumerate",
    time_limit: float | None = 60,
    options: Mapping[str, Any] | None = None,
    tee: bool = False,
) -> Result:
    """The policy with the best exact objective, over every case or in the one `case`.

    `time_limit` is in seconds, for the whole call. `options` go to the solver, and `tee` shows its log.
    An item with no optimum gives a result whose `status` and `message` say so.

    >>> result = solve("two-price-1")
    >>> result.case, round(result.T, 4), round(result.objective, 2)
    ('1', 0.4784, 296.82)
    """
    item = load(item)
    cycle = item._cycle
    case, route = read_case(cycle, case), find_route(solver)
    settings = Settings.starting_now(time_limit, options, tee)
    with np.errstate(all="ignore"):
        possible = pieces(cycle, limited_ranges(cycle), case)
        terrains = survey(cycle, possible)
        escapes = {piece: terrain.escapes for piece, terrain in terrains.items()}
        peaks = [
            peak
            for terrain in terrains.values()
            for peak in terrain.peaks[: 1 if is_convex(cycle) else None]
            if not any(escapes_beyond(escape, peak.ceiling) for escape in terrain.escapes)
        ]
        summits = climb_all(item, peaks, route, settings)

        def verdict(label: str | None) -> Result:
            own = [summit for summit in summits if label in (None, summit.piece.case)]
            edges = [e for piece, found in escapes.items() if label in (None, piece.case) for e in found]
            return replace(_verdict(item, label or case, own, edges), solver=f"{route.name} {route.version()}")

        cases = {label: verdict(label) for label in dict.fromkeys(piece.case for piece in possible)}
        return replace(next(iter(cases.values())) if len(cases) == 1 else verdict(None), cases=cases)


def _verdict(item: Item, case: str | None, summits: Sequence[Summit], escapes: Sequence[Escape]) -> Result:
    """What these solver runs and open edges come to."""
    cycle = item._cycle
    for status in ("time_limit", "failed"):
        for summit in summits:
            if summit.outcome.status == status:
                return without_policy(item, status, _why_stopped(summit))
    best = max(summits, key=lambda summit: summit.net_rate, default=None)
    escape = max(escapes, key=lambda escape: escape.net_rate, default=None)
    if escape is not None and escapes_beyond(escape, best.net_rate if best else -inf):
        return without_policy(item, "unbounded", why_unbounded(cycle, escape))
    if best is None or best.policy is None:
        return without_policy(item, "infeasible", why_infeasible(cycle, case))
    optimality = "global" if is_convex(cycle) else "local"
    return describe(item, best.policy, "optimal", case=best.piece.case, optimality=optimality)


def _why_stopped(summit: Summit) -> str:
    if summit.outcome.status == "time_limit":
        return f"The time limit was reached in case {summit.piece.case}. Raise time_limit."
    return (
        f"The solver failed in case {summit.piece.case}: {summit.outcome.message}. "
        "Check any options, see its log with tee=True, or try another solver."
    )
