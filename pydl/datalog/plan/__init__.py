"""From checked rules to one plan, which the Python and the native back end both run.

clauses   a rule in normal form
blocks    the strata that some outputs need, without needless work
computed  a column for a value that a join computes; `extremes` makes subsumption a lattice
layout    which column of a relation is held as a set
joins     for given `sizes`, the order of a body and its indexes, as `steps`
"""
