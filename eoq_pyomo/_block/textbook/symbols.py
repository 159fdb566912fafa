"""An item's parameters as letters, and how far each may be changed once its block is built."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..._errors import InvalidItem
from ..._items.item import Item, cycle_of, cycle_with, given_values
from ..._model.constraints import constraints
from ..._model.cycle import Cycle
from ..._model.parameters import PARAMETERS, Kind
from ..._numerics.values import Range, is_constant
from .algebra import Letter, Rank, only_atom
from .derivation import defined

_RANKS = {
    Kind.MONEY: Rank.MONEY,
    Kind.MONEY_RATE: Rank.MONEY,
    Kind.INTEREST: Rank.MONEY,
    Kind.UNITS: Rank.AMOUNT,
    Kind.UNIT_RATE: Rank.AMOUNT,
    Kind.SHARE_RATE: Rank.RATE,
    Kind.SHARE: Rank.SHARE,
    Kind.DURATION: Rank.TIME,
}
_HEADROOM = 4.0


def why_not_stated(item: Item) -> str | None:
    if not cycle_of(item).is_general:
        return None
    return (
        "the textbook formulation states the five published models, and no paper defines general; "
        'use formulation="exponential", or give the item the model of its paper'
    )


def check_stated(item: Item, hosted: Sequence[str] = ()) -> None:
    """`hosted` names what a host would supply. Raises `InvalidItem`."""
    if reason := why_not_stated(item):
        raise InvalidItem(reason)
    if hosted:
        raise InvalidItem(
            f"the textbook formulation cannot take {' or '.join(hosted)} from a host, since it states one item on its "
            'own Params; give plain values, or use formulation="exponential"'
        )


def letters_of(item: Item) -> dict[str, Letter]:
    """For each number that the item gives. One that is 0 gets none, so that its terms are left out."""
    letters, given = {}, given_values(item)
    for position, (name, parameter) in enumerate(PARAMETERS.items()):
        is_used = cycle_of(item).allow_shortage or not parameter.for_shortage
        if parameter.kind in _RANKS and given.get(name) and is_used:
            symbol = next(iter(parameter.symbols.split()), name)
            letters[name] = Letter(name if symbol == "T" else symbol, _RANKS[parameter.kind], position + 10)
    return letters


def symbolic_cycle(item: Item, letters: dict[str, Letter]) -> Cycle:
    cycle = cycle_with(item, {name: letter.formula for name, letter in letters.items()})
    if (demand := cycle.aged_demand) is None or is_constant(demand) or only_atom(demand):
        return cycle
    aged = PARAMETERS["aged_demand"]
    return replace(cycle, aged_demand=defined(aged.symbols.split()[0], aged.meaning.capitalize(), demand))


def allowed_ranges(item: Item, letters: dict[str, Letter]) -> dict[str, Range]:
    """Of each Param that the block cannot follow to any value. Whatever chose its cases or bounds must stay."""
    cycle, allowed = cycle_of(item), {}
    limits_stock = any(each.quantity.variable not in ("td", "t1", "T") for each in constraints(cycle))
    price_draws_demand = "stock_effect" in letters and "aged_demand" not in letters
    for name, letter in letters.items():
        value = getattr(cycle, name)
        if letter.rank is Rank.MONEY and not (name == "price" and limits_stock and price_draws_demand):
            continue
        ends_demand = letter.rank is Rank.AMOUNT and cycle.aged_demand is None and not cycle.has_level_demand
        if letter.rank is Rank.TIME or limits_stock or ends_demand or PARAMETERS[name].signed:
            allowed[name] = value, value
        elif letter.rank is Rank.RATE:
            allowed[name] = value / _HEADROOM, value * _HEADROOM
    return allowed
