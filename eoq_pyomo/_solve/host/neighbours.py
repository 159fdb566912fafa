"""Improving a plan by changing one of the host's own choices at a time."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

import numpy as np

from ..._numerics.tolerances import SOLVER
from ..._numerics.values import Floats
from ..._solvers.choices import Choice
from .combination import Combination
from .host import Host
from .orders import first_orders


def best_neighbour(host: Host, plan: Combination) -> Combination:
    """A plan that no one change improves, or the best after as many runs as the model's size allows."""
    last_run, before = host.runs + 8 * host.affordable_runs, None
    while before is None or plan is not before:
        before = plan
        for choice in host.own_choices:
            for state in _changed(host, plan.state, choice):
                if host.runs > last_run or host.settings.seconds_left <= 0:
                    return plan
                trial = first_orders(host, state)
                if (
                    trial.cost < inf
                    and trial.beats(plan, SOLVER)
                    and host.problem.choices.broken_by(trial.state) is None
                ):
                    plan = trial
    return plan


def _changed(host: Host, state: Floats, choice: Choice) -> Iterator[Floats]:
    """The states with another option of this choice, or for an integer the next value up or down."""
    now, options = state[choice.slots], choice.options
    if not host.problem.choices.is_live(choice, state):
        return
    if isinstance(options, range):
        options = [level for level in (int(now[0]) - 1, int(now[0]) + 1) if level in options]
    for option in options:
        if not np.array_equal(np.ravel(option), now):
            changed = host.with_counts_open(state)
            changed[choice.slots] = option
            for case in (*host.cases.values(), *host.offers.values()):
                changed[case.slots] = np.nan
            if host.problem.is_possible(changed, host.nlp.program.columns, host.scale):
                yield changed
