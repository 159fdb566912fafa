"""SCIP, through PySCIPOpt or its own program. Both read the same files and write the same log."""

from __future__ import annotations

import re
import sys
from functools import cache
from importlib import util
from pathlib import Path
from typing import Any

from .process import last_words, run_program, same_modules
from .programs import find_program
from .run import OUT_OF_TIME, Outcome, Settings

INSTALL = 'pip install pyscipopt (or, in a clone: pip install ".[global]")'
_SCRIPT = (sys.executable, "-P", str(Path(__file__).with_name("scip_script.py")))
_COMMANDS = "set load options.set read model.nl optimize write solution model.sol quit"
_INFINITY = 1e20
_DEFAULTS = {"limits/gap": 1e-6}  # SCIP's own default of 0 is never reached on a nonlinear model


def version() -> str | None:
    if found := _pyscipopt():
        return found
    program = find_program("scip")
    return program.version if program else None


def solve(folder: Path, columns: int, settings: Settings) -> tuple[Outcome, list[float]]:
    """Solve the folder's model.nl."""
    options = _DEFAULTS | dict(settings.options)
    if settings.seconds_left < 1e9:
        options = {"limits/time": max(settings.seconds_left, 0.0)} | options
    (folder / "options.set").write_text("".join(f"{name} = {_written(value)}\n" for name, value in options.items()))
    (folder / "model.col").write_text("".join(f"column{column}\n" for column in range(columns)))
    if _pyscipopt():
        log = run_program(_SCRIPT, folder, same_modules(), settings)
    else:
        program = find_program("scip")
        assert program is not None
        log = run_program([program.path, "-c", _COMMANDS], folder, program.environment(), settings)
    outcome = OUT_OF_TIME if log is None else _outcome(log)
    solution = path.read_text() if (path := folder / "model.sol").exists() and log is not None else ""
    if "objective value" not in solution:
        return Outcome("failed", "SCIP's answer has no values") if outcome.status == "optimal" else outcome, []
    found = dict(re.findall(r"^column(\d+)\s+(\S+)", solution, re.MULTILINE))
    return outcome, [float(found.get(str(column), 0)) for column in range(columns)]


def _pyscipopt() -> str | None:
    try:
        spec = util.find_spec("pyscipopt")
    except ImportError:
        return None
    return None if spec is None else _version_from(spec.origin)


@cache
def _version_from(origin: str | None) -> str | None:
    """What the PySCIPOpt at this place says of itself, if it loads."""
    log = run_program([*_SCRIPT, "--version"], Path(sys.prefix), same_modules(), Settings.starting_now(60, None, False))
    found = re.search(r"^[\d.]+ in PySCIPOpt \S+", log or "", re.MULTILINE)
    return found[0] if found else None


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    return f'"{value}"' if isinstance(value, str) and len(value) > 1 and "/" in value else str(value)


def _outcome(log: str) -> Outcome:
    if unknown := re.search(r"unknown parameter <(.*)>", log):
        return Outcome("failed", f"SCIP has no option {unknown[1]}")
    ending = re.search(r"^SCIP Status\s*:.*\[(.*)\]", log, re.MULTILINE)
    if ending is None or re.search(r"input error in file|ERROR: [Ii]nvalid .*parameter", log):
        return Outcome("failed", f"SCIP gave no answer: {last_words(log)}")
    figure = re.search(r"^Dual Bound\s*:\s*(\S+)", log, re.MULTILINE)
    bound = float(figure[1]) if figure and abs(float(figure[1])) < _INFINITY else None
    reason = ending[1]
    if reason in ("optimal solution found", "gap limit reached"):
        return Outcome("optimal", bound=bound)
    if reason == "time limit reached":
        return Outcome("time_limit", OUT_OF_TIME.message, bound)
    if reason == "infeasible":
        return Outcome("infeasible", "SCIP found that the constraints contradict one another")
    return Outcome("unbounded" if reason == "unbounded" else "failed", f"SCIP says: {reason}", bound)
