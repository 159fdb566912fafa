"""Running solvers on Pyomo models. Nothing here knows about inventory."""
