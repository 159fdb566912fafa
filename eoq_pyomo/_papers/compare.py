"""The exact optimum, the closed form and the printed values, side by side."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._errors import NoClosedForm
from .._items.loading import ItemSource, load
from .._results.result import Result, plain
from .._solve.item.solve import solve
from .closed_form import closed_form
from .printed import PrintedCheck, check_printed


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """What a paper's approximation loses. A figure is None where either side has no policy."""

    name: str | None
    exact: Result
    closed_form: Result | None
    closed_form_reason: str | None
    """Why there is no closed form."""
    published: PrintedCheck | None
    regret: float | None
    """The `net_rate` lost by following the closed form."""
    claim_error: float | None
    """The closed form's `claimed_objective` less its true `objective`."""

    def _repr_html_(self) -> str:
        from .._results.html import comparison_html

        return comparison_html(self)

    def to_dict(self) -> dict[str, Any]:
        """The same names, as plain JSON values."""
        return {name: plain(value) for name, value in vars(self).items()}


def compare(item: ItemSource, *, case: str | None = None) -> Comparison:
    """Solve an item exactly and by its paper's method, and check any values that the paper prints."""
    item = load(item)
    exact = solve(item, case=case)
    approximate = reason = regret = claim_error = None
    try:
        approximate = closed_form(item, case=case)
    except NoClosedForm as error:
        reason = str(error)
    else:
        assert approximate.claimed_objective is not None
        assert approximate.objective is not None
        claim_error = approximate.claimed_objective - approximate.objective
        regret = _regret(exact, approximate)
    return Comparison(
        name=item.name,
        exact=exact,
        closed_form=approximate,
        closed_form_reason=reason,
        published=check_printed(item, item.published, exact) if item.published else None,
        regret=regret,
        claim_error=claim_error,
    )


def _regret(exact: Result, approximate: Result) -> float | None:
    if exact.net_rate is None or approximate.net_rate is None:
        return None
    regret = exact.net_rate - approximate.net_rate
    is_rounding = abs(regret) <= 1e-10 * max(exact.breakdown.values())
    return 0.0 if is_rounding else regret
