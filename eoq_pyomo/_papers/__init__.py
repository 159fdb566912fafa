"""The papers' own methods, and how they compare with the exact answer."""
