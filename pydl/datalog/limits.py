"""Bounds on rule files. Below them nothing recurses too deeply; past them pydl refuses."""

MAX_DEPTH = 100  # of expressions, bodies, components, types and includes
MAX_ALTERNATIVES = 4_096  # that the disjunctions of one rule multiply out to
MAX_ITEMS = 200_000  # declarations and clauses, once components are instantiated
MAX_LINES = 1_000_000  # once includes are expanded
MAX_INCLUDES = 10_000
MAX_DOC = 20_000  # characters of a comment that are kept as documentation; the rest is dropped
MAX_SYMBOL = 64 << 20  # characters that `cat` joins in Python
