"""The largest table that is read. Within these limits, reading fits in 2 GB of memory."""

MAX_BYTES = 128 * 2**20
MAX_LINES = 2_000_000
MAX_ROWS = 250_000
"""Blank rows are not counted: a spreadsheet may save a million of them."""
MAX_COLUMNS = 25_000
MAX_CELLS = 5_000_000
MAX_ROW_LENGTH = 1_000_000
MAX_CELL_LENGTH = 131_072
"""The csv module's own limit, which is global state and so is left alone."""
