"""Resolve the names of a flat program, and check and lower its clauses."""

from __future__ import annotations

from collections.abc import Iterator

from pydl.datalog import core
from pydl.datalog.graph import strong_components
from pydl.datalog.language import syntax as ast
from pydl.datalog.language.components import Placed, Scope
from pydl.datalog.language.directives import file_format
from pydl.datalog.language.inference import Typing, signature
from pydl.datalog.language.normalize import conjunctions, first_unbound, grounded
from pydl.datalog.language.opening import OPEN
from pydl.datalog.language.source import Source
from pydl.datalog.language.sugar import equivalence, subsumption_helpers, without_subsumption
from pydl.datalog.language.syntax import MistakeError, RepeatedNameError, rewrite, spelling
from pydl.datalog.language.types import Types
from pydl.datalog.ordering import CircularError, ordered
from pydl.datalog.terms import find
from pydl.datalog.values.functions import TESTS, UndefinedError
from pydl.support.errors import suggest

# These tune Soufflé or loosen its checks, and do not change what rules derive.
_HARMLESS_PRAGMAS = (
    *("magic-transform", "magic-transform-exclude", "inline-exclude", "disable-transformers"),
    *("RamSIPS", "jobs", "legacy", "no-warn", "suppress-warnings"),
)
_EXOTIC_BASES = {"float": "floats", "record": "records and algebraic data types"}


