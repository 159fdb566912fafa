"""What a host wants of each block's figures: more or less of them, and how much can matter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from ..._model.best_order import best_ledger
from ..._model.policy import ledger_at
from ..._model.quantities import SURPLUS
from ..._numerics.values import Floats
from ..._solvers.milp import ONE, Affine
from .cells import WHOLE
from .link import FIGURES, SIGNED, Link
from .reading import HostRow, Network
from .responses import Query, Responses, net_alone

_HEADROOM = 4.0


class Requirement(NamedTuple):
    """One side of a host's row, as one block sees it: prices · figures must reach some level."""

    prices: tuple[float, ...]
    least: float
    most: float
    """The range of that level while the block is on, over all that the rest of the row can do."""
    scope: int = 0
    """0 if it applies whenever the block is on. Those of any other disjunct share a number."""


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
    scopes: dict[Link, dict[int, int]] = defaultdict(dict)
    for gain, row in _sides(network, owner):
        links = dict.fromkeys(owner[column] for column in gain.terms if column in owner)
        shortfall = -network.milp.range_of(gain)[0]
        for link in links:
            own = set(link.columns.values())
            low, high = network.milp.range_of(_while_on(gain, link), zero=own) if len(links) == 1 else (-inf, inf)
            always = row.holds in (ONE, link.on) or any(row.disjunct is each for each in link.disjuncts)
            scope = 0 if always else scopes[link].setdefault(id(row.disjunct), len(scopes[link]) + 1)
            prices = tuple(gain.terms.get(column, 0.0) for column in link.columns.values())
            requirements[link].append(Requirement(prices, -high, -low, scope))
            for column in own.intersection(gain.terms):
                if (price := gain.terms[column]) > 0 or row.holds != ONE:
                    enough[column] = max(enough.get(column, 0.0), shortfall / price if price > 0 else 0.0)
    centres = {link: Query(link, link.centre, WHOLE, net_alone(link)) for link in network.links}
    responses.find(centres.values())
    found = {}
    for link, centre in centres.items():
        columns, (_, policy, figures, order) = list(link.columns.values()), responses[centre]
        cycle = link.cycle_at(np.array(centre.point))
        if policy is None:
            policy = next(iter(link.built.starts.values())).policy
            figures = tuple(FIGURES[name](best_ledger(cycle, policy)) for name in link.columns)
        elif link.has_choices:
            cycle = order.applied_to(cycle)
        ordering = float(cycle.order_cost / policy.cycle_time) or 0.01 * abs(figures[0]) or 1.0
        sizes = np.array([max(abs(figures[0]), ordering), *(abs(each) or 1.0 for each in figures[1:])])
        if SURPLUS.name in link.columns:  # the best policy seldom has any
            sizes[list(link.columns).index(SURPLUS.name)] = ledger_at(cycle, policy).order_quantity or 1.0
        caps = np.maximum([enough.get(column, inf) for column in columns], _HEADROOM * sizes)
        caps[[name in SIGNED for name in link.columns]] = inf
        objective = tuple(-network.milp.cost.terms.get(column, 0.0) for column in columns)
        found[link] = Usage(objective, requirements[link], sizes, ordering, policy.cycle_time, caps)
    return found


def _sides(network: Network, figures: dict[int, Link]) -> Iterator[tuple[Affine, HostRow]]:
    """Each side of each row that has a figure, as a form that must not be negative."""
    for row in network.rows:
        if not figures.keys().isdisjoint(row.form.terms):
            for sign, end in ((1.0, row.lower), (-1.0, row.upper)):
                if isfinite(end):
                    yield sign * (row.form - end * ONE), row


def _while_on(form: Affine, link: Link) -> Affine:
    """With the block's switch at 1, where that is a multiple of its terms, as in `peak_stock <= room * open`."""
    if not link.on.terms:
        return form
    column, coefficient = next(iter(link.on.terms.items()))
    rest = form - (form.terms.get(column, 0.0) / coefficient) * (link.on - ONE)
    return rest if rest.terms.keys().isdisjoint(link.on.terms) else form
