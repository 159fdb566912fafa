"""Performance profiles, after Dolan and Moré (2002), doi:10.1007/s101070100263."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from .standings import PROBLEM, scored_runs, varying_labels
from .trial import CLOSED_FORM

# Okabe and Ito's palette
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#222222")
_LINES = ("solid", "dashed", "dotted", "dashdot", (0, (8, 2)), (0, (5, 1, 1, 1, 1, 1)), (0, (1, 3)))
_GOALS = {"found": "Finding the optimum", "proved_by_run": "Proving it"}


def ratios(runs: pd.DataFrame, goal: str, labels: list[str]) -> pd.DataFrame:
    """Each configuration's time over the best on each instance and start. It is infinite where it missed the goal.

    Only the problems on which every configuration has a scored run are kept.
    """
    seconds = runs["seconds"].clip(lower=1e-6).where(runs[goal], np.inf)
    times = runs.assign(seconds=seconds).pivot(index=PROBLEM, columns=labels, values="seconds").dropna()
    return times.div(times.min(axis=1), axis=0).fillna(np.inf)


def profile_png(frame: pd.DataFrame) -> bytes:
    """Items and hosts each have a row. The closed forms are left out, as they answer another question."""
    runs = scored_runs(frame)
    runs = runs[runs["solver"] != CLOSED_FORM]
    labels, kinds = [name for name in varying_labels(runs) if name != "kind"], list(runs.groupby("kind"))
    looks = _looks(runs, labels)
    figure = Figure(figsize=(11, 0.4 + 3.8 * max(len(kinds), 1)), layout="constrained")
    panels = figure.subplots(max(len(kinds), 1), len(_GOALS), sharey=True, squeeze=False)
    for row, (kind, own) in zip(panels, kinds, strict=False):
        with_bounds = _configurations(own[own["bound_is_proven"]], labels)
        for ax, (goal, title) in zip(row, _GOALS.items(), strict=True):
            table = ratios(own, goal, labels)
            _draw(ax, table, {name: looks[name] for name in table.columns if goal == "found" or name in with_bounds})
            ax.set_title(f"{title} ({kind}: {len(table):,})", loc="left", fontsize="medium", fontweight="bold")
        row[0].set_ylabel("Share of problems")
    if lines := {line.get_label(): line for ax in panels.flat for line in ax.get_lines()}:
        figure.legend(
            handles=list(lines.values()), loc="outside right center", frameon=False, fontsize="small", handlelength=3
        )
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=120)
    return picture.getvalue()


def _configurations(runs: pd.DataFrame, labels: list[str]) -> set[Any]:
    return set(runs[labels].itertuples(index=False, name=None))


def _looks(runs: pd.DataFrame, labels: list[str]) -> dict[Any, dict[str, Any]]:
    """The formulation, or else the algorithm, has a kind of line, and the rest a colour."""
    at = labels.index("formulation" if "formulation" in labels else "algorithm")
    lines, colours, looks = dict[str, int](), dict[tuple[str, ...], int](), {}
    for name in sorted(_configurations(runs, labels)):
        looks[name] = {
            "linestyle": _LINES[lines.setdefault(name[at], len(lines)) % len(_LINES)],
            "color": _COLOURS[colours.setdefault(name[:at] + name[at + 1 :], len(colours)) % len(_COLOURS)],
            "label": ", ".join(name).replace("$", r"\$"),
        }
    return looks


def _draw(ax: Axes, table: pd.DataFrame, looks: dict[Any, dict[str, Any]]) -> None:
    every = table.to_numpy(dtype=float)
    furthest = 1.5 * max(every[np.isfinite(every)].max(initial=1.0), 2.0)
    for name, look in sorted(looks.items()) if len(table) else ():
        own = np.sort(table[name].to_numpy())
        steps = np.concatenate([[1.0], own[np.isfinite(own)], [furthest]])
        ax.step(steps, np.searchsorted(own, steps, side="right") / len(own), where="post", **look)
    if not looks:
        ax.text(0.5, 0.5, "No run gave a proven bound", ha="center", color="#666666", transform=ax.transAxes)
    ax.set(xscale="log", xlim=(1, furthest), ylim=(0, 1.02), xlabel="CPU time, as a multiple of the quickest")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if furthest < 1e3 else (1,)))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.xaxis.set_minor_formatter("")
    ax.yaxis.set_major_formatter("{x:.0%}")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#EEEEEE")
