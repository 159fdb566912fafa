"""What follows from a valid cycle's parameters by root finding."""

from __future__ import annotations

from .cycle import Cycle
from .production import with_longest_run
from .today import with_decay_from_waste, with_today


def completed(cycle: Cycle) -> Cycle:
    """With the decay that today's waste shows, the longest production run, and today's net rate."""
    cycle, is_consistent = with_decay_from_waste(cycle)
    return with_today(with_longest_run(cycle), is_consistent)
