"""What a host wants of each block's figures: more or less of them, and how much can matter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from ..._model.policy import ledger_at
from ..._numerics.values import Floats
from ..._solvers.milp import ONE, Affine
from .link import FIGURES, NET, Link
from .reading import Network
from .responses import ANY_CYCLE, Query, Responses, net_alone

_HEADROOM = 4.0


class Requirement(NamedTuple):
    """One side of a host's row, as one block sees it: prices · figures must reach some level."""

    prices: tuple[float, ...]
    least: float
    most: float
    """The range of that level, over all that the rest of the row can do."""


class Usage(NamedTuple):
    """Arrays run over the link's figures."""

    objective: tuple[float, ...]
    """What the objective gains from a unit of each."""
    requirements: list[Requirement]
    sizes: Floats
    """At the block's own best policy."""
    ordering: float
    """The cost of ordering at that policy, per time: about what a policy of twice or half the length loses."""
    cycle_time: float
    caps: Floats
    """Counting a figure as no more than this breaks no row and costs nothing. Infinite where none is needed."""


def usages(network: Network, responses: Responses) -> dict[Link, Usage]:
    owner = {column: link for link in network.links for column in link.columns.values()}
    requirements: dict[Link, list[Requirement]] = defaultdict(list)
    enough: dict[int, float] = {column: inf for column, cost in network.milp.cost.terms.items() if cost < 0}
    for gain, is_conditional in _sides(network, owner):
        links = dict.fromkeys(owner[column] for column in gain.terms if column in owner)
        shortfall = -network.milp.range_of(gain)[0]
        for link in links:
            own = set(link.columns.values())
            low, high = network.milp.range_of(gain, zero=own) if len(links) == 1 else (-inf, inf)
            requirements[link].append(
                Requirement(tuple(gain.terms.get(c, 0.0) for c in link.columns.values()), -high, -low)
            )
            for column in own.intersection(gain.terms):
                if (price := gain.terms[column]) > 0 or is_conditional:
                    enough[column] = max(enough.get(column, 0.0), shortfall / price if price > 0 else 0.0)
    centres = {
        link: Query(link, tuple(sum(ends) / 2 for ends in link.box), ANY_CYCLE, net_alone(link))
        for link in network.links
    }
    responses.find(centres.values())
    found = {}
    for link, centre in centres.items():
        columns, (_, policy, figures) = list(link.columns.values()), responses[centre]
        cycle = link.cycle_at(np.array(centre.point))
        if policy is None:
            policy = next(iter(link.built.starts.values())).policy
            figures = tuple(FIGURES[name](ledger_at(cycle, policy)) for name in link.columns)
        ordering = float(cycle.order_cost / policy.cycle_time) or 0.01 * abs(figures[0]) or 1.0
        sizes = np.array([max(abs(figures[0]), ordering), *(abs(each) or 1.0 for each in figures[1:])])
        caps = np.maximum([enough.get(column, inf) for column in columns], _HEADROOM * sizes)
        caps[list(link.columns).index(NET)] = inf
        objective = tuple(-network.milp.cost.terms.get(column, 0.0) for column in columns)
        found[link] = Usage(objective, requirements[link], sizes, ordering, policy.cycle_time, caps)
    return found


def _sides(network: Network, figures: dict[int, Link]) -> Iterator[tuple[Affine, bool]]:
    """Each side of each row that has a figure, as a form that must not be negative; and whether it is in a disjunct."""
    for row in network.rows:
        if not figures.keys().isdisjoint(row.form.terms):
            for sign, end in ((1.0, row.lower), (-1.0, row.upper)):
                if isfinite(end):
                    yield sign * (row.form - end * ONE), row.holds != ONE
