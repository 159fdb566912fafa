"""Plans by supplier: a base cycle for each, and each item in every k-th delivery."""
