"""The policy that a paper's own method gives."""

from __future__ import annotations

import numpy as np

from .._errors import NoClosedForm
from .._items.item import Item, cycle_of
from .._items.loading import ItemSource, load
from .._model.constraints import broken_limits, user_limits, without_limits
from .._model.cycle import Cycle
from .._model.policy import ledger_at, policy_at
from .._model.quantities import as_objective
from .._model.regions import limited_ranges, regions
from .._results.describe import describe
from .._results.reasons import read_case
from .._results.result import Result
from .._solve.evaluate import is_computable
from . import first_order, newton, second_order
from .proposal import Proposal


def closed_form(item: ItemSource, *, case: str | None = None) -> Result:
    """The policy that the approximation in the model's paper gives.

    Args:
        item: An item, or anything that `load` takes.
        case: Allow only this credit case. By default, the one that the approximation rates best.

    Returns:
        A `Result` with the status `evaluated`. Its `objective` is what the policy really earns or costs, and its
        `claimed_objective` what the approximation says.

    Raises:
        InvalidItem: The item is faulty, or the case is unknown.
        NoClosedForm: No paper's method applies, it finds no finite policy, or its policy breaks a limit.

    Example:
        >>> result = closed_form("two-price-1")
        >>> round(result.claimed_objective, 4), round(result.objective, 4)
        (311.6589, 290.7814)
    """
    item = load(item)
    cycle = cycle_of(item)
    case = read_case(cycle, case)
    if reason := why_no_method(item):
        raise NoClosedForm(reason)
    with np.errstate(all="ignore"):
        # The papers know none of the user's limits: their policy either keeps them or is no answer.
        proposals = [*filter(None, _proposals(item, without_limits(cycle, user_limits(cycle)), case))]
        if not proposals:
            raise NoClosedForm("the paper's iteration does not end at a maximum inside its case's region")
        best = max(proposals, key=lambda proposal: proposal.claimed_net_rate)
        if best.T is None:
            raise NoClosedForm("the paper's approximation has no best finite cycle for this item")
        claimed = as_objective(cycle, best.claimed_net_rate)
        policy = policy_at(cycle, np.float64(best.t1), np.float64(best.T))
        ledger = ledger_at(cycle, policy)
        result = describe(
            item, policy, "evaluated", ledger, case=best.case, claimed_objective=claimed, details=best.details
        )
    if not is_computable(result):
        raise NoClosedForm("the paper's policy keeps stock so long that its true cost is too large to compute")
    if broken := broken_limits(ledger):
        raise NoClosedForm(f"the paper's policy (t1 = {best.t1:.4g}, T = {best.T:.4g}) breaks {' and '.join(broken)}")
    return result


def why_no_method(item: Item) -> str | None:
    """Why no paper's method applies to this item, whatever its numbers."""
    cycle = cycle_of(item)
    if item.model == "general":
        return "the general model is no paper's"
    if cycle.accounting == "cash":
        return "the papers use their own accounting, not cash accounting"
    if cycle.owned_capacity is not None:
        return "the paper takes rented_until as given, and knows no owned_capacity"
    if cycle.cycle_length is not None and item.model != "rising-decay":
        return "the paper chooses T freely, and knows no fixed cycle_length"
    return None


def _proposals(item: Item, cycle: Cycle, case: str | None) -> list[Proposal | None]:
    if not (allowed := regions(cycle, limited_ranges(cycle), case)):
        raise NoClosedForm("this item has no policy" + (f" in case {case}" if case else ""))
    if item.model == "rising-decay":
        return [first_order.propose(cycle, case)]
    if item.model == "two-level-credit":
        printed = item.published
        start = (float(printed.t1), float(printed.T)) if printed and printed.t1 and printed.T else None
        return [newton.propose(cycle, region, start) for region in allowed]
    return [second_order.propose(cycle, region) for region in allowed]
