"""An item's GDP, compiled for Ipopt: for that item alone, or once for all the items of its shape."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import floor, inf

from pyomo.core import Any as AnySet
from pyomo.core import Block, ConcreteModel, Expression, Var
from pyomo.core.base.constraint import ConstraintData

from ..._block.bounds import TimeBounds, bounds_around
from ..._block.builder import formulate
from ..._block.forms import EXPONENTIAL
from ..._block.formulation import Formulation
from ..._items.item import Item, cycle_of, given_values
from ..._model.constraints import CONSTRAINTS
from ..._model.cycle import Policy
from ..._model.parameters import PARAMETERS, Kind
from ..._model.regions import Region, limited_ranges
from ..._numerics.quadrature import Rule
from ..._numerics.values import Range
from ..._search.single import Candidate
from ..._solvers.base import Settings
from ..._solvers.nl import Bounds, NlpResult
from ..._solvers.nlp import Nlp, NlpSolver

_ROOM = 3.0
"""The model's bounds on T leave this factor around the starts."""
_BANDS = ((0.007, (0.0, 0.007)), (0.06, (0.007, 0.06)), (inf, (0.6, 1e9)))
"""Up to each rate × T, the range that a shared model is written for. It decides which integrals need a series.

The last has closed forms throughout. Where one is too rough, the ledger rejects the answer.
"""
_TIME_LIMITS = {each.name for each in CONSTRAINTS if each.quantity.variable and not each.is_domain}
"""These only bound a variable."""
_ANY_SIZE = (0.0, 1e9)
_MOST_SHAPES = 128
_STEADY_LIMIT = 10.0
"""With so many seconds left, the time limit may be rounded down to whole ones."""


def bounds_of(item: Item, starts: Sequence[Candidate]) -> TimeBounds:
    cycle, policies = cycle_of(item), [start.policy for start in starts]
    lengths = [policy.cycle_time for policy in policies]
    return bounds_around([cycle], limited_ranges(cycle), policies, (min(lengths) / _ROOM, max(lengths) * _ROOM))


class CompiledModel:
    """The rows of every disjunct are compiled in, so that each can be solved alone."""

    def __init__(self, model: ConcreteModel, built: Formulation, route: NlpSolver) -> None:
        self._model, self.formulation = model, built
        rows: list[tuple[Region | None, ConstraintData]] = [(None, row) for row in built.block.domain.values()]
        for name, disjunct in built.disjuncts().items():
            rows += [(built.regions[name], row) for row in disjunct.region.values()]
        self._owners = [owner for owner, _ in rows]
        self._nlp = Nlp(route, -built.block.net_rate, [row for _, row in rows])
        self._columns: Bounds | None = None
        self._sizes: dict[int, float] = {}

    @staticmethod
    def around(item: Item, starts: Sequence[Candidate], route: NlpSolver) -> CompiledModel:
        """The GDP of these starts' regions, in the item's own numbers."""
        model, regions = ConcreteModel(name=item.model), list(dict.fromkeys(start.region for start in starts))
        model.eoq = Block()
        built = formulate(model.eoq, item, regions, bounds_of(item, starts), formulation=EXPONENTIAL)
        return CompiledModel(model, built, route)

    def run(self, start: Candidate, objective_scale: float, settings: Settings) -> NlpResult:
        """It minimises minus the net rate, and leaves any optimum in the variables."""
        nlp = self._nlp
        self.formulation.start_at(start.policy, start.region)
        answer = nlp.solve(
            settings,
            nlp.current_point(),
            enforced=nlp.rows_of([owner in (None, start.region) for owner in self._owners]).astype(bool),
            columns=self._columns,
            column_scale=nlp.column_scales(self._sizes | self.formulation.sizes_at(start.policy)),
            objective_scale=objective_scale,
        )
        if answer.outcome.is_optimal:
            nlp.load(answer.point)
        return answer


