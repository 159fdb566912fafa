"""Enumeration with Ipopt: disjuncts of the item's GDP are fixed in turn, and solved from the search's candidates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf

from ..._block.diagnostics import assumed_bound_reached
from ..._items.item import Item, cycle_of
from ..._model.constraints import broken_limits
from ..._model.cycle import Cycle
from ..._model.ledger import Ledger
from ..._model.policy import ledger_at
from ..._model.quantities import NET_RATE, largest_line
from ..._model.timeline import LARGEST_AMOUNT
from ..._numerics.tolerances import MODEL_ERROR, OPTIMALITY
from ..._search.candidates import Verdict, beats_limit
from ..._search.single import Candidate, Searched, search_item, verdict_on
from ..._solvers.base import Outcome, Settings, Termination
from ..._solvers.nlp import NlpSolver
from .compiled import CompiledModel, can_share, shared_model
from .snapping import snapped

WARM_START = {
    "tol": 1e-10,
    "acceptable_tol": 1e-7,
    "acceptable_iter": 4,
    "mu_init": 1e-4,
    "bound_push": 1e-3,
    "bound_frac": 1e-3,
    "bound_relax_factor": 1e-12,
    "max_iter": 150,
}
"""Ipopt's options for a start near the optimum: the barrier starts low, so that it does not push the point away."""
_TRIES = (
    (WARM_START | {"tol": 2e-11, "mu_init": 1e-7, "bound_push": 1e-6, "bound_frac": 1e-6}, 0.1),
    (WARM_START, 1e-3),
    (WARM_START | {"tol": 1e-8, "acceptable_tol": 1e-6, "mu_init": 1e-2, "max_iter": 500}, 1.0),
)
"""The options of each try, and the share of the objective's variation that Ipopt sees as 1."""
_SHARED_TRIES = ((_TRIES[0][0] | {"mu_init": 1e-9}, 0.1), _TRIES[0])
"""Those on a shared model. So low a barrier saves steps, but Ipopt may fail to leave a bound with it."""

_SAME_SCALE = 30.0
_SAME_OPTIMUM = 0.03
_MOST_REBUILDS = 8
_BRIEF_GAIN = 1e-4
"""What the onset of Weibull decay may hide from the search, as a share of a candidate's variation."""


@dataclass(frozen=True)
class Solved(Candidate):
    """A candidate that a solver has worked on. Unless that succeeded, the policy is the one that it started from."""

    outcome: Outcome = Outcome.optimal()  # noqa: RUF009 (it is immutable)
    ledger: Ledger | None = field(default=None, repr=False, compare=False)
    """The one that checked Ipopt's answer."""

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"ledger": None}  # a study sends its reference to a worker

    @classmethod
    def of(cls, start: Candidate, outcome: Outcome) -> Solved:
        figures = start.net_rate, start.ceiling, start.variation
        return cls(start.region, start.policy, *figures, outcome.is_optimal, None, start.alternative, outcome)


def solve_regions(
    item: Item, searched: Searched, route: NlpSolver, settings: Settings, *, accepts_search: bool = False
) -> Searched:
    """The search's findings, with each candidate that could be its case's best replaced by Ipopt's answer.

    With `accepts_search`, the search's own answer stands in a case where Ipopt fails.
    """
    cycle = cycle_of(item)
    found = [each for each in searched.candidates if not each.needs_solving]
    starts = [each for each in searched.candidates if each.needs_solving]
    margin = -OPTIMALITY if cycle.decays_smoothly else _BRIEF_GAIN

    def could_win(start: Candidate, rivals: Sequence[Candidate]) -> bool:
        reach = start.ceiling + margin * start.variation
        return reach > -LARGEST_AMOUNT and all(
            reach > rival.net_rate if rival.direction is None else beats_limit(start.ceiling, rival.net_rate)
            for rival in rivals
            if rival.is_converged and rival.region.case == start.region.case
        )

    hopeful = [start for at, start in enumerate(starts) if could_win(start, found + starts[:at])]
    enumeration = Enumeration(item, hopeful, route, settings)
    for start in starts:
        if could_win(start, found) and not any(_leads_to(start, each) for each in found):
            found.append(enumeration.solve_from(start))
    if accepts_search:
        for case in dict.fromkeys(each.region.case for each in found if _has_failed(each)):
            found = _with_answer_of_search(cycle, case, found)
    return Searched(searched.regions, sorted(found, key=lambda each: -each.net_rate))


def _has_failed(candidate: Candidate) -> bool:
    is_stopped = isinstance(candidate, Solved) and candidate.outcome.termination is Termination.TIME_LIMIT
    return isinstance(candidate, Solved) and not candidate.is_converged and not is_stopped


