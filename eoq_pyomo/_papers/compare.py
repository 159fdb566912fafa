"""The exact optimum, the closed form and the printed values, side by side."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._errors import NoClosedForm
from .._items.loading import ItemSource, load
from .._numerics.tolerances import OPTIMALITY
from .._results.result import Result, plain
from .._solve.item.solve import solve
from .closed_form import closed_form
from .fields import ComparisonFields
from .printed import check_printed
from .summary import comparison_html


@dataclass(frozen=True, kw_only=True)
class Comparison(ComparisonFields):
    """What a paper's approximation loses against the exact optimum.

    Attributes:
        name: The item's name.
        exact: The result of `solve`, whatever its status.
        closed_form: The result of `closed_form`, or None if the paper's method gives no policy.
        closed_form_reason: Why it gives none.
        published: The check of the item's `[published]` table, if it has one: whether it `reproduces`, each of its
            `values`, the exact `result` of the printed policy, and any `problems`.
        regret: The `net_rate` lost by following the closed form; None if either side has no policy.
        claim_error: The closed form's `claimed_objective` less its true `objective`.

    Example:
        >>> comparison = compare("two-price-1")
        >>> round(comparison.claim_error, 2), comparison.published.reproduces
        (20.88, True)
    """

    def _repr_html_(self) -> str:
        return comparison_html(self)

    def to_dict(self) -> dict[str, Any]:
        """The same names, as plain JSON values."""
        return {name: plain(value) for name, value in vars(self).items()}


def compare(item: ItemSource, *, case: str | None = None) -> Comparison:
    """Solve an item exactly and by its paper's method, and check any values that the paper prints.

    Args:
        item: An item, or anything that `load` takes.
        case: Allow only this credit case.

    Returns:
        A `Comparison`. Where there is no optimum or no closed form, `exact.status` or `closed_form_reason` says so.

    Raises:
        InvalidItem: The item is faulty, or the case is unknown.

    Example:
        >>> round(compare("two-price-1").regret, 2)
        6.04
    """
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
    return 0.0 if abs(regret) <= OPTIMALITY * max(exact.breakdown.values()) else regret
