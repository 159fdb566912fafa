"""The changes that would be misread in a given table, or could have no effect on its plan."""

from __future__ import annotations

from collections.abc import Mapping

from ..._errors import InvalidItem
from ..._model.parameters import RATES, Kind
from ..._solve.plan import TablePlan
from ..._solve.table.readable import CHARGES
from ..changes import Inputs
from .change import PERCENTAGES, Mode, TableChange
from .rows import TableRows


def refuse_unclear(change: TableChange, table: TableRows, rows: Mapping[int, Inputs], plan: TablePlan) -> None:
    """Raises `InvalidItem`."""
    name = change.name
    if name in CHARGES and not plan.problem.by_supplier:
        raise InvalidItem(f"{name} is a supplier's, and counts only in a plan by supplier")
    models = sorted({inputs.model.name for inputs in rows.values()})
    has_it = (change.parameter.name in inputs.model.parameters for inputs in rows.values())
    if rows and name not in CHARGES and not any(has_it):
        raise InvalidItem(f'{name} is not a parameter of {" or ".join(models)}; to use it, set model = "general"')
    if change.unitless and float(change.unitless) and (unit := _missing_unit(change, table, rows, plan.time_unit)):
        raise InvalidItem(f'{change} needs a unit, as in "{change.words}{unit}"')


def _missing_unit(change: TableChange, table: TableRows, rows: Mapping[int, Inputs], time_unit: str) -> str:
    """What a number with no unit probably lacks. Under "Lead time (days)", nobody means 3 to be in years."""
    kind = change.parameter.kind
    if kind is Kind.DURATION:
        return " days" * (time_unit != "day")
    if kind in PERCENTAGES:
        unit = " points" if change.mode is Mode.SHIFT else "%" * (kind is Kind.INTEREST)
        return unit * (float(change.unitless) >= 1)
    if kind in RATES:
        names = ("demand_sd", "demand") if change.name == "demand_sd" else (change.name,)
        periods = (table.period_in(row, name) for name in names for row in rows)
        return next((f"/{period}" for period in periods if period not in (None, time_unit)), "")
    return ""
