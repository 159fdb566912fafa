"""Benchmarks. Each reports ratios measured in one run: `make benchmark NAME=single_item`."""
