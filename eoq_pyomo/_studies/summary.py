"""A study's results, in Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._numerics.tolerances import SOLVER
from .instances import CLOSED_FORM, NOT_SCORED

SHIFT = 0.1
"""Seconds added to each time before the geometric mean, so that the quickest runs do not decide it."""
HEADINGS = ("Solver", "Method", "Runs", "Success", "Wrong", "Time limit", "Failed", "Mean time (s)", "Worst gap")
_MOST_LISTED = 100
_RUN = ["instance", "solver", "method", "start", "status", "message"]


def solvable(frame: pd.DataFrame) -> pd.DataFrame:
    """The scored runs on instances that have an optimum, with their whole time as `seconds`."""
    runs = frame[frame["best_objective"].notna() & (frame["status"] != NOT_SCORED)]
    return runs.assign(seconds=runs["build_seconds"].fillna(0) + runs["solve_seconds"].fillna(0))


def standings(frame: pd.DataFrame, time_limit: float) -> list[list[str]]:
    """A row under `HEADINGS` for each pairing."""
    rows = []
    for (solver, method), runs in solvable(frame).groupby(["solver", "method"]):
        has_answer, is_late = runs["objective"].notna(), runs["status"] == "time_limit"
        seconds = runs["seconds"] if solver == CLOSED_FORM else runs["seconds"].where(runs["success"], time_limit)
        counts = [has_answer & ~runs["success"], is_late, ~has_answer & ~is_late]
        mean = np.exp(np.log(seconds + SHIFT).mean()) - SHIFT
        worst = f"{runs['gap'].max():.1e}" if has_answer.any() else "-"
        tally = [f"{len(runs):,}", f"{runs['success'].mean():.1%}", *(f"{each.sum():,}" for each in counts)]
        rows.append([str(solver), str(method), *tally, f"{mean:.3f}", worst])
    return rows


def summary(frame: pd.DataFrame, record: Mapping[str, Any]) -> str:
    instances = frame.drop_duplicates("fingerprint")
    without = instances[instances["best_objective"].isna()]
    unscored = frame[frame["status"] == NOT_SCORED]
    parts = [
        "# Solver study",
        f"Instances: {len(instances):,}, of which {instances['proven'].sum():,} have a proven optimum and "
        f"{len(without):,} have none. Runs: {len(frame):,}. Seed: {record['seed']}. "
        f"Time limit: {record['time_limit']:g} s a run.",
        _table(HEADINGS, standings(frame, record["time_limit"]), words=2),
        f"A run is a success if the exact ledger of its policy is within {SOLVER:g} of the best known value, and "
        "any bound that it gives holds. It is wrong if it gives any other answer. The time is a shifted geometric "
        f"mean of build and solve time, with a shift of {SHIFT:g} s; a solver's run that is no success counts as "
        "the time limit. Instances with no optimum are left out.",
        "![Performance profile](profile.png)",
        *_approximations(solvable(frame)),
        *_listed("Runs that were no success", _misses(solvable(frame))),
        *_listed("Runs that eoq-pyomo itself ended, which are not scored", unscored[_RUN]),
        *_listed("Instances with no optimum", without[["instance", "status", "message"]]),
        "## Environment",
        *map(_environment, record["environments"]),
        "study.json has every solver's options and every instance's parameters, and runs.csv every run.",
    ]
    return "\n\n".join(parts) + "\n"


def _approximations(runs: pd.DataFrame) -> list[str]:
    rows = []
    for model, own in runs[runs["solver"] == CLOSED_FORM].groupby("model", sort=False):
        gaps = own["gap"].dropna()
        losses = [f"{gaps.median():.3%}", f"{gaps.max():.3%}"] if len(gaps) else ["-", "-"]
        rows.append([str(model), f"{len(own):,}", f"{len(gaps):,}", *losses])
    headings = ("Model", "Instances", "With a closed form", "Median gap", "Worst gap")
    return ["## What the closed forms cost", _table(headings, rows, words=1)] if rows else []


def _misses(runs: pd.DataFrame) -> pd.DataFrame:
    """Wrong answers first, as they are the ones that would mislead."""
    misses = runs[~runs["success"] & (runs["solver"] != CLOSED_FORM)].sort_values("gap", ascending=False, kind="stable")
    wrong = [f"wrong, by {gap:.1e}" if gap > SOLVER else "its bound does not hold" for gap in misses["gap"]]
    misses = misses.assign(message=np.where(misses["gap"].notna(), wrong, misses["message"]))
    return misses[_RUN]


def _listed(title: str, frame: pd.DataFrame) -> list[str]:
    if frame.empty:
        return []
    headings = [name.capitalize() for name in frame.columns]
    more = [f"runs.csv has {len(frame) - _MOST_LISTED:,} more."] if len(frame) > _MOST_LISTED else []
    return [f"## {title}", _table(headings, frame.head(_MOST_LISTED).to_numpy().tolist(), len(headings)), *more]


def _environment(environment: Mapping[str, Any]) -> str:
    hardware, executor = environment["hardware"], environment["executor"]
    lines = [
        f"Hardware: {hardware['processor']}, {hardware['cores']} cores, {hardware['system']}",
        f"Runs: one thread each, {f'through a {executor}' if executor else 'one at a time'}",
        "Versions: " + ", ".join(f"{name} {version}" for name, version in environment["versions"].items()),
        "Solvers: " + "; ".join(environment["solvers"].values()),
    ]
    return "\n".join(f"- {_plain(line)}" for line in lines)


def _table(headings: Sequence[str], rows: Iterable[Sequence[Any]], words: int) -> str:
    """The first `words` columns hold words, and the others figures."""
    rule = ["---" if position < words else "--:" for position in range(len(headings))]
    return "\n".join(f"| {' | '.join(map(_plain, row))} |" for row in (headings, rule, *rows))


def _plain(cell: object) -> str:
    """Text that Markdown shows as it is."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(cell))
    return re.sub(r"[\\`*\[\]|~$]|\b_|_\b", r"\\\g<0>", text).replace("&", "&amp;").replace("<", "&lt;")
