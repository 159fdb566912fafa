"""The study of solvers.md: three formulations on Ipopt, Bonmin and SCIP, with and without assistance, and some hosts.

It prints that section and draws docs/images/profile.png. `python -m benchmarks.study 2` tries it on two items and one
host, and leaves the picture beside the runs.
"""

import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path

import pandas as pd

import eoq_pyomo as eoq
from eoq_pyomo._studies.profile import profile_png
from eoq_pyomo._studies.standings import effort, is_wrong, standings
from eoq_pyomo._studies.summary import markdown

FAMILIES = ("ordinary", "boundary", "two-peaks", "tiny-rates", "badly-scaled")
MODELS = ("two-price", "partial-backlog", "two-warehouse", "two-level-credit", "rising-decay")
FORMULATIONS = ("series", "exponential", "textbook")
SOLVERS = ("ipopt-casadi", "bonmin", "scip")
TIME_LIMIT, JOBS = 4, 2
BUDGET, MARGIN = 390, 1.3
"""A round of items begins only if it would end within so many seconds, at this multiple of the slowest one's time."""
MOST_NAMED = 6
PICTURE = Path(__file__).parents[1] / "docs" / "images" / "profile.png"


def rounds():
    """Each has every family and every model once, and together they have each pair."""
    for shift in range(len(MODELS)):
        models = MODELS[shift:] + MODELS[:shift]
        yield (eoq.generate(family, model=model, count=1)[0] for family, model in zip(FAMILIES, models, strict=True))


def of_items(items, **how) -> pd.DataFrame:
    pairings = ((SOLVERS[:1], "enumerate"), (SOLVERS[1:], "bigm"))
    return pd.concat(
        eoq.study(items, solvers=solvers, methods=[method], formulations=FORMULATIONS, assist=assist, **how)
        for solvers, method in pairings
        for assist in (False, True)
    )


def of_hosts(hosts, **how) -> pd.DataFrame:
    return eoq.study(hosts, solvers=["eoq", *SOLVERS], methods=["bigm", "mindtpy"], assist=False, **how)


def wrong_answers(runs: pd.DataFrame) -> str:
    wrong = runs[is_wrong(runs)].sort_values("gap", ascending=False)
    named = [
        f"{run.solver} with `{run.formulation}`{'' if run.assist else ', unassisted,'} on `{run.instance}`"
        for run in wrong.head(MOST_NAMED).itertuples()
    ]
    return "; ".join([*named, *[f"and {len(wrong) - len(named)} more"] * (len(wrong) > len(named))]) or "none"


def main(most: int | None) -> None:
    folder, began = Path(tempfile.mkdtemp(prefix="eoq-study-")), time.monotonic()
    with ThreadPoolExecutor(JOBS) as executor:
        how = {"time_limit": TIME_LIMIT, "executor": executor}
        hosts = [*eoq.generate("network", count=2), *eoq.generate("sourcing", count=2)][: 1 if most else None]
        on_hosts, items = of_hosts(hosts, folder=folder / "hosts", **how), []
        slowest = 0.0
        for more in islice(rounds(), 1 if most else None):
            if (now := time.monotonic()) + MARGIN * slowest > began + BUDGET and items:
                break
            items += islice(more, most)
            of_items(items, folder=folder / "items", **how)
            slowest = max(slowest, time.monotonic() - now)
        runs = of_items(items, folder=folder / "items", **how)  # nothing is left to run, so all are scored together
    (folder / "profile.png" if most else PICTURE).write_bytes(profile_png(runs[~runs["assist"]]))
    environment = (folder / "hosts" / "summary.md").read_text().partition("## Environment\n\n")[2].partition("\n\n")[0]
    paragraphs = [
        "## A study of the three formulations",
        f"`make benchmark NAME=study` runs {len(items)} items, from five families and the five published models, with "
        f"seed 0 and a limit of {TIME_LIMIT} s a run, {JOBS} runs at a time. The optima of "
        f"{runs.groupby('instance')['proven'].any().sum()} are proven. [Solver studies](docs/studies.md#the-summary) "
        "defines the columns.",
        markdown(standings(runs, TIME_LIMIT)),
        "![Performance profiles of the unassisted runs](docs/images/profile.png)",
        f"Wrong answers, the worst first: {wrong_answers(runs)}. The median model and effort of the unassisted runs:",
        markdown(effort(runs[~runs["assist"]])),
        f"On {len(hosts)} hosts of the families `network` and `sourcing`, unassisted and with `series`:",
        markdown(standings(on_hosts, TIME_LIMIT)),
        environment,
    ]
    print("\n\n".join(paragraphs))
    print(f"\n{time.monotonic() - began:.0f} s. Every run and log is in {folder}.", file=sys.stderr)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else None)
