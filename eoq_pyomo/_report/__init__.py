"""Why a policy is best, and what if: sensitivity, sweeps, plots and the report."""
