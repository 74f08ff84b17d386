"""From checked rules to one plan, which the Python and the native back end both run.

clauses   a rule in normal form
blocks    the strata that some outputs need, without needless work
computed  a column for a value that a join computes; `fields` and `conditions` add relations too
extremes  subsumption that is a lattice; `equivalences` finds relations that are classes
layout    which column of a relation is held as a set
joins     for a `backend` and its `sizes`, the order of a body and each atom's `reading`, as `steps`
"""
