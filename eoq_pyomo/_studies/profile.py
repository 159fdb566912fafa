"""Performance profiles, after Dolan and Moré (2002), doi:10.1007/s101070100263."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .instances import CLOSED_FORM, NOT_SCORED
from .summary import solvable

# Okabe and Ito's palette. A solver has a colour, and a method a kind of line.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#222222")
_LINES = {"enumerate": "solid", "bigm": "dashed", "hull": "dotted", "gdpopt": "dashdot"}
_PROBLEM = ["fingerprint", "start"]


def ratios(frame: pd.DataFrame) -> pd.DataFrame:
    """Each pairing's time over the best on each instance and start. It is infinite for a run that is no success.

    The closed forms are left out, as they answer another question. So is a problem with a run that was not scored.
    """
    runs = solvable(frame)
    runs = runs[runs["solver"] != CLOSED_FORM]
    unscored = pd.MultiIndex.from_frame(frame.loc[frame["status"] == NOT_SCORED, _PROBLEM])
    runs = runs[~pd.MultiIndex.from_frame(runs[_PROBLEM]).isin(unscored)]
    seconds = runs["seconds"].clip(lower=1e-6).where(runs["success"])
    problems = runs.assign(seconds=seconds).set_index([*_PROBLEM, "solver", "method"])["seconds"]
    times = problems.unstack(["solver", "method"])
    return times.div(times.min(axis=1), axis=0).fillna(np.inf)


def profile_png(frame: pd.DataFrame) -> bytes:
    table = ratios(frame)
    finite = table.to_numpy(dtype=float)[np.isfinite(table.to_numpy(dtype=float))]
    furthest = 1.5 * max(finite.max(initial=1.0), 2.0)
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    ax = figure.add_subplot()
    pairings: list[Any] = sorted(table.columns)
    solvers = list(dict.fromkeys(solver for solver, _ in pairings))
    for solver, method in pairings:
        own = np.sort(table[solver, method].to_numpy())
        steps = np.concatenate([[1.0], own[np.isfinite(own)], [furthest]])
        look: dict[str, Any] = {
            "color": _COLOURS[solvers.index(solver) % len(_COLOURS)],
            "linestyle": _LINES.get(method, "solid"),
        }
        label = f"{solver}, {method}".replace("$", r"\$")
        ax.step(steps, np.searchsorted(own, steps, side="right") / len(own), where="post", label=label, **look)
    ax.set(xscale="log", xlim=(1, furthest), ylim=(0, 1.02))
    ax.set(xlabel="Time, as a multiple of the quickest success", ylabel="Share of problems solved")
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.yaxis.set_major_formatter("{x:.0%}")
    ax.set_title(f"Performance profile: {len(table):,} problems", loc="left", fontsize="medium", fontweight="bold")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#EEEEEE")
    if solvers:
        figure.legend(loc="outside right center", frameon=False, fontsize="small", handlelength=3)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=120)
    return picture.getvalue()
