"""One item's Pyomo model, written out for a reader: as plain text, or as a LaTeX document."""
