"""What the items would do if they paid a price for each shared limit, and did not have to keep it.

An item makes several offers: one for each hill of its priced objective, and one for each way in which its
cycle could go on for ever. A track follows one hill as the prices move.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._model.cycle import Policy
from ..._model.laws import Value
from ..._model.ledger import Ledger
from ..._numerics.quadrature import Floats
from ..._results.reasons import HAIR
from ..._search.search import Search, Starts, best_of_each
from ..._search.space import DIRECTIONS, Region, ledger_of, plain_policy
from ..table.cells import Box, Cells
from ..table.columns import Mask, Rows, kinds_of
from ..table.groups import Group
from .terms import ORDERS, SPACE, VALUE, uses

_SHORTAGE = DIRECTIONS.index("long shortage")


class Offers(NamedTuple):
    """Policies that items could follow. The last axis runs over them."""

    item: Rows
    worth: Floats
    use: Floats
    """By limit."""
    t1: Floats
    T: Floats
    """Infinite for an item that is dropped."""
    escape: Rows
    """For a value that no policy reaches, its position in DIRECTIONS; otherwise −1."""
    is_settled: Mask
    cell: Floats
    """The sides of its `Box`."""

    @property
    def net_rate(self) -> Floats:
        """The worth, less the hair by which dropping an item is favoured."""
        return np.where(inf > self.T, self.worth, self.worth / (1 + HAIR * np.sign(self.worth)))

    def part(self, which: Any) -> Offers:
        return Offers._make(column[..., which] for column in self)


def _joined(parts: Sequence[Offers]) -> Offers:
    return Offers(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))


class Track(NamedTuple):
    """Starting points for some rows of one region."""

    region: Region
    starts: Starts


@dataclass(frozen=True)
class Response:
    """The offers at some prices. The tracks' come first, in their order, and then the `endless` ones."""

    prices: Floats
    tracks: list[Track]
    endless: Offers
    offers: Offers
    size: int

    @cached_property
    def _priced(self) -> Floats:
        priced = self.offers.worth - self.prices @ self.offers.use
        return np.where(priced < inf, priced, -inf)

    @cached_property
    def values(self) -> Floats:
        """Each offer's worth less what it pays; −∞ for one that cannot be taken."""
        return np.where(self.offers.escape < 0, self._priced, -inf)

    @cached_property
    def best(self) -> tuple[Floats, Rows]:
        """Each item's best value, and the offer that has it."""
        return best_of_each(self.offers.item, self.values, self.size)

    @cached_property
    def runaway(self) -> int | None:
        """An offer that shows that some item has no best policy at these prices."""
        rival = self._priced + HAIR * np.abs(self._priced)
        wins = np.flatnonzero((self.offers.escape >= 0) & (rival >= self.best[0][self.offers.item]))
        return int(wins[np.argmax(rival[wins])]) if wins.size else None

    @property
    def is_bounded(self) -> bool:
        return self.runaway is None and bool((self.best[1] >= 0).all())

    def only(self, kept: Mask | Rows) -> Response:
        """The same with just these offers."""
        is_kept = np.zeros(len(self.offers.item), dtype=bool)
        is_kept[kept] = True
        *masks, rest = np.split(is_kept, np.cumsum([len(track.starts.T) for track in self.tracks], dtype=int))
        tracks = [Track(r, starts.part(m)) for (r, starts), m in zip(self.tracks, masks, strict=True) if m.any()]
        return Response(self.prices, tracks, self.endless.part(rest), self.offers.part(is_kept), self.size)


