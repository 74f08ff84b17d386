"""Check the types of one rule, and lower it to the form that engines see."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from pydl.datalog import core
from pydl.datalog.language import syntax as ast
from pydl.datalog.language.syntax import MistakeError, spelling
from pydl.datalog.language.types import Types
from pydl.datalog.terms import find
from pydl.datalog.values.functions import FUNCTIONS, signed, unsigned

Bases = frozenset[core.Base]
_SYMBOL: Bases = frozenset(["symbol"])
_NUMBER: Bases = frozenset(["number"])
_UNSIGNED: Bases = frozenset(["unsigned"])
_INTEGER = _NUMBER | _UNSIGNED
_ANY = _INTEGER | _SYMBOL
# Argument types and result type. Any other function gives the type that it takes.
_SIGNATURES: dict[str, tuple[tuple[Bases, ...], Bases]] = {
    "strlen": ((_SYMBOL,), _NUMBER),
    "substr": ((_SYMBOL, _NUMBER, _NUMBER), _SYMBOL),
    "to_string": ((_ANY,), _SYMBOL),
    "to_number": ((_ANY,), _NUMBER),
    "to_unsigned": ((_ANY,), _UNSIGNED),
}
_OPERANDS = {"+": _ANY, "min": _ANY, "max": _ANY, "cat": _SYMBOL, "neg": _NUMBER}


class _Slot:
    """The primitive types that some terms may still have. Terms that must agree share a slot."""

    def __init__(self, bases: Bases) -> None:
        self.bases = bases
        self.merged: _Slot | None = None

    @property
    def root(self) -> _Slot:
        slot = self
        while slot.merged is not None:
            slot = slot.merged
        return slot


class Typing:
    """The types within one rule."""

    def __init__(self, declarations: Mapping[str, core.Declaration], types: Types) -> None:
        self._declarations = declarations
        self._types = types
        self._slots: dict[object, _Slot] = {}

    def lower(
        self, head: ast.Atom, goals: Sequence[ast.Goal]
    ) -> tuple[core.Atom, list[core.Condition]]:
        for goal in (*goals, head):
            self._infer_goal(goal)
        return self._atom(head), self._conditions(goals)

    def check_subtypes(self, head: ast.Atom, goals: Sequence[ast.Goal]) -> None:
        """Catch swapped columns: a variable cannot be both a Node and a Term."""
        known: dict[str, tuple[frozenset[str], str]] = {}
        for atom in find(ast.Atom, goals):
            for variable, column in self._variable_columns(atom):
                members, origin = known.get(variable.name) or (
                    self._types.members(column.type),
                    f"{column.type} in {atom.relation}",
                )
                known[variable.name] = self._types.common(members, column.type), origin
                if not known[variable.name][0]:
                    raise self._mismatch(variable, origin, atom, column)
        equated = {
            variable.name
            for test in find(ast.Test, goals)
            if test.test == "="
            for variable in (test.left, test.right)
            if isinstance(variable, ast.Var)
        }
        for variable, column in self._variable_columns(head):
            members, origin = known.get(variable.name, (frozenset(), ""))
            fitting = [self._types.contains(column.type, member) for member in members]
            # An equation may narrow the variable further than its atoms do.
            narrowed = variable.name in equated and self._types.common(members, column.type)
            if not all(fitting) and not narrowed:
                raise self._mismatch(variable, origin, head, column)

    def _variable_columns(self, atom: ast.Atom) -> Iterator[tuple[ast.Var, core.Column]]:
        for arg, column in zip(atom.args, self._declarations[atom.relation].columns, strict=True):
            if isinstance(arg, ast.Var) and arg.name != "_" and not atom.negated:
                yield arg, column

    def _mismatch(
        self, variable: ast.Var, origin: str, atom: ast.Atom, column: core.Column
    ) -> MistakeError:
        name = spelling(variable.name)
        return MistakeError(
            f"type error: {name} is a {origin}, but {atom.relation} takes a {column.type} here",
            variable.at,
            f"check the order of {signature(self._declarations[atom.relation])}, "
            f"or convert with as({name}, {column.type})",
        )

    def _infer_goal(self, goal: ast.Goal) -> None:
        if isinstance(goal, ast.Atom):
            declaration = self._declarations[goal.relation]
            for arg, column in zip(goal.args, declaration.columns, strict=True):
                hint = f"it is declared as {signature(declaration)}"
                self._expect(arg, _Slot(frozenset([column.base])), goal.relation, hint)
        elif isinstance(goal, ast.Test):
            both = _Slot(_SYMBOL if goal.test.endswith(("match", "contains")) else _ANY)
            for side in (goal.left, goal.right):
                self._expect(side, both, goal.test)
        else:
            for part in goal.body:
                self._infer_goal(part)
            result = _Slot(_NUMBER if goal.target is None else _INTEGER)
            if goal.target is not None:
                self._expect(goal.target, result, goal.function)
            self._expect(goal.result, result, goal.function)

    def _expect(self, term: ast.Term, slot: _Slot, user: str, hint: str | None = None) -> None:
        found, wanted = self._slot(term).root, slot.root
        if not found.bases & wanted.bases:
            what = spelling(term.name) if isinstance(term, ast.Var) else "this value"
            raise MistakeError(
                f"type error: {what} is {_describe(found.bases)}, "
                f"but {user} takes {_describe(wanted.bases)} here",
                term.at,
                hint or "convert with to_number, to_unsigned or to_string",
            )
        if found is not wanted:
            found.bases &= wanted.bases
            wanted.merged = found

    def _slot(self, term: ast.Term) -> _Slot:
        if isinstance(term, ast.Var) and term.name == "_":
            return _Slot(_ANY)
        key = term.name if isinstance(term, ast.Var) else id(term)
        if key not in self._slots:
            self._slots[key] = self._infer(term)
        return self._slots[key]

    def _infer(self, term: ast.Term) -> _Slot:
        if isinstance(term, ast.Const):
            if isinstance(term.value, str):
                return _Slot(_SYMBOL)
            return _Slot(_UNSIGNED if term.unsigned else _NUMBER if term.value < 0 else _INTEGER)
        if isinstance(term, ast.Cast):
            base = self._types.base(term.type.text)
            inner = _Slot(_SYMBOL if base == "symbol" else _INTEGER)
            if isinstance(term.term, ast.Const) and not term.term.unsigned:
                inner = _Slot(self._slot(term.term).bases & frozenset([base]) or inner.bases)
            self._expect(term.term, inner, f"a cast to {term.type.text}")
            return _Slot(frozenset([base]))
        if not isinstance(term, ast.Call):
            return _Slot(_ANY)
        if term.function in _SIGNATURES:
            parameters, result = _SIGNATURES[term.function]
            if len(parameters) != len(term.args):
                message = f"{term.function} takes {len(parameters)} arguments, not {len(term.args)}"
                takes = ", ".join(_describe(bases) for bases in parameters)
                raise MistakeError(message, term.at, f"it takes {takes}")
            for arg, bases in zip(term.args, parameters, strict=True):
                self._expect(arg, _Slot(bases), term.function)
            return _Slot(result)
        if term.function == "range" and len(term.args) not in (2, 3):
            hint = "write range(from, to) or range(from, to, step)"
            raise MistakeError(f"range takes 2 or 3 arguments, not {len(term.args)}", term.at, hint)
        shared = _Slot(_OPERANDS.get(term.function, _INTEGER))
        for arg in term.args:
            self._expect(arg, shared, "-" if term.function == "neg" else term.function)
        return shared

    def _base(self, term: ast.Term) -> core.Base:
        return min(self._slot(term).root.bases)  # "number" comes first, and is the default

    def _atom(self, atom: ast.Atom) -> core.Atom:
        return core.Atom(atom.relation, tuple(map(self._expression, atom.args)), atom.negated)

    def _conditions(self, goals: Sequence[ast.Goal]) -> list[core.Condition]:
        conditions: list[core.Condition] = []
        for goal in goals:
            if isinstance(goal, ast.Atom):
                conditions.append(self._atom(goal))
            elif isinstance(goal, ast.Test):
                left, right = self._expression(goal.left), self._expression(goal.right)
                conditions.append(core.Comparison(goal.test, left, right))
            else:
                conditions += self._aggregate(goal)
        return conditions

    def _aggregate(self, goal: ast.Reduction) -> list[core.Condition]:
        target = None if goal.target is None else self._expression(goal.target)
        result, body = core.Variable(goal.result.name), tuple(self._conditions(goal.body))
        aggregate = core.Aggregate(result, goal.function, target, body, goal.outer)
        if goal.function != "sum" or self._base(goal.result) == "number":
            return [aggregate]
        wrapped = core.Variable(result.name + "s")
        converted = core.Operation("to_unsigned", (wrapped,))
        return [aggregate._replace(result=wrapped), core.Comparison("=", result, converted)]

    def _expression(self, term: ast.Term) -> core.Expression:
        if isinstance(term, ast.Var):
            return core.Variable(term.name)
        base = self._base(term)
        if isinstance(term, ast.Const):
            wrap = signed if base == "number" else unsigned
            if isinstance(term.value, int) and wrap(term.value) != term.value:
                raise MistakeError(f"{term.value} does not fit in a 64-bit {base}", term.at)
            return core.Constant(term.value, base)
        if isinstance(term, ast.Cast):
            inner = self._expression(term.term)
            same = self._base(term.term) == base
            return inner if same else core.Operation(f"to_{base}", (inner,))
        assert isinstance(term, ast.Call)
        function = "cat" if (term.function, base) == ("+", "symbol") else term.function
        if base == "unsigned" and f"u{function}" in FUNCTIONS:
            function = f"u{function}"
        return core.Operation(function, tuple(map(self._expression, term.args)))


def signature(declaration: core.Declaration) -> str:
    columns = ", ".join(f"{column.name}: {column.type}" for column in declaration.columns)
    return f"{declaration.name}({columns})"


def _describe(bases: Bases) -> str:
    return "an unsigned" if bases == _UNSIGNED else f"a {min(bases)}"
