"""Copies function bodies and initializers out of libclang."""

from __future__ import annotations

import re

from clang.cindex import CursorKind

from pydl.frontends.c.openmp.clauses import SECTION
from pydl.frontends.c.read import libclang
from pydl.frontends.c.read.declarations import PARAMETER, Declarations
from pydl.frontends.c.read.dialect import DISGUISE
from pydl.frontends.c.read.libclang import Cursor
from pydl.frontends.c.read.syntax import Category, Kind, Syntax
from pydl.frontends.c.read.types import Types, field_name
from pydl.frontends.c.read.unit import Unit

_KINDS = {
    getattr(CursorKind, name).value: kind
    for kind, names in {
        Kind.VARIABLE: "DECL_REF_EXPR",
        Kind.NAME: "TYPE_REF MEMBER_REF LABEL_REF",
        Kind.NUMBER: "INTEGER_LITERAL FLOATING_LITERAL CHARACTER_LITERAL",
        Kind.STRING: "STRING_LITERAL IMAGINARY_LITERAL",
        Kind.PARENS: "PAREN_EXPR",
        Kind.IMPLICIT: "UNEXPOSED_EXPR",
        Kind.CAST: "CSTYLE_CAST_EXPR",
        Kind.UNARY: "UNARY_OPERATOR",
        Kind.BINARY: "BINARY_OPERATOR COMPOUND_ASSIGNMENT_OPERATOR",
        Kind.CONDITIONAL: "CONDITIONAL_OPERATOR",
        Kind.CALL: "CALL_EXPR",
        Kind.SUBSCRIPT: "ARRAY_SUBSCRIPT_EXPR",
        Kind.MEMBER: "MEMBER_REF_EXPR",
        Kind.AGGREGATE: "INIT_LIST_EXPR",
        Kind.COMPOUND: "COMPOUND_LITERAL_EXPR",
        Kind.LABEL_ADDRESS: "ADDR_LABEL_EXPR",
        Kind.SIZEOF: "CXX_UNARY_EXPR",
        Kind.STATEMENTS: "StmtExpr",
        Kind.DECLARATOR: "VAR_DECL",
        Kind.BLOCK: "COMPOUND_STMT",
        Kind.DECLARATIONS: "DECL_STMT",
        Kind.IF: "IF_STMT",
        Kind.SWITCH: "SWITCH_STMT",
        Kind.WHILE: "WHILE_STMT",
        Kind.DO: "DO_STMT",
        Kind.FOR: "FOR_STMT",
        Kind.LABEL: "LABEL_STMT",
        Kind.CASE: "CASE_STMT",
        Kind.DEFAULT: "DEFAULT_STMT",
        Kind.GOTO: "GOTO_STMT",
        Kind.COMPUTED_GOTO: "INDIRECT_GOTO_STMT",
        Kind.BREAK: "BREAK_STMT",
        Kind.CONTINUE: "CONTINUE_STMT",
        Kind.RETURN: "RETURN_STMT",
        Kind.ASSEMBLY: "ASM_STMT MS_ASM_STMT",
        Kind.EMPTY: "NULL_STMT",
        Kind.ATTRIBUTED: "UNEXPOSED_STMT",
    }.items()
    for name in names.split()
}
FUNCTION = CursorKind.FUNCTION_DECL.value
VARIABLE = CursorKind.VAR_DECL.value
_ENUMERATOR = CursorKind.ENUM_CONSTANT_DECL.value
_LABEL_REFERENCE = CursorKind.LABEL_REF.value
# Unlike tags and members, these share the name space of variables.
_ORDINARY = (CursorKind.TYPEDEF_DECL.value, _ENUMERATOR, FUNCTION)
_STATEMENT_CURSORS = range(100, 300)  # expressions too

