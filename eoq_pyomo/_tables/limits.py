"""The largest tables that are read. docs/tables.md states each."""

LONGEST_CELL = 32_767
"""Characters. A spreadsheet's cell holds no more."""
LONGEST_LINE = 1_000_000
MOST_COLUMNS = 1_000
LARGEST_WORKBOOK = 500_000_000
"""Bytes, once unpacked."""
VAST_SHEET = 30_000_000
"""Rows times columns, up to the farthest cell. Release 0.1.0 read any smaller sheet."""
MOST_STRAY_COLUMNS = 100
"""Of a vast sheet: those that hold a cell, but have no heading."""
MOST_SHEET_ROWS = 1_048_576
HEADER_WITHIN = 100
"""The rows at the top, empty ones apart, among which the header is looked for."""
