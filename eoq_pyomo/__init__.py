"""Exact lot-sizing for perishable goods bought on trade credit, as a Pyomo plugin.

>>> import eoq_pyomo as eoq
>>> comparison = eoq.compare("two-price-1")
>>> round(comparison.exact.objective, 2), round(comparison.regret, 2)
(296.82, 6.04)

The names below are the public interface. Each is imported when first used, so that the command line
starts without waiting for Pyomo or pandas.
"""

from __future__ import annotations

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import _registration
from ._version import __version__ as __version__

if _TYPE_CHECKING:
    from ._block.block import EOQBlock as EOQBlock
    from ._block.model import build_model as build_model
    from ._errors import InvalidItem as InvalidItem
    from ._errors import NoClosedForm as NoClosedForm
    from ._errors import SolverUnavailable as SolverUnavailable
    from ._items.item import Item as Item
    from ._items.loading import load as load
    from ._items.models import General as General
    from ._items.models import PartialBacklog as PartialBacklog
    from ._items.models import RisingDecay as RisingDecay
    from ._items.models import TwoLevelCredit as TwoLevelCredit
    from ._items.models import TwoPrice as TwoPrice
    from ._items.models import TwoWarehouse as TwoWarehouse
    from ._model.functions import cos as cos
    from ._model.functions import exp as exp
    from ._model.functions import log as log
    from ._model.functions import sin as sin
    from ._model.functions import sqrt as sqrt
    from ._papers.closed_form import closed_form as closed_form
    from ._papers.compare import Comparison as Comparison
    from ._papers.compare import compare as compare
    from ._report.plots import plot_ledger as plot_ledger
    from ._report.plots import plot_objective as plot_objective
    from ._report.plots import plot_stock as plot_stock
    from ._report.plots import plot_sweep as plot_sweep
    from ._report.plots import plot_tornado as plot_tornado
    from ._report.report import report as report
    from ._report.sensitivity import sensitivity as sensitivity
    from ._report.sweep import sweep as sweep
    from ._results.result import Result as Result
    from ._solve.evaluate import evaluate as evaluate
    from ._solve.item.solve import solve as solve
    from ._solve.portfolio.model import build_portfolio_model as build_portfolio_model
    from ._solve.portfolio.result import Portfolio as Portfolio
    from ._solve.portfolio.solve import solve_portfolio as solve_portfolio
    from ._solve.table.solve import solve_table as solve_table
    from ._studies.export import export as export
    from ._studies.families import generate as generate
    from ._studies.study import study as study
    from ._tables.reading import read_table as read_table

_EXPORTS = {
    "_block.block": "EOQBlock",
    "_block.model": "build_model",
    "_errors": "InvalidItem NoClosedForm SolverUnavailable",
    "_solve.evaluate": "evaluate",
    "_solve.item.solve": "solve",
    "_items.item": "Item",
    "_items.loading": "load",
    "_items.models": "General PartialBacklog RisingDecay TwoLevelCredit TwoPrice TwoWarehouse",
    "_model.functions": "cos exp log sin sqrt",
    "_papers.closed_form": "closed_form",
    "_papers.compare": "Comparison compare",
    "_results.result": "Result",
    "_tables.reading": "read_table",
    "_solve.table.solve": "solve_table",
    "_solve.portfolio.solve": "solve_portfolio",
    "_solve.portfolio.result": "Portfolio",
    "_solve.portfolio.model": "build_portfolio_model",
    "_studies.study": "study",
    "_studies.families": "generate",
    "_studies.export": "export",
    "_report.sensitivity": "sensitivity",
    "_report.sweep": "sweep",
    "_report.report": "report",
    "_report.plots": "plot_ledger plot_objective plot_stock plot_sweep plot_tornado",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    found = globals()[name] = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_registration.register_with_pyomo()
