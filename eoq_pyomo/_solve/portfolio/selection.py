"""The best discrete choice for each item from a pool of columns: a multiple-choice knapsack, solved by HiGHS.

The columns of one choice differ only in their times, so a mixture of them stands for a policy in between.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from ..._numerics.tolerances import CLOSED_GAP
from ..._numerics.values import Floats, Mask, Rows, best_of_each
from ..table.columns import kinds_of
from .columns import Columns
from .limits import ALLOWED_EXCESS

_SECONDS, _SECONDS_WITHOUT_CHOICES = 20.0, 120.0
_ROW_SIZE = 1e3
"""What a limit is scaled to, so that HiGHS's absolute tolerance is small beside it."""
_SPREADS = np.geomspace(0.01, 4, 240)
"""How far other prices lie from the known ones, in logarithms."""


class Selection(NamedTuple):
    columns: Columns
    """The heaviest of each item's mixture, in the items' order."""
    value: float
    """That of the mixture."""
    weight: Floats
    """By item: the weight of its heaviest column."""
    is_best: bool = True
    """False if HiGHS failed, or ran out of time."""
    mixture: Floats = np.zeros(0)
    """The weight of each column in the pool."""


def select(
    pool: Columns,
    amounts: Floats,
    choices: Floats | None = None,
    excluded: Sequence[Floats] = (),
    *,
    calendar: Rows | None = None,
    may_mix_cycles: Mask | None = None,
    gap: float = CLOSED_GAP / 10,
) -> Selection:
    """The best mixture that keeps the limits. If HiGHS finds none, it has no columns and a value of −∞.

    `choices` tells each column's choice along its first axis, and `excluded` has those of selections that are not
    wanted again. Without any, an item may mix all its columns. The items on one `calendar` mix each T alike, and
    take just one unless it `may_mix_cycles`. The first is by column, and the second by calendar.
    """
    from ..._solvers.base import Settings, Termination  # most portfolios never wait for Pyomo to load
    from ..._solvers.milp import Affine, Milp, total
    from ..._solvers.milp_solvers import solve_milp

    def sums(kinds: Rows) -> list[Affine]:
        parts = np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])
        return [Affine(dict.fromkeys(part.tolist(), 1.0)) for part in parts]

    count, (items, item) = len(pool.T), np.unique(pool.item, return_inverse=True)
    milp = Milp([0.0] * count, [1.0] * count, [False] * count, [1.0] * count)
    best = best_of_each(item, pool.value, len(items))[0]
    # A fixed column gives the gap its measure and the cost its scale, since most losses may be all but 0.
    size = float(np.abs(best).sum()) or 1.0
    measure = milp.add_column(size, size, size=size / len(items))
    milp.cost = Affine(dict(enumerate((best[item] - pool.value).tolist())) | {measure: 1.0})
    for weights in sums(item):
        milp.require(weights, 1, 1)
    for use, most in zip(pool.use, amounts.tolist(), strict=True):
        scale = _ROW_SIZE / (abs(most) or 1.0)
        terms = dict(zip((used := np.flatnonzero(use)).tolist(), (scale * use[used]).tolist(), strict=True))
        milp.require(Affine(terms), upper=scale * most * (1 + ALLOWED_EXCESS / 2))
    if choices is not None:
        kinds, examples = kinds_of(list(choices))
        is_chosen = {tuple(choices[:, example].tolist()): milp.add_binary() for example in examples}
        for weights, binary in zip(sums(kinds), is_chosen.values(), strict=True):
            milp.require(weights - binary, 0, 0)
        for earlier in excluded:
            same = [is_chosen[key] for key in map(tuple, earlier.T.tolist()) if key in is_chosen]
            milp.require(total(same), upper=len(items) - 1)
    if calendar is not None and may_mix_cycles is not None:
        length, examples = kinds_of([calendar, pool.T])
        shares = [
            Affine({milp.add_column(0.0, 1.0, is_integer=not may): 1.0}) for may in may_mix_cycles[calendar[examples]]
        ]
        kinds, examples = kinds_of([item, length])
        for weights, example in zip(sums(kinds), examples, strict=True):
            milp.require(weights - shares[length[example]], 0, 0)
    seconds = _SECONDS_WITHOUT_CHOICES if choices is None else _SECONDS
    termination, point, _ = solve_milp(milp, Settings.starting_now(seconds, None, tee=False), gap)
    is_best = termination in (Termination.CONVERGED, Termination.INFEASIBLE)
    if point is None:
        return Selection(pool.part(slice(0)), -inf, np.zeros(0), is_best)
    weight, heaviest = best_of_each(item, mixture := np.array(point[:count]), len(items))
    return Selection(pool.part(heaviest), float(mixture @ pool.value), weight, is_best, mixture)


def are_efficient(pool: Columns, kinds: Rows, known: Sequence[Floats], usual_prices: Floats) -> Mask:
    """Whether each column is the best of its kind at the `known` prices, or at any of many others around them."""
    noise = np.exp(_SPREADS[:, None] * np.random.default_rng(0).standard_normal((len(_SPREADS), len(usual_prices))))
    centres = np.resize(known, noise.shape)
    others = noise * np.where(centres > 0, centres, 0.01 * usual_prices * _SPREADS[:, None])
    is_best, count = np.zeros(len(kinds), dtype=bool), int(kinds.max(initial=0)) + 1
    for prices in (0 * usual_prices, *known, *others, *np.diag(1e6 * usual_prices)):
        best, at = best_of_each(kinds, pool.value - prices @ pool.use, count)
        is_best[at[best > -inf]] = True
    return is_best
