"""How the optimum responds to a change in each parameter in turn."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

import pandas as pd

from .._errors import InvalidItem, quoted
from .._items.item import Item, cycle_of, given_values
from .._items.loading import ItemSource, load
from .._items.values import read
from .._model.parameters import PARAMETERS, Kind, Parameter
from .._papers.closed_form import closed_form as papers_method
from .._solve.item.solve import solve
from .changes import what_follows
from .units import is_buyers
from .variation import Variant, frame_of, known_parameter, order_columns, row, variant

CHANGES = (-0.1, -0.05, 0.05, 0.1)

_CHANGE = Parameter("change", Kind.SHARE_RATE, "", signed=True)
_LEFT_ALONE = ("unit_space", "current_order", "pack_size", "order_interval")
"""The first two cannot move the optimum, and the others do not come in steps of a few percent."""
_RISK = "A change in service_level applies to the risk of a stock-out: +10% takes 95% to 95.5%."


def sensitivity(
    item: ItemSource,
    *,
    parameters: str | Iterable[str] | None = None,
    changes: float | str | Iterable[float | str] = CHANGES,
    closed_form: bool = False,
    case: str | None = None,
) -> pd.DataFrame:
    """Move each parameter in turn, and find the optimum and its case again.

    Args:
        item: An item, or anything that `load` takes.
        parameters: The names to move. By default, every number other than 0 that the item gives, but for
            `unit_space`, `current_order`, `pack_size` and `order_interval`.
        changes: The shares to move each by, such as 0.05 or "5%".
        closed_form: Use the paper's method in place of `solve`.
        case: Allow only this credit case.

    Returns:
        A row for each `parameter` and `change`: the new `value`, the policy's figures, their changes in percent
        (`T_pct` and so on) and the `gain` in `net_rate`. `status` is that of a `Result`, or `invalid` or
        `no_closed_form`, with the reason in `message`. `attrs["base"]` has the item's own figures. A buyer's item
        also gets the `offer`, `packs` and the other figures of the order, `offer_switch` where another alternative
        wins, and a `note` of what moves with the parameter, such as `price_breaks` with `unit_cost`.

    Raises:
        InvalidItem: The item, a name, a change or the case is faulty.
        NoClosedForm: With `closed_form`, the item as it stands has none.

    Example:
        >>> table = sensitivity("two-price-3", parameters=["price"], changes=[-0.05, 0.05])
        >>> table[["change", "case", "T_pct", "objective_pct"]].round(2)
           change case  T_pct  objective_pct
        0   -0.05    2  14.31         -18.00
        1    0.05    3 -23.76          21.85
    """
    item = load(item)
    names, shares = _read_parameters(item, parameters), read_changes(changes)
    method = partial(papers_method if closed_form else solve, case=case)
    base, has_orders = Variant(item, method(item)), is_buyers(item, *names)
    rows = []
    for name in names:
        now, note = getattr(item, name), _RISK if name == "service_level" else what_follows(item, name)
        for share in shares:
            value = now + share * (1 - now) if name == "service_level" else now * (1 + share) + 0.0
            found = base if value == now else variant(item, name, value, method)
            rows.append({"parameter": name, "change": share, "value": value} | row(found.result, base.result))
            if now == 0 and not found.result.message:
                rows[-1]["message"] = f"{name} is 0, which no percentage moves; sweep it instead."
            rows[-1] |= order_columns(found, base, note) if has_orders else {}
    return frame_of(item, rows, row(base.result, base.result) | (order_columns(base, base) if has_orders else {}))


def _default_parameters(item: Item) -> list[str]:
    names = set(given_values(item)).difference(_LEFT_ALONE)
    names |= {"credit_period"} if "payment_terms" in names else set()
    names |= {"service_level"} if cycle_of(item).demand_sd else set()
    return [name for name, each in PARAMETERS.items() if name in names and each.is_number and getattr(item, name) != 0]


def _read_parameters(item: Item, typed: str | Iterable[str] | None) -> list[str]:
    if typed is None:
        return _default_parameters(item)
    names, problems = [], []
    for entry in _listed(typed, "parameters"):
        try:
            names.append(name := known_parameter(item, entry))
        except InvalidItem as error:
            problems += error.problems
        else:
            if getattr(item, name) is None:
                problems.append(f"{name} has no value in this item; give it one, or sweep it")
    if problems:
        raise InvalidItem(problems)
    return list(dict.fromkeys(names))


def read_changes(typed: float | str | Iterable[float | str]) -> list[float]:
    shares = []
    for entry in _listed(typed, "changes"):
        try:
            if isinstance(entry, str):
                float(entry.replace("−", "-").strip().removesuffix("%"))  # a rate's period has no meaning here
            shares.append(read(_CHANGE, entry))
        except ValueError:
            raise InvalidItem(f'a change must be a share, such as -0.05 or "5%", not {quoted(entry)}') from None
    return list(dict.fromkeys(shares))


def _listed(typed: object, argument: str) -> list[object]:
    entries = list(typed) if isinstance(typed, Iterable) and not isinstance(typed, str) else [typed]
    if not entries:
        raise InvalidItem(f"{argument} is empty; give at least one, or leave it out")
    return entries
