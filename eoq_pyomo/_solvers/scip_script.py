"""Does through PySCIPOpt what `scip.py` asks of the `scip` program, in the current folder.

It runs as a process of its own, since SCIP overruns its time limit inside a heuristic now and then, and
its LP solver writes straight to the terminal.
"""

import sys
from pathlib import Path


def main() -> None:
    import pyscipopt

    scip = pyscipopt.Model()
    if "--version" in sys.argv:
        parts = scip.getMajorVersion(), scip.getMinorVersion(), scip.getTechVersion()
        print(f"{'.'.join(map(str, parts))} in PySCIPOpt {pyscipopt.__version__}")
        return
    scip.readParams("options.set")
    for line in Path("options.set").read_text().splitlines():
        scip.getParam(line.partition(" = ")[0])  # SCIP only warns of an unknown name, and this raises
    scip.readProblem("model.nl")
    scip.optimize()
    scip.writeStatistics("model.stats")
    if scip.getNSols():
        scip.writeBestSol("model.sol")


if __name__ == "__main__":
    main()
