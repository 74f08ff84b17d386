"""Calls. Each may do anything that its caller cannot hide; some are known to do more."""

from __future__ import annotations

from dataclasses import replace

from pydl.frontends.c.lower.flow import Flow, Reach
from pydl.frontends.c.read.syntax import Kind, Syntax
from pydl.program.statements import Atom, Opaque

ATOMIC = "atomic"  # the lock that all atomic accesses hold

_ACQUIRING = {
    *(f"omp_{verb}_{lock}" for verb in ("set", "test") for lock in ("lock", "nest_lock")),
    *(f"pthread_{lock}_{verb}" for lock in ("mutex", "spin") for verb in ("lock", "trylock")),
    *("pthread_rwlock_rdlock", "pthread_rwlock_wrlock", "mtx_lock"),
}
_RELEASING = {
    *("omp_unset_lock", "omp_unset_nest_lock", "mtx_unlock"),
    *(f"pthread_{lock}_unlock" for lock in ("mutex", "spin", "rwlock")),
}
_ATOMICS = ("__sync_", "__atomic_", "__c11_atomic_")
_THREADS = ("pthread_", "thrd_", "cnd_", "sem_")
_RETURNING_TWICE = {"setjmp", "sigsetjmp", "builtin_setjmp", "getcontext", "swapcontext", "vfork"}
_INSPECTING = {"constant_p", "object_size", "dynamic_object_size", "classify_type", "assume"}
_NEVER_RETURNING = {"exit", "_exit", "_Exit", "quick_exit", "abort", "__assert_fail"}


def callee_of(call: Syntax) -> str:
    target = call.children[0].bare
    return target.text if target.kind is Kind.NAME else ""


def evaluates_arguments(call: Syntax) -> bool:
    return callee_of(call).removeprefix("__builtin_") not in _INSPECTING


def add_call(flow: Flow, call: Syntax, reads: tuple[Atom, ...], defined: frozenset[str]) -> None:
    name, token, ordering = callee_of(call), call.first, flow.ordering
    step = Opaque(f"call {name}".rstrip(), reads, may_not_return=True)
    flow.happens(call)
    if name.startswith(_THREADS):
        flow.note(token, f"{name} is not modelled: it counts as synchronization")
    if name.lstrip("_") in _RETURNING_TWICE or "returns_twice" in flow.attributes_of(name):
        flow.note(token, f"{name} may return twice: nothing moves across it")
        flow.reach(replace(step, synchronizes=True), token, Reach.EVERYTHING)
    elif name in _ACQUIRING or name in _RELEASING:
        node = flow.synchronize(name, token, step)
        (ordering.acquires if name in _ACQUIRING else ordering.releases).append((node, _lock(call)))
    elif name.startswith(_ATOMICS):
        add_atomic(flow, token, step)
    elif name.startswith(_THREADS):
        flow.synchronize(name, token, step)
    else:
        node = flow.reach(step, token, Reach.MEMORY)
        if name in defined:
            if not flow.blind:
                ordering.invokes.append((node, f"{name}.start"))
        elif name in _NEVER_RETURNING and flow.component is None:
            flow.returns += flow.leave(token)


def add_atomic(flow: Flow, token: int, step: Opaque) -> None:
    """An access to a volatile or atomic object, through which threads may signal."""
    node = flow.synchronize(step.op, token, step)
    flow.ordering.acquires.append((node, ATOMIC))
    flow.ordering.releases.append((node, ATOMIC))


def _lock(call: Syntax) -> str:
    """Locks that are reached through a pointer are not told apart."""
    argument = call.children[-1].bare
    named = argument.children[0].bare.declaration if argument.kind is Kind.ADDRESS else None
    return f"lock {named.name}" if named else "a lock"
