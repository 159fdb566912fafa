"""The global search for the best policy, on arrays. One item is a table of one row."""
