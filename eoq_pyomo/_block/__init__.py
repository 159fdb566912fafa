"""An item as a Pyomo block."""
