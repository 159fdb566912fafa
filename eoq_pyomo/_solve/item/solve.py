"""The best policy for one item, and the case that it lies in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._items.item import Item, cycle_of
from ..._items.loading import ItemSource, load
from ..._model.cycle import Cycle
from ..._model.quantities import as_objective
from ..._results.reasons import read_case
from ..._results.result import Result
from ..._search.candidates import Verdict, beats_limit
from ..._search.convex import optima_nearby
from ..._search.directions import all_lost_cost
from ..._search.single import Candidate, Searched, search_item, verdict_on
from ..._solvers.base import Settings
from ..._solvers.ipopt import Ipopt
from ..._solvers.ipopt_casadi import IPOPT_CASADI
from ..._solvers.nlp import NlpSolver
from ..._solvers.registry import IPOPT, read_pairing
from .choices import ChoiceEnumeration
from .enumeration import solve_regions
from .verdict import preferred, result_of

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
    """The policy with the best exact objective.

    Args:
        item: An item, or anything that `load` takes.
        case: The label of the one trade-credit case to allow, such as "2". By default every case is.
        solver: `ipopt`, one of its routes, `scip`, `bonmin`, or any name that Pyomo's `SolverFactory` knows.
            `scip` also proves a `bound`. solvers.md describes each.
        method: How the case and the offer are chosen: `enumerate`, `bigm`, `hull`, `gdpopt` or another of solvers.md.
        time_limit: In seconds, for the whole call. None sets none.
        options: The solver's own options.
        tee: Whether to show the solver's log.

    Returns:
        A `Result`, whose `cases` has the best policy of each case. Its status is `optimal`, or else its `message`
        says why there is no policy: `unbounded`, `infeasible`, `time_limit` or `failed`.

    Raises:
        InvalidItem: The item, the case, the method or the time limit cannot be used.
        SolverUnavailable: The solver is not installed.

    Example:
        >>> result = solve("two-price-1")
        >>> result.case, round(result.T, 4), round(result.objective, 2)
        ('1', 0.4784, 296.82)
    """
    item = load(item)
    cycle, (backend, method) = cycle_of(item), read_pairing(solver, method)
    case, chosen = read_case(cycle, case), backend.identify()
    settings = Settings.starting_now(time_limit, options, tee)
    route = backend.route() if isinstance(backend, Ipopt) else IPOPT_CASADI
    is_plain = isinstance(backend, Ipopt) and method == "enumerate"
    with np.errstate(all="ignore"):
        own = settings if is_plain else Settings(deadline=settings.deadline)
        # Whoever names a route or gives it options wants to know how that fares.
        accepts_search = not is_plain or (backend is IPOPT and not settings.options)
        if cycle.has_choices:
            choices = ChoiceEnumeration(item, case, route, own, accepts_search=accepts_search)
            result, found, by_alternative = choices.result(), Searched([], choices.candidates), choices.by_alternative
        else:
            result, found = _best_of_regions(item, case, route, own, chosen, accepts_search=accepts_search)
            by_alternative = []
        if is_plain:
            return result
        if result.status in ("optimal", "failed") and found.optima and not _is_beyond(found):
            from .confirm import confirm  # the default need not wait for Pyomo's plugins

            confirmation = confirm(item, case, found.optima[0], route, backend, method, settings, by_alternative)
            limits = [each for each in found.candidates if each.direction is not None]
            result = _in_place_of(result, _confirmed(item, confirmation, limits, chosen))
        return replace(result, solver=chosen)


def _best_of_regions(
    item: Item, case: str | None, route: NlpSolver, settings: Settings, solver: str, *, accepts_search: bool
) -> tuple[Result, Searched]:
    """The result of an item without choices, and the candidates that it rests on."""
    cycle = cycle_of(item)
    # A user's options can stop Ipopt anywhere, and only an exact start shows whether that is the optimum.
    searched = (None if settings.options else _rough_optima(cycle, case)) or search_item(cycle, case)
    found = solve_regions(item, searched, route, settings, accepts_search=accepts_search)
    cases = {
        label: result_of(item, [c for c in found.candidates if c.region.case == label], label, route.identify())
        for label in dict.fromkeys(region.case for region in found.regions)
    }
    verdict, grounds = verdict_on(found.candidates)
    # A local solver cannot show that an item has no best policy, or that its ledger is beyond computing.
    if verdict_on(searched.candidates)[0] in (Verdict.UNBOUNDED, Verdict.INFEASIBLE) or _is_beyond(searched):
        result, found = result_of(item, searched.candidates, case, solver), searched
    elif verdict is Verdict.OPTIMAL and grounds is not None:
        result = cases[preferred(cycle, grounds, found.optima).region.case]
    else:
        result = result_of(item, found.candidates, case, solver)
    return replace(result, cases=cases), found


def _rough_optima(cycle: Cycle, case: str | None) -> Searched | None:
    """From any start, Ipopt reaches the one optimum of a convex region. None if the item may have no best cycle."""
    if not (cycle.order_cost > 0 and cycle.holding_cost > 0 and (optima := optima_nearby(cycle, case))):
        return None
    if cycle.allow_shortage and not beats_limit(optima[-1].net_rate, -all_lost_cost(cycle)):
        return None
    return Searched(sorted((each.region for each in optima), key=lambda region: region.case), optima)


def _is_beyond(searched: Searched) -> bool:
    """Whether the best of these candidates is too large to compute."""
    verdict, cause = verdict_on(searched.candidates)
    return verdict is Verdict.UNDECIDED and cause is not None and cause.overflows


def _in_place_of(first: Result, result: Result) -> Result:
    """The result with the first one's cases and alternatives, in which it replaces its own."""
    cases, offers = dict(first.cases or {}), first.alternatives and dict(first.alternatives)
    if result.case is not None:
        cases[result.case] = result
    if offers and result.offer is not None:
        offers[result.offer] = result
    return replace(result, cases=cases, alternatives=offers)


def _confirmed(item: Item, confirmation: Confirmation, limits: Sequence[Candidate], solver: str) -> Result:
    best, bound, is_tight, caveats = confirmation
    result = result_of(item, [best, *limits], solver=solver)
    if result.status != "optimal" or bound is None:
        return result
    return replace(
        result,
        bound=as_objective(cycle_of(item), bound),
        optimality="global" if is_tight else result.optimality,
        warnings=[*result.warnings, *caveats],
    )
