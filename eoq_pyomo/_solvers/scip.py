"""SCIP, through PySCIPOpt or its own program. Both read and write the same files."""

from __future__ import annotations

import re
import sys
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import util
from pathlib import Path
from types import MappingProxyType
from typing import Any

from .._numerics.tolerances import SOLVER_GAP
from .ampl import NlFileSolver
from .base import OUT_OF_TIME, Outcome, Settings, Termination, out_of_time
from .effort import count_in
from .programs import error_line, find_program, run_program, same_modules

_SCRIPT = (sys.executable, "-P", str(Path(__file__).with_name("scip_script.py")))
_COMMANDS = "set load options.set read model.nl optimize write statistics model.stats write solution model.sol quit"
_INFINITY = 1e20
_TUNED = {
    "limits/gap": SOLVER_GAP,
    "numerics/feastol": 1e-8,
    # Replacing a variable by a difference of others leaves large terms that cancel.
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    "constraints/nonlinear/branching/mixfractional": 0,
    # With few variables, branching is cheaper than more cuts or a search for solutions.
    "separating/maxroundsroot": 10,
    "separating/maxrounds": 2,
    **{f"separating/{name}/freq": -1 for name in ("aggregation", "rlt", "minor")},
    **{f"heuristics/{name}/freq": -1 for name in ("multistart", "mpec", "nlpdiving", "undercover", "alns", "rens")},
}
_WHOLE_SUMS = {"nlhdlr/convex/detectsum": True, "nlhdlr/convex/extendedform": False}
_AGGREGATED = {"presolving/donotaggr": False, "lp/checkprimfeas": False}


class Scip(NlFileSolver):
    name = "scip"
    install = 'pip install pyscipopt (or, in a clone: pip install ".[global]")'
    proves_bound = True
    stopping_options = MappingProxyType({"limits/gap": SOLVER_GAP})  # a nonlinear model may never reach its own 0
    # Most proofs take a few dozen nodes. Where SCIP stalls or its LPs fail, other settings usually succeed.
    tuned_options = (
        _TUNED | _WHOLE_SUMS | {"limits/nodes": 400},
        _TUNED | {"limits/nodes": 800},
        _TUNED | _AGGREGATED | {"limits/nodes": 800, "numerics/feastol": 1e-9},
        _TUNED | _WHOLE_SUMS | _AGGREGATED | {"limits/nodes": 5000, "numerics/feastol": 1e-7},
        _TUNED | {"propagating/obbt/freq": 1},
    )

    def version(self) -> str | None:
        return _pyscipopt() or (program.version if (program := find_program("scip")) else None)

    def _solve_file(self, folder: Path, columns: int, settings: Settings) -> tuple[Outcome, list[float]]:
        options = {**settings.time_option("limits/time"), **settings.options}
        (folder / "options.set").write_text("".join(f"{name} = {_written(value)}\n" for name, value in options.items()))
        (folder / "model.col").write_text("".join(f"column{column}\n" for column in range(columns)))
        if _pyscipopt():
            log = run_program(_SCRIPT, folder, same_modules(), settings)
        else:
            program = find_program("scip")
            assert program is not None
            log = run_program([program.path, "-c", _COMMANDS], folder, program.environment, settings)
        statistics = _text_of(folder / "model.stats")
        count_in(statistics, "iterations", r"^  (?:primal|dual|lex dual|barrier|diving/probing) LP *: +\S+ +\d+ +(\d+)")
        count_in(statistics, "nodes", r"^  nodes \(total\) *: +(\d+)")
        outcome = OUT_OF_TIME if log is None else _outcome(log, statistics)
        solution = "" if log is None else _text_of(folder / "model.sol")
        if "objective value" not in solution:
            return Outcome.error("SCIP's answer has no values") if outcome.is_optimal else outcome, []
        if outcome.termination is Termination.TIME_LIMIT:
            outcome = out_of_time(settings, has_point=columns > 0, bound=outcome.bound)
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


def _text_of(path: Path) -> str:
    return path.read_text(errors="replace") if path.exists() else ""


def _written(value: Any) -> str:
    """SCIP wants text in quotes, and truth values, numbers and single letters bare."""
    text = str(value)
    if text.upper() in ("TRUE", "FALSE"):
        return text.upper()
    with suppress(ValueError):  # SCIP would read the integer 1e+16 as 1
        return str(int(number)) if (number := float(text)).is_integer() else text
    return text if re.fullmatch(r'[A-Za-z]|".*"', text) else f'"{text}"'


def _outcome(log: str, statistics: str) -> Outcome:
    """The log has SCIP's complaints. What else it has depends on display/verblevel."""
    if unknown := re.search(r"unknown parameter <(.*)>", log):
        return Outcome.error(f"SCIP has no option {unknown[1]}")
    ending = re.search(r"^SCIP Status\s*:.*\[(.*)\]", statistics, re.MULTILINE)
    if ending is None or re.search(r"input error in file|ERROR: [Ii]nvalid .*parameter", log):
        return Outcome.error(f"SCIP gave no answer: {error_line(log)}")
    figure = re.search(r"^\s*Dual Bound\s*:\s*([-+.\de]+\d)", statistics, re.MULTILINE)
    bound = float(figure[1]) if figure and abs(float(figure[1])) < _INFINITY else None
    reason = ending[1]
    if reason in ("optimal solution found", "gap limit reached"):
        return Outcome.optimal(bound=bound)
    if reason == "time limit reached":
        return replace(OUT_OF_TIME, bound=bound)
    if reason == "infeasible":
        return Outcome.infeasible("SCIP found that the constraints contradict one another")
    return Outcome(Termination.UNBOUNDED if reason == "unbounded" else Termination.ERROR, f"SCIP says: {reason}", bound)