class _SharedModel(CompiledModel):
    """One region, with a variable for each parameter, which an item fixes by its bounds.

    It is written for a cycle of length 1. Its formulas hold at any other, since only rate × T decides their form.
    """

    def __init__(self, item: Item, region: Region, ranges: dict[str, Range], rule: Rule, route: NlpSolver) -> None:
        model = ConcreteModel(name=item.model)
        model.given = Var(list(ranges), bounds=ranges)
        block = model.eoq = Block()
        block.parameter = Expression(AnySet, initialize=dict(model.given.items()))
        cycle = cycle_of(item)
        known = cycle.times(Policy(cycle.fresh_period, None, None, cycle.rented_until))
        times = {name: (0.0, 0.0 if time == 0 else _ROOM) for name, time in known.items()} | {"M-N": (-_ROOM, _ROOM)}
        bounds = TimeBounds(times, times, {}, False, 1.0, rule)
        super().__init__(
            model, formulate(block, item, [region], bounds, allowed=ranges, formulation=EXPONENTIAL), route
        )
        block.del_component("parameter")  # so that the formulation reads each item's own values

    def take(self, item: Item, bounds: TimeBounds) -> None:
        """Make it this item's model."""
        cycle, nlp = cycle_of(item), self._nlp
        self.formulation = built = replace(self.formulation, item=item, bounds=bounds)
        given = [(variable, getattr(cycle, name)) for name, variable in self._model.given.items()]
        ranges = [*built.own_bounds, *((variable, (number, number)) for variable, number in given)]
        if cycle.owned_capacity is not None:
            ranges.append((built.block.owned_stock, (0.0, cycle.owned_capacity)))
        self._columns = columns = nlp.program.columns.copy()
        for variable, ends in ranges:
            variable.bounds = ends
            if (column := nlp.column_of.get(id(variable))) is not None:
                columns.lower[column], columns.upper[column] = ends
        for variable, number in given:
            variable.set_value(number, skip_validation=True)
        self._sizes = {id(variable): abs(number) for variable, number in given}

    def run(self, start: Candidate, objective_scale: float, settings: Settings) -> NlpResult:
        # An engine keeps its Ipopt only while the options stay the same.
        if _STEADY_LIMIT <= (left := settings.seconds_left) < inf:
            settings = settings.over({"max_wall_time": floor(left)})
        return super().run(start, objective_scale, settings)


_SHARED: dict[Hashable, _SharedModel] = {}


def can_share(item: Item, route: NlpSolver) -> bool:
    """The published models have few shapes. A route that starts a program would gain nothing."""
    return not cycle_of(item).is_general and route.route() is route.route(in_process=True)


@contextmanager
def shared_model(item: Item, start: Candidate, route: NlpSolver) -> Iterator[CompiledModel]:
    """That of the start's region, for this item. No other thread has it meanwhile.

    It follows from the shape alone, so an item's answer is the same whatever was solved before.
    """
    cycle, bounds = cycle_of(item), bounds_of(item, [start])
    numbers = {
        name: number
        for name, number in sorted(given_values(item).items())
        if PARAMETERS[name].is_number and name not in _TIME_LIMITS
    }
    ranges = {name: _range_for(name, number * bounds.typical_time) for name, number in numbers.items() if number}
    of_numbers = tuple((name, ranges.get(name, number)) for name, number in numbers.items())
    shape = item.model, cycle.accounting, cycle.allow_shortage, of_numbers, start.region, bounds.rule, route.route()
    model = _SHARED.pop(shape, None) or _SharedModel(item, start.region, ranges, bounds.rule, route.route())
    model.take(item, bounds)
    yield model
    _SHARED[shape] = model
    for unused in list(_SHARED)[:-_MOST_SHAPES]:
        _SHARED.pop(unused, None)


def _range_for(name: str, times_cycle: float) -> Range:
    parameter = PARAMETERS[name]
    if parameter.kind is not Kind.SHARE_RATE or parameter.per_time != 1:
        return _ANY_SIZE
    return next(ends for most, ends in _BANDS if times_cycle <= most)
