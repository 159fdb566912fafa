"""The best choice for each item from options at several bases, under the shared limits and the suppliers' own rules.

Options that differ only in their base or their times are mixed, and the mixture stands for the policy between them.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from ..._numerics.tolerances import FEASIBILITY
from ..._numerics.values import Floats, Mask, Rows, best_of_each, sum_of_each
from ..portfolio.columns import Columns
from ..portfolio.selection import select
from ..table.columns import kinds_of
from .assortment import Assortment, Options


class Mixture(NamedTuple):
    plan: Options
    """One for each item, at the mean of its base and its times."""
    value: float
    """That of the mixture, which the plan's own may differ from."""
    is_free: Mask
    """By supplier: whether its freight is."""
    choices: Floats
    """What would exclude this selection from another mixture."""


def best_mixture(
    assortment: Assortment,
    options: Options,
    room: Floats,
    gap: float,
    is_free: Mask | None = None,
    excluded: Sequence[Floats] = (),
) -> Mixture | None:
    """None if no mixture fits the room. Given `is_free`, each item must have only one choice."""
    options = _at_complete_bases(assortment, options)
    if len(np.unique(options.item)) < len(assortment.supplier):
        return None
    program = _Program(assortment, options, is_free)
    found = select(
        program.pool,
        np.concatenate([room, np.full(assortment.count, -0.5), np.zeros(assortment.count)]),
        program.choices if is_free is None else None,
        excluded,
        calendar=program.supplier,
        may_mix_cycles=assortment.has_any_base,
        gap=gap,
    )
    if found.value == -inf:
        return None
    choices = program.choices[:, found.columns.subproblem]
    return Mixture(program.mean(found.mixture), found.value, choices[1, -assortment.count :] > 0, choices)


def _at_complete_bases(assortment: Assortment, options: Options) -> Options:
    """Those at the bases where every item of the supplier has one."""
    supplier = assortment.supplier[options.item]
    bases = kinds_of([supplier, options.base])[0]
    counts = np.bincount(bases[kinds_of([bases, options.item])[1]])
    return options.part(counts[bases] == np.bincount(assortment.supplier)[supplier])


class _Program:
    """The knapsack's columns: the options of the items that have a choice, and then the suppliers' deliveries.

    A supplier's deliveries count as a further item, whose choice is whether freight is free. At each base they carry
    the items that have no choice there. Each supplier adds two limits: some item is in every delivery, and free
    freight is earned.
    """

    def __init__(self, assortment: Assortment, options: Options, is_free: Mask | None) -> None:
        self._assortment, self._options = assortment, options
        own, thresholds = assortment.supplier[options.item], assortment.deliveries.free_freight_over
        self._bases, examples = kinds_of([own, options.base])
        choices = kinds_of([options.item, options.alternative, options.multiple])[1]
        self._is_open = is_open = ((np.bincount(options.item[choices]) > 1) | assortment.has_decision)[options.item]
        may_be = np.array([thresholds > 0, thresholds < inf] if is_free is None else [~is_free, is_free])
        free, self._base_of_delivery = np.nonzero(may_be[:, own[examples]])
        at = examples[self._base_of_delivery]

        figures = np.vstack([options.value, options.use, _towards_own_limits(assortment, options)])
        carried = sum_of_each(self._bases[~is_open], figures[:, ~is_open], len(examples))[:, self._base_of_delivery]
        promised = np.where(free, thresholds[own[at]], 0.0)
        carried[0] -= assortment.deliveries.part(own[at]).cost_rate(promised, options.base[at])
        carried[own[at] - assortment.count, np.arange(len(at))] += (promised > 0) * (1 + FEASIBILITY)

        self.supplier = np.append(own[is_open], own[at])
        item = np.append(options.item[is_open], len(assortment.supplier) + own[at])
        alternative, multiple = (
            np.append(options.alternative[is_open], free),
            np.append(options.multiple[is_open], free),
        )
        self.choices = np.array([item, alternative, multiple], dtype=float)
        (value, *use), base = (
            np.hstack([figures[:, is_open], carried]),
            np.append(options.base[is_open], options.base[at]),
        )
        self.pool = Columns.of_policies(item, value, np.array(use), base, base, 0, np.arange(len(item)))

    def mean(self, mixture: Floats) -> Options:
        assortment, options, size = self._assortment, self._options, len(self._assortment.supplier)
        of_options, of_deliveries = np.split(mixture, [self._is_open.sum()])
        weights = sum_of_each(self._base_of_delivery, of_deliveries, self._bases.max() + 1)[self._bases]
        weights[self._is_open] = of_options
        plan, supplier = options.part(best_of_each(options.item, weights, size)[1]), assortment.supplier
        base = _weighted_mean(supplier[options.item], options.base, weights)[supplier]
        base = np.where(assortment.has_any_base[supplier], base, plan.base)
        x = np.minimum(_weighted_mean(options.item, options.x, weights), base * plan.multiple)
        return assortment.measured(plan.item, plan.alternative, base, plan.multiple, x)


def _towards_own_limits(assortment: Assortment, options: Options) -> Floats:
    """What options give to each of the two limits of each supplier, as a negative use."""
    supplier, thresholds = assortment.supplier[options.item], assortment.deliveries.free_freight_over
    is_own = np.arange(assortment.count)[:, None] == supplier
    shares = options.towards_free_freight / np.where(thresholds > 0, thresholds, inf)[supplier]
    return -np.vstack([is_own & (options.multiple == 1), is_own * shares])


def _weighted_mean(group: Rows, values: Floats, weights: Floats) -> Floats:
    return np.asarray(np.bincount(group, weights * values) / np.bincount(group, weights), dtype=float)
