"""The type of a new variable, in the words of the source where it has some."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from pydl.frontends.c.read.syntax import Definition, Syntax, spelled_type
from pydl.frontends.c.read.tokens import Tokens
from pydl.program.code import Kind, Op, Type, Variable

_THROUGH = (Kind.LOAD, Kind.ELEMENT, Kind.DEREFERENCE, Kind.ADDRESS, Kind.OFFSET)
_COMBINING = (Kind.UNARY, Kind.BINARY, Kind.CONDITIONAL, Kind.STORE, Kind.UPDATE)


def declarator(type: str, name: str) -> str:
    """`double (*)[4]` and p give `double (*p)[4]`."""
    inside = re.search(r"\(\*+(?=\))|(?=\[)", type)
    head, tail = (type[: inside.end()], type[inside.end() :]) if inside else (type, "")
    return f"{head}{'' if head.endswith('*') else ' '}{name}{tail}"


def own_spelling(like: Op | Variable, types: Mapping[str, Type]) -> str | None:
    """A guess, which a typedef of a pointer or of a constant makes wrong. Check it by reading."""
    if like.type not in types or types[like.type].kind not in ("integer", "float"):
        return None
    if isinstance(like, Variable):
        return like.specifiers or None
    pending = [like]
    while pending:
        op = pending.pop()
        if op.variable is not None:
            return op.variable.specifiers or None
        if op.kind is Kind.MEMBER:
            record = types.get(op.operands[0].type)
            fields = [f for f in (record.fields if record else ()) if f.name == op.text]
            return (fields[0].specifiers or None) if fields else None
        if op.kind in _THROUGH:
            pending.append(op.operands[0])
        elif op.kind in _COMBINING:
            pending += [part for part in reversed(op.operands) if part.type == like.type]
    return None


class TermTypes:
    """For a term, the word of an operand of its type, if it means that all over the function."""

    def __init__(self, function: Definition, tokens: Tokens) -> None:
        self.text = tokens.text
        self.has_typedefs = "typedef" in tokens.shapes[function.first : function.body.last]
        declared = (*function.parameters, *(part.declaration for part in function.body.walk()))
        self.variables = {each.name for each in declared if each}
        self.stable: dict[str, bool] = {}

    def spelled(self, type: str, terms: Iterable[Syntax]) -> str:
        for operand in (part.declaration for term in terms for part in term.walk()):
            if operand and operand.scalar and operand.type.name == type:
                variable = operand.variable
                if self._is_stable(word := variable.specifiers) and not self._hides_const(variable):
                    return word
        return spelled_type(type)

    def _is_stable(self, word: str) -> bool:
        if word not in self.stable:
            self.stable[word] = (
                word.isidentifier()
                and word not in self.variables
                and not self.has_typedefs
                and not re.search(rf"undef\s+{word}\b", self.text)
            )
        return self.stable[word]

    def _hides_const(self, variable: Variable) -> bool:
        """A qualifier that is not written beside the word may be part of what the word means."""
        written = rf"\bconst\s+{variable.specifiers}\s+{variable.name}\b"
        return bool(variable.qualifiers) and not re.search(written, self.text)
