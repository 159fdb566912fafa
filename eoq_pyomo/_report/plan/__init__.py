"""An order plan for people: one view of it, which the terminal, the workbook and the page each render."""
