"""A table's plan as it stands, and what a change is worth against it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._numerics.tolerances import OPTIMALITY
from ..._numerics.values import Mask, Rows
from ..._solve.plan import TablePlan
from ..._solve.table.readable import CHARGES
from ..changes import Inputs
from ..plan.findings import figures_of, with_results_only
from .change import Mode, TableChange
from .edits import Edited, edited
from .refusals import refuse_unclear
from .rows import Edits, TableRows

Planner: TypeAlias = Callable[..., TablePlan]
"""`plan_table`, with all its arguments but the frame."""

_UNLIKE = "It would have a cost in place of a profit, and those cannot be compared."
_SHARED = (*CHARGES, "order_interval")
"""In a plan by supplier, each of these is the same in all of a supplier's rows."""


@dataclass(frozen=True)
class PlanOfRows:
    """A plan of some rows of the table."""

    plan: TablePlan
    rows: Rows

    def column(self, name: str, size: int) -> NDArray[np.float64]:
        """A figure for each row of the whole table, or NaN."""
        figures = np.full(size, np.nan)
        figures[self.rows] = figures_of(with_results_only(self.plan).policies, name)
        return figures


@dataclass(frozen=True)
class WhatIf:
    """Two plans of the same items, which are all those that the changes can affect."""

    baseline: Baseline
    changes: Sequence[TableChange]
    edits: Edited
    changed: Sequence[int]
    """The rows that have their new values in `after`."""
    held: dict[int, str]
    """The planned rows that stay as they stand, since they have no plan with the change, and why."""
    mended: dict[int, float]
    """The rows that have a plan only with the change, and so are in neither, with their net rates."""
    before: PlanOfRows
    after: PlanOfRows
    with_every_date: WhatIf | None = None
    """Where a shift in `credit_period` leaves an early discount's date alone, the same if that moves too."""

    @property
    def gain(self) -> float | None:
        """None if a side has no plan, or no row could take the change."""
        before, after = self.before.plan.net_rate, self.after.plan.net_rate
        if before is None or after is None or (self.held and not self.changed):
            return None
        return 0.0 if abs(after - before) <= self.rounding else after - before

    @property
    def gain_range(self) -> tuple[float, float] | None:
        """Where the difference between the two best plans lies, if both have a bound."""
        before, after = self.before.plan, self.after.plan
        if self.gain is None or before.bound is None or after.bound is None:
            return None
        if not self.changed:
            return 0.0, 0.0
        return self.gain - (before.bound - (before.net_rate or 0)), self.gain + (after.bound - (after.net_rate or 0))

    @property
    def status(self) -> str:
        """That of the plan with the changes, or `invalid` if no row can take them."""
        return "invalid" if self.held and not self.changed else self.after.plan.status

    @property
    def net_rate(self) -> float | None:
        """The whole table's, with the changes."""
        if (whole := self.baseline.plan.net_rate) is None:
            return self.after.plan.net_rate
        return None if self.gain is None else whole + self.gain

    @property
    def use(self) -> dict[str, float]:
        """The whole table's use of each limit, with the changes."""
        whole, before, after = self.baseline.plan.use, self.before.plan.use, self.after.plan.use
        return {} if self.net_rate is None else {n: whole.get(n, 0) + (after[n] - before.get(n, 0)) for n in after}

    @cached_property
    def rounding(self) -> float:
        return OPTIMALITY * float(self.before.plan.policies["net_rate"].abs().sum())


