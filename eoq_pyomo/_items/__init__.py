"""Items: what a user types, checked and turned into the parameters of a cycle."""
