import importlib.util
import shutil

import pytest

from eoq_pyomo._solvers.registry import SCIP, SOLVERS


def pytest_addoption(parser):
    parser.addoption("--all-solvers", action="store_true", help="Fail a test whose solver is missing.")


def is_installed(name):
    if name == SCIP.name:  # some tests need PySCIPOpt itself
        return importlib.util.find_spec("pyscipopt") is not None
    return SOLVERS[name].version() is not None if name in SOLVERS else shutil.which(name) is not None


def pytest_runtest_setup(item):
    for mark in item.iter_markers("solver"):
        if not is_installed(name := mark.args[0]):
            stop = pytest.fail if item.config.getoption("--all-solvers") else pytest.skip
            stop(f"{name} is not installed")
