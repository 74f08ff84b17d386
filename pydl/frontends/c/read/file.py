"""All that one file declares and defines, as syntax trees."""

from __future__ import annotations

from dataclasses import dataclass

from pydl.frontends.c.read import libclang
from pydl.frontends.c.read.declarations import Declarations
from pydl.frontends.c.read.libclang import Cursor
from pydl.frontends.c.read.reader import FUNCTION, VARIABLE, Reader
from pydl.frontends.c.read.structure import shape
from pydl.frontends.c.read.syntax import Declaration, Definition, Kind, Syntax
from pydl.frontends.c.read.types import Types
from pydl.frontends.c.read.unit import Unit
from pydl.program.code import Function


@dataclass(eq=False)
class File:
    unit: Unit
    types: Types
    functions: dict[str, Function]
    variables: list[Declaration]
    definitions: list[Definition]
    initialized: list[Syntax]  # the declarators outside functions that have an initializer
    variants: dict[str, list[str]]  # what `declare variant` may call in place of a function
    cleans_up: bool  # some variable has a cleanup function


def read_file(unit: Unit) -> File:
    """Of system headers it keeps what the rest mentions."""
    types = Types(unit)
    declarations = Declarations(unit, types)
    reader = Reader(unit, types, declarations)
    definitions: dict[str, Definition] = {}
    initialized: list[Syntax] = []
    unused: dict[str, list[Cursor]] = {}

    def read(cursor: Cursor) -> None:
        if cursor.kind == VARIABLE:
            if (node := reader.tree(cursor)).initialized:
                initialized.append(node)
            return
        function = declarations.function(cursor)
        if libclang.is_definition(cursor) and (found := _definition(reader, function, cursor)):
            definitions[function.name] = found

    variants: dict[str, list[str]] = {}
    waiting = unit.source.declaring("declare variant")[::-1]
    for cursor in libclang.children(unit.root):
        if cursor.kind in (FUNCTION, VARIABLE) and (offset := unit.offset(cursor)) >= 0:
            while waiting and waiting[-1][0] < offset:
                named = waiting.pop()[1].clause("variant")
                variants.setdefault(libclang.spelling(cursor), []).extend(
                    named.words if named else ()
                )
            file = unit.source.row_at(offset).file
            defines = libclang.is_definition(cursor) or not (
                cursor.kind == FUNCTION or libclang.is_extern(cursor)
            )
            if defines and not file.system:
                read(cursor)
            elif not file.system or (defines and libclang.linkage(cursor) == libclang.INTERNAL):
                unused.setdefault(libclang.spelling(cursor), []).append(cursor)
    others = [name for names in variants.values() for name in names]
    while wanted := [name for name in (*declarations.names(), *others) if name in unused]:
        for name in wanted:
            for cursor in unused.pop(name, ()):
                read(cursor)
    types.finish()
    unit.release()
    functions, variables = declarations.functions, declarations.outer
    cleans_up = bool(declarations.cleanups)
    return File(
        unit, types, functions, variables, [*definitions.values()], initialized, variants, cleans_up
    )


def _definition(reader: Reader, function: Function, cursor: Cursor) -> Definition | None:
    unit, parts = reader.unit, libclang.children(cursor)
    if not parts or not libclang.is_statement(parts[-1].kind):
        return None
    cursors = libclang.parameters(cursor)
    parameters = list(map(reader.declarations.variable, cursors))
    function.parameters = tuple(parameter.variable for parameter in parameters)
    sizes = [
        size
        for part in cursors
        for size in reader.tree(part).children
        if size.is_expression and size.kind is not Kind.NAME and not size.folds
    ]
    body = reader.tree(parts[-1])
    start = unit.extent(cursor)[0]
    in_main_file = unit.source.row_at(unit.offset(cursor)).file.main
    first = unit.origins.token_at(start)
    definition = Definition(function.name, first, parameters, body, function, sizes, in_main_file)
    shape(definition, unit)
    return definition
