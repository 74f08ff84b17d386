"""Copies types out of libclang, and gives each its name in the program model."""

from __future__ import annotations

import os
import re

from clang.cindex import CursorKind, TypeKind

from pydl.frontends.c.read import libclang
from pydl.frontends.c.read.syntax import INT, Category, CType
from pydl.frontends.c.read.tokens import PREPROCESSED_WORD
from pydl.frontends.c.read.unit import Unit
from pydl.program.code import Field, Type
from pydl.support.errors import PydlError


def _kinds(names: str) -> frozenset[int]:
    return frozenset(getattr(TypeKind, name).value for name in names.split())


_SIGNED = _kinds("CHAR_S SCHAR SHORT INT LONG LONGLONG INT128")
_UNSIGNED = _kinds("BOOL CHAR_U UCHAR USHORT UINT ULONG ULONGLONG UINT128")
_FLOATING = _kinds("FLOAT DOUBLE LONGDOUBLE")
_ARRAYS = _kinds("CONSTANTARRAY INCOMPLETEARRAY VARIABLEARRAY")
_VECTORS = _kinds("VECTOR EXTVECTOR")
_FUNCTIONS = _kinds("FUNCTIONPROTO FUNCTIONNOPROTO")
_CATEGORIES = {
    **dict.fromkeys(_SIGNED, Category.SIGNED),
    **dict.fromkeys(_UNSIGNED, Category.UNSIGNED),
    **dict.fromkeys(_FLOATING, Category.FLOATING),
    **dict.fromkeys(_ARRAYS, Category.ARRAY),
    **dict.fromkeys(_FUNCTIONS, Category.FUNCTION),
    TypeKind.ENUM.value: Category.ENUM,
    TypeKind.POINTER.value: Category.POINTER,
}
_TAGS = {CursorKind.UNION_DECL.value: "union", CursorKind.ENUM_DECL.value: "enum"}
_BASIC = re.compile(r"void|char|short|int|long|float|double|(un)?signed|_Bool|_Complex|__int128")
_NOT_OF_THE_TYPE = re.compile(
    r"static|extern|register|auto|_Thread_local|__thread|__extension__"
    r"|(__)?(const|volatile|restrict|inline)(__)?|_Atomic"
)
VARIABLE_LENGTH = "[*]"


