"""Hosts that are linear in their blocks' figures: a MILP master, refined by the array search."""
