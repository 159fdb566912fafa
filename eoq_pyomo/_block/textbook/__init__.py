"""The `textbook` formulation: the one ledger, run on symbols and laid out as a paper would print it."""