class Types:
    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self.table = {"void": Type("void", "void")}
        self.by_key: dict[int, CType] = {}
        self._names: dict[int, str] = {}
        self._halves = {"void": ("void", "")}  # what stands before and behind a declared name
        self._records: list[tuple[str, libclang.Type]] = []  # whose fields are not yet read
        self._pointer_size = int(unit.macros.value("__SIZEOF_POINTER__") or 8)

    def of(self, written: libclang.Type) -> CType:
        if (known := self.by_key.get(written.key)) is not None:
            return known
        exact = libclang.canonical_type(written)
        held = {
            "const": libclang.is_const(exact),
            "volatile": libclang.is_volatile(exact),
            "restrict": libclang.is_restrict(exact),
            "atomic": exact.kind == TypeKind.ATOMIC.value,
        }
        try:
            full = self._name(exact)
        except RecursionError:
            raise PydlError("a type nests too deeply", self.unit.path) from None
        plain = exact.kind in _SIGNED or exact.kind in _UNSIGNED or exact.kind in _FLOATING
        known = self.by_key[written.key] = CType(
            _CATEGORIES.get(exact.kind, Category.OTHER),
            (INT if full == "int" else full) if plain else "",
            bool(held["const"]),
            bool(held["volatile"] or held["atomic"]),
            full,
            frozenset(name for name, holds in held.items() if holds),
        )
        return known

    def decayed(self, type_: CType) -> CType:
        """libclang shows a parameter with the array or function type that it was declared with."""
        return CType(Category.POINTER, full=self.pointer_for(type_.full))

    def pointer_for(self, name: str) -> str:
        """What an array or a function turns into."""
        found = self.table[name]
        return self.pointer_to(found.element or name if found.kind == "array" else name)

    def pointer_to(self, name: str) -> str:
        left, right = self._halves[name]
        left += "" if left.endswith("*") else " "
        halves = (f"{left}(*", f"){right}") if right[:1] in ("[", "(") else (f"{left}*", right)
        return self._add(halves, Type("", "pointer", self._pointer_size, element=name))

    def finish(self) -> None:
        """Reads the fields of all records. They may lead to each other, so this is no recursion."""
        while self._records:
            name, record = self._records.pop()
            fields = []
            for number, cursor in enumerate(libclang.fields(record)):
                type_, width = self.of(libclang.type_of(cursor)), libclang.field_width(cursor)
                own = field_name(cursor)
                if own or width < 0:
                    bits = width if width >= 0 else 8 * (self.table[type_.full].size or 0)
                    place = (max(libclang.field_offset(cursor), 0), bits, width >= 0)
                    words = self.specifiers(cursor)
                    fields.append(Field(own or str(number), type_.full, *place, words))
            self.table[name] = self.table[name]._replace(fields=tuple(fields))

    def specifiers(self, declaration: libclang.Cursor) -> str:
        """The source's words for the type that the declaration starts with, if they name it."""
        start, name = self.unit.extent(declaration)[0], self.unit.offset(declaration)
        found: list[re.Match[str]] = []
        for match in PREPROCESSED_WORD.finditer(self.unit.text, max(start, 0), max(name, 0)):
            word, tagged = match[0], bool(found) and found[-1][0] in ("struct", "union", "enum")
            if word.startswith(("__attribute", "typeof", "__typeof", "__auto_type", "_Alignas")):
                return ""
            if _NOT_OF_THE_TYPE.fullmatch(word):
                continue
            if not word.isidentifier() or (found and not tagged and not _BASIC.fullmatch(word)):
                if tagged:
                    return ""
                break
            found.append(match)
        if not found:
            return ""
        written = self.unit.origins.spelling(found[0].start(), found[-1].end())
        words = written.split(" ") if written else [match[0] for match in found]
        return " ".join(word for word in words if not _NOT_OF_THE_TYPE.fullmatch(word))

    def _name(self, type_: libclang.Type) -> str:
        if type_.kind == TypeKind.INVALID.value:
            return "void"
        exact = libclang.unqualified(libclang.canonical_type(type_))
        if exact.key not in self._names:
            self._names[exact.key] = self._describe(exact)
        return self._names[exact.key]

    def _describe(self, exact: libclang.Type) -> str:
        kind = exact.kind
        if kind == TypeKind.VOID.value:
            return "void"
        if kind == TypeKind.ATOMIC.value:
            return self._name(libclang.value_type(exact))
        if kind == TypeKind.POINTER.value:
            return self.pointer_to(self._name(libclang.pointee(exact)))
        if kind in _FUNCTIONS:
            return self._function(exact)
        # libclang crashes if it is asked for the size of a type that only built-ins have.
        size = None if kind == TypeKind.UNEXPOSED.value else libclang.size_of(exact)
        size = size if size is not None and size >= 0 else None
        if kind in _ARRAYS or kind in _VECTORS:
            element, count = self._name(libclang.element_type(exact)), libclang.element_count(exact)
            length = count if count >= 0 else None
            brackets = "[]" if length is None else f"[{length}]"
            if kind == TypeKind.VARIABLEARRAY.value:
                brackets = VARIABLE_LENGTH
            left, right = self._halves[element]
            halves = (
                (f"{left} vector{brackets}", "") if kind in _VECTORS else (left, brackets + right)
            )
            return self._add(halves, Type("", "array", size, element=element, length=length))
        if kind in (TypeKind.RECORD.value, TypeKind.ENUM.value):
            return self._tagged(exact, size)
        name = libclang.spelling(exact)
        if kind in _SIGNED or kind in _UNSIGNED or "_BitInt" in name:
            signed = kind in _SIGNED or name.startswith("_BitInt")
            return self._add((name, ""), Type("", "integer", size, signed))
        return self._add((name, ""), Type("", "float", size))

    def _function(self, exact: libclang.Type) -> str:
        result = self._name(libclang.result_type(exact))
        count = libclang.parameter_count(exact)
        parameters = [self._name(libclang.parameter_type(exact, i)) for i in range(count)]
        if exact.kind == TypeKind.FUNCTIONPROTO.value:
            parameters += ["..."] if libclang.is_variadic(exact) else ["void"] * (not count)
        left, right = self._halves[result]
        halves = (left, f"({', '.join(parameters)}){right}")
        return self._add(halves, Type("", "function", element=result))

    def _tagged(self, exact: libclang.Type, size: int | None) -> str:
        cursor = libclang.type_declaration(exact)
        keyword, tag = _TAGS.get(cursor.kind, "struct"), field_name(cursor)
        name = f"{keyword} {tag}"
        if not tag or name in self.table:
            file, line, column = self.unit.origins.position(self.unit.offset(cursor))
            name += f"@{line}" if tag else f"{os.path.basename(file)}:{line}:{column}"
        while name in self.table:
            name += "'"
        if keyword == "enum":
            signed = libclang.canonical_type(libclang.enum_type(cursor)).kind in _SIGNED
            return self._add((name, ""), Type("", "integer", size, signed))
        self._records.append((name, exact))
        return self._add((name, ""), Type("", "union" if keyword == "union" else "struct", size))

    def _add(self, halves: tuple[str, str], type_: Type) -> str:
        name = "".join(halves)
        if name not in self.table:
            self.table[name], self._halves[name] = type_._replace(name=name), halves
        return name


def field_name(cursor: libclang.Cursor) -> str:
    """Empty for what has no name, which libclang describes in parentheses."""
    name = libclang.spelling(cursor)
    return "" if "(" in name else name


def path_to(table: dict[str, Type], record: str, name: str) -> list[Field]:
    """The field, behind the anonymous members that hold it."""
    fields = table[record].fields
    for field in fields:
        if field.name == name:
            return [field]
    for field in fields:
        if field.name.isdecimal() and (inner := path_to(table, field.type, name)):
            return [field, *inner]
    return []
