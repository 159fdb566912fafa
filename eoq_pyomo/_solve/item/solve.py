"""The best policy for one item, and the case that it lies in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._items.item import Item
from ..._items.loading import ItemSource, load
from ..._model.constraints import is_convex
from ..._model.cycle import Cycle
from ..._model.regions import case_at
from ..._model.survey import Escape
from ..._results.describe import describe, without_policy
from ..._results.reasons import escapes_beyond, read_case, why_infeasible, why_unbounded
from ..._results.result import Result
from ..._solvers.base import Settings, Termination
from ..._solvers.ipopt import Ipopt
from ..._solvers.registry import IPOPT_CASADI, read_pairing
from .enumeration import Summit, climb_all
from .outlook import Outlook

if TYPE_CHECKING:
    from .confirm import Confirmation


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

    `solver="scip"` also proves a `bound`. solvers.md describes the solvers, and the methods `enumerate`,
    `bigm`, `hull` and `gdpopt`.

    `time_limit` is in seconds, for the whole call. `options` go to the solver, and `tee` shows its log.
    An item with no optimum gives a result whose `status` and `message` say so.

    >>> result = solve("two-price-1")
    >>> result.case, round(result.T, 4), round(result.objective, 2)
    ('1', 0.4784, 296.82)
    """
    item = load(item)
    backend, method = read_pairing(solver, method)
    case, chosen = read_case(item._cycle, case), backend.identify()
    settings = Settings.starting_now(time_limit, options, tee)
    route = backend.route() if isinstance(backend, Ipopt) else IPOPT_CASADI
    is_plain = isinstance(backend, Ipopt) and method == "enumerate"
    with np.errstate(all="ignore"):
        outlook = Outlook.of(item._cycle, case)
        summits = climb_all(item, outlook.peaks, route, settings if is_plain else Settings(deadline=settings.deadline))

        def verdict(label: str | None) -> Result:
            own = [summit for summit in summits if label in (None, summit.piece.case)]
            return replace(verdict_on(item, label or case, own, outlook.edges(label)), solver=route.identify())

        cases = {label: verdict(label) for label in dict.fromkeys(piece.case for piece in outlook.pieces)}
        result = next(iter(cases.values())) if len(cases) == 1 else verdict(None)
        if not is_plain and result.status in ("optimal", "failed"):
            from .confirm import best_known, confirm  # the default need not wait for Pyomo's plugins

            best = best_known(item._cycle, outlook, summits)
            result = _confirmed(item, confirm(item, outlook, best, route, backend, method, settings), outlook)
            if result.case is not None:
                cases[result.case] = replace(result, solver=chosen)
        return replace(result, solver=chosen, cases=cases)


def _confirmed(item: Item, confirmation: Confirmation, outlook: Outlook) -> Result:
    summit, bound, is_tight, caveats = confirmation
    result = verdict_on(item, None, [summit], outlook.edges(None))
    if result.status != "optimal" or bound is None:
        return result
    return replace(
        result,
        bound=bound if result.sense == "profit" else -bound,
        optimality="global" if is_tight else result.optimality,
        warnings=[*result.warnings, *caveats],
    )


def verdict_on(item: Item, case: str | None, summits: Sequence[Summit], escapes: Sequence[Escape]) -> Result:
    """What these solver runs and open edges come to."""
    cycle = item._cycle
    escape = max(escapes, key=lambda escape: escape.net_rate, default=None)
    for termination in (Termination.TIME_LIMIT, Termination.ERROR):
        for summit in summits:
            if summit.outcome.termination is termination and not (escape and escapes_beyond(escape, summit.ceiling)):
                return without_policy(item, summit.outcome.status, _why_stopped(summit))
    best = _highest(cycle, summits)
    if escape is not None and escapes_beyond(escape, best.net_rate if best else -inf):
        return without_policy(item, "unbounded", why_unbounded(cycle, escape))
    if best is None or best.policy is None:
        return without_policy(item, "infeasible", why_infeasible(cycle, case))
    optimality = "global" if is_convex(cycle) else "local"
    return describe(item, best.policy, "optimal", case=best.piece.case, optimality=optimality)


def _highest(cycle: Cycle, summits: Sequence[Summit]) -> Summit | None:
    """The best summit. Of those that tie on a boundary, the one with the label that `evaluate` gives it."""
    top = max((summit.net_rate for summit in summits), default=-inf)
    tied = [summit for summit in summits if summit.policy and summit.net_rate >= top - 1e-12 * abs(top)]
    return max(tied, key=lambda s: bool(s.policy and s.piece.case == case_at(cycle, s.policy)), default=None)


def _why_stopped(summit: Summit) -> str:
    if summit.outcome.termination is Termination.TIME_LIMIT:
        return f"The time limit was reached in case {summit.piece.case}. Raise time_limit."
    return (
        f"The solver failed in case {summit.piece.case}: {summit.outcome.message}. "
        "Check any options, see its log with tee=True, or try another solver."
    )
