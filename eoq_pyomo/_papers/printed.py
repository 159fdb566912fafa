"""Whether the values that a paper prints reproduce. The verdict is computed each time, never stored."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from .._errors import InvalidItem, NoClosedForm
from .._items.item import Item, cycle_of
from .._items.published import FIGURES, Published
from .._model.notation import t1_moment
from .._results.reasons import read_case
from .._results.result import Result, plain
from .._solve.evaluate import evaluate
from .closed_form import closed_form, why_no_method


@dataclass(frozen=True)
class PrintedValue:
    printed: str
    computed: float | None
    reproduces: bool
    """Whether the computed value is within one unit of the last printed digit."""

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True)
class PrintedCheck:
    """An item's `[published]` table, checked."""

    source: str | None
    note: str | None
    case: str | None
    method: str
    """What the values are checked against: `closed form`, or `exact optimum` where no paper's method applies."""
    values: dict[str, PrintedValue]
    reproduces: bool | None
    """Whether all of them do; None if there are none."""
    result: Result | None
    """The exact ledger of the printed policy."""
    problems: list[str]
    """Why there is no computed value, or no ledger."""

    def to_dict(self) -> dict[str, Any]:
        return {name: plain(value) for name, value in vars(self).items()}


def check_printed(item: Item, printed: Published, exact: Result) -> PrintedCheck:
    try:
        read_case(cycle_of(item), printed.case)
    except InvalidItem as error:
        raise InvalidItem(f"published.{error}") from None
    problems: list[str] = []
    has_method = why_no_method(item) is None
    computed: dict[str, Any] = {}
    try:
        if has_method:
            found = closed_form(item, case=printed.case)
            computed = vars(found) | {"objective": found.claimed_objective}
        else:
            computed = vars(exact.cases.get(printed.case or "", exact))
    except NoClosedForm as error:
        problems.append(f"Nothing can be recomputed: {error}.")
    texts = {name: text for name in FIGURES if (text := getattr(printed, name)) is not None}
    values = {name: _checked(text, computed.get(name)) for name, text in texts.items()}
    result = None
    try:
        if times := _printed_policy(item, printed):
            # Rounding alone can take the optimum past a whole pack or a limit, and so to quite another order.
            is_optimum = computed.get("T") and all(values[name].reproduces for name in values.keys() & {"t1", "T"})
            times = (computed["t1"], computed["T"]) if is_optimum and cycle_of(item).has_choices else times
            result = evaluate(item, *times)
    except InvalidItem as error:
        problems.append(f"The printed policy is outside the model's domain: {'; '.join(error.problems)}.")
    return PrintedCheck(
        source=printed.source,
        note=printed.note,
        case=printed.case,
        method="closed form" if has_method else "exact optimum",
        values=values,
        reproduces=all(value.reproduces for value in values.values()) if values else None,
        result=result,
        problems=problems,
    )


def _checked(text: str, computed: float | None) -> PrintedValue:
    printed = Decimal(text)
    last_digit = Decimal(1).scaleb(int(printed.as_tuple().exponent))
    return PrintedValue(text, computed, computed is not None and abs(Decimal(computed) - printed) <= last_digit)


def _printed_policy(item: Item, printed: Published) -> tuple[float, float] | None:
    """The printed t1 and T. One that the item itself settles need not be printed."""
    cycle = cycle_of(item)
    t1, T = (None if text is None else float(text) for text in (printed.t1, printed.T))
    T = cycle.cycle_length if T is None else T
    if t1_moment(cycle) == "td":
        t1 = cycle.fresh_period if t1 is None else t1
    elif not cycle.allow_shortage:
        t1, T = (T if t1 is None else t1), (t1 if T is None else T)
    return None if t1 is None or T is None else (t1, T)
