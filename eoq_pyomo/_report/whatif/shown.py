"""A parameter's value, or a move in it, as a buyer would say it."""

from __future__ import annotations

from typing import Any

from ..._model.parameters import DAYS, RATES, Kind
from ..._results.amounts import days, percent, short
from ..._solve.table.readable import READABLE
from ..inputs import setting


def shown_value(name: str, value: Any, time_unit: str, period: str | None = None) -> str:
    """`period` is that of a rate, if not the `time_unit`. Interest is always per year."""
    parameter = READABLE[name]
    if value is None or not parameter.is_number:
        return setting(name, value)
    if parameter.kind is Kind.DURATION:
        return days(value, time_unit, 4)
    if parameter.kind is Kind.SHARE:
        return percent(value)
    if parameter.kind is Kind.INTEREST:
        return percent(value * DAYS["year"] / DAYS[time_unit])
    if parameter.kind in RATES:
        period = period or time_unit
        rate = value * (DAYS[period] / DAYS[time_unit]) ** parameter.per_time
        return f"{percent(rate) if parameter.kind is Kind.SHARE_RATE else short(rate)}/{period}"
    return short(value, 5, 2 if parameter.kind is Kind.MONEY else 0)
