"""What a paper's method gives in one case."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Proposal:
    case: str
    claimed_net_rate: float
    t1: float | None = None
    T: float | None = None
    """None where the method's objective only tends to its best value."""
    details: dict[str, float | None] = field(default_factory=dict)
