"""Solving a host model: choosing its blocks' cases and its own discrete decisions."""
