"""The best policy of an item with choices. The search makes them, and Ipopt solves each case's best."""

from __future__ import annotations

from dataclasses import replace

from ..._items.item import Item, cycle_of, restricted_to
from ..._model.alternatives import alternatives, in_words
from ..._results.describe import without_policy
from ..._results.reasons import why_infeasible
from ..._results.result import Result
from ..._search.candidates import Verdict
from ..._search.search import SEARCH_SOLVER
from ..._search.single import Candidate, search_alternatives, verdict_on
from ..._solvers.base import Settings, Termination
from ..._solvers.nlp import NlpSolver
from .enumeration import Enumeration, Solved
from .verdict import preferred, result_of


class ChoiceEnumeration:
    """With `accepts_search`, the search's own answer stands where Ipopt fails.

    Attributes:
        by_alternative: The candidates of each of the item's `alternatives`.
    """

    def __init__(
        self, item: Item, case: str | None, route: NlpSolver, settings: Settings, *, accepts_search: bool
    ) -> None:
        self._item, self._case, self._route, self._settings = item, case, route, settings
        self._accepts_search = accepts_search
        self.by_alternative = search_alternatives(cycle_of(item), case)
        self._labels = sorted({each.region.case for each in self.candidates})
        for label in self._labels:
            self._solve_case(label)

    @property
    def candidates(self) -> list[Candidate]:
        """Best first."""
        return sorted((each for own in self.by_alternative for each in own), key=lambda each: -each.net_rate)

    def result(self) -> Result:
        item, cycle, solver, found = self._item, cycle_of(self._item), self._route.identify(), self.candidates
        cases = {label: result_of(item, _in_case(found, label), label, solver) for label in self._labels}
        verdict, grounds = verdict_on(found)
        if verdict is Verdict.OPTIMAL and grounds is not None:
            result = cases[preferred(cycle, grounds, [each for each in found if each.direction is None]).region.case]
        else:
            result = result_of(item, found, self._case, solver)
        return replace(result, cases=cases, alternatives=self._alternatives(result) if cycle.has_alternatives else None)

    def _alternatives(self, best: Result) -> dict[str, Result]:
        item, results = self._item, {}
        for alternative, found in zip(alternatives(cycle_of(item)), self.by_alternative, strict=True):
            (words,) = in_words(alternative)
            if words == best.offer:
                result = best
            elif found:
                result = result_of(item, found, self._case, self._route.identify())
            else:
                result = without_policy(
                    item, "infeasible", why_infeasible(alternative, self._case), solver=SEARCH_SOLVER
                )
            results[words] = replace(result, offer=words)
        return results

    def _solve_case(self, label: str) -> None:
        """Put Ipopt's answer in place of each candidate that the case's verdict comes to rest on."""
        while True:
            _, start = verdict_on(_in_case(self.candidates, label))
            if start is None or start.alternative is None or isinstance(start, Solved) or not start.needs_solving:
                return
            alone = restricted_to(self._item, start.alternative)
            solved = Enumeration(alone, [start], self._route, self._settings).solve_from(start)
            has_failed = not solved.is_converged and solved.outcome.termination is not Termination.TIME_LIMIT
            if has_failed and self._accepts_search and start.is_converged:
                return
            self.by_alternative = [[solved if each is start else each for each in own] for own in self.by_alternative]


def _in_case(candidates: list[Candidate], label: str) -> list[Candidate]:
    return [each for each in candidates if each.region.case == label]
