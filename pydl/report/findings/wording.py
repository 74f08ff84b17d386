"""The words for what rules/lib/threads/findings.dl derives."""

ASSUMPTIONS = (
    "Free of races assumes that subscripts stay within their rows, that their arithmetic does not"
    " overflow, that pointers respect types, and that only OpenMP starts threads."
)

OTHER = {
    "thread": "another thread",
    "team": "another team",
    "lane": "another lane",
    "round": "another task",
    "task": "another task",
}

UNORDERED = {
    "thread": "the threads of this construct run both, and no barrier lies between them",
    "team": "the teams of this construct run both, and teams share no barrier or lock",
    "lane": "the rounds of this loop run side by side as SIMD lanes",
    "round": "the rounds of this loop run as separate tasks",
    "task": "this task may still be running, as nothing has waited for it",
}

# By what protects the write, and what protects the other access.
UNPROTECTED = {
    ("lock", "lock"): "they hold no lock in common",
    ("lock", ""): "only the write holds a lock",
    ("", "lock"): "the write holds no lock",
    ("atomic", ""): "only the write is atomic",
    ("", "atomic"): "the write is not atomic",
    ("atomic", "lock"): "a lock does not exclude an atomic access",
    ("lock", "atomic"): "a lock does not exclude an atomic access",
}

FIXES = {
    "private": "add private({name}), or give each thread a {name} of its own",
    "reduction": "add reduction({detail}: {name})",
    "atomic": "make the update atomic",
    "barrier": "put a barrier between the two, or remove a nowait",
    "taskwait": "wait with taskwait, or order the tasks with depend",
    "dependence": "the rounds depend on each other; share another loop, or write to a second array",
    "protect": "put both under one critical section or lock, or make both atomic",
}

# Why a pair of accesses is undecided, in the order in which they are worth telling.
REASONS = {
    "signal": "only a signal of the program's own making may order the two",
    "index": "an index is read from memory, or computed in a way that is not followed",
    "overlap": "the pointers may overlap",
    "subscripts": "the subscripts could be shown neither to differ nor to meet",
    "dependences": "the depend clauses may or may not name the same storage",
    "locks": "the locks may or may not be the same",
    "rounds": "it depends on the rounds of a loop around them",
    "clauses": "two constructs may update the original at once",
    "callers": "the callers are not given, and may pass shared memory",
    "initialized": "the code may run only once, and an earlier call may have run it",
    "directive": "a directive or clause around them is not understood",
    "callees": "a call on the way may go to one of several functions",
    "size": "the construct has too many pairs of accesses to compare them all",
    "depth": "the calls are too deep or too many to follow",
}

OBSTACLES = {
    "unknown": "{text} may do anything, as its code is not given; --link takes more files",
    "depth": "the tasks of {text} may outlive it, and the calls are too deep to follow",
    "directive": "this directive, or a clause of it, is not understood",
    "nesting": "only some threads come to this directive, which OpenMP does not allow",
    "jump": "a longjmp may come back to {text}, and such jumps are not followed",
    "mergeable": "the task writes its own {text}, or the original if it is merged",
    "acquire": "this acquires {text}, but the write of it releases nothing, so nothing is ordered",
}
