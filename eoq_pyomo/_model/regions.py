"""The cases, generated from the orders in which the cycle's moments can fall.

A piece is one such order. The ledger is smooth on it, its region is linear, and a case is the union of
the pieces that carry its label.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import inf
from typing import TypeAlias

from .constraints import limits
from .cycle import Cycle, Policy
from .laws import Value, is_zero

Range: TypeAlias = tuple[float, float]
Pair: TypeAlias = tuple[str, str]
"""Two moments, the earlier first."""


@dataclass(frozen=True)
class Piece:
    case: str
    rents: bool
    order: frozenset[Pair]
    """Every pair whose order is known here."""
    choices: tuple[Pair, ...]
    """The pairs that cut this piece out of the domain."""


def case_names(cycle: Cycle) -> list[str]:
    """Every label that the model has, whether or not this item can reach it."""
    if cycle.names_cases_by_store:
        return [f"{store}.{n}" for store, last in enumerate((3, 4, 4)) for n in range(1, last + 1)]
    return ["1", "2", "3"]


def case_at(cycle: Cycle, policy: Policy) -> str:
    times = cycle.times(policy.t1, policy.T, policy.tr)
    return label(cycle, lambda a, b: times[a] < times[b], rents=policy.tr > 0)


def label(cycle: Cycle, below: Callable[[str, str], bool], *, rents: bool) -> str:
    """The name of the case in which `below(a, b)` says whether moment a comes before b."""
    if cycle.names_cases_by_store and rents:
        return f"{2 if below('tr', 'td') else 1}.{1 + sum(below(m, 'M') for m in ('td', 'tr', 't1'))}"
    number = "3" if below("t1", "M") else "2" if below("td", "M") else "1"
    return f"0.{number}" if cycle.names_cases_by_store else number


def assumed_order(cycle: Cycle) -> list[Pair]:
    """The pairs whose order holds throughout the model's domain."""
    pairs = [("0", "td"), ("0", "M"), ("0", "t1"), ("t1", "T")]
    if not cycle.may_sell_out_fresh:
        pairs.append(("td", "t1"))
    if cycle.has_rented_store:
        pairs += [("0", "tr"), ("tr", "t1")]
    if cycle.customers_pay_on_a_date:
        pairs += [("0", "N"), ("N", "td"), ("N", "M")]
    elif not is_zero(cycle.customer_credit_period):
        pairs.append(("M-N", "M"))
    return pairs


def pieces(cycle: Cycle, ranges: Mapping[str, Range], case: str | None = None) -> list[Piece]:
    """The pieces that moments with these ranges allow, in the order of their cases.

    A piece that is only the edge of another is left out, unless the case asked for has nothing more.
    """
    found = _pieces(cycle, ranges, with_edges=False)
    if case is not None and all(piece.case != case for piece in found):
        found = _pieces(cycle, ranges, with_edges=True)
    return sorted((piece for piece in found if case in (None, piece.case)), key=lambda piece: piece.case)


def limited_ranges(cycle: Cycle, bounds: Callable[[Value], Range] = lambda x: (x, x)) -> dict[str, Range]:
    """The range of each moment under the model's assumptions and the user's limits.

    `bounds` gives the range of a parameter, which may be a host's expression.
    """
    ranges = dict.fromkeys(("td", "tr", "t1", "T"), (0.0, inf))
    for name, time in cycle.times(cycle.fresh_period, None, cycle.rented_until).items():
        if time is not None and name not in ("t1", "T"):
            low, high = bounds(time)
            ranges[name] = (low if name == "M-N" else max(low, 0.0), high)
    for limit in limits(cycle):
        (low, high), (least, most) = ranges[limit.moment], bounds(limit.value)
        ranges[limit.moment] = (low, min(high, most)) if limit.is_upper else (max(low, least), high)
    if not cycle.allow_shortage:
        lows, highs = zip(ranges["t1"], ranges["T"], strict=True)
        ranges["t1"] = ranges["T"] = (max(lows), min(highs))
    return narrowed(ranges, closure(assumed_order(cycle)))


def narrowed(ranges: Mapping[str, Range], order: frozenset[Pair]) -> dict[str, Range]:
    """The ranges that are left once the moments are in this order."""
    tight = dict(ranges)
    for a, b in order:
        tight[a] = (tight[a][0], min(tight[a][1], ranges[b][1]))
        tight[b] = (max(tight[b][0], ranges[a][0]), tight[b][1])
    return tight


def closure(pairs: list[Pair], known: frozenset[Pair] = frozenset()) -> frozenset[Pair]:
    """These pairs and the known ones, with all that follows from them."""
    for a, b in pairs:
        before = [a, *(x for x, y in known if y == a)]
        after = [b, *(y for x, y in known if x == b)]
        known = known.union(product(before, after))
    return known


def _pieces(cycle: Cycle, ranges: Mapping[str, Range], *, with_edges: bool) -> list[Piece]:
    def branch(
        order: frozenset[Pair], open_pairs: list[Pair], choices: tuple[Pair, ...], rents: bool
    ) -> Iterator[Piece]:
        tight = narrowed(ranges, order)
        if any(low > high for low, high in tight.values()) or tight["T"][1] <= 0:
            return
        open_pairs = [(a, b) for a, b in open_pairs if (a, b) not in order and (b, a) not in order]
        if not open_pairs:
            yield Piece(label(cycle, lambda a, b: (a, b) in order, rents=rents), rents, order, choices)
            return
        sides = [open_pairs[0], open_pairs[0][::-1]]
        certain = [(a, b) for a, b in sides if tight[a][1] <= tight[b][0]]
        for side in certain[:1] if certain and not with_edges else sides:
            cut = choices if side in certain else (*choices, side)
            yield from branch(closure([side], order), open_pairs[1:], cut, rents)

    domain = closure(assumed_order(cycle))
    if cycle.owned_capacity is not None:
        renting = [False, True]
    else:
        renting = [cycle.rented_until is not None and not is_zero(cycle.rented_until)]
    return [piece for rents in renting for piece in branch(domain, _compared(cycle, rents), (), rents)]


def _compared(cycle: Cycle, rents: bool) -> list[Pair]:
    """The pairs whose order the ledger asks for. A tie goes to the order written here, as in `label`."""
    dates = ["M"]
    pairs = []
    if not cycle.customers_pay_on_a_date and not is_zero(cycle.customer_credit_period):
        dates.append("M-N")
        pairs.append(("M-N", "0"))
    pairs += [(date, "td") for date in dates]
    if rents:
        pairs += [("td", "tr"), *((date, "tr") for date in dates)]
    pairs += [("td", "t1"), *((date, "t1") for date in dates)]
    return [*pairs, ("td", "T")] if cycle.allow_shortage else pairs
