"""From checked rules to one plan, which the Python and the native back end both run.

clauses   a rule in normal form
blocks    the strata that some outputs need, without needless work
layout    which column of a relation is held as a set
joins     for given `sizes`, the order of a body and its indexes, as `steps`
"""
