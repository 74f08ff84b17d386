"""Graph scheduling: what of it is not rules, for large programs and for graphs as text."""
