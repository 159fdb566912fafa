"""Benchmarks. Each reports ratios measured in one run: `make benchmark NAME=speed`."""

import os

# Here, since NumPy reads these only as it loads. Programs that a benchmark starts inherit them.
os.environ |= dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
