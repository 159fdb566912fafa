"""The model of one order cycle, written once for floats, NumPy arrays and Pyomo expressions.

Nothing here imports Pyomo or a solver. docs/cycle.md defines the symbols.
"""