# In the order of CXBinaryOperatorKind and CXUnaryOperatorKind.
_BINARY = (
    "? .* ->* * / % + - << >> <=> < > <= >= == != & ^ | && || = *= /= %= += -= <<= >>= &= ^= |= ,"
)
_BINARY_OPERATORS = _BINARY.split()
_ASSIGNMENTS = _BINARY_OPERATORS[_BINARY_OPERATORS.index("=") : -1]
_BINARY_KINDS = {"&&": Kind.LOGICAL, "||": Kind.LOGICAL, ",": Kind.COMMA}
_BINARY_KINDS |= dict.fromkeys(_ASSIGNMENTS, Kind.ASSIGN)
_UNARY_OPERATORS = {
    **dict.fromkeys((1, 3), (Kind.STEP, "++")),
    **dict.fromkeys((2, 4), (Kind.STEP, "--")),
    5: (Kind.ADDRESS, "&"),
    6: (Kind.DEREFERENCE, "*"),
    **{number: (Kind.UNARY, text) for number, text in enumerate("+-~!", 7)},
    11: (Kind.UNKNOWN, "__real__"),
    12: (Kind.UNKNOWN, "__imag__"),
    13: (Kind.PARENS, "__extension__"),
}
_OBJECTS = frozenset(
    {Kind.VARIABLE, Kind.NAME, Kind.STRING, Kind.MEMBER, Kind.SUBSCRIPT, Kind.DEREFERENCE}
    | {Kind.COMPOUND, Kind.AGGREGATE, Kind.UNKNOWN}
)
_FOLDING = frozenset(
    {Kind.IMPLICIT, Kind.CAST, Kind.UNARY, Kind.BINARY, Kind.LOGICAL, Kind.CONDITIONAL}
)
_OF_TYPES = ("_Generic", "__builtin_types_compatible_p")
_DECAYING = (Category.ARRAY, Category.FUNCTION)
_LAST_EXPRESSION = Kind.UNKNOWN


