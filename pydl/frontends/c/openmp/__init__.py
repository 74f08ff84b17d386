"""OpenMP directives: their grammar, and what they govern."""
