"""A study's results, in Markdown."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._numerics.tolerances import SOLVER, SOLVER_GAP
from .standings import (
    LABELS,
    SHIFT,
    StudyTable,
    effort,
    is_wrong,
    labelled,
    scored_runs,
    standings,
    varying_labels,
    without_optimum,
)
from .trial import CLOSED_FORM, NOT_APPLICABLE, NOT_SCORED

_MOST_LISTED = 100


def summary(frame: pd.DataFrame, record: Mapping[str, Any]) -> str:
    every, runs = labelled(frame), scored_runs(frame)
    instances = every[~every["status"].isin([NOT_SCORED, NOT_APPLICABLE])].drop_duplicates("fingerprint")
    without = without_optimum(every)
    naming = ["instance", *(name for name in varying_labels(every) if name != "kind"), "start", "status", "message"]
    parts = [
        "# Solver study",
        f"Instances: {frame['fingerprint'].nunique():,}, of which {instances['proven'].sum():,} have a proven optimum "
        f"and {len(without):,} have none that is known. Runs: {len(frame):,}. Seed: {record['seed']}. "
        f"Time limit: {record['time_limit']:g} s a run.{_in_common(every)}",
        markdown(standings(frame, record["time_limit"])),
        f"A run has found the optimum if the exact ledger of its answer is within {SOLVER:g} of the best known value, "
        "even at the time limit. It has proved it if its own proven bound is that near too. It is wrong if it calls a "
        "worse answer optimal, or gives a bound that does not hold. Each time is a geometric mean of the CPU time of "
        f"whole runs, with a shift of {SHIFT:g} s, in which a solver's miss counts as the time limit. Instances with "
        "no optimum are left out, and so are runs that are not applicable or not scored.",
        f"Assisted or not, SCIP, MindtPy and eoq stop at a relative gap of {SOLVER_GAP:g}, unless an option below "
        "gives SCIP another.",
        "![Performance profiles](profile.png)",
        *_section("Median model size and effort", effort(frame)),
        *_approximations(runs),
        *_listed("Runs that were no success", _misses(runs)[naming]),
        *_listed("Runs that were not applicable", every.loc[every["status"] == NOT_APPLICABLE, naming]),
        *_listed(
            "Runs that eoq-pyomo itself ended, which are not scored", every.loc[every["status"] == NOT_SCORED, naming]
        ),
        *_listed("Instances with no known optimum", without[["instance", "status", "message"]]),
        *_section("Options that were given", _options(record)),
        "## Environment",
        *map(_environment, record["environments"]),
        "study.json has every solver's options and every instance's parameters, runs.csv every run, and logs what "
        "each printed.",
    ]
    return "\n\n".join(parts) + "\n"


def _in_common(runs: pd.DataFrame) -> str:
    """What the tables have no column for, since it is the same in every run."""
    values = {name: set(runs[name]) - {""} for name in ("formulation", "assistance")}
    return "".join(f" {LABELS[name]}: {own.pop()}." for name, own in values.items() if len(own) == 1)


def _options(record: Mapping[str, Any]) -> StudyTable:
    given = record["given_options"].items()
    rows = [[solver, name, str(setting)] for solver, options in given for name, setting in options.items()]
    return StudyTable(["Solver", "Option", "Value"], rows, 3)


def _section(title: str, table: StudyTable) -> list[str]:
    return [f"## {title}", markdown(table)] if table.rows else []


def _approximations(runs: pd.DataFrame) -> list[str]:
    rows = []
    for model, own in runs[runs["solver"] == CLOSED_FORM].groupby("model", sort=False):
        gaps = own["gap"].dropna()
        losses = [f"{gaps.median():.3%}", f"{gaps.max():.3%}"] if len(gaps) else ["-", "-"]
        rows.append([str(model), f"{len(own):,}", f"{len(gaps):,}", *losses])
    headings = ["Model", "Instances", "With a closed form", "Median gap", "Worst gap"]
    return _section("What the closed forms cost", StudyTable(headings, rows, 1))


def _misses(runs: pd.DataFrame) -> pd.DataFrame:
    """Wrong answers first, as they are the ones that would mislead."""
    misses = runs[~runs["success"] & (runs["solver"] != CLOSED_FORM)]
    misses = misses.assign(wrong=is_wrong(misses)).sort_values(["wrong", "gap"], ascending=False, kind="stable")
    facts = zip(misses["message"], misses["gap"], misses["wrong"], strict=True)
    return misses.assign(message=[_why_missed(*each) for each in facts])


def _why_missed(message: str, gap: float, is_wrong: bool) -> str:
    if is_wrong:
        return f"wrong, by {gap:.1e}" if gap > SOLVER else "its bound does not hold"
    return message if np.isnan(gap) else f"{message.removesuffix('.')}; its incumbent has a gap of {gap:.1e}"


def _listed(title: str, frame: pd.DataFrame) -> list[str]:
    headings = [name.capitalize() for name in frame.columns]
    more = [f"runs.csv has {len(frame) - _MOST_LISTED:,} more."] if len(frame) > _MOST_LISTED else []
    return [*_section(title, StudyTable(headings, frame.head(_MOST_LISTED).to_numpy().tolist(), len(headings))), *more]


def _environment(environment: Mapping[str, Any]) -> str:
    hardware, executor = environment["hardware"], environment["executor"]
    lines = [
        f"Hardware: {hardware['processor']}, {hardware['cores']} cores, {hardware['system']}",
        f"Runs: one thread each, {f'through a {executor}' if executor else 'one at a time'}",
        "Versions: " + ", ".join(f"{name} {version}" for name, version in environment["versions"].items()),
        "Solvers: " + "; ".join(environment["solvers"].values()),
    ]
    return "\n".join(f"- {_plain(line)}" for line in lines)


def markdown(table: StudyTable) -> str:
    rule = ["---" if position < table.words else "--:" for position in range(len(table.headings))]
    return "\n".join(f"| {' | '.join(map(_plain, row))} |" for row in (table.headings, rule, *table.rows))


def _plain(cell: object) -> str:
    """Text that Markdown shows as it is."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(cell))
    return re.sub(r"[\\`*\[\]|~$]|\b_|_\b", r"\\\g<0>", text).replace("&", "&amp;").replace("<", "&lt;")
