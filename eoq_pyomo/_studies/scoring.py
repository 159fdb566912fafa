"""Judging each run against the best that is known of its instance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._numerics.tolerances import SOLVER
from .measures import SIZES
from .trial import Row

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
    "algorithm": str,
    "formulation": str,
    "assist": bool,
    "found": bool,
    "proved_by_run": bool,
    "bound_is_proven": bool,
    "cpu_seconds": float,
    **dict.fromkeys(("iterations", "nodes", "models", *SIZES), float),
    "log": str,
}
"""The columns of a study, with their types. docs/studies.md describes each."""


class Key(NamedTuple):
    """What tells one run from another."""

    instance: str
    solver: str
    method: str
    start: int
    formulation: str
    assist: bool

    @classmethod
    def of(cls, row: Row) -> Key:
        return cls._make(row[name] for name in cls._fields)


def scored(rows: Sequence[Row]) -> pd.DataFrame:
    """The rows as a frame, with the columns that compare a run with the others brought up to date."""
    defaults = {name: "" if kind is str else None for name, kind in COLUMNS.items()} | {"bound_is_proven": True}
    frame = pd.DataFrame([defaults | row for row in rows], columns=list(COLUMNS))
    frame = frame.astype({name: kind for name, kind in COLUMNS.items() if kind is not str})
    frame["bound_is_proven"] &= frame["bound"].notna()
    sign = np.where(frame["sense"] == "cost", -1.0, 1.0)
    earned, reference, bound = (sign * frame[name] for name in ("objective", "best_objective", "bound"))

    def over_instance(values: pd.Series[float]) -> pd.Series[float]:
        return values.groupby(frame["fingerprint"]).transform("max")

    highest = over_instance(earned.where(earned > reference, reference.fillna(earned)))
    frame["scale"] = frame["scale"].fillna(over_instance(frame["scale"])).fillna(highest.abs().replace(0.0, 1.0))
    slack = SOLVER * frame["scale"]
    # A run may exceed a limit within its tolerance, so only a larger gain displaces the reference.
    best = reference.where(highest <= reference + slack, highest)
    is_proof = frame["bound_is_proven"] & ((bound - best).abs() <= slack)
    frame["proven"] = over_instance(((frame["proven"] & (best == reference)) | is_proof).astype(float)) > 0
    frame["best_objective"] = sign * best
    frame["gap"] = ((best - earned) / frame["scale"]).clip(lower=0)
    frame["found"] = frame["gap"] <= SOLVER
    frame["proved_by_run"] = frame["found"] & is_proof
    is_right = frame["found"] & frame["status"].isin(["optimal", "evaluated"]) & ~has_false_bound(frame)
    frame["success"] = is_right | (best.isna() & frame["status"].isin(["unbounded", "infeasible"]))
    return frame


def has_false_bound(frame: pd.DataFrame) -> pd.Series[bool]:
    """Whether the best known value beats a run's bound."""
    excess = (frame["best_objective"] - frame["bound"]) * np.where(frame["sense"] == "cost", -1.0, 1.0)
    return excess > SOLVER * frame["scale"]
