"""What a what-if found, and what a reader must know to trust it, in sentences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import isnan

from ..._items.checks import implausible_value, sentences
from ..._model.parameters import DAYS, PARAMETERS
from ..._numerics.tolerances import ACTIVE
from ..._results.amounts import counted, number
from ..._results.counted_warnings import counted_warnings
from ..changes import RISK, Inputs, side_effects
from .baseline import Baseline, WhatIf
from .change import Mode, TableChange
from .edits import value_of
from .shown import shown_value

_CREDIT = ("credit_period", "payment_terms")
_WITH_DEMAND = ("demand_sd", "aged_demand", "demand_slope", "demand_curvature")
_NO_BOUND = (
    "These plans share limits and have no bound, so a small difference may come from the search, not from the change."
)


def whose(baseline: Baseline) -> str:
    return " and ".join(baseline.suppliers) or "every row"


def what_it_is_worth(found: WhatIf) -> str:
    *others, last = map(str, found.changes)
    changes = f"{', '.join(others)} and {last}" if others else last
    return f"With {changes} for {whose(found.baseline)}, {_outcome(found)}."


def with_every_date(found: WhatIf) -> Iterator[str]:
    if other := found.with_every_date:
        shift = next(change for change in other.changes if change.name == "payment_terms")
        yield f'If the date of the early discount moves too ("payment_terms={shift.words}"), {_outcome(other)}.'


def _outcome(found: WhatIf) -> str:
    before, after, unit = found.before.plan, found.after.plan, found.baseline.plan.time_unit
    left_out = [f"{_rows(len(found.held))} that would have no plan"] * bool(found.held)
    left_out += [f"{_rows(len(found.mended))} that would only then have a plan"] * bool(found.mended)
    if not found.changed:
        return "no row that changes has a plan both before and after" if left_out else "no planned row changes"
    if after.net_rate is None:
        return f"there is {'still ' * (before.net_rate is None)}no plan ({after.status})"
    if (gain := found.gain) is None:
        outcome = f"there is a plan, whose net rate is {number(after.net_rate)} per {unit}"
    elif gain:
        outcome = f"the plan {'gains' if gain > 0 else 'loses'} {number(abs(gain))} per {unit}"
    else:
        outcome = "the plan neither gains nor loses"
    return outcome + f", not counting {' and '.join(left_out)}" * bool(left_out)


def rows_without_plan(count: int) -> list[str]:
    """Of the rows that a change is for."""
    return [f"No figure counts the {_rows(count)} that cannot be planned as the table stands."] * bool(count)


def what_changes(found: WhatIf) -> Iterator[str]:
    """For each change, its rows and an example."""
    table, counts = found.baseline.table, set(found.changed)
    for change in found.changes:
        if not (rows := [row for row in found.edits.moved[change.name] if row in counts]):
            yield from [f"No planned row's {change.name} changes."] * bool(found.changed)
            continue
        old = found.baseline.inputs[row := rows[0]]
        new, period = old.with_values(found.edits.values[row]), table.period_in(row, change.name)
        was, becomes = (_in_words(change.name, each, period) for each in (old, new))
        yield f"{change.name} changes in {_rows(len(rows))}: in {table.labels[row]}, from {was} to {becomes}."


def _in_words(name: str, inputs: Inputs, period: str | None) -> str:
    if name in _CREDIT:
        name = "payment_terms" if inputs.payments else "credit_period"
    text = shown_value(name, value_of(name, inputs), inputs.time_unit, period)
    return f'"{text}"' if name == "payment_terms" else text


def what_is_not_counted(found: WhatIf) -> Iterator[str]:
    """The rows that have a plan on one side only."""
    plan = found.baseline.plan

    def at(rate: float, rows: int) -> str:
        return "" if isnan(rate) else f", at a net rate of {number(rate)} per {plan.time_unit}{' in all' * (rows > 1)}"

    if found.held:
        rate = plan.policies["net_rate"].iloc[list(found.held)].sum(skipna=False)
        kept = f"the figures keep the old values there{at(rate, len(found.held))}"
        yield f"The change would leave {_rows(len(found.held))} with no plan, so {kept}."
        yield from _counted(found.baseline, {row: [why.rstrip(".") + "."] for row, why in found.held.items()})
    if found.mended:
        rate = sum(found.mended.values())
        sentence = f"Only with the change is there a plan{at(rate, len(found.mended))}. No figure counts that."
        yield from _counted(found.baseline, dict.fromkeys(found.mended, (sentence,)))


def how_sure(found: WhatIf) -> Iterator[str]:
    if found.gain is None or not found.changed:
        return
    if (ends := found.gain_range) is None:
        yield from [_NO_BOUND] * found.baseline.rows_compete
    elif ends[0] <= 0 <= ends[1] and ends[1] - ends[0] >= 0.005:
        yield (
            "That is within the plans' own gaps to their bounds, so it may come from the search: "
            f"the change is worth between {number(ends[0])} and {number(ends[1])}."
        )


def what_follows(found: WhatIf) -> list[str]:
    """What moves with the changes, and what stays. Of two sentences that start alike, only the fuller is kept."""
    names = {change.name for change in found.changes}
    rules = dict.fromkeys(
        rule for change, row in _changed(found) for rule in _rules(change, found.baseline.inputs[row], names)
    )
    return [rule for rule in rules if not any(other.startswith(f"{rule[:-1]};") for other in rules)]


def doubts(found: WhatIf) -> list[str]:
    """The rows that a change passes over, and those in which its worth could mislead."""
    planned, paid_after = found.baseline.planned_inputs, found.after.column("paid_after", found.baseline.table.size)
    by_row = {row: list(why) for row, why in found.edits.left_alone.items() if row in planned}
    for change, row in _changed(found):
        by_row.setdefault(row, []).extend(_doubts(change, planned[row], found.edits.values[row], paid_after[row]))
    return _counted(found.baseline, by_row)


def _changed(found: WhatIf) -> Iterator[tuple[TableChange, int]]:
    counts = set(found.changed)
    return ((change, row) for change in found.changes for row in found.edits.moved[change.name] if row in counts)


def _rules(change: TableChange, inputs: Inputs, names: set[str]) -> Iterator[str]:
    name = change.name
    if "price_breaks" in names:  # new breaks stand as they were typed
        inputs = replace(inputs, given={**inputs.given, "price_breaks": ()})
    yield from side_effects(inputs, name, with_rate=False) if name in PARAMETERS else ()
    if (name, change.mode) == ("payment_terms", Mode.SHIFT) and len(inputs.payments) > 1:
        yield "Every date in payment_terms moves, that of an early discount too."
    if (name, change.mode) == ("service_level", Mode.SHARE):
        yield RISK
    if name == "demand":
        yield from (f"{each} stays as it is." for each in _WITH_DEMAND if inputs.given.get(each) and each not in names)
    if name == "current_order" and "waste_share" not in names:
        yield "current_order only measures the saving against today, so it moves no plan."


def _doubts(change: TableChange, inputs: Inputs, values: Mapping[str, object], paid_after: float) -> Iterator[str]:
    name, new = change.name, {**inputs.values, **values}
    if name in _CREDIT:
        if not any(new.get(rate) for rate in ("cost_of_capital", "interest_charged", "interest_earned")):
            yield (
                "Money costs nothing here, so a day of credit is worth nothing. "
                'Give a cost_of_capital, as with --set "cost_of_capital=10%".'
            )
        elif new["accounting"] == "cash" and new.get("interest_earned") and not new.get("cost_of_capital"):
            yield "Cash accounting values a day of credit on the selling price, which overstates it."
    early = inputs.payments[:-1] if name == "credit_period" else ()
    if early and paid_after * DAYS[inputs.time_unit] <= early[-1][1] * (1 + ACTIVE):
        yield "Paying early still wins, so the new date is not used. A shift in payment_terms moves both dates."
    if name in ("demand", "aged_demand") and inputs.model.sense(inputs.values) == "cost":
        yield "Only costs are counted here, and no revenue, so more demand shows as a loss."
    if name in PARAMETERS and isinstance(value := values.get(name), float) and change.mode is Mode.VALUE:
        yield from sentences(implausible_value(name, value, inputs.time_unit))


def _counted(baseline: Baseline, by_row: Mapping[int, Sequence[str]]) -> list[str]:
    rows = sorted(row for row, sentences in by_row.items() if sentences)
    return counted_warnings([baseline.table.labels[row] for row in rows], (by_row[row] for row in rows))


def _rows(count: int) -> str:
    return counted(count, "row", 12)
