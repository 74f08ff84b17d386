"""The type of a new variable, in the words of the source where it has some."""

from __future__ import annotations

import re
from collections.abc import Mapping

from pydl.program.code import Kind, Op, Type, Variable

_QUALIFIERS = re.compile(r"\b(?:const|volatile|_Atomic|register|static|extern)\b(?!\s*\()\s*")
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
        return unqualified(like.specifiers)
    pending = [like]
    while pending:
        op = pending.pop()
        if op.variable is not None:
            return unqualified(op.variable.specifiers)
        if op.kind is Kind.MEMBER:
            record = types.get(op.operands[0].type)
            fields = [f for f in (record.fields if record else ()) if f.name == op.text]
            return unqualified(fields[0].specifiers) if fields else None
        if op.kind in _THROUGH:
            pending.append(op.operands[0])
        elif op.kind in _COMBINING:
            pending += [part for part in reversed(op.operands) if part.type == like.type]
    return None


def unqualified(specifiers: str) -> str | None:
    return _QUALIFIERS.sub("", specifiers).strip() or None
