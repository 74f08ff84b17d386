"""What a query or an undeclared rule speaks of, found before its text is checked."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from pydl.datalog.core import Column, Declaration
from pydl.datalog.language import syntax as ast
from pydl.datalog.language.mistakes import MistakeError
from pydl.datalog.language.parser import parse
from pydl.datalog.terms import find

_STRING_OR_COMMENT = re.compile(r'("(?:\\.|[^"\\\n])*")|//[^\n]*|/\*.*?\*/', re.DOTALL)
_RESULTS = {
    **dict.fromkeys(("cat", "substr", "to_string"), "symbol"),
    **dict.fromkeys(("strlen", "to_number", "ord", "count"), "number"),
    **dict.fromkeys(("to_float", "mean"), "float"),
    "to_unsigned": "unsigned",
}
_PRIMITIVES = {base: Column("", base, base) for base in ("symbol", "number", "unsigned", "float")}


class Sketch:
    """A text with a mistake in its syntax is empty here. Loading it reports the mistake."""

    def __init__(self, text: str) -> None:
        try:
            items = parse(_STRING_OR_COMMENT.sub(lambda found: found[1] or " ", text))
        except MistakeError:
            items = ()
        self.clauses = [item for item in items if isinstance(item, ast.Clause)]
        self.declared = {item.name.text for item in items if isinstance(item, ast.Decl)}
        self.instances = {item.name.text for item in items if isinstance(item, ast.Instance)}

    @property
    def read(self) -> list[str]:
        bodies = [clause.body for clause in self.clauses]
        return list(dict.fromkeys(atom.relation for atom in find(ast.Atom, bodies)))

    @property
    def written(self) -> list[str]:
        return list(dict.fromkeys(clause.head.relation for clause in self.clauses))

    @property
    def has_variables(self) -> bool:
        return any(find(ast.Var, self.clauses))

    def symbols(self) -> Iterator[tuple[str, int, str]]:
        """Each symbol that an atom is given, with the relation and the position."""
        for atom in find(ast.Atom, [clause.body for clause in self.clauses]):
            for position, term in enumerate(atom.args):
                if isinstance(term, ast.Const) and isinstance(term.value, str):
                    yield atom.relation, position, term.value

    def answer_columns(self, known: Mapping[str, Declaration]) -> list[Column]:
        """A column for each variable of a body, but for an aggregate's own and those like _x."""
        body = [clause.body for clause in self.clauses]
        shown = {each.name: each for each in _outer_variables(body) if each.name[0] != "_"}
        return [_column(each, body, known)._replace(name=name) for name, each in shown.items()]

    def head_columns(self, relation: str, known: Mapping[str, Declaration]) -> list[Column]:
        """The columns that the first clause for a relation implies."""
        clause = next(each for each in self.clauses if each.head.relation == relation)
        columns: dict[str, Column] = {}
        for position, term in enumerate(clause.head.args, 1):
            is_named = isinstance(term, ast.Var) and term.name not in columns
            name = term.name if isinstance(term, ast.Var) and is_named else f"column{position}"
            columns[name] = _column(term, [clause.body], known)._replace(name=name)
        return list(columns.values())


def _outer_variables(tree: object) -> Iterator[ast.Var]:
    if isinstance(tree, ast.Var):
        yield tree
    elif isinstance(tree, tuple | list) and not isinstance(tree, ast.Aggregation):
        for part in tree:
            yield from _outer_variables(part)


def _column(
    term: object, body: Sequence[object], known: Mapping[str, Declaration], seen: Sequence[str] = ()
) -> Column:
    if isinstance(term, ast.Var):
        return _variable_column(term.name, body, known, seen)
    if isinstance(term, ast.Const):
        whole = "unsigned" if term.unsigned else "number"
        kinds: dict[type, str] = {str: "symbol", int: whole}
        return _PRIMITIVES[kinds.get(type(term.value), "float")]
    if isinstance(term, ast.Cast):
        return _column(term.term, body, known, seen)._replace(type=term.type.text)
    if isinstance(term, ast.Build):
        columns = (column for each in known.values() for column in each.columns)
        for column in (column for column in columns if column.constructors):
            own = [form for form in column.constructors if form.type == column.constructors[0].type]
            if any((f.name, len(f.fields)) == (term.constructor, len(term.args)) for f in own):
                return column
    if isinstance(term, ast.Call | ast.Aggregation):
        if term.function in _RESULTS:
            return _PRIMITIVES[_RESULTS[term.function]]
        operands = term.args if isinstance(term, ast.Call) else (term.target,)
        first = _column(operands[0] if operands else None, body, known, seen)
        return _PRIMITIVES.get(first.base, first)
    return _PRIMITIVES["number"]


def _variable_column(
    name: str, body: Sequence[object], known: Mapping[str, Declaration], seen: Sequence[str]
) -> Column:
    columns = [
        found
        for atom in find(ast.Atom, body)
        if atom.relation in known
        for term, column in zip(atom.args, known[atom.relation].columns, strict=False)
        for found in _places(name, term, column)
    ]
    if columns:
        alike = all(column.type == columns[0].type for column in columns)
        return columns[0] if alike else _PRIMITIVES.get(columns[0].base, columns[0])
    for test in find(ast.Test, body):
        for one, other in ((test.left, test.right), (test.right, test.left)):
            mentions = any(variable.name == name for variable in find(ast.Var, one))
            if test.test == "=" and mentions and name not in seen:
                for found in _places(name, one, _column(other, body, known, [*seen, name])):
                    return found
    return _PRIMITIVES["symbol"]


def _places(name: str, term: object, column: Column) -> Iterator[Column]:
    """The column, or each field within it, that the variable stands for in a term."""
    if isinstance(term, ast.Var) and term.name == name:
        yield column
    elif isinstance(term, ast.Build) and (forms := column.constructors):
        own = (form for form in forms if form[:2] == (forms[0].type, term.constructor))
        for part, field in zip(term.args, next((form.fields for form in own), ()), strict=False):
            inner = sorted(forms, key=lambda form: form.type != field.type)
            is_record = field.base == "record"
            yield from _places(name, part, field._replace(constructors=tuple(inner * is_record)))
