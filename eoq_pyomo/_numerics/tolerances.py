"""Every tolerance that decides a status, a warning or the accuracy of an answer. Each is relative.

An algorithm's own step sizes and a solver's options stay beside the code that uses them.
"""

import sys

EPSILON = sys.float_info.epsilon

ROUNDING = 1e-12
"""Two computed values that differ by less are the same."""

# Constraints

FEASIBILITY = 1e-9
"""A policy or a plan that exceeds a limit by less still keeps it."""
ACTIVE = 1e-7
"""A policy this near a limit sits on it."""
INTERIOR_POINT = 1e-6
"""An interior-point method may stop this far short of a boundary that it is heading for."""
ON_ASSUMED_BOUND = 1e-5
"""A solution this near a bound that the package assumed is held by it."""

# Optimality

LEAST_GAIN = 1e-6
"""A finite cycle must beat the objective's limit in an unbounded direction by this share of it."""
OPTIMALITY = 1e-9
"""Two local optima whose objectives differ by less, as a share of the largest ledger line, are equally good."""
CLOSED_GAP = 1e-7
"""A portfolio's search stops at this gap between its plan and its bound."""
CLOSED_GAP_OF_MANY = 1e-5
"""The same, where there are so many items that each step is slow and no one of them can gain much."""
CLOSED_DUAL = 2e-9
"""The prices of a few items stop changing when they could lower the bound by less, as a share of the items' costs."""
INTERPOLATION_LOSS = 1e-6
"""What an item in a large plan by supplier may lose to an interpolated time, as a share of an average item's costs."""
PROVEN_GAP = 2e-6
"""A portfolio's plan this near its bound counts as reaching it."""
NETWORK_GAP = 1e-4
"""A host's plan this near its bound is optimal, unless the user gives another gap."""
WIDE_GAP = 1e-3
"""A wider gap gets a warning."""

# Integrals, as a share of the largest ledger line

QUADRATURE_ERROR = 1e-10
"""What a Pyomo model's quadrature rule may be off by."""
SERIES_ERROR = 1e-11
"""What a Pyomo model's series or closed form may be off by, near the item's own cycle."""
SERIES_ERROR_FAR_OUT = 1e-8
"""The same at the far end of its bounds, since each further power costs a global solver digits."""
TEXTBOOK_ERROR = 1e-7
"""What rounding may cost one closed form in the textbook formulation, as a share of that integral alone."""
MODEL_ERROR = 1e-9
"""What the objective that one item's solver saw may differ from the exact ledger by."""
HOSTED_MODEL_ERROR = 1e-7
"""The same for a block in a host model, whose parameters may have moved since it was built."""

# Solvers

SOLVER = 1e-6
"""Within this, a solver other than our own tuned Ipopt keeps a limit, and agrees with a known objective."""
SOLVER_GAP = 3e-7
"""A global solver stops at this gap, which leaves its own rounding room within `SOLVER`."""
SOLVED_MODEL = 1e-5
"""What a block's values may be off by after any solver, on that solver's default settings."""
ANSWER_CHECK = 1e-4
"""An answer that breaks a user's constraint by more, or misstates the objective by more, is rejected."""
