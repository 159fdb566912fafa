"""Many items at once: a table is checked by column, and its rows are optimised together as arrays."""
