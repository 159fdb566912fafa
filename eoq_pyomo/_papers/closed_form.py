"""The policy that a paper's own method gives."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._errors import NoClosedForm
from .._items.item import Item
from .._items.loading import ItemSource, load
from .._model.cycle import Cycle
from .._model.policy import policy_at
from .._model.regions import Piece, limited_ranges, narrowed, pieces
from .._results.describe import describe
from .._results.reasons import read_case
from .._results.result import Result
from .._solve.evaluate import limits_broken
from . import first_order, newton, second_order
from .proposal import Proposal

_LARGEST_COST = 1e200


def closed_form(item: ItemSource, *, case: str | None = None) -> Result:
    """The policy of the paper's approximation, in its best case or in the one `case`.

    `objective` is what that policy really earns or costs, and `claimed_objective` what the approximation
    says. Raises `NoClosedForm` with the reason if the method gives none.

    >>> result = closed_form("two-price-1")
    >>> round(result.claimed_objective, 4), round(result.objective, 4)
    (311.6589, 290.7814)
    """
    item = load(item)
    cycle = item._cycle
    case = read_case(cycle, case)
    if reason := why_no_method(item):
        raise NoClosedForm(reason)
    # The papers know no upper limits: their policy either keeps them or is no answer.
    unlimited = replace(cycle, max_cycle=None, max_stock=None, shelf_life=None)
    regions = pieces(unlimited, limited_ranges(unlimited), case)
    if not regions:
        raise NoClosedForm("this item has no policy" + (f" in case {case}" if case else ""))
    with np.errstate(all="ignore"):
        proposals = [found for piece in regions if (found := _propose(item, unlimited, piece))]
        if not proposals:
            raise NoClosedForm("the paper's iteration does not end at a maximum inside its case's region")
        best = max(proposals, key=lambda proposal: proposal.claimed_net_rate)
        if best.T is None:
            raise NoClosedForm("the paper's approximation has no best finite cycle for this item")
        claimed = best.claimed_net_rate if cycle.sense == "profit" else -best.claimed_net_rate
        policy = policy_at(cycle, np.float64(best.t1), np.float64(best.T))
        result = describe(item, policy, "evaluated", case=best.case, claimed_objective=claimed, details=best.details)
    if not all(amount < _LARGEST_COST for amount in result.breakdown.values()):
        raise NoClosedForm("the paper's policy keeps stock so long that its true cost is too large to compute")
    if broken := limits_broken(cycle, result):
        raise NoClosedForm(f"the paper's policy (t1 = {best.t1:.4g}, T = {best.T:.4g}) breaks {' and '.join(broken)}")
    return result


def why_no_method(item: Item) -> str | None:
    """Why no paper's method applies to this item, whatever its numbers."""
    cycle = item._cycle
    if item.model == "general":
        return "the general model is no paper's"
    if cycle.accounting == "cash":
        return "the papers use their own accounting, not cash accounting"
    if cycle.owned_capacity is not None:
        return "the paper takes rented_until as given, and knows no owned_capacity"
    if cycle.cycle_length is not None and item.model != "rising-decay":
        return "the paper chooses T freely, and knows no fixed cycle_length"
    return None


def _propose(item: Item, cycle: Cycle, piece: Piece) -> Proposal | None:
    if item.model == "rising-decay":
        return first_order.propose(cycle, piece)
    if item.model == "two-level-credit":
        printed = item.published
        start = (float(printed.t1), float(printed.T)) if printed and printed.t1 and printed.T else None
        return newton.propose(cycle, piece, start)
    return second_order.propose(cycle, piece, narrowed(limited_ranges(cycle), piece.order)["t1"])
