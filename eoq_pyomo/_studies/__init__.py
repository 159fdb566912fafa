"""Comparing solvers: families of instances, runs in processes of their own, and their scores."""
