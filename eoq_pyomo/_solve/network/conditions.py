"""When a block's figures are those of its item at some policy, and affine in each parameter that the host moves.

Each `check_` raises `NotDecomposable`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import inf

import numpy as np
from pyomo.core import Var

from ..._block.formulation import Formulation
from ..._items.item import cycle_of, cycle_with, given_values
from ..._model.alternatives import alternatives
from ..._model.constraints import CONSTRAINTS, constraints
from ..._model.parameters import PARAMETERS, Kind
from .link import Link, NotDecomposable

_AFFINE_KINDS = (Kind.MONEY, Kind.MONEY_RATE, Kind.INTEREST)
DEMANDS = ("demand", "aged_demand")
_MOST_VARYING = 4
"""Each one doubles the corners that the search visits."""


def check_untouched(built: Formulation) -> None:
    block = built.block
    if cycle_of(built.item).has_user_laws:
        raise NotDecomposable(f"{block.name} has laws of its own")
    cases = [each for each in built.disjuncts().values() if each.active]
    parts = [*block.domain.values(), *(row for each in cases for row in each.region.values())]
    if not all(part.active for part in parts) or (built.disjuncts() and not block.choice.active):
        raise NotDecomposable(f"{block.name} is transformed, or partly deactivated")
    if (purchasing := built.purchasing) is not None:
        offers = [each for each in purchasing.disjuncts().values() if each.active]
        if not all(row.active for each in offers for row in each.terms.values()) or (
            purchasing.disjuncts() and not block.offer_choice.active
        ):
            raise NotDecomposable(f"{block.name} is transformed, or partly deactivated")
        for variable in block.component_data_objects(Var, descend_into=False):
            if variable.fixed:
                raise NotDecomposable(f"{variable.name} is fixed; a constraint on a figure of {block.name} would do")
    for variable, (low, high) in built.own_bounds:
        if variable.fixed or variable.bounds != (None if low == -inf else low, None if high == inf else high):
            raise NotDecomposable(f"{variable.name} is fixed or has bounds of your own; a constraint on it would do")


def case_of(built: Formulation) -> str | None:
    """The one case that `build` or `fix_case` has left, or None if all are allowed."""
    switches = {name: disjunct.indicator_var for name, disjunct in built.disjuncts().items()}
    chosen = {name for name, switch in switches.items() if switch.fixed and switch.value}
    allowed = chosen or {name for name, switch in switches.items() if not switch.fixed}
    if allowed == switches.keys():
        return built.only_case
    case = built.regions[min(allowed)].case if allowed else None
    if not allowed or allowed != {name for name, region in built.regions.items() if region.case == case}:
        raise NotDecomposable(f"some cases of {built.block.name} are fixed other than by fix_case")
    return case


def alternatives_of(built: Formulation) -> tuple[int, ...]:
    """The positions of those that `build` and `fix_offer` have left; none for an item without choices."""
    if (purchasing := built.purchasing) is None:
        return ()
    allowed, switches = purchasing.allowed(), [each.indicator_var for each in purchasing.disjuncts().values()]
    is_decided = any(switch.fixed and switch.value for switch in switches)
    is_open = [bool(switch.value) if switch.fixed else not is_decided for switch in switches]
    if not allowed or (switches and is_open != [each.position in allowed for each in purchasing.options.values()]):
        raise NotDecomposable(f"some offers of {built.block.name} are fixed other than by fix_offer")
    return tuple(allowed)


def why_no_bound(link: Link) -> str | None:
    """A clause on why the block's best values need not be convex in its demand."""
    if not any(name in link.varying for name in DEMANDS):
        return None
    each = alternatives(link.cycle_at(np.array(link.centre)))
    for one in (each[position] for position in link.alternatives or (0,)):
        obstacles = {
            "pack_size": one.pack_size,
            "price_breaks": one.price_from or one.price_until,
            "min_order": one.min_order,
            "max_order": one.max_order,
            "safety stock and a shelf_life": one.safety_stock and one.shelf_life,
        }
        if obstacle := next((name for name, given in obstacles.items() if given), None):
            return f"{link.name} has a variable demand, and with {obstacle} a policy's figures are not linear in it"
    return None


def limits_to_lift(built: Formulation, varying: Sequence[str]) -> tuple[str, ...]:
    """The limits on a number of units that allow other policies as the host's variables move."""
    demand_varies = any(name in varying for name in DEMANDS)
    on_units = (each.name for each in CONSTRAINTS if each.quantity.grows_with_stock and each.name in PARAMETERS)
    return tuple(name for name in on_units if name in built.block.domain and (demand_varies or name in varying))


def may_vary(parameter: str) -> bool:
    return parameter in DEMANDS or PARAMETERS[parameter].kind in _AFFINE_KINDS


def check_parameters_vary(built: Formulation, varying: Sequence[str], settled: Mapping[str, float]) -> None:
    now, name = cycle_with(built.item, settled), built.block.name
    if now.accounting == "npv" and (rates := [each for each in varying if each in ("cost_of_capital", "inflation")]):
        raise NotDecomposable(f"{rates[0]} of {name} is variable, and a present value is not linear in it")
    for parameter in varying:
        if not may_vary(parameter):
            raise NotDecomposable(f"{parameter} of {name} is variable, and only a demand, a price or a cost may be")
        moved = cycle_with(built.item, {**settled, parameter: 1 + 2 * getattr(now, parameter)})
        for other in (each for each in PARAMETERS.values() if each.kind is not PARAMETERS[parameter].kind):
            if getattr(moved, other.name) != getattr(now, other.name):
                raise NotDecomposable(f"{parameter} of {name} is variable, and {other.name} follows it")
    if len(varying) > _MOST_VARYING:
        raise NotDecomposable(f"{name} has more than {_MOST_VARYING} variable parameters")
    if not any(parameter in DEMANDS for parameter in varying):
        return
    is_scaled = "aged_demand" not in given_values(built.item) and not (now.demand_slope or now.demand_curvature)
    obstacles = {
        "owned_capacity": now.owned_capacity is not None,
        "production_rate": now.production_rate is not None,
        "a falling demand": min(now.demand_slope, now.demand_curvature) < 0,
        **{each.name: not is_scaled for each in constraints(now) if each.quantity.per is not None},
    }
    if obstacle := next((each for each, applies in obstacles.items() if applies), None):
        raise NotDecomposable(
            f"{name} has a variable demand, which with {obstacle} changes the policies that it allows"
        )
