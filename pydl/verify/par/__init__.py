"""`.par` programs: an interpreter, and a search of every interleaving."""
