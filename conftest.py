import importlib.util
import shutil

import pytest

from eoq_pyomo._solvers.registry import SCIP, SOLVERS


def pytest_addoption(parser):
    parser.addoption("--all-solvers", action="store_true", help="Fail a test whose solver is missing.")
    parser.addoption("--browser", action="store_true", help="Fail a test that needs Chromium if it is missing.")
    parser.addoption("--slow", action="store_true", help="Run the slow tests too.")


def is_installed(name):
    if name == SCIP.name:  # some tests need PySCIPOpt itself
        return importlib.util.find_spec("pyscipopt") is not None
    return SOLVERS[name].version() is not None if name in SOLVERS else shutil.which(name) is not None


def pytest_runtest_setup(item):
    def require(name, option):
        if not is_installed(name):
            (pytest.fail if item.config.getoption(option) else pytest.skip)(f"{name} is not installed")

    if item.get_closest_marker("slow") and not item.config.getoption("--slow"):
        pytest.skip("slow: give --slow to run it")
    for mark in item.iter_markers("solver"):
        require(mark.args[0], "--all-solvers")
    if item.get_closest_marker("browser"):
        require("chromium", "--browser")
        require("chromedriver", "--browser")
