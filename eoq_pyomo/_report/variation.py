"""One parameter moved and the optimum found again: the row that sensitivity tables and sweeps share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from .._errors import InvalidItem, NoClosedForm, quoted
from .._items.item import Item, cycle_of, declaration_of
from .._items.names import canonical, nearest
from .._model.alternatives import OWN_TERMS, alternatives, in_words
from .._model.cycle import Cycle
from .._model.parameters import PARAMETERS, STRUCTURED
from .._numerics.tolerances import ROUNDING
from .._results.describe import without_policy
from .._results.orders import ORDER_FIELDS
from .._results.result import Result
from .changes import varied
from .units import Units

POLICY = (
    *("t1", "T", "order_quantity", "peak_stock", "stockout_time", "peak_backlog"),
    *("fill_rate", "spoiled_share", "rented_until", "rented_stock", "objective", "net_rate"),
)
COMPARED = ("t1", "T", "order_quantity", "objective")
"""The figures whose change is also given in percent."""
SETTINGS = (
    *(name for name, parameter in PARAMETERS.items() if parameter.kind in STRUCTURED),
    *("discount_type", "backlog_shape", "allow_shortage"),
)
"""What is not a number, but leaves objectives that can be compared."""

_WORDS = ("parameter", "status", "case", "switch", "sense", "time_unit", "message", "offer", "offer_switch", "note")


class Variant(NamedTuple):
    """A changed item, and what was found for it. The item is the unchanged one if the change is invalid."""

    item: Item
    result: Result

    def switches_offer_from(self, before: Variant) -> bool:
        """Whether the alternative that won `before` has been beaten. Its words may differ, as its date moves."""
        if before.result.net_rate is None or self.result.net_rate is None:
            return False
        old = next(terms for terms, words in before._alternatives().items() if words == before.offer)
        if (words := self._alternatives().get(old)) == self.offer:
            return False
        same = (self.result.alternatives or {}).get(words or "")
        least = self.result.net_rate - ROUNDING * max(map(abs, self.result.breakdown.values()))
        return same is None or same.net_rate is None or same.net_rate < least

    @property
    def offer(self) -> str:
        return self.result.offer or OWN_TERMS

    def _alternatives(self) -> dict[tuple[Any, ...], str]:
        return {_identity(each): in_words(each)[0] for each in alternatives(cycle_of(self.item))}


def _identity(alternative: Cycle) -> tuple[Any, ...]:
    return alternative.offer_name, alternative.price_from, round(alternative.early_discount, 12)


def known_parameter(item: Item, typed: object, *, settings: bool = False) -> str:
    """The canonical name of a number that this item's model has, or of one of the `SETTINGS`. Raises `InvalidItem`."""
    name, known = canonical(str(typed)), declaration_of(item).parameters
    allowed = [name for name in known if PARAMETERS[name].is_number or (settings and name in SETTINGS)]
    if name in allowed:
        return name
    if name in known and name in SETTINGS:
        number = {"payment_terms": "vary credit_period, or ", "price_breaks": "vary unit_cost, or "}.get(name, "")
        raise InvalidItem(f"{name} is not a number; {number}sweep it over a list, with values=[...] or --value")
    if name in known:
        raise InvalidItem(f"{name} is not a number, so it cannot be varied; solve the item once for each value")
    guess = None if name in PARAMETERS else nearest(str(typed), allowed)
    fix = f"did you mean {guess}?" if guess else f"`eoq-pyomo new {item.model}` lists them"
    raise InvalidItem(f"{quoted(typed)} is not a parameter of {item.model}; {fix}")


def variant(item: Item, name: str, value: Any, method: Callable[[Item], Result]) -> Variant:
    """What the method finds with one parameter changed. A value that it refuses is a result too."""
    try:
        return Variant(changed := varied(item, name, value), method(changed))
    except InvalidItem as error:
        return Variant(item, without_policy(item, "invalid", "; ".join(error.problems)))
    except NoClosedForm as error:
        return Variant(item, without_policy(item, "no_closed_form", str(error)))


def row(result: Result, base: Result) -> dict[str, Any]:
    """A result's columns, beside the result of the item as it stands."""
    claimed = () if base.claimed_objective is None else ("claimed_objective",)
    return {
        "status": result.status,
        "case": result.case,
        **{name: getattr(result, name) for name in (*POLICY, *claimed)},
        **{f"{name}_pct": _percent(getattr(result, name), getattr(base, name)) for name in (*COMPARED, *claimed)},
        "gain": None if result.net_rate is None or base.net_rate is None else result.net_rate - base.net_rate,
        "sense": result.sense,
        "time_unit": result.time_unit,
        "message": result.message,
    }


def order_columns(found: Variant, before: Variant, note: str = "") -> dict[str, Any]:
    """The columns that follow the others for a buyer's item."""
    switch = f"{before.offer} to {found.offer}" if found.switches_offer_from(before) else ""
    return {name: getattr(found.result, name) for name in ORDER_FIELDS} | {"offer_switch": switch, "note": note}


def frame_of(item: Item, rows: Sequence[dict[str, Any]], base: dict[str, Any]) -> pd.DataFrame:
    """The rows as a frame whose figures are floats, even in a column where every one is missing."""
    frame = pd.DataFrame(rows)
    words = (*_WORDS, "value") if isinstance(rows[0]["value"], str) else _WORDS
    frame = frame.astype({name: float for name in frame.columns if name not in words})
    frame.attrs.update(base=base, accounting=item.accounting)
    return frame


def units_of(frame: pd.DataFrame) -> Units:
    return Units(frame["time_unit"].iloc[0], "offer" in frame.columns)


def shows_cases(frame: pd.DataFrame) -> bool:
    """Under working capital and npv one formula holds in every credit case, so a change of case is no news."""
    return bool(frame.attrs.get("accounting") not in ("working-capital", "npv"))


def _percent(value: float | None, base: float | None) -> float | None:
    if value is None or base is None:
        return None
    if base == 0:
        return 0.0 if value == 0 else None
    return 100 * (value - base) / abs(base)  # so that a rise is positive from a loss too
