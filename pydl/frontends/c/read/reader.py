"""Copies the functions of a parsed file out of libclang."""

from __future__ import annotations

from collections.abc import Iterator

from clang.cindex import Cursor, CursorKind, SourceRange, TypeKind

from pydl.frontends.c.read import libclang
from pydl.frontends.c.read.syntax import INT, Category, CType, Declaration, Definition, Kind, Syntax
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
        Kind.AGGREGATE: "INIT_LIST_EXPR COMPOUND_LITERAL_EXPR",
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
        Kind.COMPUTED_GOTO: "INDIRECT_GOTO_STMT ADDR_LABEL_EXPR",
        Kind.BREAK: "BREAK_STMT",
        Kind.CONTINUE: "CONTINUE_STMT",
        Kind.RETURN: "RETURN_STMT",
        Kind.ASSEMBLY: "ASM_STMT MS_ASM_STMT",
        Kind.EMPTY: "NULL_STMT",
        Kind.ATTRIBUTED: "UNEXPOSED_STMT",
    }.items()
    for name in names.split()
}
_LEAVES = (Kind.VARIABLE, Kind.NAME, Kind.NUMBER, Kind.STRING)
# Unlike tags and members, these share the name space of variables.
_ORDINARY = (
    CursorKind.TYPEDEF_DECL.value,
    CursorKind.ENUM_CONSTANT_DECL.value,
    CursorKind.FUNCTION_DECL.value,
)
_OBJECTS = (CursorKind.VAR_DECL.value, CursorKind.PARM_DECL.value)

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
    13: (Kind.PARENS, "__extension__"),
}

_TYPES = {
    getattr(TypeKind, kind).value: CType(category, name)
    for category, names in {
        Category.SIGNED: {
            "CHAR_S": "char",
            "SCHAR": "signed char",
            "SHORT": "short",
            "INT": INT,
            "LONG": "long",
            "LONGLONG": "long long",
            "INT128": "__int128",
        },
        Category.UNSIGNED: {
            "BOOL": "_Bool",
            "CHAR_U": "char",
            "UCHAR": "unsigned char",
            "USHORT": "unsigned short",
            "UINT": "unsigned int",
            "ULONG": "unsigned long",
            "ULONGLONG": "unsigned long long",
            "UINT128": "unsigned __int128",
        },
        Category.FLOATING: {"FLOAT": "float", "DOUBLE": "double", "LONGDOUBLE": "long double"},
        Category.ENUM: {"ENUM": ""},
        Category.POINTER: {"POINTER": ""},
        Category.ARRAY: dict.fromkeys(("CONSTANTARRAY", "INCOMPLETEARRAY", "VARIABLEARRAY"), ""),
    }.items()
    for kind, name in names.items()
}
_NO_LINKAGE = 1


