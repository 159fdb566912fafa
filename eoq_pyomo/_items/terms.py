"""A supplier's terms in their three forms: as an item holds them, as JSON, and as the numbers of a cycle."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from .._model.parameters import DAYS
from .payment_terms import payments


class Offer(Mapping[str, Any]):
    """The terms in which an offer differs from the item's own, in the item's units. It cannot be changed."""

    def __init__(self, terms: Mapping[str, Any]) -> None:
        self._terms = dict(terms)

    def __getitem__(self, name: str) -> Any:
        return self._terms[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def __hash__(self) -> int:
        return hash(frozenset(self._terms.items()))

    def __repr__(self) -> str:
        return repr(self._terms)


def as_json(value: Any) -> Any:
    if isinstance(value, Offer):
        return {name: as_json(each) for name, each in value.items()}
    if isinstance(value, tuple):
        return list(map(as_json, value))
    return str(value) if isinstance(value, str) else value


def as_numbers(name: str, value: Any, time_unit: str) -> Any:
    """The nested tuples that `Cycle` describes. Those stay as they are."""
    if name == "payment_terms" and isinstance(value, str):
        return tuple((discount, days / DAYS[time_unit]) for discount, days in payments(value))
    if name == "offers" and value and isinstance(value[0], Offer):
        return tuple(tuple((key, as_numbers(key, each[key], time_unit)) for key in sorted(each)) for each in value)
    return value
