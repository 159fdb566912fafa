import importlib.util
import shutil

import pytest

from eoq_pyomo._solvers.ipopt import ROUTES
from eoq_pyomo._solvers.programs import find_program


def pytest_addoption(parser):
    parser.addoption("--all-solvers", action="store_true", help="Fail a test whose solver is missing.")


def is_installed(name):
    if name in ROUTES:
        return ROUTES[name].version() is not None
    if name == "scip":
        return importlib.util.find_spec("pyscipopt") is not None
    return find_program(name) is not None if name == "bonmin" else shutil.which(name) is not None


def pytest_runtest_setup(item):
    for mark in item.iter_markers("solver"):
        if not is_installed(name := mark.args[0]):
            stop = pytest.fail if item.config.getoption("--all-solvers") else pytest.skip
            stop(f"{name} is not installed")
