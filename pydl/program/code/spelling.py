"""An operation in C's notation, for people to read. Macros appear expanded."""

from __future__ import annotations

from pydl.program.code import Kind, Op

_MAX_DEPTH = 12
_UNSEEN = (Kind.LOAD, Kind.TEMPORARY, Kind.ENTRY)
_INFIX = (Kind.BINARY, Kind.OFFSET, Kind.LOGICAL)
_LOOSE = (*_INFIX, Kind.CONDITIONAL, Kind.COMMA, Kind.STORE)
_PREFIXED = (*_LOOSE, Kind.DEREFERENCE, Kind.ADDRESS, Kind.UNARY, Kind.CAST, Kind.UPDATE)


def spelled(op: Op, depth: int = 0) -> str:
    op = _visible(op)
    if op.variable is not None:
        return op.variable.name
    if depth > _MAX_DEPTH:
        return "..."

    def part(index: int, loose: tuple[Kind, ...] = _LOOSE) -> str:
        return _wrapped(op.operands[index], depth + 1, loose)

    def listed(start: int) -> str:
        return ", ".join(spelled(operand, depth + 1) for operand in op.operands[start:])

    match op.kind:
        case Kind.LITERAL | Kind.STRING | Kind.FUNCTION:
            return op.text
        case Kind.DEREFERENCE:
            return f"*{part(0)}"
        case Kind.ELEMENT:
            return f"{part(0, _PREFIXED)}[{part(1, ())}]"
        case Kind.SECTION:
            return f"{part(0, _PREFIXED)}[{part(1, ())}:{part(2, ())}]"
        case Kind.MEMBER if op.operands[0].kind is Kind.DEREFERENCE:
            return f"{_wrapped(op.operands[0].operands[0], depth + 1, _PREFIXED)}->{op.text}"
        case Kind.MEMBER:
            return f"{part(0, _PREFIXED)}.{op.text}"
        case Kind.ADDRESS | Kind.UNARY if not op.text[:1].isalpha():
            return op.text + part(0)
        case kind if kind in _INFIX and not op.text[:1].isalpha():
            return f"{part(0)} {op.text} {part(1)}"
        case Kind.CONDITIONAL:
            return f"{part(0)} ? {part(1)} : {part(2)}"
        case Kind.CAST:
            return f"({op.type}){part(0)}"
        case Kind.STORE:
            return f"{part(0)} = {part(1, ())}"
        case Kind.UPDATE if "x" in op.text:
            return op.text.replace("x", part(0, _PREFIXED))
        case Kind.UPDATE:
            return f"{part(0)} {op.text} {part(1, ())}"
        case Kind.CALL:
            return f"{part(0, _PREFIXED)}({listed(1)})"
        case Kind.UNARY | Kind.BINARY | Kind.PRIMITIVE | Kind.ALLOCATE:
            return f"{op.text or op.kind}({listed(0)})"
        case Kind.COMMA:
            return listed(0)
        case Kind.DIRECTIVE:
            return " ".join(op.words)
        case Kind.SKIP:
            return ""
    return op.text or op.kind.value


def _visible(op: Op) -> Op:
    while op.kind in _UNSEEN or (
        op.kind in (Kind.CAST, Kind.ADDRESS) and op.text in ("implicit", "decay")
    ):
        op = op.operands[0]
    return op


def _wrapped(op: Op, depth: int, loose: tuple[Kind, ...]) -> str:
    text = spelled(op, depth)
    return f"({text})" if _visible(op).kind in loose else text
