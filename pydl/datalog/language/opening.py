"""`.pragma "pydl-open lcm"` lets `Delayed` stand for `lcm.Delayed`, unless the name is taken.

Rule files that were written before the libraries had namespaces rely on it. The meaning is
spelled out as plain rules, so that Soufflé, which ignores the pragma, is given the same program.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from pydl.datalog.language import syntax as ast
from pydl.datalog.language.components import Placed, Scope, flatten
from pydl.datalog.language.mistakes import Mistakes
from pydl.datalog.language.parser import parse
from pydl.datalog.language.source import Source
from pydl.datalog.reading import Line
from pydl.datalog.terms import find

OPEN = "pydl-open "


class Opened(NamedTuple):
    items: tuple[ast.Item, ...]
    placed: list[Placed]  # the same, flattened
    synonyms: dict[str, str]  # the full name for each short one that no declaration can have


def parse_opened(source: Source, mistakes: Mistakes) -> Opened:
    """It may add to the source."""
    items = parse(source.text, mistakes)
    placed = flatten(items, mistakes)
    pragmas = (item.key.text for item in items if isinstance(item, ast.Pragma))
    opened = [pragma.removeprefix(OPEN) for pragma in pragmas if pragma.startswith(OPEN)]
    if not opened:
        return Opened(items, placed, {})
    declared = {
        scope.qualify(item.name.text): (item, scope)
        for item, scope in placed
        if isinstance(item, ast.Decl)
    }
    meanings: dict[str, str] = {}
    for namespace in opened:
        for full in declared:
            short = full.removeprefix(f"{namespace}.")
            if short not in declared:
                meanings.setdefault(short, full)

    synonyms = {short: full for short, full in meanings.items() if "." in short}
    extended: set[str] = set()
    insertions: dict[int, str] = {}
    for item, scope in placed:
        for name, at in _mentions(item):
            if name not in meanings or any(p + name in declared for p in scope.prefixes):
                continue
            if name in synonyms:
                insertions[at] = meanings[name].removesuffix(name)
            elif isinstance(item, ast.Clause) and at == item.head.at:
                extended.add(name)
    aliases = [
        Line(text, source.location(declared[full][0].name.at))
        for short, full in meanings.items()
        if short not in synonyms
        for text in _alias(short, full, *declared[full], short in extended)
    ]
    source.insert(insertions)
    known = len(source.text)
    source.append(aliases)
    if insertions:
        mistakes.found.clear()  # they are found again, at their new places
        items = parse(source.text, mistakes)
        return Opened(items, flatten(items, mistakes), synonyms)
    added = parse(" " * known + source.text[known:])
    return Opened(items + added, placed + flatten(added, mistakes), synonyms)


def _mentions(item: ast.Item) -> Iterator[tuple[str, int]]:
    if isinstance(item, ast.Directive):
        yield item.relation
    elif isinstance(item, ast.Clause):
        yield from ((atom.relation, atom.at) for atom in find(ast.Atom, item))


def _alias(short: str, full: str, decl: ast.Decl, scope: Scope, is_extended: bool) -> Iterator[str]:
    columns = ", ".join(
        f"{name.text}: {scope.actual(type_).text}" for name, type_, _ in decl.attributes
    )
    names = ", ".join(each.name.text for each in decl.attributes)
    yield f".decl {short}({columns})"
    yield f"{short}({names}) :- {full}({names})."
    if is_extended:
        yield f"{full}({names}) :- {short}({names})."
