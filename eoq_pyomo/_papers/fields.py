"""A comparison's data, apart from `Comparison` so that the module which displays it need not import that."""

from __future__ import annotations

from dataclasses import dataclass

from .._results.result import Result
from .printed import PrintedCheck


@dataclass(frozen=True, kw_only=True)
class ComparisonFields:
    name: str | None
    exact: Result
    closed_form: Result | None
    closed_form_reason: str | None
    published: PrintedCheck | None
    regret: float | None
    claim_error: float | None