class Program:
    def __init__(self, placed: list[Placed], source: Source) -> None:
        self._source = source
        self._types = Types(placed)
        self._qualifiers: dict[str, set[str]] = {}
        self._declared_at: dict[str, int] = {}
        self._pragmas: set[str] = set()
        self._clauses: list[ast.Clause] = []
        self.declarations: dict[str, core.Declaration] = {}
        self.inputs: dict[str, tuple[core.FileFormat, ...]] = {}
        self.outputs: dict[str, tuple[core.FileFormat, ...]] = {}
        self.unsupported: dict[str, core.Location] = {}
        for item, scope in placed:
            if isinstance(item, ast.Decl):
                self._declare(item, scope)
        for item, scope in placed:
            self._add(item, scope)
        self._expand_subsumption()

    @property
    def wants_magic_sets(self) -> bool:
        return "magic-transform" in self._pragmas or any(
            "magic" in words for words in self._qualifiers.values()
        )

    def dependencies(self) -> dict[str, tuple[str, ...]]:
        read: dict[str, dict[str, None]] = {name: {} for name in self.declarations}
        for clause in self._clauses:
            for atom in find(ast.Atom, (clause.head.args, clause.body)):
                read[clause.head.relation][atom.relation] = None
        return {name: tuple(names) for name, names in read.items()}

    def rules(self) -> list[core.Rule]:
        """The portable rules. Where there are features beyond them, Soufflé does the checking."""
        rules: list[core.Rule] = []
        for clause in self._clauses:
            if not self.unsupported:
                rules += self._lower(clause)
        return [] if self.unsupported else rules

    def _refuse(self, feature: str, at: int) -> None:
        self.unsupported.setdefault(feature, self._source.location(at))

    def _declare(self, decl: ast.Decl, scope: Scope) -> None:
        name, at = scope.qualify(decl.name.text), decl.name.at
        place = self._source.location(at)
        if name in self._declared_at:
            raise RepeatedNameError("relation", name, at, self._declared_at[name])
        self._declared_at[name] = at
        columns: dict[str, core.Column] = {}
        for column, type_name in decl.attributes:
            if column.text in columns:
                hint = "give each column a name of its own"
                raise MistakeError(f"{name} has two columns named {column.text}", column.at, hint)
            declared = self._types.resolve(type_name, scope)
            columns[column.text] = core.Column(column.text, declared, self._base(declared, at))
        doc = self._source.doc(at)
        self.declarations[name] = core.Declaration(name, tuple(columns.values()), doc, place)
        self._qualifiers[name] = {word.text for word in decl.qualifiers}
        if "eqrel" in self._qualifiers[name]:
            if len(columns) != 2 or len({column.type for column in columns.values()}) != 1:
                raise MistakeError(f"the eqrel {name} needs two columns of one type", at)
            self._clauses += equivalence(name, at)

    def _base(self, type_name: str, at: int) -> core.Base:
        base = self._types.base(type_name)
        if base in _EXOTIC_BASES:
            self._refuse(_EXOTIC_BASES[base], at)
        return base

    def _add(self, item: ast.Item, scope: Scope) -> None:
        for exotic in find(ast.Exotic, item):
            self._refuse(exotic.feature, exotic.at)
        if isinstance(item, ast.Clause):
            self._clauses.append(self._resolve(item, scope))
            self._check_patterns(item)
            self._check_ranges(item)
        elif isinstance(item, ast.Pragma):
            self._pragmas.add(item.key.text)
            if item.key.text not in _HARMLESS_PRAGMAS and not item.key.text.startswith(OPEN):
                self._refuse(f"the pragma {item.key.text}", item.key.at)
        elif isinstance(item, ast.Directive):
            name = scope.resolve(*item.relation, self.declarations, "relation")
            if item.kind == "limitsize":
                self._refuse(".limitsize", item.relation.at)
                return
            formats = self.inputs if item.kind == "input" else self.outputs
            added = file_format(item, self.declarations[name])
            formats[name] = tuple(dict.fromkeys([*formats.get(name, ()), added]))

    def _expand_subsumption(self) -> None:
        """Deleting rows while a relation still grows is left to Soufflé."""
        subsumed = {c.head.relation: c.head for c in self._clauses if c.dominating is not None}
        if not subsumed:
            return
        for name, head in subsumed.items():
            for helper in subsumption_helpers(name):
                self.declarations[helper] = self.declarations[name]._replace(name=helper, doc="")
                self._qualifiers[helper] = set()
            self._clauses = list(without_subsumption(self._clauses, head))
        cycles = [names for names in strong_components(self.dependencies()) if len(names) > 1]
        for name in subsumed.keys() & set(self.inputs).union(*cycles):
            self._refuse("subsumption in an input or recursive relation", subsumed[name].at)

    def _resolve(self, clause: ast.Clause, scope: Scope) -> ast.Clause:
        def change(node: object) -> object:
            if isinstance(node, ast.Cast):
                declared = self._types.resolve(node.type, scope)
                self._base(declared, node.at)
                return ast.Cast(rewrite(node.term, change), ast.Name(declared, node.at), node.at)
            if not isinstance(node, ast.Atom):
                return None
            name = scope.resolve(node.relation, node.at, self.declarations, "relation")
            arity = len(self.declarations[name].columns)
            if len(node.args) != arity and "debug_delta" not in self.unsupported:
                raise MistakeError(
                    f"{node.relation} takes {arity} argument{'s' * (arity != 1)}, "
                    f"not {len(node.args)}",
                    node.at,
                    f"it is declared as {signature(self.declarations[name])}",
                )
            return ast.Atom(name, rewrite(node.args, change), node.at)

        return rewrite(clause, change)

    def _check_patterns(self, clause: ast.Clause) -> None:
        for test in find(ast.Test, clause):
            if test.test == "match" and isinstance(test.left, ast.Const):
                try:
                    TESTS["match"](str(test.left.value), "")
                except UndefinedError:
                    self._refuse(f"the regular expression {test.left.value!r}", test.at)

    def _check_ranges(self, clause: ast.Clause) -> None:
        """Engines would count each member of such a range, and Soufflé only distinct results."""
        for total in find(ast.Aggregation, clause):
            named = [
                right
                for test in find(ast.Test, total)
                for left, right in ((test.left, test.right), (test.right, test.left))
                if test.test == "=" and isinstance(left, ast.Var)
            ]
            for call in find(ast.Call, total):
                if call.function == "range" and call not in named:
                    self._refuse("a range without a variable of its own in an aggregate", call.at)

    def _lower(self, clause: ast.Clause) -> Iterator[core.Rule]:
        at = clause.head.at
        for head, goals in conjunctions(clause):
            if unbound := first_unbound(head, goals, ()):
                if "inline" not in self._qualifiers[head.relation]:
                    raise _unbound_error(unbound, goals)
                self._refuse("inline relations with unbound variables", at)
                return
            typing = Typing(self.declarations, self._types)
            lowered, body = typing.lower(head, goals)
            if "legacy" not in self._pragmas:
                typing.check_subtypes(head, goals)
            try:
                steps = ordered(body)
            except CircularError:
                hint = "bind their shared variables with a positive atom"
                raise MistakeError("two aggregates each need the other's value", at, hint) from None
            text = clause.text or self._source.clause(at)
            yield core.Rule(lowered, steps, self._source.location(at), self._source.doc(at), text)


def _unbound_error(variable: ast.Var, goals: list[ast.Goal]) -> MistakeError:
    name = spelling(variable.name)
    if name == "_":
        hint = "_ may only be a whole argument of an atom in a body"
        return MistakeError("_ has no value here", variable.at, hint)
    bound = sorted(other for other in grounded(goals, ()) if "@" not in other)
    negations = [atom for atom in find(ast.Atom, goals) if atom.negated]
    if not goals:
        hint = f'a fact holds values: write "{name}" for a symbol'
    elif name in bound:
        hint = "the value before an aggregate's colon can only use variables of its own body"
    elif any(variable is arg for atom in negations for arg in atom.args):
        hint = "a negated atom binds nothing: add a positive atom for it, or write _ for any value"
    else:
        hint = suggest(name, bound) or "use it in a positive atom of the body, or define it with ="
    return MistakeError(f"unbound variable {name}", variable.at, hint)
