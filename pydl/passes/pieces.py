"""From the symbols in edit relations to code: what the program has, and what the rules build."""

from __future__ import annotations

import re
from collections import defaultdict
from functools import cached_property

from pydl.datalog.core import Relations, Row
from pydl.facts.export import ProgramFacts
from pydl.facts.export.runs import assignment_names
from pydl.program.arithmetic import wrap
from pydl.program.code import Op, Variable
from pydl.program.graph import Node
from pydl.program.rewrite import Form, New, Piece, Unwritable
from pydl.program.rewrite.names import LITERAL
from pydl.program.statements import Assign, Term

_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_WORD = re.compile(rf"{_IDENTIFIER.pattern}|[-+*&|^]|&&|\|\|")
_PARTS = ("Item", "Word", "Else", "Governs", "AddClause", "Private")


class Pieces:
    def __init__(self, facts: ProgramFacts, relations: Relations, on_tree: bool) -> None:
        self.facts, self.on_tree = facts, on_tree
        self.rows: defaultdict[str, defaultdict[str, list[Row]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for relation in (*Form, *_PARTS):
            for row in relations.get(f"edit.{relation}", ()):
                self.rows[str(row[0])][relation].append(row[1:])
        self.built: dict[str, New | None] = {}

    def is_new(self, name: str) -> bool:
        return name in self.rows and any(isinstance(each, Form) for each in self.rows[name])

    def node(self, name: str) -> Node | None:
        """In a linked program, the node of the part."""
        program = self.facts.program
        if name not in program.nodes or not program.parts:
            return program.nodes.get(name)
        part = program.part_of(name)
        label = self.facts.code.labels[program.parts.index(part)]
        return part.nodes[name.removeprefix(f"{label}:")]

    def piece(self, symbol: object) -> Piece:
        name = str(symbol)
        if name in self.built:
            if (built := self.built[name]) is None:
                raise Unwritable(f"{name} is a part of itself")
            return built
        old = self._old(name)
        if not self.is_new(name):
            if old is None:
                kinds = "operation" if self.on_tree else "term, assignment or node"
                hint = "a variable needs an edit.Variable, and a number an edit.Literal"
                raise Unwritable(
                    f"the program has no such {kinds}, and no new code is called {name}", hint=hint
                )
            return old
        if old is not None:
            raise Unwritable(f"new code is called {name}, like a part of the program")
        self.built[name] = None
        new = self.built[name] = self._new(name)
        return new

    def _old(self, name: str) -> Piece | None:
        if self.on_tree:
            return self.facts.code.ops.get(name)
        found = self.facts.terms.get(name) or self.node(name)
        return found or (self._assignments.get(name) if ":=" in name else None)

    @cached_property
    def _assignments(self) -> dict[str, Assign]:
        return {name: each for each, name in self.facts.memo(assignment_names).items()}

    def _new(self, name: str) -> New:
        rows = self.rows[name]
        form, *others = (each for each in rows if isinstance(each, Form))
        if others or (form is not Form.BLOCK and len(rows[form]) > 1):
            raise Unwritable(f"{name} is defined in two ways", hint="give each its own name")
        first, *rest = map(str, rows[form][0])
        new = New(name, form, first)
        match form:
            case Form.LITERAL:
                if not LITERAL.fullmatch(first) or not _fits(first):
                    raise Unwritable(
                        f"{first} is no literal", hint="write a 64-bit number in decimal"
                    )
            case Form.VARIABLE:
                new.variable = self._variable(first)
            case Form.TEMPORARY:
                new.like = self._like(rest[0])
                homes = (self.node(str(component)) for (component,) in rows["Private"])
                new.private = frozenset(home.name for home in homes if home)
            case Form.UNARY | Form.BINARY:
                new.parts = tuple(map(self.piece, rest))
            case Form.CALL:
                function = self.facts.code.functions.get(first) if self.on_tree else None
                if function is None:
                    raise Unwritable(f"{first} is no function of the tree")
                new.text, new.parts = function.name, self._listed(name, "Item")
            case Form.BLOCK:
                new.parts = self._listed(name, form)
            case Form.DIRECTIVE:
                new.words = checked_constructs(first)
                new.parts = self._optional(name, "Governs")
                new.clauses = tuple(self.piece(clause) for (clause,) in sorted(rows["AddClause"]))
            case Form.CLAUSE:
                new.words = tuple(self._indexed(name, "Word"))
                _check_words(_IDENTIFIER, first)
                _check_words(_WORD, *new.words)
                new.parts = self._listed(name, "Item")
            case _:
                new.parts = (*map(self.piece, (first, *rest)), *self._optional(name, "Else"))
        target = new.parts[0] if form is Form.DEFINE else None
        if target and not (isinstance(target, New) and target.form is Form.TEMPORARY):
            raise Unwritable(f"{name} defines {first}, which is no edit.Temporary")
        return new

    def _indexed(self, name: str, relation: str) -> list[str]:
        return [str(row[1]) for row in sorted(self.rows[name][relation])]

    def _listed(self, name: str, relation: str) -> tuple[Piece, ...]:
        return tuple(map(self.piece, self._indexed(name, relation)))

    def _optional(self, name: str, relation: str) -> tuple[Piece, ...]:
        if len(rows := self.rows[name][relation]) > 1:
            raise Unwritable(f"{name} has two rows in edit.{relation}")
        return tuple(self.piece(part) for (part,) in rows)

    def _variable(self, name: str) -> Variable | None:
        variable = self.facts.code.variables.get(name) if self.on_tree else None
        if variable is None and (self.on_tree or name not in self._variables):
            raise Unwritable(f"the program has no variable {name}")
        return variable

    @cached_property
    def _variables(self) -> set[object]:
        return {name for (name,) in self.facts["IsVariable"]}

    def _like(self, name: str) -> Op | Variable | Term | str:
        old = self._old(name) if self.on_tree else self.facts.terms.get(name)
        if isinstance(old, Op) and old.type == "void":
            raise Unwritable(f"{name} has no type to give a temporary")
        return old if isinstance(old, Op | Term) else self._variable(name) or name


def checked_constructs(text: str) -> tuple[str, ...]:
    _check_words(_IDENTIFIER, *text.split(" "))
    return tuple(text.split(" "))


def _check_words(pattern: re.Pattern[str], *words: str) -> None:
    for word in words:
        if not pattern.fullmatch(word):
            raise Unwritable(
                f"{word!r} is not one word of a directive", hint="use edit.Item for code"
            )


def _fits(literal: str) -> bool:
    if "." in literal:
        return abs(float(literal)) != float("inf")
    return literal.isalpha() or wrap(int(literal)) == int(literal)
