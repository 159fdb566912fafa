"""Kept for pickles: an item with a law that was stored in format 1 may name `laws.exp` or `laws.log`."""
