"""One parameter moved and the optimum found again: the row that sensitivity tables and sweeps share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from .._errors import InvalidItem, NoClosedForm, quoted
from .._items.item import Item, declaration_of
from .._items.names import canonical, nearest
from .._model.parameters import PARAMETERS, Kind
from .._results.describe import without_policy
from .._results.result import Result

POLICY = (
    *("t1", "T", "order_quantity", "peak_stock", "stockout_time", "peak_backlog"),
    *("fill_rate", "spoiled_share", "rented_until", "rented_stock", "objective", "net_rate"),
)
COMPARED = ("t1", "T", "order_quantity", "objective")
"""The figures whose change is also given in percent."""


def numeric_parameter(item: Item, typed: object) -> str:
    """The canonical name of a number that this item's model has. Raises `InvalidItem`."""
    name, known = canonical(str(typed)), declaration_of(item).parameters
    numbers = [name for name in known if PARAMETERS[name].is_number]
    if name in numbers:
        return name
    if name in known:
        raise InvalidItem(f"{name} is not a number, so it cannot be varied; solve the item once for each value")
    guess = None if name in PARAMETERS else nearest(str(typed), numbers)
    fix = f"did you mean {guess}?" if guess else f"`eoq-pyomo new {item.model}` lists them"
    raise InvalidItem(f"{quoted(typed)} is not a parameter of {item.model}; {fix}")


def result_with(item: Item, name: str, value: float, method: Callable[[Item], Result]) -> Result:
    """What the method finds with one parameter changed. A value that it refuses is a result too."""
    try:
        return method(item.replace(**{name: value}))
    except InvalidItem as error:
        return without_policy(item, "invalid", "; ".join(error.problems))
    except NoClosedForm as error:
        return without_policy(item, "no_closed_form", str(error))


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


def frame_of(rows: Sequence[dict[str, Any]], base: dict[str, Any]) -> pd.DataFrame:
    """The rows as a frame whose figures are floats, even in a column where every one is missing."""
    frame = pd.DataFrame(rows)
    words = ("parameter", "status", "case", "switch", "sense", "time_unit", "message")
    frame = frame.astype({name: float for name in frame.columns if name not in words})
    frame.attrs["base"] = base
    return frame


def with_unit(name: str, time_unit: str) -> str:
    """A parameter's name as a heading, such as `credit_period (years)`."""
    parameter = PARAMETERS[name]
    per = f"per {time_unit}{('', '²', '³')[max(int(parameter.per_time) - 1, 0)]}"
    unit = {
        Kind.MONEY: "money",
        Kind.UNITS: "units",
        Kind.SHARE: "share",
        Kind.DURATION: f"{time_unit}s",
        Kind.MONEY_RATE: f"money per unit {per}",
        Kind.UNIT_RATE: f"units {per}",
        Kind.SHARE_RATE: per,
        Kind.INTEREST: per,
    }.get(parameter.kind)
    return f"{name} ({unit})" if unit else name


def figure_title(figure: str, sense: str, time_unit: str) -> str:
    """The heading of one of the `COMPARED` figures, with its unit."""
    titles = {
        "t1": f"t1 ({time_unit}s)",
        "T": f"T ({time_unit}s)",
        "order_quantity": "Order quantity (units)",
        "objective": f"{sense.capitalize()} per {time_unit}",
    }
    if figure not in titles:
        raise InvalidItem(f"figure must be one of {', '.join(titles)}, not {quoted(figure)}")
    return titles[figure]


def _percent(value: float | None, base: float | None) -> float | None:
    if value is None or base is None:
        return None
    if base == 0:
        return 0.0 if value == 0 else None
    return 100 * (value - base) / abs(base)  # so that a rise is positive from a loss too
