"""A flow graph back to a Bril function, with the labels and comments of the source."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from pydl.frontends.bril.blocks import TERMINATORS
from pydl.frontends.bril.instructions import instruction_of
from pydl.frontends.bril.layout import Stretch, lay_out
from pydl.frontends.bril.lowering import Origin
from pydl.frontends.bril.syntax import Comment, Instruction, Item, Label, Routine
from pydl.program.graph import Node, Program
from pydl.program.statements import Skip

# An item, with the place in the source function of the one that it stands for.
Placed = tuple[int | None, Instruction | Label]


def write_back(program: Program, origin: Origin) -> Routine:
    """A function that no edit has touched comes back as it was."""
    if _untouched(program, origin):
        return origin.routine
    writer = _Writer(program, origin)
    items = _with_comments([placed for _, placed in writer.items()], origin.routine)
    return replace(origin.routine, items=tuple(writer.with_declarations(items)))


def listing(program: Program, origin: Origin) -> Iterator[tuple[Node | None, Instruction | Label]]:
    """What `write_back` gives, less the comments. New jumps and unreachable code have no node."""
    nodes = {at: program.nodes.get(name) for name, at in origin.positions.items()}
    if not _untouched(program, origin):
        for node, (at, written) in _Writer(program, origin).items():
            yield node or (None if at is None else nodes[at]), written
        return
    for at, item in enumerate(origin.routine.items):
        if not isinstance(item, Comment):
            yield nodes.get(at), item


def _untouched(program: Program, origin: Origin) -> bool:
    return all(
        (node := program.nodes.get(name)) and (node.statement, tuple(node.successors)) == shape
        for name, shape in origin.shape.items()
    )


class _Writer:
    def __init__(self, program: Program, origin: Origin) -> None:
        self.origin = origin
        self.function = program.functions[origin.routine.name]
        self.stretches = lay_out(program, self.function, origin.positions)
        taken = {item.name for item in origin.routine.items if isinstance(item, Label)}
        self.fresh = (name for serial in count(1) if (name := f"b{serial}") not in taken)
        self.labels: dict[Stretch, Placed] = {}
        self.endings = {
            stretch: self.ending(stretch, following)
            for stretch, following in zip(self.stretches, [*self.stretches[1:], None], strict=True)
        }

    def source_of(self, node: Node) -> tuple[int | None, Item | None]:
        position = self.origin.positions.get(node.name)
        return position, None if position is None else self.origin.routine.items[position]

    def label(self, stretch: Stretch) -> str:
        """Any label of the stretch will do: no other edge enters it."""
        if stretch not in self.labels:
            sources = map(self.source_of, [*stretch.nodes, *stretch.bypassed])
            own = next(((at, item) for at, item in sources if isinstance(item, Label)), None)
            self.labels[stretch] = own or (None, Label(next(self.fresh)))
        label = self.labels[stretch][1]
        assert isinstance(label, Label)
        return label.name

    def ending(self, stretch: Stretch, following: Stretch | None) -> Instruction | tuple[str, ...]:
        """The jump that ends the stretch, or the labels of its branch."""
        if stretch.successors == [following]:
            return ()
        if len(stretch.successors) != 1:
            return tuple(map(self.label, stretch.successors))
        (target,) = stretch.successors
        if target.nodes[0].name == self.function.end and self.origin.routine.type is None:
            return Instruction("ret")
        return Instruction("jmp", labels=(self.label(target),))

    def items(self) -> Iterator[tuple[Node | None, Placed]]:
        for stretch in self.stretches:
            if stretch in self.labels:
                yield None, self.labels[stretch]
            ending = self.endings[stretch]
            for node in stretch.nodes:
                if not isinstance(node.statement, Skip):
                    labels = () if isinstance(ending, Instruction) else ending
                    yield node, self.instruction(node, labels)
            if isinstance(ending, Instruction):
                yield None, (None, ending)

    def instruction(self, node: Node, labels: tuple[str, ...]) -> Placed:
        new = instruction_of(node.statement, self.function.types)
        if new.op == "br":
            new = replace(new, labels=labels)
        position, old = self.source_of(node)
        if isinstance(old, Instruction):
            unchanged = node.statement == self.origin.shape[node.name][0]
            value = old.value if unchanged else new.value
            new = replace(new, value=value, place=old.place, extra=old.extra)
        return position, new

    def with_declarations(self, items: list[Item]) -> list[Item]:
        """A variable that lost every write to dead branches keeps its type, out of reach."""
        code = [(at, item) for at, item in enumerate(items) if isinstance(item, Instruction)]
        written = {*self.function.parameters, *(instruction.dest for _, instruction in code)}
        missing = {a: None for _, instruction in code for a in instruction.args if a not in written}
        at = next((at + 1 for at, item in code if item.op in TERMINATORS), len(items))
        declarations = [Instruction("id", v, self.function.types[v], (v,)) for v in missing]
        return [*items[:at], *declarations, *items[at:]]


def _with_comments(placed: list[Placed], routine: Routine) -> list[Item]:
    """A comment stays on the line of its item, or else before the next item that survives."""
    survivors = sorted(position for position, _ in placed if position is not None)
    alive = set(survivors)
    before: defaultdict[int | None, list[Item]] = defaultdict(list)
    after: dict[int | None, Item] = {}
    closing: list[Item] = []
    for position, item in enumerate(routine.items):
        if not isinstance(item, Comment):
            continue
        if position - 1 in alive and routine.items[position - 1].place.line == item.place.line:
            after[position - 1] = item
        elif (index := bisect_left(survivors, position)) < len(survivors):
            before[survivors[index]].append(item)
        else:
            closing.append(item)
    items: list[Item] = []
    for at, written in placed:
        items += [*before.get(at, ()), written, *([after[at]] if at in after else [])]
    return items + closing