class Reader:
    def __init__(self, unit: Unit, types: Types, declarations: Declarations) -> None:
        self.unit, self.types, self.declarations = unit, types, declarations
        self._members: dict[int, str] = {}
        self._labels: dict[int, str] = {}
        self._label_names: set[str] = set()

    def tree(self, cursor: Cursor) -> Syntax:
        """Of a statement, an expression or a declaration."""
        self._label_names.clear()
        root = self._node(cursor, _kind_of(cursor.kind) or Kind.UNKNOWN)
        nodes, by_key = [(root, cursor)], {_key(cursor): root}
        for child, above in libclang.descendants(cursor):
            number = child.kind
            key = above.statement if above.kind in _STATEMENT_CURSORS else above.declaration
            if number == above.kind and _key(child) == key:
                continue  # a constant expression comes twice, the second time as its own child
            if (parent := by_key.get(key)) and (kind := _KINDS.get(number) or _kind_of(number)):
                node = self._node(child, kind)
                node.parent = parent
                parent.children.append(node)
                nodes.append((node, child))
                if kind is not Kind.NAME:
                    by_key[child.statement if number in _STATEMENT_CURSORS else _key(child)] = node
        for node, child in reversed(nodes):
            self._complete(node, child)
        return root

    def _node(self, cursor: Cursor, kind: Kind) -> Syntax:
        node = Syntax(kind, 0, 0)
        node.start, node.end = self.unit.extent(cursor)
        if kind is Kind.PARENS:
            return node
        if kind <= _LAST_EXPRESSION:
            node.type = self.types.of(libclang.type_of(cursor))
        if kind is Kind.VARIABLE:
            self._resolve(node, libclang.referenced(cursor))
        elif kind is Kind.BINARY:
            node.text = _BINARY_OPERATORS[libclang.binary_operator(cursor)]
            node.kind = _BINARY_KINDS.get(node.text, kind)
        elif kind is Kind.UNARY:
            operator = libclang.unary_operator(cursor)
            node.kind, node.text = _UNARY_OPERATORS.get(operator, (Kind.UNKNOWN, ""))
        elif kind is Kind.MEMBER:
            field = libclang.referenced(cursor)
            if field.declaration not in self._members:
                self._members[field.declaration] = field_name(field)
            node.text = self._members[field.declaration]
        elif kind is Kind.DECLARATOR:
            node.declaration = self.declarations.variable(cursor)
            node.text = node.declaration.name
            node.initialized = bool(libclang.is_expression(libclang.initializer(cursor).kind))
        elif kind is Kind.LABEL:
            node.text = self._label(cursor)
        elif cursor.kind == _LABEL_REFERENCE:
            node.text = self._label(libclang.referenced(cursor))
        elif kind is Kind.NAME or cursor.kind in _ORDINARY:
            node.text = libclang.spelling(cursor)
        if node.type.category in _DECAYING and node.kind not in _OBJECTS:
            node.type = self.types.decayed(node.type)
        return node

    def _resolve(self, node: Syntax, target: Cursor) -> None:
        if target.kind in (VARIABLE, PARAMETER):
            node.declaration = self.declarations.variable(target)
            if target.kind == PARAMETER:
                node.type = node.declaration.type
        elif target.kind == FUNCTION:
            node.kind, node.text = Kind.NAME, self.declarations.mention(target)
        else:
            node.kind, node.text = Kind.NAME, libclang.spelling(target)
            node.folds = target.kind == _ENUMERATOR

    def _label(self, cursor: Cursor) -> str:
        """With `__label__`, a function may have several of one name."""
        if cursor.statement not in self._labels:
            name = libclang.spelling(cursor)
            while name in self._label_names:
                name += "'"
            self._label_names.add(name)
            self._labels[cursor.statement] = name
        return self._labels[cursor.statement]

    def _complete(self, node: Syntax, cursor: Cursor) -> None:
        """What follows from the children."""
        kind, children = node.kind, node.children
        if kind is Kind.PARENS:
            inner = children[0]
            node.type, node.folds, node.value = inner.type, inner.folds, inner.value
            return
        if kind is Kind.IMPLICIT:
            # libclang has no kind for an implicit cast. It is known by having no token of its own.
            if len(children) != 1 or children[0].start != node.start or children[0].end != node.end:
                return self._unexposed(node, cursor)
            folds = children[0].folds
        elif kind is Kind.CAST:
            folds = children[-1].folds
        elif kind in _FOLDING:
            folds = children[0].folds and all(child.folds for child in children)
        else:
            folds = node.folds or kind is Kind.NUMBER or kind is Kind.SIZEOF
            if kind is Kind.CALL:
                self._call(node)
            elif kind is Kind.SUBSCRIPT and children[1].bare.text == SECTION:
                node.kind, children[1:] = Kind.SECTION, children[1].bare.children[1:]
            elif kind is Kind.FOR:
                node.text = self._parts_of(node)
            elif kind is Kind.ASSEMBLY:
                children += self._labels_of(node)
            elif kind is Kind.UNKNOWN:
                self._unexposed(node, cursor)
        if folds:
            self._fold(node, cursor)

    def _fold(self, node: Syntax, cursor: Cursor) -> None:
        node.folds, value = libclang.evaluate(cursor)
        type_ = self.types.table[node.type.full]
        if value is not None and (size := type_.size or 0) <= 8:
            node.value = value if type_.signed else value % (1 << 8 * size)
        elif type_.kind == "pointer" and node.children and node.children[-1].value == 0:
            node.value = 0

    def _unexposed(self, node: Syntax, cursor: Cursor) -> None:
        in_list = node.parent is not None and node.parent.kind is Kind.AGGREGATE
        if in_list and node.type.full == "void" and node.children:
            node.kind = Kind.DESIGNATED
            if node.start < 0:  # it starts with an anonymous member
                node.start = next(child.start for child in node.children if child.start >= 0)
            return
        node.kind = Kind.UNKNOWN
        choices = node.children[1:]
        ignored = self.unit.text.startswith(_OF_TYPES, node.start) and all(
            n.folds or n.kind is Kind.NAME for n in choices
        )
        if node.is_expression and (
            ignored or all(n.folds or n.kind is Kind.NAME for n in node.children)
        ):
            self._fold(node, cursor)
            if node.value is not None:  # like offsetof: a number that follows from names alone
                node.kind, node.text = Kind.SIZEOF, "built in"

    def _call(self, call: Syntax) -> None:
        target = call.children[0].bare
        if target.kind is Kind.CAST and target.children[-1].bare.text.startswith(DISGUISE):
            name = call.children[0] = target.children[-1].bare
            name.text, name.parent = name.text.removeprefix(DISGUISE), call
        elif target.text == SECTION:
            call.text = SECTION

    def _labels_of(self, assembly: Syntax) -> list[Syntax]:
        """libclang does not show where an `asm goto` may jump."""
        head, _, rest = self.unit.text[assembly.start : assembly.end].partition("(")
        labels = []
        for name in re.findall(r"\w+", rest.rpartition(":")[2]) if "goto" in head else ():
            label = Syntax(Kind.LABEL_ADDRESS, 0, 0, parent=assembly)
            label.children.append(Syntax(Kind.NAME, 0, 0, text=name, parent=label))
            for node in label.walk():
                node.start, node.end = assembly.end - 1, assembly.end
            labels.append(label)
        return labels

    def _parts_of(self, loop: Syntax) -> str:
        """libclang leaves out the absent parts, so the others are known by the text around them."""
        text, parts = self.unit.text, loop.children[:-1]
        if len(parts) == 3:
            return "start test step"
        names: list[str] = []
        for part, following in zip(parts, loop.children[1:], strict=True):
            if not names and ";" not in text[loop.start : part.start]:
                names.append("start")
            else:
                names.append("test" if ";" in text[part.end : following.start] else "step")
        return " ".join(names)


def _key(cursor: Cursor) -> int:
    return int(cursor.statement if cursor.kind in _STATEMENT_CURSORS else cursor.declaration)


def _kind_of(number: int) -> Kind | None:
    """None for an attribute."""
    if number in _KINDS:
        return _KINDS[number]
    if libclang.is_expression(number) or libclang.is_statement(number):
        return Kind.UNKNOWN
    return Kind.OTHER_DECLARATOR if libclang.is_declaration(number) else None