class Baseline:
    """`planner` made `plan` of the table. Changes apply to the rows of the `suppliers`, or else to all."""

    def __init__(self, table: TableRows, plan: TablePlan, planner: Planner, suppliers: Sequence[str] = ()) -> None:
        self.table, self.plan, self.suppliers, self._planner = table, plan, suppliers, planner
        self._is_planned = _can_be_planned(plan)
        is_item = (plan.policies["status"] != "skipped").to_numpy(copy=True)
        is_item[list(table.faulty_charges)] = False
        is_item = self._is_planned | (is_item & (table.time_units == plan.time_unit))
        is_chosen = is_item & (pd.Series(table.suppliers).isin(suppliers).to_numpy() if suppliers else True)
        self.inputs = {row: inputs for row in np.flatnonzero(is_chosen).tolist() if (inputs := table.inputs(row))}
        """Of each row that a change may apply to."""
        self._scope: Rows = np.flatnonzero(is_item if self.rows_compete else is_chosen)

    @property
    def rows_compete(self) -> bool:
        """Whether a change in one supplier's rows can move another's, through a limit or a common cycle."""
        return bool(self.plan.limits or self.plan.problem.common_cycle)

    @property
    def planned_inputs(self) -> dict[int, Inputs]:
        return {row: inputs for row, inputs in self.inputs.items() if self._is_planned[row]}

    def why_none_is_planned(self) -> str:
        whose, first = f" of {' and '.join(self.suppliers)}" * bool(self.suppliers), next(iter(self.inputs), 0)
        example = f"{self.table.labels[first]}: {self.plan.policies['message'].iloc[first]}"
        return f"no row{whose} can be planned, so there is nothing to change; {example}"

    def refuse_unclear(self, changes: Iterable[TableChange]) -> None:
        """Raises `InvalidItem` for a change that could mean two things in this table, or could have no effect."""
        for change in changes:
            refuse_unclear(change, self.table, self.inputs, self.plan)

    def in_both_readings(self, changes: Sequence[TableChange]) -> WhatIf:
        """On "2/10 net 30", 15 more days may mean "2/10 net 45" or "2/25 net 45"."""
        found = self.what_if(changes)
        is_shift = [(change.name, change.mode) == ("credit_period", Mode.SHIFT) for change in changes]
        if not (any(is_shift) and any(len(inputs.payments) > 1 for inputs in self.planned_inputs.values())):
            return found
        other = [
            replace(each, name="payment_terms") if moves else each
            for each, moves in zip(changes, is_shift, strict=True)
        ]
        return replace(found, with_every_date=self.what_if(other))

    def what_if(self, changes: Sequence[TableChange]) -> WhatIf:
        """A row that has a plan on one side only keeps its values, so it is neither a gain nor a loss."""
        self.refuse_unclear(changes)
        edits = edited(self.table, list(self.inputs), changes)
        is_shared = self.plan.problem.by_supplier and any(change.name in _SHARED for change in changes)
        values = {row: new for row, new in edits.values.items() if row not in edits.refused}
        held = {row: why for row, why in edits.refused.items() if self._is_planned[row]}
        held |= self._sharing_with(held, values) if is_shared else {}
        # The first plan also tries the rows that have none today, unless their terms would clash with the others'.
        rows = self._scope[~np.isin(self._scope, list(edits.refused.keys() - held.keys()) * is_shared)]
        mended: dict[int, float] = {}
        while values := {row: new for row, new in values.items() if row not in held}:
            after = self._planned(rows, values)
            if gained := self._gained(after):
                mended |= gained
            elif lost := self._lost(after):
                more = self._sharing_with(lost.keys() if is_shared else lost.keys() - values.keys(), values)
                more |= {row: why for row, why in lost.items() if row in values}
                held |= more or dict.fromkeys(values, f"It would leave {self.table.labels[min(lost)]} without a plan.")
            elif changed := [row for row in sorted(values) if self._is_planned[row]]:
                return WhatIf(self, changes, edits, changed, held, mended, self._before, after)
            rows, values = rows[self._is_planned[rows]], {row: values[row] for row in values if self._is_planned[row]}
        whole = PlanOfRows(self.plan, np.arange(self.table.size))
        return WhatIf(self, changes, edits, [], held, mended, whole, whole)

    @cached_property
    def _before(self) -> PlanOfRows:
        if self._is_planned[self._scope].sum() == self._is_planned.sum():
            return PlanOfRows(self.plan, np.arange(self.table.size))
        return self._planned(self._scope[self._is_planned[self._scope]], {})

    def _planned(self, rows: Rows, edits: Edits) -> PlanOfRows:
        return PlanOfRows(self._planner(self.table.frame(rows, edits)), rows)

    def _gained(self, after: PlanOfRows) -> dict[int, float]:
        is_new = _can_be_planned(after.plan) & ~self._is_planned[after.rows]
        return dict(zip(after.rows[is_new].tolist(), after.plan.policies["net_rate"][is_new], strict=True))

    def _lost(self, after: PlanOfRows) -> dict[int, str]:
        policies, is_planned = after.plan.policies, _can_be_planned(after.plan)
        is_unlike = is_planned & (policies["sense"].to_numpy() != self.plan.policies["sense"].to_numpy()[after.rows])
        is_lost = self._is_planned[after.rows] & (~is_planned | is_unlike)
        reasons = np.where(is_unlike, _UNLIKE, policies["message"].to_numpy())
        return dict(zip(after.rows[is_lost].tolist(), reasons[is_lost].tolist(), strict=True))

    def _sharing_with(self, lost: Collection[int], changed: Iterable[int]) -> dict[int, str]:
        """The other changed rows of these rows' suppliers, which cannot be on other terms than they are."""
        first = {self.table.suppliers[row]: row for row in sorted(lost, reverse=True)}
        return {
            row: f"It shares its supplier's deliveries with {self.table.labels[first[name]]}, which would have no plan."
            for row in changed
            if (name := self.table.suppliers[row]) in first and row not in lost and self._is_planned[row]
        }


def _can_be_planned(plan: TablePlan) -> Mask:
    """The rows that have no fault of their own. Together they may still break a limit."""
    return np.isin(np.arange(len(plan.policies)), plan.problem.rows)
