"""Plots. Each draws on the Matplotlib axes `ax`, or on a new figure's, and returns them."""

from .bars import plot_ledger, plot_tornado
from .objective import plot_objective
from .stock import plot_stock
from .sweep import plot_sweep

__all__ = ["plot_ledger", "plot_objective", "plot_stock", "plot_sweep", "plot_tornado"]
