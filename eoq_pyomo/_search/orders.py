"""The search of items with choices: which alternative, how many packs, and how many delivery intervals.

Each alternative is first searched as if any quantity could be ordered on any day. A surplus only costs, so the best
rate at each quantity has its local maxima at those optima, and the best quantity that is allowed lies next to one of
them. So an optimum that breaks the terms leads to a search at the allowed quantity on each side of it, with the times
free again. It also bounds what those can reach. Delivery days are treated alike.

The one exception to the first step is `surplus_may_pay`, of which a result warns.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.alternatives import alternatives
from .._model.cycle import Cycle
from .._model.ordering import order_range, rounded_down, rounded_up, whole_pack
from .._model.regions import limited_ranges
from .._model.stacking import side_by_side
from .._numerics.tolerances import FEASIBILITY
from .._numerics.values import Floats, Mask, Range, Rows, best_of_each, pick
from .blocks import blocks
from .candidates import Candidates, decide
from .dominance import least_lead, rivals
from .search import Search
from .settling import settled
from .space import Direction, SearchSpace

_ROUNDS_OF_THE_BEST = 8
"""In so many rounds each row follows only its highest bound, which may rule out its others."""


class Orders(NamedTuple):
    """Candidates that keep every term, each with the decisions behind it."""

    row: Rows
    alternative: Rows
    """Its position among the `alternatives`."""
    quantity: Floats
    """The `fixed_quantity`; NaN where the order is what the policy needs."""
    fixed_cycle: Floats
    """NaN without an `order_interval`."""
    region: NDArray[Any]
    x: Floats
    y: Floats
    rate: Floats
    ceiling: Floats
    variation: Floats
    is_converged: Mask
    direction: Rows

    def part(self, which: Any) -> Orders:
        return Orders._make(column[which] for column in self)

    @classmethod
    def joined(cls, parts: Iterable[Orders]) -> Orders:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    @classmethod
    def none(cls) -> Orders:
        types = (np.intp, np.intp, float, float, object, float, float, float, float, float, bool, np.intp)
        return cls._make(np.zeros(0, dtype=each) for each in types)

    def verdicts(self, size: int) -> tuple[Rows, Rows]:
        """As `decide` gives them."""
        return decide(self.row, size, self.rate, self.ceiling, self.is_converged, self.direction >= 0)

    def by_cycle(self, cycle: Cycle) -> Iterator[tuple[Rows, Cycle]]:
        """The positions of like orders, each time with their alternative's cycle and their decisions in it."""
        kinds = 4 * self.alternative + 2 * np.isnan(self.quantity) + np.isnan(self.fixed_cycle)
        each = alternatives(cycle)
        for kind in np.unique(kinds).tolist():
            own = self.part(at := np.flatnonzero(kinds == kind))
            yield at, decided(each[kind // 4].take(own.row), own.quantity, own.fixed_cycle)


def decided(alternative: Cycle, quantity: Any, fixed_cycle: Any) -> Cycle:
    """The alternative with these decisions taken, unless they are NaN."""
    values = {"fixed_quantity": quantity, "fixed_cycle": fixed_cycle}
    taken: dict[str, Any] = {name: value for name, value in values.items() if not np.isnan(value).all()}
    return replace(alternative, **taken) if taken else alternative


def search_orders(
    cycle: Cycle,
    size: int = 1,
    case: str | None = None,
    cycle_times: Range | None = None,
    search: Callable[[SearchSpace], Search] = Search,
    *,
    only_best: bool = True,
    item_of: Rows | None = None,
) -> Orders:
    """The candidates of `size` rows that share a cycle. Without `only_best`, every alternative and case has its best.

    `search` gives the search of a space, whose objective must not gain from a surplus. Where the rows are already
    alternatives, `item_of` numbers their items from 0, and only the best of each item is wanted.
    """
    if not cycle.has_choices:
        space, none = SearchSpace(cycle, size, case, cycle_times), np.full(size, np.nan)
        return _orders(space, settled(search(space)), _Nodes.of(np.arange(size), none, none, none), size)
    return _OrderSearch(cycle, size, case, cycle_times, search).run(item_of, only_best=only_best)


class _Nodes(NamedTuple):
    """Searches that are still to be made."""

    position: Rows
    """Among the rows of all the alternatives, side by side."""
    quantity: Floats
    fixed_cycle: Floats
    is_repeat: Mask
    """Whether it has been made before, and a local solve that could matter did not converge."""
    bound: Floats

    @classmethod
    def of(cls, position: Rows, quantity: Any, fixed_cycle: Any, bound: Any, *, is_repeat: bool = False) -> _Nodes:
        return cls._make(np.broadcast_arrays(position, quantity, fixed_cycle, np.array(is_repeat), bound))

    def part(self, which: Any) -> _Nodes:
        return _Nodes._make(column[which] for column in self)

    @classmethod
    def joined(cls, parts: Iterable[_Nodes]) -> _Nodes:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    def new_since(self, known: _Nodes) -> _Nodes:
        """Without those that are known, and with each of the others once."""
        keys = [np.nan_to_num(np.concatenate(pair), nan=-1.0) for pair in zip(known[:4], self[:4], strict=True)]
        order = np.lexsort([key for key in keys[:0:-1] if (key != key[:1]).any()] + keys[:1])
        is_first = np.ones(len(order), dtype=bool)
        is_first[1:] = np.any([np.diff(key[order] + 0) != 0 for key in keys], axis=0)
        first = order[is_first] - len(known.position)
        return self.part(first[first >= 0])


def _orders(space: SearchSpace, found: Candidates, nodes: _Nodes, size: int) -> Orders:
    own = nodes.part(space.row[found.subproblem])
    alternative, row = np.divmod(own.position, size)
    regions = np.fromiter(space.regions, dtype=object, count=len(space.regions))
    return Orders(row, alternative, own.quantity, own.fixed_cycle, regions[space.region[found.subproblem]], *found[1:])


class _OrderSearch:
    def __init__(
        self,
        cycle: Cycle,
        size: int,
        case: str | None,
        cycle_times: Range | None,
        search: Callable[[SearchSpace], Search],
    ) -> None:
        self._size, self._case, self._cycle_times, self._search = size, case, cycle_times, search
        self._alternatives = alternatives(cycle)
        self._cycle, count = side_by_side(self._alternatives, size), size * len(self._alternatives)
        self._relaxed = np.full(count, -inf)
        """The best rate in any search so far, whether or not it keeps the terms."""
        self._least, self._most, self._pack = (
            np.broadcast_to(value, count) for value in (*order_range(self._cycle), whole_pack(self._cycle))
        )

    def run(self, item_of: Rows | None, *, only_best: bool) -> Orders:
        size, best = self._size, np.full(self._size, -inf)
        item_of = np.arange(size) if item_of is None else item_of
        found, waiting = self._first_round(compares=only_best and self._search is Search)
        done, parts, rounds = waiting.part(slice(0)), [found], 0
        while True:
            if only_best:
                np.maximum.at(best, item_of[found.row], np.where(found.is_converged, found.rate, -inf))
                waiting = waiting.part(waiting.bound > best[item_of[waiting.position % size]])
            if not waiting.position.size:
                return Orders.joined(parts)
            rows, rounds = item_of[waiting.position % size], rounds + 1
            is_next = waiting.bound >= best_of_each(rows, waiting.bound, size)[0][rows]
            is_next |= not only_best or rounds > _ROUNDS_OF_THE_BEST
            nodes = waiting.part(is_next).new_since(done)
            done, (found, more) = _Nodes.joined([done, nodes]), self._solve(nodes)
            waiting = _Nodes.joined([waiting.part(~is_next), more])
            parts.append(found)

    def _first_round(self, *, compares: bool) -> tuple[Orders, _Nodes]:
        """If it `compares` net rates, an alternative waits for the bound that a cheaper one gives it."""
        each, shape = self._alternatives, (len(self._alternatives), self._size)
        is_open, leads = (self._least <= self._most).reshape(shape), []
        for cheaper, dearer, is_alike in rivals(each) if compares else ():
            lead = np.where(is_open[cheaper], least_lead(each[cheaper], each[dearer]), -inf)
            if is_alike:
                is_open[dearer] &= lead < 0
            else:
                leads.append((cheaper, dearer, lead))
        is_first, bound = is_open.copy(), np.full(shape, inf)
        for cheaper, dearer, lead in leads:
            is_first[dearer] &= ~(is_open[cheaper] & (lead >= 0))
        found, more = self._solve(_Nodes.of(np.flatnonzero(is_first), np.nan, np.nan, inf))
        for cheaper, dearer, lead in leads:
            known = np.where(is_open[cheaper] & (lead >= 0), self._relaxed.reshape(shape)[cheaper] - lead, inf)
            bound[dearer] = np.minimum(bound[dearer], known)
        later = np.flatnonzero(is_open & ~is_first)
        return found, _Nodes.joined([more, _Nodes.of(later, np.nan, np.nan, bound.ravel()[later])])

    def _solve(self, nodes: _Nodes) -> tuple[Orders, _Nodes]:
        """What these searches find that keeps the terms, and the searches that the rest calls for."""
        kinds = 4 * nodes.is_repeat + 2 * np.isnan(nodes.quantity) + np.isnan(nodes.fixed_cycle)
        if not kinds.size:
            return Orders.none(), nodes
        found, more = zip(*(self._solve_alike(nodes.part(kinds == kind)) for kind in np.unique(kinds)), strict=True)
        return Orders.joined(found), _Nodes.joined(more)

    def _solve_alike(self, nodes: _Nodes) -> tuple[Orders, _Nodes]:
        cycle = decided(self._cycle.take(nodes.position), nodes.quantity, nodes.fixed_cycle)
        times, rows, is_repeat = self._cycle_times, nodes.position % self._size, bool(nodes.is_repeat[0])
        space = SearchSpace(cycle, len(rows), self._case, times and (pick(times[0], rows), pick(times[1], rows)))
        found = settled(self._search(space), only_best=False, refines_all=is_repeat)
        found = found.part(np.fmax(found.rate, np.where(found.is_converged, -inf, found.ceiling)) > -inf)
        own = nodes.part(space.row[found.subproblem])._replace(bound=np.fmax(found.rate, found.ceiling))
        np.maximum.at(self._relaxed, own.position, own.bound)
        repeats = own._replace(is_repeat=own.is_repeat | True).part(~found.is_converged & ~own.is_repeat)
        is_kept, more = self._branches(space, found, own)
        is_kept = np.where(found.is_converged, is_kept, is_repeat)
        return _orders(space, found.part(is_kept), nodes, self._size), _Nodes.joined([repeats, *more])

    def _branches(self, space: SearchSpace, found: Candidates, own: _Nodes) -> tuple[Mask, list[_Nodes]]:
        """Whether each candidate keeps the terms, and the searches on each side of those that do not."""
        is_kept, more = np.ones(len(own.position), dtype=bool), []
        is_endless = found.direction > Direction.SHORT_CYCLES
        needs_days = space.cycle.order_interval is not None and space.cycle.fixed_cycle is None
        if needs_days:  # fast decay can end the search before the first delivery day
            is_endless &= found.y >= pick(space.cycle.order_interval, space.row[found.subproblem])
        if space.cycle.fixed_quantity is None:
            need = _needs(space, found)
            least, most, pack = (each[own.position] for each in (self._least, self._most, self._pack))
            # Spread over an endless cycle, a surplus costs nothing.
            is_kept = (need <= most * (1 + FEASIBILITY)) & (is_endless | ((need >= least) & np.isnan(pack)))
            sides = [(np.clip(rounded(need, pack), least, most), ~is_kept) for rounded in (rounded_down, rounded_up)]
            if needs_days:  # the best day may be one on which only a limit keeps the order from being smaller or larger
                sides += [(least, ~is_endless), (most, ~is_endless)]
            for quantity, is_wanted in sides:
                nodes = _Nodes.of(own.position, quantity, own.fixed_cycle, own.bound)
                more.append(nodes.part(is_wanted & (quantity > 0) & (quantity < inf)))
        if needs_days:
            rows = space.row[found.subproblem]
            interval, longest = (pick(each, rows) for each in (space.cycle.order_interval, _longest(space.cycle)))
            for rounded in (rounded_down, rounded_up):
                length = np.maximum(rounded(found.y, interval), interval)
                length = np.where(np.abs(length - longest) <= FEASIBILITY * length, longest, length)
                more.append(_Nodes.of(own.position, np.nan, length, own.bound).part(is_kept & ~is_endless))
            is_kept &= is_endless
        return is_kept, more


def _needs(space: SearchSpace, found: Candidates) -> Floats:
    need = np.empty(len(found.y))
    for block in blocks(space, len(need), 4, 4):
        need[block] = space.ledger(space.row[found.subproblem[block]], found.x[block], found.y[block]).need
    return need


def _longest(cycle: Cycle) -> Any:
    """The limit on T, which a multiple of the interval must not miss by rounding."""
    return limited_ranges(cycle)["T"][1]