def _with_answer_of_search(cycle: Cycle, case: str, found: list[Candidate]) -> list[Candidate]:
    """The candidates, with the search's own in place of Ipopt's failures if those leave the case undecided.

    The case is searched by itself, since the search of the whole item stops short in one that cannot win.
    """
    if verdict_on([each for each in found if each.region.case == case])[0] is not Verdict.UNDECIDED:
        return found
    own = search_item(cycle, case).candidates
    if verdict_on(own)[0] is Verdict.UNDECIDED:
        return found
    return [each for each in found if each.region.case != case or not _has_failed(each)] + own


def _leads_to(start: Candidate, solved: Candidate) -> bool:
    """Whether the search stopped short on its way to an optimum that is already known."""
    apart = max(abs(mine - theirs) for mine, theirs in zip(start.policy[:3], solved.policy[:3], strict=True))
    is_same = start.region == solved.region and apart <= _SAME_OPTIMUM * start.policy.stockout
    return is_same and start.is_converged and solved.is_converged and solved.direction is None


class Enumeration:
    """Solves one item's regions with Ipopt, on the model of its shape if it has one and that succeeds.

    Otherwise it builds its own: one for those of the `expected` starts that are of one size.
    """

    def __init__(self, item: Item, expected: Sequence[Candidate], route: NlpSolver, settings: Settings) -> None:
        self._item, self._cycle, self._expected = item, cycle_of(item), expected
        self._route, self._settings = route, settings
        self._models: list[tuple[Sequence[Candidate], CompiledModel]] = []

    def solve_from(self, start: Candidate) -> Solved:
        """The local optimum. The model is rebuilt around an answer that is on an assumed bound, or inexact."""
        if can_share(self._item, self._route):
            with shared_model(self._item, start, self._route) as model:
                solved, fault = self._run(model, start, _SHARED_TRIES)
            if not (fault or _has_failed(solved)):
                return solved
        model = self._model_for(start)
        for _ in range(_MOST_REBUILDS):
            solved, fault = self._run(model, start, _TRIES)
            if not fault:
                return solved
            start, model = solved, CompiledModel.around(self._item, [solved], self._route)
        return Solved.of(replace(start, ceiling=max(start.ceiling, start.net_rate)), Outcome.error(fault))

    def _model_for(self, start: Candidate) -> CompiledModel:
        for starts, model in self._models:
            if start in starts:
                return model
        length = start.policy.cycle_time
        near = [each for each in self._expected if 1 / _SAME_SCALE <= each.policy.cycle_time / length <= _SAME_SCALE]
        starts = near if start in near else [start]
        self._models.append((starts, model := CompiledModel.around(self._item, starts, self._route)))
        return model

    def _run(
        self, model: CompiledModel, start: Candidate, tries: Sequence[tuple[Mapping[str, float], float]]
    ) -> tuple[Solved, str]:
        """Ipopt's answer, and what is wrong with the model around it, if anything.

        An answer is believed only if the exact ledger finds it feasible and no worse than its start.
        """
        size = max(abs(start.net_rate), self._cycle.order_cost / start.policy.cycle_time)
        scale = min(max(start.variation, 1e-5 * size), 100 * size if size else inf)
        scale = scale if 0 < scale < inf else 1.0
        for defaults, share in tries:
            outcome = (answer := model.run(start, share * scale, self._settings.over(defaults))).outcome
            if outcome.termination is Termination.TIME_LIMIT:
                break
            if not outcome.is_optimal:
                outcome = Outcome.error(outcome.message)
                continue
            policy, ledger, unsnapped = snapped(self._cycle, start.region, model.formulation.policy())
            net_rate, largest = float(NET_RATE(ledger)), float(largest_line(ledger))
            if broken := broken_limits(ledger):
                outcome = Outcome.error(f"the solver's answer breaks {' and '.join(broken)}")
            elif self._beats(start, net_rate + OPTIMALITY * (min(100 * scale, 20 * largest) + largest)):
                outcome = Outcome.error("the solver's answer is worse than its starting point")
            else:
                solved = Solved(
                    start.region, policy, net_rate, net_rate, scale, True, None, start.alternative, outcome, ledger
                )
                if assumed_bound_reached(model.formulation):
                    return solved, "the optimum kept moving beyond the bounds assumed for it"
                if abs(answer.objective + NET_RATE(unsnapped)) > MODEL_ERROR * largest:
                    return solved, "its model's integrals are not exact enough there"
                return solved, ""
        return Solved.of(start, outcome), ""

    def _beats(self, start: Candidate, net_rate: float) -> bool:
        """Whether the start is a better policy, by the exact ledger and not only by the search's estimate."""
        if net_rate >= start.net_rate:
            return False
        ledger = ledger_at(self._cycle, start.policy)
        return not (net_rate >= NET_RATE(ledger) or broken_limits(ledger))
