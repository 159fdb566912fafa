"""Solving an item, a table, a portfolio or a host model, each from the search, the block and a solver."""
