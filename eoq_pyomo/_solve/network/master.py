"""The master problem: the host's own rows, with each block's relaxation in its place."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from ..._numerics.tolerances import FEASIBILITY
from ..._solvers.milp import ONE, Affine, Milp, column_form, combination, total
from .cells import Cell
from .disaggregation import Disaggregation
from .link import NET, NotDecomposable, sells_nothing
from .reading import HostRow, Network
from .relaxation import BlockClaim, BlockRelaxation


class _CellColumns(NamedTuple):
    cell: Cell
    share: Affine
    """1 if the block is on and in this cell."""
    weights: list[Affine]


class MilpMaster:
    """Its relaxations' `queries` must have been found. Raises `NotDecomposable`."""

    def __init__(
        self, network: Network, relaxations: Sequence[BlockRelaxation], disaggregation: Disaggregation
    ) -> None:
        self._network, self._disaggregation, self.milp = network, disaggregation, network.milp.copy()
        cells = {each: each.open_cells() for each in relaxations}
        for each in relaxations:
            self._bound_figures(each, cells[each])
        self._add_host_rows()
        self._host_rows = self.milp.rows[:]
        self._cells = {each: self._add(each, cells[each]) for each in relaxations}

    def claims(self, point: list[float]) -> dict[BlockRelaxation, BlockClaim]:
        """Of the blocks that are on."""
        found = {}
        for relaxation, cells in self._cells.items():
            link = relaxation.link
            if link.on.at(point) > 0.5:
                cell, _, forms = max(cells, key=lambda each: each.share.at(point))
                levels, weights = [form.at(point) for form in link.varying.values()], [each.at(point) for each in forms]
                if relaxation.is_one_curve and min(weights) < 0:  # on a chord, outside its cell
                    cell = next((each.cell for each in cells if levels[0] <= each.cell.box[0][1]), cells[-1].cell)
                    share = float(np.interp(levels[0], cell.box[0], (0, 1)))
                    weights = [1 - share, share]
                inside = tuple(min(max(level, low), high) for level, (low, high) in zip(levels, cell.box, strict=True))
                found[relaxation] = BlockClaim(
                    cell, weights, inside, tuple(point[column] for column in link.columns.values())
                )
        return found

    def without_idle_blocks(self, point: list[float]) -> list[float]:
        """A block that sells nothing has no best cycle. So it is switched off, where that is allowed and is free."""
        for relaxation, claim in self.claims(point).items():
            link = relaxation.link
            if link.varying and len(link.on.terms) == 1 and sells_nothing(link.cycle_at(np.array(claim.point))):
                (switch,), trial = link.on.terms, point[:]
                trial[switch] = 1 - point[switch]
                for column in link.columns.values():
                    trial[column] = 0.0
                is_free = self.milp.cost.terms.get(switch, 0.0) * (trial[switch] - point[switch]) <= 0
                if (
                    is_free
                    and self.milp.lower[switch] <= trial[switch] <= self.milp.upper[switch]
                    and self._allows(trial)
                ):
                    point = trial
        return point

    def _allows(self, point: list[float]) -> bool:
        levels = ((Affine(row.terms).at(point), row) for row in self._host_rows)
        return all(row.lower - FEASIBILITY <= level <= row.upper + FEASIBILITY for level, row in levels)

    def _bound_figures(self, relaxation: BlockRelaxation, cells: list[Cell]) -> None:
        link, usage, milp = relaxation.link, relaxation.usage, self.milp
        for column, size, cap in zip(link.columns.values(), usage.sizes.tolist(), usage.caps.tolist(), strict=True):
            milp.size[column], milp.upper[column] = size, cap
            if cap < inf and link.on != ONE:
                milp.require(column_form(column) - cap * link.on, upper=0)
        rates = (max(relaxation.coefficients(relaxation.cuts[0], each.corners, each.scope)) for each in cells)
        milp.upper[link.columns[NET]] = max([0.0, *rates])

    def _add_host_rows(self) -> None:
        off_with: dict[int, set[int]] = defaultdict(set)
        """By a disjunct's `id`: the figures that are 0 unless it holds."""
        switched_by: dict[tuple[tuple[int, float], ...], set[int]] = defaultdict(set)
        for link in self._network.links:
            switched_by[(*link.on.terms.items(), (-1, link.on.constant))].update(link.columns.values())
            for disjunct in link.disjuncts:
                off_with[id(disjunct)].update(link.columns.values())
        for row in self._network.rows:
            if row.holds == ONE:
                self.milp.require(row.form, row.lower, row.upper)
            else:
                zero = off_with[id(row.disjunct)] | switched_by[(*row.holds.terms.items(), (-1, row.holds.constant))]
                _add_big_m(self.milp, row, zero)

    def _add(self, relaxation: BlockRelaxation, cells: list[Cell]) -> list[_CellColumns]:
        link, milp = relaxation.link, self.milp
        shares = [link.on] if len(cells) == 1 else [milp.add_binary() for _ in cells]
        if len(cells) != 1:
            milp.require(total(shares) - link.on, 0, 0)
        least_weight = -inf if relaxation.is_one_curve else 0.0  # free weights are presolved away
        found = []
        for cell, share, parameters in zip(
            cells, shares, self._disaggregation.add(milp, link, link.on, shares), strict=True
        ):
            weights = [share]
            if len(corners := cell.corners) > 1:
                weights = [column_form(milp.add_column(least_weight, inf)) for _ in corners]
                milp.require(total(weights) - share, 0, 0)
            for parameter, levels in zip(parameters, zip(*corners, strict=True), strict=True):
                milp.require(
                    (1 / (max(levels) or 1.0)) * (parameter - combination(zip(levels, weights, strict=True))), 0, 0
                )
            found.append(_CellColumns(cell, share, weights))
        weights = [weight for each in found for weight in each.weights]
        figures = list(map(column_form, link.columns.values()))
        for cut in relaxation.cuts:
            most = [each for cell in cells for each in relaxation.coefficients(cut, cell.corners, cell.scope)]
            if all(map(isfinite, most)):
                terms = (*zip(cut, figures, strict=True), *((-each, w) for each, w in zip(most, weights, strict=True)))
                milp.require(combination(terms), upper=0)
        return found


def _add_big_m(milp: Milp, row: HostRow, zero: set[int]) -> None:
    low, high = milp.range_of(row.form, zero)
    for sign, end, extreme in ((1.0, row.upper, high), (-1.0, row.lower, low)):
        if isfinite(end):
            if not isfinite(extreme):
                raise NotDecomposable(f"{row.constraint.name} stands in a disjunct, and has no finite range")
            milp.require(sign * (row.form - (extreme - end) * (ONE - row.holds)), upper=sign * end)