class Reader:
    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self._types: dict[int, CType] = {}
        self._declarations: dict[int, Declaration] = {}
        self._offsets: dict[int, int | None] = {}
        self._included = False

    def definitions(self) -> Iterator[Definition]:
        for cursor in self.unit.functions:
            parts = libclang.children(cursor)
            if not parts or _KINDS.get(parts[-1]._kind_id) is not Kind.BLOCK:
                continue
            parameters = [self.declaration(p) for p in parts if p._kind_id in _OBJECTS]
            self._included = False
            first, _ = self._tokens(libclang.extent(cursor))
            body = self._tree(parts[-1])
            obstacle = "part of it is in another file" if self._included else None
            yield Definition(libclang.spelling(cursor), first, parameters, body, obstacle)

    def declaration(self, cursor: Cursor) -> Declaration:
        key = libclang.canonical(cursor).data[0]
        if key not in self._declarations:
            self._declarations[key] = self._declare(cursor)
        return self._declarations[key]

    def _declare(self, cursor: Cursor) -> Declaration:
        name, type_ = libclang.spelling(cursor), self._type(cursor)
        if cursor._kind_id == CursorKind.PARM_DECL.value and type_.category is Category.ARRAY:
            type_ = CType(Category.POINTER)
        static = libclang.has_global_storage(cursor) == 1
        attributes = bool(libclang.has_attributes(cursor))
        threadprivate = self.unit.threadprivate
        # An attribute can give a static object a second name.
        unusual = static and (
            attributes
            or threadprivate is None
            or name in threadprivate
            or bool(libclang.thread_storage(cursor))
        )
        simple = type_.is_number or type_.category is Category.POINTER
        return Declaration(
            name,
            type_,
            line=libclang.file_position(libclang.location(cursor))[1],
            static=static,
            local=libclang.linkage(cursor) == _NO_LINKAGE,
            has_attributes=attributes,
            scalar=simple and not type_.volatile and not unusual,
            escapes=static,
        )

    def _tree(self, cursor: Cursor) -> Syntax:
        root = self._node(cursor, Kind.BLOCK)
        pending = [root]
        while pending:
            node = pending.pop()
            for child in libclang.children(node.cursor):
                if kind := _kind_of(child):
                    node.children.append(inner := self._node(child, kind))
                    inner.parent = node
                    if kind not in _LEAVES:
                        pending.append(inner)
            if node.kind is Kind.IMPLICIT and not _only_converts(node):
                designator = node.parent is not None and node.parent.kind is Kind.AGGREGATE
                untyped = libclang.type_of(node.cursor)._kind_id == TypeKind.VOID.value
                inert = (designator and untyped) or _is_offset(node)
                node.kind = Kind.AGGREGATE if inert else Kind.UNKNOWN
            elif node.kind is Kind.DECLARATOR:
                node.initialized = libclang.is_expression(
                    libclang.initializer(node.cursor)._kind_id
                )
        return root

    def _node(self, cursor: Cursor, kind: Kind) -> Syntax:
        node = Syntax(kind, *self._tokens(libclang.extent(cursor)), cursor=cursor)
        if node.is_expression:
            node.type = self._type(cursor)
        if kind is Kind.VARIABLE:
            target = libclang.referenced(cursor)
            if target._kind_id in _OBJECTS:
                node.declaration = self.declaration(target)
            else:
                node.kind, node.text = Kind.NAME, libclang.spelling(target)
        elif kind is Kind.BINARY:
            node.text = _BINARY_OPERATORS[libclang.binary_operator(cursor)]
            node.kind = _BINARY_KINDS.get(node.text, kind)
        elif kind is Kind.UNARY:
            operator = libclang.unary_operator(cursor)
            node.kind, node.text = _UNARY_OPERATORS.get(operator, (Kind.UNKNOWN, ""))
        elif kind is Kind.DECLARATOR:
            node.declaration = self.declaration(cursor)
            node.text = node.declaration.name
        elif kind is Kind.NAME or kind is Kind.LABEL or cursor._kind_id in _ORDINARY:
            node.text = libclang.spelling(cursor)
        return node

    def _type(self, cursor: Cursor) -> CType:
        written = libclang.type_of(cursor)
        key = written.data[0]
        if key not in self._types:
            exact = libclang.canonical_type(written)
            self._types[key] = _TYPES.get(exact._kind_id, CType())._replace(
                const=bool(libclang.is_const(exact)),
                volatile=libclang.is_volatile(exact) or exact._kind_id == TypeKind.ATOMIC.value,
            )
        return self._types[key]

    def _tokens(self, extent: SourceRange) -> tuple[int, int]:
        offsets, unit = self._offsets, self.unit
        begin, end = extent.begin_int_data, extent.end_int_data
        for key, side in ((begin, libclang.range_start), (end, libclang.range_end)):
            if key not in offsets:
                file, _, byte = libclang.file_position(side(extent))
                offsets[key] = unit.offset(byte) if file == unit.file else None
        start, stop = offsets[begin], offsets[end]
        if start is None or stop is None:
            self._included |= bool(begin and end)
            return 0, 0
        first = unit.tokens.index_at(start)
        return first, max(first, unit.tokens.index_at(stop - 1))


def _kind_of(cursor: Cursor) -> Kind | None:
    """None for an attribute."""
    number = cursor._kind_id
    if number in _KINDS:
        return _KINDS[number]
    if libclang.is_expression(number) or libclang.is_statement(number):
        return Kind.UNKNOWN
    return Kind.OTHER_DECLARATOR if libclang.is_declaration(number) else None


def _is_offset(node: Syntax) -> bool:
    """Whether it is like `offsetof`: a number that follows from names alone."""
    named = all(child.kind is Kind.NAME for child in node.children)
    return named and libclang.integer_value(node.cursor) is not None


def _only_converts(node: Syntax) -> bool:
    """libclang has no kind for an implicit cast. It is known by having no token of its own."""
    if len(node.children) != 1:
        return False
    outer, inner = libclang.extent(node.cursor), libclang.extent(node.children[0].cursor)
    return bytes(outer) == bytes(inner)
