"""What all kinds of expression share: values, and operands whose order C leaves open."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from pydl.frontends.c.lower.flow import Flow
from pydl.frontends.c.read.syntax import (
    Declaration,
    Kind,
    Syntax,
)
from pydl.frontends.c.read.written import own_tokens
from pydl.program.statements import Atom, Opaque
from pydl.support.trampoline import Recursive

_FIXED_TOKENS = {
    Kind.PARENS: ["(", ")"],
    Kind.SUBSCRIPT: ["[", "]"],
    Kind.CONDITIONAL: ["?", ":"],
    Kind.IMPLICIT: [],
}
_LISTING = (Kind.AGGREGATE, Kind.DESIGNATED, Kind.COMPOUND)


class Value(NamedTuple):
    """What has been read for a value, and has no node yet. If `exact`, the value is that atom."""

    reads: tuple[Atom, ...] = ()
    exact: bool = False
    node: str | None = None  # the term that computes it
    casts: str = ""  # between integer types, in front of the atom


class Beside(NamedTuple):
    """What the operands that are not sequenced with an expression do."""

    writes: frozenset[Declaration] = frozenset()
    acts: bool = False
    busy: bool = False  # they do anything but read


ALONE = Beside()


class Operands(ABC):
    def __init__(self, flow: Flow) -> None:
        self.flow, self.variables, self.tokens = flow, flow.variables, flow.unit.tokens

    @abstractmethod
    def value(self, node: Syntax, beside: Beside = ALONE) -> Recursive[Value]: ...

    def discard(self, node: Syntax, beside: Beside = ALONE) -> Recursive[None]:
        self.use((yield self.value(node, beside)), node)

    def use(self, value: Value, node: Syntax) -> None:
        if reads := variables_among(value.reads):
            self.flow.add(Opaque("use", reads, effect=False), node.first, pure=True)

    def is_plain(self, node: Syntax) -> bool:
        """Whether the node's own tokens are written out, so that its children's are theirs."""
        if self.flow.frozen or not node.children:
            return True
        own, kind = own_tokens(node, self.tokens), node.kind
        if own is None or kind in _FIXED_TOKENS:
            return own is not None and own == _FIXED_TOKENS[kind]
        if kind is Kind.CALL:
            return own == ["(", *[","] * (len(node.children) - 2), ")"]
        if kind is Kind.CAST:
            return self.tokens.shapes[node.first] == "(" and own[-1:] == [")"]
        if kind is Kind.MEMBER:
            return own[:1] in (["."], ["->"])
        if kind in _LISTING:
            return bool(own) and "#" not in own
        return own == [node.text]

    def operands(self, nodes: list[Syntax], beside: Beside) -> Recursive[list[Value]]:
        """Evaluate operands whose order is open."""
        values = []
        for node, others in zip(nodes, self.unsequenced(nodes, beside), strict=True):
            values.append((yield self.value(node, others)))
        return values

    def unsequenced(self, nodes: list[Syntax], beside: Beside) -> list[Beside]:
        busy = [node for node in nodes if node.acts or node.writes or node.computes]
        acting = [node for node in busy if node.acts]
        writing = [node for node in busy if node.writes]
        if acting and any(node.computes and acting != [node] for node in busy):
            # A trap in one operand must not overtake the effect of another.
            self.flow.add(Opaque("unsequenced"), nodes[0].first)
        return [
            Beside(
                beside.writes.union(*(other.writes for other in writing if other is not node)),
                beside.acts or any(other is not node for other in acting[:2]),
                beside.busy or any(other is not node for other in busy[:2]),
            )
            for node in nodes
        ]

    def perhaps(self, nodes: list[Syntax]) -> Recursive[None]:
        """Operands that may or may not be evaluated."""
        for node in nodes:
            if node.kind is not Kind.NAME and not node.constant:
                with self.flow.freeze(), self.flow.optional(node):
                    yield self.discard(node)


def reads_of(values: list[Value]) -> tuple[Atom, ...]:
    if len(values) <= 2 and all(value.exact for value in values):
        return tuple(value.reads[0] for value in values)
    return variables_among(tuple(atom for value in values for atom in value.reads))


def variables_among(atoms: tuple[Atom, ...]) -> tuple[Atom, ...]:
    return tuple(dict.fromkeys(atom for atom in atoms if isinstance(atom, str)))
