"""Figures as text."""

from __future__ import annotations

from math import floor, log10

from .._model.parameters import DAYS


def number(value: float, digits: int = 4, decimals: int = 2) -> str:
    """A figure with at least so many significant digits and decimals."""
    if value == 0:
        return f"{0:.{decimals}f}"
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(decimals, digits - 1 - floor(log10(abs(value))))}f}"


def short(value: float, digits: int = 4, decimals: int = 0) -> str:
    """As `number`, with no zeros after the `decimals`: 720, 276.6."""
    whole, _, fraction = (text := number(value, digits, decimals)).partition(".")
    return text if "e" in text else f"{whole}.{fraction.rstrip('0').ljust(decimals, '0')}".rstrip(".")


def counted(value: float, noun: str, digits: int = 4) -> str:
    """Such as "1 pack" or "276.6 units"."""
    text = short(value, digits)
    return f"{text} {noun}{'' if text == '1' else 's'}"


def money(amount: float) -> str:
    """Such as 9.80, 9.702 or 1,250.00."""
    return short(amount, 4 if abs(amount) >= 1 else 3, 2)


def percent(share: float) -> str:
    return f"{short(100 * share, 3)}%"


def days(time: float, unit: str, digits: int = 3) -> str:
    """A time that is given in the item's unit: "14 days"."""
    return counted(time * DAYS[unit], "day", digits)


def duration(time: float, unit: str) -> str:
    """A time in the item's unit, and in days."""
    in_days = f"{number(time * DAYS[unit], 2, 1)} days"
    return in_days if unit == "day" else f"{number(time)} {unit}s ({in_days})"
