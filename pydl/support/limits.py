"""Bounds on input. Below them nothing recurses too deeply; past them pydl refuses."""

MAX_SOURCE_BYTES = 64 << 20
MAX_FACT_FILE_BYTES = 4 << 30
MAX_STATEMENTS = 1_000_000
MAX_NESTING = 1_000
# ItlvgPred and Transp are quadratic, and are derived only up to this many rows.
MAX_DERIVED_ROWS = 50_000_000
# The bitset engine holds far more tuples than fit a page, or a disk, once they are spelled out.
MAX_SHOWN_ROWS = 10_000_000
MAX_WRITTEN_ROWS = 1_000_000_000
