"""Random `.par` programs, and what an optimizer does to them."""
