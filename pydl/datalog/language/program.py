"""Resolve the names of a flat program: its relations, functors, lattices and clauses."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from pydl.datalog import core
from pydl.datalog.language import sugar
from pydl.datalog.language import syntax as ast
from pydl.datalog.language.components import Placed, Scope
from pydl.datalog.language.directives import file_format
from pydl.datalog.language.features import for_souffle_alone
from pydl.datalog.language.inference import signature
from pydl.datalog.language.inlining import inlined
from pydl.datalog.language.lattices import Lattice, lattice_of
from pydl.datalog.language.mistakes import MistakeError, Mistakes, RepeatedNameError
from pydl.datalog.language.normalize import is_flat
from pydl.datalog.language.opening import OPEN
from pydl.datalog.language.source import Source
from pydl.datalog.language.syntax import rewrite
from pydl.datalog.language.types import Types
from pydl.datalog.terms import find
from pydl.support.graphs import strong_components

PYTHON_PRAGMA = "python-functors"
# These tune Soufflé or loosen its checks, and do not change what rules derive.
_HARMLESS_PRAGMAS = (
    *("magic-transform", "magic-transform-exclude", "inline-exclude", "disable-transformers"),
    *("RamSIPS", "jobs", "legacy", "no-warn", "suppress-warnings", "libraries", "library-dir"),
    PYTHON_PRAGMA,
    "pydl-graph-suffices",  # for the reader of fact directories
)
_GLOBAL = Scope(("",), {})


class Program:
    def __init__(self, placed: list[Placed], source: Source, mistakes: Mistakes) -> None:
        self.source = source
        self.mistakes = mistakes
        self.types = Types(placed, mistakes)
        self.declarations: dict[str, core.Declaration] = {}
        self.declared_at: dict[str, int] = {}
        self.qualifiers: dict[str, set[str]] = {}
        self.functors: dict[str, core.Functor] = {}
        self.called: dict[str, int] = {}  # functors, each with its first use
        self.lattices: dict[str, dict[int, Lattice]] = {}  # of each relation's lattice columns
        self.policies: dict[str, core.Policy] = {}
        self.pragmas: dict[str, list[ast.Pragma]] = {}
        self.clauses: list[ast.Clause] = []
        self.lonely: dict[ast.Var, None] = {}
        self.inputs: dict[str, tuple[core.FileFormat, ...]] = {}
        self.outputs: dict[str, tuple[core.FileFormat, ...]] = {}
        self.unsupported: dict[str, core.Location] = {}
        self.watchers: dict[str, str] = {}  # the relation of each debug_delta, and its own
        self._lattice_types: dict[str, Lattice] = {}
        self._is_intricate = False  # whether the clause at hand has more than flat atoms
        for item, scope in sorted(placed, key=_turn):
            try:
                self._add(item, scope)
            except MistakeError as mistake:
                lost = [item.name.text] if isinstance(item, ast.Decl | ast.Functor) else []
                mistakes.add(mistake, lost)
        if any("inline" in words for words in self.qualifiers.values()):
            with mistakes:
                self.clauses = inlined(self.clauses, list(self._inline_relations()))
        self._expand_subsumption()

    @property
    def wants_magic_sets(self) -> bool:
        return "magic-transform" in self.pragmas or any(
            "magic" in words for words in self.qualifiers.values()
        )

    def dependencies(self) -> dict[str, tuple[str, ...]]:
        """A subsumption's look at its own relation is left out."""
        read: dict[str, dict[str, None]] = {name: {} for name in self.declarations}
        for head, body, dominating, *_ in self.clauses:
            for atom in find(ast.Atom, (head.args, body)):
                if dominating is None or atom.relation != head.relation:
                    read[head.relation][atom.relation] = None
        return {name: tuple(names) for name, names in read.items()}

    def refuse(self, feature: str, at: int) -> None:
        self.unsupported.setdefault(feature, self.source.location(at))

    def amend(self, relation: str, **fields: Any) -> None:
        policy = self.policies.get(relation, core.Policy(relation))
        self.policies[relation] = policy._replace(**fields)

    def _add(self, item: ast.Item, scope: Scope) -> None:
        if isinstance(item, ast.Clause):
            self._add_clause(item, scope)
        elif isinstance(item, ast.Decl):
            self._declare(item, scope)
        elif isinstance(item, ast.Directive):
            self._direct(item, scope)
        elif isinstance(item, ast.Functor):
            self._declare_functor(item, scope)
        elif isinstance(item, ast.Lattice):
            name = self.types.resolve(item.type, scope)
            self._lattice_types[name] = Lattice("", None, None)  # to stand if there is a mistake
            self._lattice_types[name] = lattice_of(self._resolve(item, scope))
        elif isinstance(item, ast.Pragma):
            self.pragmas.setdefault(item.key.text, []).append(item)
            if item.key.text not in _HARMLESS_PRAGMAS and not item.key.text.startswith(OPEN):
                self.refuse(f"the pragma {item.key.text}", item.key.at)

    def _declare(self, decl: ast.Decl, scope: Scope) -> None:
        name, at = scope.qualify(decl.name.text), decl.name.at
        if name in self.declared_at:
            raise RepeatedNameError("relation", name, at, self.declared_at[name])
        columns: dict[str, core.Column] = {}
        lattices = {}
        for column, type_name, is_lattice in decl.attributes:
            if column.text in columns:
                hint = "give each column a name of its own"
                raise MistakeError(f"{name} has two columns named {column.text}", column.at, hint)
            declared = self.types.resolve(type_name, scope)
            if is_lattice and declared not in self._lattice_types:
                hint = f"define it with .lattice {type_name.text}<> {{ Lub -> @lub(_, _) }}"
                raise MistakeError(f"{declared} is no lattice", type_name.at, hint)
            if is_lattice:
                lattices[len(columns)] = self._lattice_types[declared]
            elif lattices:
                raise MistakeError(f"the lattice columns of {name} must come last", column.at)
            columns[column.text] = self.types.column(column.text, declared)
        if decl.delta_of:
            watched = scope.resolve(*decl.delta_of, self.declarations, "relation")
            columns = {column.name: column for column in self.declarations[watched].columns}
            self.clauses.append(sugar.rounds_of(name, watched, len(columns), at))
            columns["@"] = core.Column("iteration", "unsigned", "unsigned")
            self.watchers[name] = watched
        place, doc = self.source.location(at), self.source.doc(at)
        self.declarations[name] = core.Declaration(name, tuple(columns.values()), doc, place)
        self.declared_at[name] = at
        self.qualifiers[name] = {word.text for word in decl.qualifiers}
        if lattices:
            self.lattices[name] = lattices
        if decl.choices:
            self.amend(name, choices=tuple(_columns(name, d, list(columns)) for d in decl.choices))
        if "eqrel" in self.qualifiers[name]:
            if len(columns) != 2 or len({column.type for column in columns.values()}) != 1:
                raise MistakeError(f"the eqrel {name} needs two columns of one type", at)
            self.clauses += sugar.equivalence(name, at)

    def _declare_functor(self, functor: ast.Functor, scope: Scope) -> None:
        name, at = functor.name
        if name in self.functors:
            raise RepeatedNameError("functor", name, at, self.declared_at["@" + name])
        *parameters, result = (
            self.types.column("", self.types.resolve(type_name, scope))
            for type_name in (*functor.parameters, functor.result)
        )
        self.functors[name] = core.Functor(
            name, tuple(parameters), result, self.source.location(at)
        )
        self.declared_at["@" + name] = at

    def _direct(self, directive: ast.Directive, scope: Scope) -> None:
        name = scope.resolve(*directive.relation, self.declarations, "relation")
        if directive.kind == "limitsize":
            limit = {key.text: value for key, value in directive.options}.get("n", "")
            if not re.fullmatch(r"[0-9]{1,18}", limit):
                hint = f"write .limitsize {directive.relation.text}(n=1000)"
                raise MistakeError(".limitsize needs a number", directive.relation.at, hint)
            self.amend(name, limit=int(limit))
            return
        formats = self.inputs if directive.kind == "input" else self.outputs
        added = file_format(directive, self.declarations[name])
        formats[name] = tuple(dict.fromkeys([*formats.get(name, ()), added]))

    def _add_clause(self, clause: ast.Clause, scope: Scope) -> None:
        self._is_intricate = False
        errors: list[MistakeError] = []
        resolved = self._resolve(clause, scope, errors)
        for error in errors:
            self.mistakes.add(error)
        if not errors:
            self.clauses.append(resolved)
            self.lonely.update(dict.fromkeys(clause.lonely))
        if self._is_intricate or self.source.mentions("__INCL__"):
            for feature, at in for_souffle_alone(clause):
                self.refuse(feature, at)

    def _resolve(
        self, tree: ast.T, scope: Scope, errors: list[MistakeError] | None = None
    ) -> ast.T:
        """Give all names in full. With `errors`, a mistake does not end the search."""

        def change(node: object) -> object:
            try:
                if isinstance(node, ast.Atom):
                    args = node.args if is_flat(node) else rewrite(node.args, change)
                    return ast.Atom(self._relation(node, scope), args, node.at)
                if isinstance(node, ast.Cast):
                    declared = ast.Name(self.types.resolve(node.type, scope), node.at)
                    return ast.Cast(rewrite(node.term, change), declared, node.at)
                if isinstance(node, ast.Build) and node.constructor.startswith("$"):
                    branch = self.types.resolve_branch(node.constructor, node.at, scope)
                    return ast.Build(branch, rewrite(node.args, change), node.at)
                if isinstance(node, ast.Call | ast.Aggregation) and node.function.startswith("@"):
                    name = _GLOBAL.resolve(node.function[1:], node.at, self.functors, "functor")
                    self.called.setdefault(name, node.at)
            except MistakeError as mistake:
                if errors is None:
                    raise
                errors.append(mistake)
                return node
            if isinstance(node, ast.Aggregation) or (
                isinstance(node, ast.Test) and node.test == "match"
            ):
                self._is_intricate = True
            return None

        return rewrite(tree, change)

    def _relation(self, atom: ast.Atom, scope: Scope) -> str:
        name = scope.resolve(atom.relation, atom.at, self.declarations, "relation")
        arity = len(self.declarations[name].columns)
        if len(atom.args) != arity:
            raise MistakeError(
                f"{atom.relation} takes {arity} argument{'s' * (arity != 1)}, not {len(atom.args)}",
                atom.at,
                f"it is declared as {signature(self.declarations[name])}",
            )
        return name

    def _inline_relations(self) -> Iterator[str]:
        dependencies = self.dependencies()
        for name, *others in strong_components(dependencies):
            is_stored = name in self.inputs or name in self.outputs or name in self.policies
            is_recursive = others or name in dependencies[name]
            if "inline" in self.qualifiers[name] and not is_stored and not is_recursive:
                yield name

    def _expand_subsumption(self) -> None:
        """Where a relation is complete before any row is deleted, plain rules will do."""
        subsumed = {c.head.relation: c.head for c in self.clauses if c.dominating is not None}
        if not subsumed:
            return
        dependencies = self.dependencies()
        cycles = [names for names in strong_components(dependencies) if len(names) > 1]
        changing = {*self.inputs, *self.policies}.union(*cycles)
        for name, head in subsumed.items():
            if name in self.lattices:
                message = f"{name} cannot have both subsumption and lattice columns"
                self.mistakes.add(MistakeError(message, head.at))
            elif name not in changing and name not in dependencies[name]:
                for helper in sugar.subsumption_helpers(name):
                    self.declarations[helper] = self.declarations[name]._replace(
                        name=helper, doc=""
                    )
                self.clauses = list(sugar.without_subsumption(self.clauses, head))


def _turn(placed: Placed) -> int:
    """Each kind of item may name those of earlier turns."""
    item = placed[0]
    if isinstance(item, ast.Decl):
        return 2 if item.delta_of is None else 3
    return 0 if isinstance(item, ast.Functor) else 1 if isinstance(item, ast.Lattice) else 4


def _columns(relation: str, domain: tuple[ast.Name, ...], names: list[str]) -> tuple[int, ...]:
    for name, at in domain:
        if name not in names:
            hint = f"its columns are {', '.join(names)}"
            raise MistakeError(f"{relation} has no column {name}", at, hint)
    return tuple(sorted({names.index(name) for name, _ in domain}))