class Market:
    """Items under `limits`. They maximise their net rate, or else use the least of the limit to `spare`."""

    def __init__(self, regions: Sequence[Region], limits: Mapping[str, float], spare: str | None = None) -> None:
        self.regions, self.names, self.spare = regions, list(limits), spare
        self.limits = np.array(list(limits.values()), dtype=float)
        self.size = sum(region.size for region in regions)

    def among(self, is_kept: Mask, limits: Floats) -> Market:
        """A market of some of the items."""
        parts = (region.group.part(is_kept[region.group.rows]) for region in self.regions)
        numbers = np.cumsum(is_kept) - 1
        regions = [Region(replace(part, rows=numbers[part.rows])) for part in parts if part.rows.size]
        return Market(regions, dict(zip(self.names, limits.tolist(), strict=True)), self.spare)

    def survey(self, prices: Floats, known: Response | None = None) -> Response:
        """Every hill at these prices: those that a grid over each item's policies shows, and those known."""
        tracks = []
        for region in self.regions:
            search = self._search(region, prices)
            for cells in region.cells:
                found = [search.scan(cells)] if prices.any() or self.spare else search.starts(cells)
                found += [
                    starts
                    for owner, starts in (known.tracks if known else ())
                    if owner is region and starts.cells.placing is cells.placing
                ]
                tracks.append(Track(region, _concatenated(found)))
        response = self._respond(prices, tracks, self._endless)
        offers = response.offers
        # Starts that climbed the same hill need be followed only once.
        keys = [offers.item, offers.escape, *offers.cell[::2], np.round(np.log(offers.T), 4)]
        examples = kinds_of([*keys, np.round(offers.t1 / offers.T, 4)])[1]
        return response.only(examples[offers.worth[examples] > -inf])

    def follow(self, known: Response, prices: Floats) -> Response:
        """Where the known hills are at other prices."""
        return self._respond(prices, known.tracks, known.endless)

    def remeasured(self, plan: Offers, moved: Rows) -> Offers:
        """One offer for each item, with the worth and use of those whose times have moved."""
        worth, use = plan.worth.copy(), plan.use.copy()
        for region in self.regions:
            rows = np.flatnonzero(np.isin(region.group.rows, moved))
            items = region.group.rows[rows]
            worth[items], use[:, items] = self._measure(region, rows, Policy(plan.t1[items], plan.T[items]))
        return plan._replace(worth=worth, use=use)

    def _respond(self, prices: Floats, tracks: list[Track], endless: Offers) -> Response:
        moved, offers = [], []
        for region, starts in tracks:
            hills = self._search(region, prices).climb(starts)
            owner, ran_off = starts.cells.owner, hills.direction >= 0
            worth, use = self._measure(region, owner, hills.policy)
            # Dropping an item is an offer of its own, so a climb towards that adds nothing.
            is_void = (hills.rate == -inf) | ((hills.direction == _SHORTAGE) & self._can_drop[region][owner])
            escape = np.full(len(owner), -1) if self.spare else hills.direction
            settled, cell = hills.is_optimal | ran_off, np.array(starts.cells.box)
            t1, T = hills.policy[:2]
            offers.append(
                Offers(region.group.rows[owner], np.where(is_void, -inf, worth), use, t1, T, escape, settled, cell)
            )
            # A track that ran off starts again from where it was, since the far slope is too flat to follow back.
            t1, T = np.where(ran_off, starts[1:], hills.at[1:])
            moved.append(Track(region, Starts(starts.cells, t1, T)))
        return Response(prices, moved, endless, _joined([*offers, endless]), self.size)

    def _search(self, region: Region, prices: Floats) -> Search:
        charges = dict.fromkeys((SPACE, VALUE, ORDERS), 0.0) | dict(zip(self.names, prices.tolist(), strict=True))

        def objective(group: Group, policy: Policy, ledger: Ledger) -> Value:
            used = _uses(group, policy, ledger)
            paid = sum(charge * used[name] for name, charge in charges.items() if charge)
            return (-used[self.spare] - paid) * policy.T if self.spare else ledger.net - paid * policy.T

        if self.spare:
            return Search(region, region.time_scale, objective)
        per_unit = charges[SPACE] * region.group.unit_space + charges[VALUE] * region.cycle.unit_cost
        return Search(region, region.scale_with(charges[ORDERS], 2 * per_unit), objective)

    def _measure(self, region: Region, rows: Rows, times: Policy, is_dropped: Any = False) -> tuple[Floats, Floats]:
        """The worth and use of policies. A dropped item is bought once, and no later order fills its backlog."""
        worth, use = np.empty(len(rows)), np.empty((len(self.names), len(rows)))
        for block in Search(region, region.time_scale).blocks(len(rows), 4):
            group = region.group.part(rows[block])
            policy = plain_policy(group.cycle, times.t1[block], times.T[block])
            ledger = ledger_of(group.cycle, policy)
            used = _uses(group, policy, ledger)
            if is_dropped:
                used = uses(group.unit_space, group.cycle.unit_cost, ledger.stock.peak, ledger.stock.peak, inf)
            worth[block] = -used[self.spare] if self.spare else ledger.net / policy.T
            for position, name in enumerate(self.names):
                use[position, block] = used[name]
        return worth, use

    @cached_property
    def _can_drop(self) -> dict[Region, Mask]:
        return {region: _has_all_lost_level(region) for region in self.regions}

    @cached_property
    def _endless(self) -> Offers:
        return _joined([offers for region in self.regions for offers in self._far_offers(region)])

    def _far_offers(self, region: Region) -> Iterator[Offers]:
        for side, (is_open, t1, T) in enumerate(region.far_points):
            can_drop = self._can_drop[region] & (side == _SHORTAGE)
            for is_dropped in (False, True):
                rows = np.flatnonzero(is_open & (can_drop == is_dropped))
                worth, use = self._measure(region, rows, Policy(t1[rows], T[rows]), is_dropped)
                if is_dropped and not self.spare:
                    worth += HAIR * np.abs(worth)  # what a finite cycle must beat it by
                escape = np.full(len(rows), -1 if is_dropped or self.spare else side)
                length, cell = np.where(is_dropped, inf, T[rows]), np.zeros((4, len(rows)))
                yield Offers(region.group.rows[rows], worth, use, t1[rows], length, escape, rows >= 0, cell)


def _uses(group: Group, policy: Policy, ledger: Ledger) -> dict[str, Value]:
    return uses(group.unit_space, group.cycle.unit_cost, ledger.stock.peak, ledger.order_quantity, policy.T)


def _has_all_lost_level(region: Region) -> Mask:
    """Whether an endless shortage loses every customer, at a cost per time that settles."""
    cycle, (is_open, t1, T) = region.cycle, region.far_points[_SHORTAGE]
    loses_all = is_open & ((cycle.impatience > 0) | (cycle.backlog_fraction == 0) | (cycle.backlog_law is not None))
    rows = np.flatnonzero(loses_all)
    near, far = Search(region, region.time_scale).rates(rows, t1[rows], T[rows] * np.array([[0.1], [1.0]]))
    usual = region.each(cycle.order_cost / region.time_scale + cycle.unit_cost * cycle.demand)[rows]
    loses_all[rows] = np.abs(far - near) <= HAIR * (np.abs(far) + usual)
    return np.asarray(loses_all)


def _concatenated(parts: Sequence[Starts]) -> Starts:
    owner, t1, T, *sides = (
        np.concatenate(column)
        for column in zip(*((s.cells.owner, s.t1, s.T, *s.cells.box) for s in parts), strict=True)
    )
    return Starts(Cells(owner, Box(*sides), parts[0].cells.placing), t1, T)
