"""The exact answer for one item: the ledger of a given policy, and the best policy."""
