"""Each configuration's record over a study's runs. Finding an optimum and proving it are counted apart."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._items.models import MODELS
from .scoring import has_false_bound
from .trial import CLOSED_FORM, NOT_APPLICABLE, NOT_SCORED

SHIFT = 0.1
"""Seconds added to each time before the geometric mean, so that the quickest runs do not decide it."""
LABELS = {
    "solver": "Solver",
    "algorithm": "Algorithm",
    "formulation": "Formulation",
    "assistance": "Assistance",
    "kind": "Instances",
}
"""What tells one line of a table from another."""
PROBLEM = ["fingerprint", "start"]


class StudyTable(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
    words: int
    """How many columns hold words. The others hold figures."""


def labelled(frame: pd.DataFrame) -> pd.DataFrame:
    """With a column for each of `LABELS`, and `seconds`: CPU time, or wall time in a folder that recorded no other."""
    return frame.assign(
        assistance=np.where(frame["solver"] == CLOSED_FORM, "", np.where(frame["assist"], "assisted", "unassisted")),
        kind=np.where(frame["model"].isin(list(MODELS)), "items", "hosts"),
        seconds=frame["cpu_seconds"].fillna(frame["build_seconds"].fillna(0) + frame["solve_seconds"].fillna(0)),
    )


def scored_runs(frame: pd.DataFrame) -> pd.DataFrame:
    """Those on instances that have an optimum, labelled. An algorithm that was asked for by two names counts once."""
    runs = labelled(frame[frame["best_objective"].notna() & ~frame["status"].isin([NOT_SCORED, NOT_APPLICABLE])])
    return runs.drop_duplicates([*PROBLEM, *LABELS])


def without_optimum(frame: pd.DataFrame) -> pd.DataFrame:
    """One run of each instance that has no known optimum."""
    runs = frame[frame["best_objective"].isna() & ~frame["status"].isin([NOT_SCORED, NOT_APPLICABLE])]
    return runs.drop_duplicates("fingerprint")


def varying_labels(runs: pd.DataFrame) -> list[str]:
    """The solver and the algorithm, and those of the other labels that differ between runs."""
    return [name for at, name in enumerate(LABELS) if at < 2 or len(set(runs[name]) - {""}) > 1]


def is_wrong(runs: pd.DataFrame) -> pd.Series[bool]:
    """A worse answer that was given as the optimum, or a bound that does not hold."""
    return (runs["status"].isin(["optimal", "evaluated"]) & ~runs["found"]) | has_false_bound(runs)


def standings(frame: pd.DataFrame, time_limit: float) -> StudyTable:
    def mean_time(runs: pd.DataFrame, goal: str) -> str:
        if (runs["solver"] == CLOSED_FORM).all():
            seconds = runs["seconds"] if goal == "found" else None
        else:
            seconds = runs["seconds"].where(runs[goal], time_limit) if runs[goal].any() else None
        return "-" if seconds is None else f"{np.exp(np.log(seconds + SHIFT).mean()) - SHIFT:.3f}"

    def ended(runs: pd.DataFrame, *statuses: str) -> str:
        return f"{(runs['status'].isin(statuses) & ~is_wrong(runs)).sum():,}"

    return _by_configuration(
        scored_runs(frame),
        {
            "Runs": lambda runs: f"{len(runs):,}",
            "Found": lambda runs: f"{runs['found'].mean():.1%}",
            "Proved": lambda runs: f"{runs['proved_by_run'].mean():.1%}",
            "Wrong": lambda runs: f"{is_wrong(runs).sum():,}",
            "Time limit": lambda runs: ended(runs, "time_limit"),
            "Failed": lambda runs: ended(runs, "failed", "infeasible", "unbounded"),
            "To find (s)": lambda runs: mean_time(runs, "found"),
            "To prove (s)": lambda runs: mean_time(runs, "proved_by_run"),
            "Worst gap": lambda runs: f"{runs['gap'].max():.1e}" if runs["gap"].notna().any() else "-",
        },
    )


def effort(frame: pd.DataFrame) -> StudyTable:
    """The median of each count."""

    def median_of(name: str) -> Callable[[pd.DataFrame], str]:
        return lambda runs: f"{runs[name].median():,.0f}" if runs[name].notna().any() else "-"

    names = ("models", "variables", "integer_variables", "constraints", "nonlinear_constraints", "iterations", "nodes")
    runs = scored_runs(frame)
    columns = {name.replace("_", " ").capitalize(): median_of(name) for name in names}
    return _by_configuration(runs[runs["models"].notna()], columns)


def _by_configuration(runs: pd.DataFrame, columns: dict[str, Callable[[pd.DataFrame], str]]) -> StudyTable:
    labels = varying_labels(runs)
    rows = [[*map(str, names), *(cell(own) for cell in columns.values())] for names, own in runs.groupby(labels)]
    return StudyTable([*(LABELS[name] for name in labels), *columns], rows, len(labels))
