"""Does through PySCIPOpt what `scip.py` asks of the `scip` program, in the current folder.

It runs as a process of its own, since SCIP overruns its time limit inside a heuristic now and then, and
its LP solver writes straight to the terminal.
"""

if __name__ == "__main__":
    from pyscipopt import Model

    scip = Model()
    scip.readParams("options.set")
    scip.readProblem("model.nl")
    scip.optimize()
    if scip.getNSols():
        scip.writeBestSol("model.sol")
