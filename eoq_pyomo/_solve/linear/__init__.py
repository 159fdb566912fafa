"""Blocks as a choice among fixed policies, which makes them linear."""
