"""The variables and functions that a unit declares, each made when it is first mentioned."""

from __future__ import annotations

import re

from clang.cindex import CursorKind, TypeKind

from pydl.frontends.c.openmp.clauses import SECTION
from pydl.frontends.c.read import libclang
from pydl.frontends.c.read.dialect import DISGUISE
from pydl.frontends.c.read.libclang import Cursor
from pydl.frontends.c.read.syntax import Category, Declaration
from pydl.frontends.c.read.types import Types
from pydl.frontends.c.read.unit import Unit
from pydl.program.code import Function, Position, Storage, Variable

PARAMETER = CursorKind.PARM_DECL.value
_ATTRIBUTE = re.compile(r"(?:\w+\s*::\s*)?(\w+)\s*(?:\(\s*(\w+))?")
_RESTRICTED = re.compile(r"[^[(]*\[[^]]*\b(__)?restrict\b")  # as in double a[restrict n]
_OF_THE_LINKER = re.compile(r"\b_*(weak|used|constructor|destructor|section)_*\b")


class Declarations:
    def __init__(self, unit: Unit, types: Types) -> None:
        self.unit, self.types = unit, types
        self.functions: dict[str, Function] = {}
        self.cleanups: list[str] = []
        self._mentioned: dict[int, str] = {}
        self.outer: list[Declaration] = []  # those with linkage
        self._known: dict[int, Declaration] = {}
        self._defined: set[str] = set()
        pragmas = (row.pragma.words for row in unit.source.rows if row.pragma)
        renaming = (words for words in pragmas if words[2:3] in (["weak"], ["redefine_extname"]))
        self._renamed = {name for words in renaming for name in words[3:]}
        self._threadprivate = {
            pragma.words[piece]
            for pragma in unit.source.outer.values()
            if pragma.constructs == ("threadprivate",)
            for clause in pragma.clauses
            for expression in clause.expressions
            for piece in expression.pieces
            if isinstance(piece, int)
        }

    def variable(self, cursor: Cursor) -> Declaration:
        if (known := self._known.get(cursor.declaration)) is None:
            first = libclang.canonical(cursor).declaration
            known = self._known.get(first) or self._declare(cursor)
            self._known[first] = self._known[cursor.declaration] = known
            self._add_to(known, cursor)
        return known

    def names(self) -> list[str]:
        return [*self.functions, *self.cleanups, *(each.name for each in self.outer)]

    def mention(self, function: Cursor) -> str:
        if (name := self._mentioned.get(function.declaration)) is None:
            name = self._mentioned[function.declaration] = libclang.spelling(function)
            if name != SECTION:
                self.function(function)
        return name

    def function(self, cursor: Cursor) -> Function:
        """A later declaration may add attributes, and the definition gives the position."""
        name = libclang.spelling(cursor).removeprefix(DISGUISE)
        type_ = libclang.canonical_type(libclang.type_of(cursor))
        if name not in self.functions:
            result = self.types.of(libclang.result_type(type_)).full
            external = libclang.linkage(cursor) != libclang.INTERNAL
            self.functions[name] = Function(name, result, self._position(cursor), external)
        function = self.functions[name]
        prototyped = type_.kind == TypeKind.FUNCTIONPROTO.value
        function.variadic = prototyped and bool(libclang.is_variadic(type_))
        function.attributes |= {*self._attributes(cursor), *self._late_attributes(name, cursor)}
        if libclang.spelling(type_).endswith("((noreturn))"):
            function.attributes |= {"noreturn"}
        if name in self._renamed:
            function.attributes |= {"weak"}
        first = self.unit.offset(libclang.canonical(cursor))
        if first >= 0 and self.unit.source.row_at(first).file.system:
            function.attributes |= {"system"}
        if libclang.is_inline(cursor):
            function.attributes |= {"inline"}
        if libclang.is_definition(cursor):
            function.position = self._position(cursor)
        return function

    def _position(self, cursor: Cursor) -> Position:
        offset = self.unit.offset(cursor)
        return self.unit.origins.position(offset) if offset >= 0 else Position("<built-in>", 0, 0)

    def _attributes(self, cursor: Cursor) -> dict[str, str]:
        """Each with its first argument."""
        found: dict[str, str] = {}
        for child in libclang.children(cursor) if libclang.has_attributes(cursor) else ():
            start = self.unit.extent(child)[0] if libclang.is_attribute(child.kind) else -1
            if start >= 0 and child.kind == CursorKind.ASM_LABEL_ATTR.value:
                # The C library renames its functions to versions that do the same.
                found |= {} if self.unit.source.row_at(start).file.system else {"alias": ""}
            elif start >= 0 and (match := _ATTRIBUTE.match(self.unit.text, start)):
                found[match[1].strip("_").lower()] = match[2] or ""
        return found

    def _late_attributes(self, name: str, cursor: Cursor) -> list[str]:
        """Those that follow the definition, which clang ignores and gcc does not."""
        if libclang.is_definition(cursor):
            self._defined.add(name)
        elif name in self._defined and (start := self.unit.extent(cursor)[0]) >= 0:
            declaration = self.unit.text[start : self.unit.text.find(";", start)]
            if "__attribute" in declaration or "[[" in declaration:
                return _OF_THE_LINKER.findall(declaration)
        return []

    def _declare(self, cursor: Cursor) -> Declaration:
        name, type_ = libclang.spelling(cursor), self.types.of(libclang.type_of(cursor))
        static = libclang.has_global_storage(cursor) == 1
        linkage = libclang.linkage(cursor)
        local = linkage == libclang.NO_LINKAGE
        storage: Storage = ("static" if local else "global") if static else "local"
        if cursor.kind == PARAMETER:
            storage = "parameter"
            if type_.category in (Category.ARRAY, Category.FUNCTION):
                type_ = self.types.decayed(type_)
        position = self._position(cursor)
        variable = Variable(name, type_.full, storage, position, linkage > libclang.INTERNAL, local)
        variable.qualifiers, variable.specifiers = type_.qualifiers, self.types.specifiers(cursor)
        if storage == "parameter" and _RESTRICTED.match(
            libclang.spelling(libclang.type_of(cursor))
        ):
            variable.qualifiers |= {"restrict"}
        simple = type_.is_number or type_.category is Category.POINTER
        declaration = Declaration(
            name,
            type_,
            position.line,
            static,
            local,
            has_attributes=False,
            scalar=simple and not type_.volatile,
            escapes=static,
            variable=variable,
        )
        if libclang.thread_storage(cursor) or (not local and name in self._threadprivate):
            make_threadprivate(declaration)
        if not local:
            self.outer.append(declaration)
            if name in self._renamed:  # `#pragma weak a = b` gives one object two names
                declaration.scalar, declaration.has_attributes = False, True
                variable.qualifiers |= {"weak", "alias"}
        return declaration

    def _add_to(self, declaration: Declaration, cursor: Cursor) -> None:
        """What one more declaration of the variable says."""
        variable = declaration.variable
        if libclang.has_attributes(cursor):
            attributes = self._attributes(cursor)
            variable.qualifiers |= set(attributes)
            declaration.has_attributes, declaration.cleanup = True, attributes.get("cleanup", "")
            self.cleanups += filter(None, [declaration.cleanup])
            # An attribute can give a static object a second name.
            declaration.scalar &= not declaration.static
        if not declaration.local:
            variable.qualifiers |= set(self._late_attributes(variable.name, cursor))
            if variable.type.count("[]"):
                variable.type = self.types.of(libclang.type_of(cursor)).full
            if libclang.is_definition(cursor) or not libclang.is_extern(cursor):
                variable.defined, variable.position = True, self._position(cursor)


def make_threadprivate(declaration: Declaration) -> None:
    declaration.variable.storage, declaration.scalar = "thread", False
