"""A function's flow graph as nested blocks: conditionals, loops, pars, and the jumps left."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from enum import Enum

from pydl.program.graph import Function, Program
from pydl.support.graphs import strong_components


class Kind(Enum):
    IF = "if"  # one of the blocks runs
    PAR = "par"  # all run side by side
    LOOP = "loop"  # they take turns, and the first ends in the test
    JUMPS = "jumps"  # they run in some order that is none of these


@dataclass(eq=False, slots=True)
class Block:
    """Nodes and compounds that run one after another."""

    first: str
    items: deque[str | Compound] = field(default_factory=deque)
    repeats: bool = False  # it may run more than once each time that its compound does


@dataclass(eq=False, slots=True)
class Compound:
    kind: Kind
    blocks: list[Block]
    entrances: list[str]  # the nodes from which control comes to it


@dataclass(eq=False, slots=True)
class _Fragment:
    """A block under construction, in the graph of those not yet nested."""

    block: Block
    last: list[str]  # the nodes from which control leaves it
    successors: list[_Fragment] = field(default_factory=list)
    predecessors: set[_Fragment] = field(default_factory=set)
    nested: bool = False


def structure_of(program: Program, function: Function) -> Block:
    """Each node that control can reach is an item of one block. A branch precedes its compound."""
    body = Block(function.start)
    pending = [(body, function.end)]
    while pending:
        block, end = pending.pop()
        fragments = _fragments(program, block, end, pending)
        _reduce(fragments)
        _nest_the_rest([f for f in fragments if not f.nested], end)
    return body


def _fragments(
    program: Program, block: Block, end: str, components: list[tuple[Block, str]]
) -> list[_Fragment]:
    """One for each node of a function or component. The components of its pars are put off."""
    found = {block.first: _Fragment(block, [block.first])}
    pending = [block.first]
    while pending:
        name = pending.pop()
        fragment = found[name]
        fragment.block.items.append(name)
        successors = [] if name == end else program.nodes[name].successors
        if par := program.pars.get(name):
            inner = [program.components[entry] for entry in par.components]
            blocks = [Block(c.entry, repeats=c.replicated) for c in inner]
            components += zip(blocks, [c.exit for c in inner], strict=True)
            fragment.block.items.append(Compound(Kind.PAR, blocks, [name]))
            successors = [par.join]
        for successor in dict.fromkeys(successors):
            if successor not in found:
                found[successor] = _Fragment(Block(successor), [successor])
                pending.append(successor)
            fragment.successors.append(found[successor])
            found[successor].predecessors.add(fragment)
    return list(found.values())


def _reduce(fragments: list[_Fragment]) -> None:
    pending = fragments[::-1]
    while pending:
        fragment = pending.pop()
        if fragment.nested:
            continue
        grown = _sequence(fragment) or _conditional(fragment) or _loop(fragment)
        if grown:
            pending += [*grown.predecessors, *grown.successors, grown]


def _sequence(fragment: _Fragment) -> _Fragment | None:
    grown = None
    while len(fragment.successors) == 1:
        (following,) = fragment.successors
        if following is fragment or len(following.predecessors) != 1:
            break
        # Only the shorter of the two is copied.
        front, back = fragment.block.items, following.block.items
        if len(front) < len(back):
            back.extendleft(reversed(front))
            fragment.block.items = back
        else:
            front.extend(back)
        grown = _absorb(fragment, [following], following.last, following.successors)
    return grown


def _conditional(fragment: _Fragment) -> _Fragment | None:
    arms = fragment.successors
    if len(arms) < 2 or len(meeting := arms[0].successors) != 1:
        return None
    if any(len(arm.predecessors) != 1 or arm.successors != meeting for arm in arms):
        return None
    fragment.block.items.append(Compound(Kind.IF, [arm.block for arm in arms], fragment.last))
    return _absorb(fragment, arms, [name for arm in arms for name in arm.last], meeting)


def _loop(head: _Fragment) -> _Fragment | None:
    if len(head.successors) != 2 or len(head.predecessors) != 2:
        return None
    for body, behind in (head.successors, head.successors[::-1]):
        if body.successors == [head] and len(body.predecessors) == 1:
            (before,) = head.predecessors - {body}
            if len(before.successors) == 1:
                head.block.repeats = body.block.repeats = True
                before.block.items.append(
                    Compound(Kind.LOOP, [head.block, body.block], before.last)
                )
                return _absorb(before, [head, body], head.last, [behind])
    return None


def _absorb(
    fragment: _Fragment, parts: list[_Fragment], last: list[str], successors: list[_Fragment]
) -> _Fragment:
    for part in parts:
        part.nested = True
    for successor in successors:
        successor.predecessors.difference_update(parts)
        successor.predecessors.add(fragment)
    fragment.last, fragment.successors = last, list(successors)
    return fragment


def _nest_the_rest(fragments: list[_Fragment], end: str) -> None:
    """All between the first fragment and the one that ends the block is a single compound."""
    first, *rest = fragments
    if not rest:
        return
    edges = {f.block.first: [s.block.first for s in f.successors] for f in rest}
    on_cycles = {
        name
        for component in strong_components(edges)
        for name in component
        if len(component) > 1 or name in edges[name]
    }
    closing = [f.block for f in rest if f.last == [end]]
    blocks = [f.block for f in rest if f.block not in closing]
    for block in blocks:
        block.repeats = block.first in on_cycles
    first.block.items.append(Compound(Kind.JUMPS, blocks, first.last))
    for block in closing:
        first.block.items.extend(block.items)
