"""What all items share."""

from __future__ import annotations

import pickle
from collections.abc import Mapping
from dataclasses import FrozenInstanceError, replace
from functools import cached_property
from typing import Any, ClassVar, NoReturn, Self

from .._model.cycle import Cycle
from .._model.laws import at_inputs, inputs_of
from .._model.production import SHAPES_THE_RUN, with_longest_run
from .checks import OFTEN_IN_DAYS, implausible, sentences
from .declaration import Declaration
from .interface import docstring, signature
from .names import canonical
from .published import Published
from .signatures import CommonAttributes
from .terms import as_json
from .validation import validate
from .values import is_bare

_DERIVED = {"payment_terms": "credit_period", "waste_share": "decay_rate"}
"""A parameter, and the attribute that it sets."""


class Item(CommonAttributes):
    """One product's parameters: validated, immutable and picklable. Make one with `load`, or a model's class.

    Each parameter is an attribute, in the item's `time_unit` and with its default filled in. A value may be given
    with a unit, as in "30 days" or "10%", and None stands for the default. Names ignore case and spacing.

    Attributes:
        model: The model's name, such as "two-price".
        published: What a paper prints for the item, or None.

    Example:
        >>> from eoq_pyomo import General
        >>> item = General(order_cost=50, unit_cost=4, price=6, holding_cost=3, demand="100/month")
        >>> item.model, item.demand, item.credit_period
        ('general', 1200.0, 0.0)
    """

    model: ClassVar[str]
    _declaration: ClassVar[Declaration]
    _typed: dict[str, Any]
    _given: dict[str, Any]
    _cycle: Cycle

    published: Published | None

    def __init_subclass__(cls, *, model: str | None = None, **departures: Any) -> None:
        """Declare a model, whose `departures` are the fields of a `Declaration`."""
        if model is None:
            return
        cls.model, cls._declaration = model, Declaration(model, (cls.__doc__ or "").partition("\n")[0], **departures)
        cls.__doc__ = docstring(cls._declaration, cls.__doc__ or "")

        # Python must not check the arguments itself: names have other spellings, and faults are an InvalidItem.
        def __init__(self: Item, /, **parameters: Any) -> None:
            super(cls, self).__init__(**parameters)

        __init__.__qualname__ = f"{cls.__qualname__}.__init__"
        vars(__init__)["__signature__"] = signature(cls._declaration)
        if "__init__" not in vars(cls):
            setattr(cls, "__init__", __init__)  # noqa: B010 (after a plain assignment, Jedi finds no signature)

    def __init__(self, /, **parameters: Any) -> None:
        if type(self) is Item:
            raise TypeError("Item is the base of the models; use load, or a model's own class")
        typed, given, cycle = validate(self._declaration, parameters)
        attributes = {"published": None} | self._declaration.resolve(given)
        attributes |= {name: getattr(cycle, name) for source, name in _DERIVED.items() if source in given}
        vars(self).update(attributes, _typed=typed, _given=given, _cycle=cycle)

    def replace(self, /, **changes: Any) -> Self:
        """Copy the item with some parameters changed. Defaults that follow them change too.

        Args:
            **changes: New values, as the model's class takes them. None restores a default.

        Returns:
            An item of the same class.

        Raises:
            InvalidItem: The changed item is not valid.

        Example:
            >>> from eoq_pyomo import load
            >>> load("two-price-1").replace(credit_period="73 days").credit_period
            0.2
        """
        changed = {canonical(name) for name in changes}
        return type(self)(**{name: v for name, v in self._typed.items() if name not in changed}, **changes)

    def to_dict(self) -> dict[str, Any]:
        """Describe the item as a mapping that `load` reads back.

        Returns:
            The model, and the parameters that were given, in the item's own units.

        Example:
            >>> from eoq_pyomo import PartialBacklog
            >>> PartialBacklog(order_cost=50, unit_cost=4, holding_cost=3, demand="100/month").to_dict()
            {'model': 'partial-backlog', 'order_cost': 50.0, 'unit_cost': 4.0, 'holding_cost': 3.0, 'demand': 1200.0}
        """
        published = {"published": self.published.to_dict()} if self.published else {}
        return {"model": self.model} | {name: as_json(value) for name, value in self._given.items()} | published

    @cached_property
    def _warnings(self) -> tuple[str, ...]:
        typed = {} if "time_unit" in self._typed else self._typed
        bare = {name: is_bare(typed[name]) for name in OFTEN_IN_DAYS if name in typed}
        return tuple(sentences(implausible(self._cycle, self._given, bare)))

    def _identity(self) -> tuple[Any, ...]:
        return (self.model, self.published, *(getattr(self, name) for name in self._declaration.parameters))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Item) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in self._given.items() if name != "published")
        return f"{type(self).__name__}({', '.join(given)})"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise FrozenInstanceError(f"items are immutable; use item.replace({name}=...)")

    def __delattr__(self, name: str) -> NoReturn:
        raise FrozenInstanceError(f"items are immutable; use item.replace({name}=None)")

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __getstate__(self) -> dict[str, Any] | bytes:
        if not any(map(_holds_code, self._typed.values())):
            return self._typed
        import cloudpickle  # pickle cannot carry a lambda to another process

        return bytes(cloudpickle.dumps(self._typed))

    def __setstate__(self, state: dict[str, Any] | bytes) -> None:
        Item.__init__(self, **(pickle.loads(state) if isinstance(state, bytes) else state))


def _holds_code(value: Any) -> bool:
    return any(map(_holds_code, value)) if isinstance(value, tuple) else callable(value)


# An item's attributes are public, so the rest of the package reads what is derived from it through these.


def declaration_of(item: Item | type[Item]) -> Declaration:
    return item._declaration


def cycle_of(item: Item) -> Cycle:
    return item._cycle


def cycle_with(item: Item, values: Mapping[str, Any]) -> Cycle:
    """The item's cycle with some parameters, or inputs of its laws, replaced and unchecked.

    Defaults follow them, but decay stays as it is.
    """
    if not values:
        return item._cycle
    if item._cycle.has_user_laws:
        laws = {name: at_inputs(law, values) for name, law in item._given.items() if inputs_of(law).keys() & values}
        values = {**values, **laws}
    decay = {"decay_rate": item._cycle.decay_rate} if "waste_share" in item._given else {}
    cycle = item._declaration.cycle(item._given | decay | dict(values))
    if cycle.production_rate is not None and SHAPES_THE_RUN.isdisjoint(values):
        return replace(cycle, latest_stockout=item._cycle.latest_stockout)
    return with_longest_run(cycle)


def restricted_to(item: Item, alternative: Cycle) -> Item:
    """The item as it is on one of its alternatives, for code that solves an item without choices. It is no user's."""
    restricted = object.__new__(type(item))
    vars(restricted).update(vars(item), _warnings=item._warnings, _cycle=alternative)
    return restricted


def given_values(item: Item) -> Mapping[str, Any]:
    """The parameters that were given, in the item's own units."""
    return {name: value for name, value in item._given.items() if name != "published"}


def typed_values(item: Item) -> Mapping[str, Any]:
    """The parameters that were given, as they were typed."""
    return item._typed


def warnings_of(item: Item) -> list[str]:
    """What is legal in the item but was probably not meant."""
    return list(item._warnings)
