"""Judging each run against the best that is known of its instance."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._numerics.tolerances import SOLVER
from .instances import Row

COLUMNS = {
    "instance": str,
    "solver": str,
    "method": str,
    "start": int,
    "status": str,
    "objective": float,
    "gap": float,
    "proven": bool,
    "success": bool,
    "build_seconds": float,
    "solve_seconds": float,
    "best_objective": float,
    "claimed_objective": float,
    "bound": float,
    "scale": float,
    "sense": str,
    "case": str,
    "t1": float,
    "T": float,
    "model": str,
    "message": str,
    "version": str,
    "fingerprint": str,
}
"""The columns of a study, with their types. docs/studies.md describes each."""


def scored(rows: Sequence[Row]) -> pd.DataFrame:
    """The rows as a frame, with `best_objective`, `proven`, `gap` and `success` brought up to date."""
    frame = pd.DataFrame(
        [{name: row.get(name, "" if kind is str else None) for name, kind in COLUMNS.items()} for row in rows],
        columns=list(COLUMNS),
    )
    frame = frame.astype({name: kind for name, kind in COLUMNS.items() if kind is not str})
    sign, slack = np.where(frame["sense"] == "cost", -1.0, 1.0), SOLVER * frame["scale"]
    earned, reference, bound = (sign * frame[name] for name in ("objective", "best_objective", "bound"))

    def over_instance(values: pd.Series[float]) -> pd.Series[float]:
        return values.groupby(frame["fingerprint"]).transform("max")

    # A run may exceed a limit within its tolerance, so only a larger gain displaces the reference.
    found = over_instance(earned)
    best = found.where(found > reference + slack, reference)
    is_proof = (bound - best).abs() <= slack
    frame["proven"] = over_instance(((frame["proven"] & (best == reference)) | is_proof).astype(float)) > 0
    frame["best_objective"] = sign * best
    frame["gap"] = ((best - earned) / frame["scale"]).clip(lower=0)
    is_right = (frame["gap"] <= SOLVER) & ~(bound < best - slack)
    frame["success"] = is_right | (best.isna() & frame["status"].isin(["unbounded", "infeasible"]))
    return frame
