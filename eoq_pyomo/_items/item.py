"""What all items share."""

from __future__ import annotations

import pickle
from dataclasses import FrozenInstanceError
from functools import cached_property
from inspect import get_annotations
from typing import Any, ClassVar, NoReturn, Self

from .._model.cycle import Cycle
from .._model.parameters import PARAMETERS, canonical
from .checks import doubts, sentences
from .declaration import Declaration
from .published import Published
from .validation import validate


class Item:
    """One product's parameters: validated, immutable and picklable.

    Each is an attribute, in the item's `time_unit` and with its default filled in.
    """

    model: ClassVar[str]
    _declaration: ClassVar[Declaration]
    _typed: dict[str, Any]
    _given: dict[str, Any]

    name: str | None
    time_unit: str
    order_cost: float
    unit_cost: float
    price: float | None
    holding_cost: float
    demand: float
    fresh_period: float | None
    credit_period: float
    interest_charged: float
    interest_earned: float
    cycle_length: float | None
    max_cycle: float | None
    max_stock: float | None
    shelf_life: float | None
    unit_space: float
    accounting: str
    published: Published | None

    def __init_subclass__(cls, *, model: str | None = None, **departures: Any) -> None:
        """Declare a model. Its parameters are the annotations of the class and its bases."""
        if model is not None:
            annotated = {name for base in cls.__mro__ for name in get_annotations(base)}
            summary = (cls.__doc__ or "").partition("\n")[0]
            parameters = tuple(name for name in PARAMETERS if name in annotated)
            cls.model, cls._declaration = model, Declaration(model, summary, parameters, **departures)

    def __init__(self, /, **parameters: Any) -> None:
        if type(self) is Item:
            raise TypeError("Item is the base of the models; use load, or a model's own class")
        typed, given = validate(self._declaration, parameters)
        vars(self).update({"published": None} | self._declaration.resolve(given), _typed=typed, _given=given)

    def replace(self, /, **changes: Any) -> Self:
        """A copy with these parameters changed. None restores a default, and defaults keep following."""
        changed = {canonical(name) for name in changes}
        return type(self)(**{name: v for name, v in self._typed.items() if name not in changed}, **changes)

    def to_dict(self) -> dict[str, Any]:
        """The model and the parameters that were given, in the item's own units. `load` reads it back."""
        published = {"published": self.published.to_dict()} if self.published else {}
        return {"model": self.model} | self._given | published

    @cached_property
    def _cycle(self) -> Cycle:
        return self._declaration.cycle(self._given)

    @cached_property
    def _warnings(self) -> tuple[str, ...]:
        return tuple(sentences(doubts(self._cycle, self._given, self.time_unit)))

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
        if not self._cycle.has_user_laws:
            return self._typed
        import cloudpickle  # pickle cannot carry a lambda to another process

        return bytes(cloudpickle.dumps(self._typed))

    def __setstate__(self, state: dict[str, Any] | bytes) -> None:
        Item.__init__(self, **(pickle.loads(state) if isinstance(state, bytes) else state))
