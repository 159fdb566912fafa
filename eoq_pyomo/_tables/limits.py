"""The largest tables that are read. docs/tables.md states each."""

LONGEST_CELL = 32_767
"""Characters. A spreadsheet's cell holds no more."""
LONGEST_LINE = 1_000_000
MOST_COLUMNS = 1_000
LARGEST_WORKBOOK = 500_000_000
"""Bytes, once unpacked."""
MOST_SHEET_ROWS = 1_048_576
HEADER_WITHIN = 100
"""The rows at the top, empty ones apart, among which the header is looked for."""
