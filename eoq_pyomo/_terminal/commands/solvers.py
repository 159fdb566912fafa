"""Commands for solvers, and for studies that compare them."""

from __future__ import annotations

from ..output import print_table, say


def solvers() -> None:
    """Try each solver on a tiny problem, and show its version or how to install it."""
    from ..._solvers.ipopt import find_route
    from ..._solvers.others import INSTALL
    from ..._solvers.trial import try_out

    print_table(["Solver", "State", "Version, or how to install it"], map(try_out, INSTALL), left=(0, 1, 2))
    say()
    say(f"The default, ipopt, is {find_route().name} here. --solver also takes any name that Pyomo knows.")


COMMANDS = (solvers,)
