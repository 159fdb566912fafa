"""How the optimum responds to a change in each parameter in turn."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial

import pandas as pd

from .._errors import InvalidItem, quoted
from .._items.item import Item
from .._items.loading import ItemSource, load
from .._items.values import read
from .._model.parameters import PARAMETERS, Kind, Parameter
from .._papers.closed_form import closed_form as papers_method
from .._solve.item.solve import solve
from .changes import RISK, Inputs, moved_by, moved_by_default, what_follows
from .units import is_buyers
from .variation import Variant, frame_of, known_parameter, order_columns, row, variant
from .whatif.frames import ChangesFor, baseline_of, known_number, refuse_for_item, sensitivity_changes, worth_of_each

CHANGES = (-0.1, -0.05, 0.05, 0.1)

_CHANGE = Parameter("change", Kind.SHARE_RATE, "", signed=True)


def sensitivity(
    item: ItemSource | pd.DataFrame,
    *,
    parameters: str | Iterable[str] | None = None,
    changes: float | str | Iterable[float | str] = CHANGES,
    closed_form: bool = False,
    case: str | None = None,
    supplier: str | Iterable[str] | None = None,
    limits: Mapping[str, float | str | None] | None = None,
) -> pd.DataFrame:
    """Move each parameter in turn, and find the optimum and its case again.

    Args:
        item: An item, or anything that `load` takes. Or a DataFrame with an item in each row, which is planned as a
            whole, and by supplier if it names any.
        parameters: The names to move. By default, every number other than 0 that the item gives, but for
            `unit_space`, `current_order`, `pack_size` and `order_interval`.
        changes: The shares to move each by, such as 0.05 or "5%".
        closed_form: Use the paper's method in place of `solve`.
        case: Allow only this credit case.
        supplier: In a table, move only this supplier's rows.
        limits: What a table's items share, by the names of `solve_portfolio`: `{"max_space": 40}`.

    Returns:
        A row for each `parameter` and `change`: the new `value`, the policy's figures, their changes in percent
        (`T_pct` and so on) and the `gain` in `net_rate`. `status` is that of a `Result`, or `invalid` or
        `no_closed_form`, with the reason in `message`. `attrs["base"]` has the item's own figures. A buyer's item
        also gets the `offer`, `packs` and the other figures of the order, `offer_switch` where another alternative
        wins, and a `note` of what moves with the parameter, such as `price_breaks` with `unit_cost`.

        For a table, each row has the whole plan's `net_rate` and `gain`, and its `warnings`.

    Raises:
        InvalidItem: The item, a name, a change, the case, the supplier or a limit is faulty.
        NoClosedForm: With `closed_form`, the item as it stands has none.

    Example:
        >>> table = sensitivity("two-price-3", parameters=["price"], changes=[-0.05, 0.05])
        >>> table[["change", "case", "T_pct", "objective_pct"]].round(2)
           change case  T_pct  objective_pct
        0   -0.05    2  14.31         -18.00
        1    0.05    3 -23.76          21.85
    """
    if isinstance(item, pd.DataFrame):
        changes_for = read_for_table(parameters, changes, closed_form, case)
        baseline = baseline_of(item, supplier, limits)
        return worth_of_each(baseline, changes_for(baseline), is_sweep=False)
    refuse_for_item(supplier, limits)
    item = load(item)
    names, shares = _read_parameters(item, parameters), read_changes(changes)
    method = partial(papers_method if closed_form else solve, case=case)
    base, has_orders = Variant(item, method(item)), is_buyers(item, *names)
    rows = []
    for name in names:
        now, note = getattr(item, name), RISK if name == "service_level" else what_follows(item, name)
        for share in shares:
            value = moved_by(name, now, share)
            found = base if value == now else variant(item, name, value, method)
            rows.append({"parameter": name, "change": share, "value": value} | row(found.result, base.result))
            if now == 0 and not found.result.message:
                rows[-1]["message"] = f"{name} is 0, which no percentage moves; sweep it instead."
            rows[-1] |= order_columns(found, base, note) if has_orders else {}
    return frame_of(item, rows, row(base.result, base.result) | (order_columns(base, base) if has_orders else {}))


def read_for_table(
    parameters: str | Iterable[str] | None,
    changes: float | str | Iterable[float | str],
    closed_form: bool,
    case: object,
) -> ChangesFor:
    """Check the arguments before a table is planned."""
    if closed_form or case is not None:
        raise InvalidItem("the closed form and the choice of a case are for one item, not for a table")
    names = None if parameters is None else list(dict.fromkeys(map(known_number, _listed(parameters, "parameters"))))
    return partial(sensitivity_changes, names=names, shares=read_changes(changes))


def _read_parameters(item: Item, typed: str | Iterable[str] | None) -> list[str]:
    if typed is None:
        return list(filter(moved_by_default(Inputs.of(item)).__contains__, PARAMETERS))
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
