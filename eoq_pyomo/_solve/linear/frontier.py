"""The policies that a block needs when one of the host's rows keeps it from its own best."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise, product
from math import inf, isfinite

import numpy as np

from ..._model.ordering import whole_pack
from ..._model.quantities import ORDER_VALUE
from ..._numerics.values import Floats, Range
from ..network.cells import WHOLE
from ..network.link import NET, Link
from ..network.responses import Query, Responses, net_alone
from ..network.usage import Requirement, Usage
from .policies import Decisions, are_allowed, figures_at
from .whole_orders import alternative_at, with_whole_orders

_PRICES = 2.0 ** np.arange(-5, 13)
"""As multiples of the price at which the figure would cost as much as ordering does."""
_LENGTHS = 2.0 ** (np.arange(-14, 15) / 2)
"""As multiples of the best cycle. Prices miss the policies that lie below the convex hull."""
_SAMPLE_RATIO, _MOST_SAMPLES = 1.3, 40
_COARSE_STEPS, _MOST_STEPS = 3, 20_000
_RUINOUS = 1e4
"""A policy that can lose this many times the block's net rate would swamp the others' coefficients."""
_SHARE_FOR_STEPS = 0.25
"""Of the tolerance, for the spacing of the candidates. The rest is for thinning them out."""


def with_frontier(
    chosen: Decisions,
    link: Link,
    box: tuple[Range, ...],
    usage: Usage,
    requirement: Requirement,
    responses: Responses,
    tolerance: float,
) -> Decisions:
    """Adds policies until one is nearly the best at each level that the row can ask for, at a sample of parameters."""
    points, ratio = samples_of(box)
    least, most = (
        end + sign * (ratio - 1) * abs(end) if isfinite(end) else end
        for sign, end in ((-1, requirement.least), (1, requirement.most))
    )
    own = {point: Query(link, point, WHOLE, net_alone(link)) for point in points}
    responses.find(own.values())
    paths = {
        point: [path for each in query.by_alternative() for path in _paths(each, usage, requirement, responses)]
        for point, query in own.items()
    }
    responses.find(query for each in paths.values() for path in each for query in path)
    for point in points:
        best = responses[own[point]].value

        def measured(decisions: Decisions, point: tuple[float, ...] = point) -> tuple[Floats, Floats]:
            figures = figures_at(link, decisions, point, link.columns)
            return figures[0], np.dot(requirement.prices, figures)

        pool = Decisions.none()
        for path in paths[point]:
            anchors = Decisions.of(link, (responses[query] for query in path))
            rates, levels = measured(anchors)
            is_asked = (np.maximum(levels[1:], levels[:-1]) >= least) & (np.minimum(levels[1:], levels[:-1]) <= most)
            # A shared row may ask anything, but is seldom worth all of a block's profit.
            is_asked &= isfinite(most) or np.maximum(rates[1:], rates[:-1]) >= best - max(abs(best), usage.ordering)
            spacing = _SHARE_FOR_STEPS * tolerance * np.maximum(abs(best), np.minimum(*np.abs([rates[1:], rates[:-1]])))
            steps = np.where(is_asked, np.ceil(2 * _changes(link, anchors, point, rates) / spacing), 0)
            pool = pool.plus(
                _interpolated(anchors, np.clip(np.nan_to_num(steps), _COARSE_STEPS, _MOST_STEPS).astype(int))
            )
        rates, levels = measured(candidates := chosen.plus(usable(link, usage, pool)))
        slack = (1 - _SHARE_FOR_STEPS) * tolerance * np.maximum(abs(best), np.abs(rates))
        chosen = candidates.part(_thinned(rates, np.minimum(levels, most), least, slack, len(chosen.first)))
    return chosen


def usable(link: Link, usage: Usage, pool: Decisions) -> Decisions:
    """Those that keep the item's own limits and are not ruinous, with their neighbours that fit its terms."""
    pool = with_whole_orders(link, pool)
    is_ruinous = ~(figures_at(link, pool, [high for _, high in link.box], [NET])[0] > -_RUINOUS * usage.sizes[0])
    return pool.part(are_allowed(link, pool) & ~is_ruinous)


def samples_of(box: tuple[Range, ...]) -> tuple[list[tuple[float, ...]], float]:
    """Points of the box, and the greatest ratio between neighbours."""
    most, ratio, axes = round(_MOST_SAMPLES ** (1 / max(len(box), 1))), 1.0, []
    for low, high in box:
        count = min(int(np.ceil(np.log(high / low) / np.log(_SAMPLE_RATIO))), most) if low else 0
        axes.append(np.geomspace(low, high, count + 1).tolist() if count else [high])
        ratio = max(ratio, (high / low) ** (1 / count) if count else 1.0)
    return list(product(*axes)), ratio


def _paths(own: Query, usage: Usage, requirement: Requirement, responses: Responses) -> Iterator[list[Query]]:
    """Two series of searches that lead away from the block's own best policy."""
    _, policy, figures, order = responses[own]
    if policy is not None:
        ordering = usage.ordering * usage.cycle_time / policy.cycle_time
        unit = np.multiply(requirement.prices, ordering / (np.abs(requirement.prices) @ np.abs(figures) or 1.0))
        priced = (tuple((own.prices + factor * unit).tolist()) for factor in _PRICES)
        yield [own, *(own._replace(prices=prices) for prices in priced if prices[0] > 0)]
        lengths = (policy.cycle_time * _LENGTHS).tolist()
        # A delivery day is seldom one of those lengths, but some lie between them.
        ranges = pairwise(lengths) if order.fixed_cycle else zip(lengths, lengths, strict=True)
        yield [own._replace(scope=own.scope._replace(cycle_times=each)) for each in ranges]


def _changes(link: Link, anchors: Decisions, point: tuple[float, ...], rates: Floats) -> Floats:
    """How far the net rate moves between each anchor and the next. With packs it falls and rises again on the way."""
    changes = np.abs(np.diff(rates))
    if link.has_choices and changes.size and whole_pack(alternative_at(link, anchors.alternative[0])) > 0:
        (values,) = figures_at(link, anchors, point, [ORDER_VALUE.name]) / (times := anchors.cycle_time)
        changes = np.maximum(changes, np.minimum(values[1:], values[:-1]) * np.abs(np.diff(np.log(times))) / 2)
    return np.asarray(changes)


def _interpolated(anchors: Decisions, steps: np.ndarray) -> Decisions:
    if not steps.size:
        return anchors
    positions = np.concatenate([[0], np.cumsum(steps)])
    times = (np.interp(np.arange(positions[-1] + 1), positions, each) for each in anchors[:2])
    return Decisions.on(anchors.alternative[0], *times)


def _thinned(rates: Floats, levels: Floats, least: float, slack: Floats, kept: int) -> list[int]:
    """The first `kept` positions, and each other that beats those of no lower level by more than its slack."""
    chosen, best = list(range(kept)), -inf
    for position in np.lexsort((-rates - slack * (np.arange(len(rates)) < kept), -levels)).tolist():
        if position < kept:
            best = max(best, rates[position])
        elif levels[position] >= least and rates[position] - slack[position] > best:
            chosen.append(position)
            best = rates[position]
    return chosen
