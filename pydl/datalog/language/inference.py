"""Find and check the primitive and record types within one rule."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from pydl.datalog import core
from pydl.datalog.language import syntax as ast
from pydl.datalog.language.mistakes import MistakeError
from pydl.datalog.language.syntax import spelling
from pydl.datalog.language.types import Types

Bases = frozenset[core.Base]
_PREFERRED: tuple[core.Base, ...] = ("number", "unsigned", "float", "symbol", "record")
_ONLY: dict[core.Base, Bases] = {base: frozenset([base]) for base in _PREFERRED}
_NUMBER, _UNSIGNED, _FLOAT, _SYMBOL, _RECORD = _ONLY.values()
_INTEGER = _NUMBER | _UNSIGNED
_NUMERIC = _INTEGER | _FLOAT
_PRIMITIVE = _NUMERIC | _SYMBOL
_ANY = _PRIMITIVE | _RECORD
# Argument types and result type. Any other function gives the type that it takes.
_SIGNATURES: dict[str, tuple[tuple[Bases, ...], Bases]] = {
    "strlen": ((_SYMBOL,), _NUMBER),
    "substr": ((_SYMBOL, _NUMBER, _NUMBER), _SYMBOL),
    "to_string": ((_PRIMITIVE,), _SYMBOL),
    "to_number": ((_PRIMITIVE,), _NUMBER),
    "to_unsigned": ((_PRIMITIVE,), _UNSIGNED),
    "to_float": ((_PRIMITIVE,), _FLOAT),
    "ord": ((_ANY,), _NUMBER),
    "autoinc": ((), _NUMBER),
    "recursive_iteration_cnt": ((), _UNSIGNED),
}
_OPERANDS = {
    **dict.fromkeys(["+", "min", "max"], _PRIMITIVE),
    **dict.fromkeys(["-", "*", "/", "^", "range"], _NUMERIC),
    "cat": _SYMBOL,
    "neg": _NUMBER | _FLOAT,
}


class _Slot:
    """The types that some terms may still have. Terms that must agree share a slot."""

    __slots__ = ("bases", "merged", "record", "written")

    def __init__(self, bases: Bases, record: str | None = None) -> None:
        self.bases = bases
        self.record = record
        self.written: tuple[ast.Build, ...] = ()  # records that wait for `record` to be known
        self.merged: _Slot | None = None

    @property
    def root(self) -> _Slot:
        slot = self
        while slot.merged is not None:
            slot = slot.merged
        return slot

    def __str__(self) -> str:
        base = next(base for base in _PREFERRED if base in self.bases)
        return "an unsigned" if self.bases == _UNSIGNED else f"a {self.record or base}"


class Typing:
    def __init__(
        self,
        declarations: Mapping[str, core.Declaration],
        functors: Mapping[str, core.Functor],
        types: Types,
        goals: Iterable[ast.Goal],
    ) -> None:
        self._declarations = declarations
        self._functors = functors
        self._types = types
        self._slots: dict[object, _Slot] = {}
        for goal in goals:
            self._infer_goal(goal)

    def base(self, term: ast.Term) -> core.Base:
        bases = self._slot(term).root.bases
        return next(base for base in _PREFERRED if base in bases)

    def type_name(self, term: ast.Term) -> str | None:
        """None for a record that belongs to no declared type."""
        base = self.base(term)
        return self._slot(term).root.record if base == "record" else base

    def field_base(self, record: ast.Build, position: int) -> core.Base:
        """Even where the field is written as a wildcard."""
        forms = self._types.forms(self.type_name(record) or "")
        form = next((form for form in forms if form.name == record.constructor), None)
        return form.fields[position].base if form else self.base(record.args[position])

    def _of(self, column: core.Column) -> _Slot:
        is_record = column.base == "record"
        return _Slot(_ONLY[column.base], self._types.record(column.type) if is_record else None)

    def _infer_goal(self, goal: ast.Goal) -> None:
        if isinstance(goal, ast.Atom):
            declaration = self._declarations[goal.relation]
            for arg, column in zip(goal.args, declaration.columns, strict=True):
                if type(arg) is ast.Var and column.base != "record":  # most are, so be quick
                    slot = self._slots.get(arg.name)
                    if slot is None or slot.bases is _ONLY[column.base]:
                        if slot is None and arg.name != "_":
                            self._slots[arg.name] = self._of(column)
                        continue
                hint = f"it is declared as {signature(declaration)}"
                self._expect(arg, self._of(column), goal.relation, hint)
        elif isinstance(goal, ast.Test):
            bases = _PRIMITIVE if goal.test[0] in "<>" else _ANY
            both = _Slot(_SYMBOL if goal.test.endswith(("match", "contains")) else bases)
            for side in (goal.left, goal.right):
                self._expect(side, both, goal.test)
        else:
            for part in goal.body:
                self._infer_goal(part)
            self._infer_reduction(goal)

    def _infer_reduction(self, goal: ast.Reduction) -> None:
        if goal.initial is not None and goal.target is not None:
            result = self._apply(goal.function, (goal.initial, goal.target), goal.at)
            self._expect(goal.initial, result, goal.function)
        else:
            result = _Slot({"count": _NUMBER, "mean": _FLOAT}.get(goal.function, _NUMERIC))
            if goal.target is not None:
                self._expect(goal.target, result, goal.function)
        self._expect(goal.result, result, goal.function)

    def _expect(self, term: ast.Term, slot: _Slot, user: str, hint: str | None = None) -> None:
        found, wanted = self._slot(term).root, slot.root
        if found is wanted:
            return
        if not found.bases & wanted.bases or len({found.record, wanted.record} - {None}) > 1:
            what = spelling(term.name) if isinstance(term, ast.Var) else "this value"
            if _RECORD not in (found.bases, wanted.bases):
                hint = hint or "convert with to_number, to_unsigned, to_float or to_string"
            message = f"type error: {what} is {found}, but {user} takes {wanted} here"
            raise MistakeError(message, term.at, hint)
        found.bases &= wanted.bases
        found.record = found.record or wanted.record
        wanted.merged = found
        written = found.written + wanted.written
        found.written = () if found.record else written[:1]
        for record in written:
            if found.record:
                self._check_fields(record, found.record)
            elif record is not written[0]:
                self._align(record, written[0], found)

    def _check_fields(self, record: ast.Build, type_name: str) -> None:
        forms = self._types.forms(type_name)
        form = next((form for form in forms if form.name == record.constructor), None)
        if form is None:
            hint = f"write one of its branches: {', '.join(form.name for form in forms)}"
            raise MistakeError(f"type error: a {type_name} is not a record", record.at, hint)
        name = type_name if form.name == "[]" else form.name
        hint = f"its fields are ({', '.join(f'{f.name}: {f.type}' for f in form.fields)})"
        _check_arity(name, len(form.fields), record.args, record.at, hint)
        for arg, field in zip(record.args, form.fields, strict=True):
            self._expect(arg, self._of(field), name, hint)

    def _align(self, record: ast.Build, other: ast.Build, slot: _Slot) -> None:
        """Two records of one type that nothing has named yet."""
        if "nil" in (record.constructor, other.constructor):
            slot.written = (record if other.constructor == "nil" else other,)
            return
        _check_arity("this record", len(other.args), record.args, record.at, None)
        for arg, its in zip(record.args, other.args, strict=True):
            self._expect(arg, self._slot(its), "the other record")

    def _slot(self, term: ast.Term) -> _Slot:
        if isinstance(term, ast.Var) and term.name == "_":
            return _Slot(_ANY)
        key = term.name if isinstance(term, ast.Var) else id(term)
        if key not in self._slots:
            self._slots[key] = self._infer(term)
        return self._slots[key]

    def _infer(self, term: ast.Term) -> _Slot:
        if isinstance(term, ast.Const):
            if not isinstance(term.value, int):
                return _Slot(_SYMBOL if isinstance(term.value, str) else _FLOAT)
            signed = _NUMERIC - _UNSIGNED if term.value < 0 else _NUMERIC
            return _Slot(_UNSIGNED if term.unsigned else signed)
        if isinstance(term, ast.Cast):
            return self._infer_cast(term)
        if isinstance(term, ast.Call):
            return self._infer_call(term)
        if not isinstance(term, ast.Build):
            return _Slot(_ANY)
        slot = _Slot(_RECORD)
        if term.constructor.startswith("$"):
            slot.record = self._types.branch(term.constructor).type
            self._check_fields(term, slot.record)
        else:
            slot.written = (term,)
            for arg in term.args:
                self._slot(arg)
        return slot

    def _infer_cast(self, cast: ast.Cast) -> _Slot:
        """A constant or a record takes the type if it can. Any other value keeps its bits."""
        result = _Slot(_ONLY[self._types.base(cast.type.text)], self._types.record(cast.type.text))
        inner = self._slot(cast.term).root
        is_literal = isinstance(cast.term, ast.Const) and inner.bases & result.bases
        if is_literal or not result.bases & _NUMERIC:
            self._expect(cast.term, result, f"a cast to {cast.type.text}")
        return result

    def _infer_call(self, call: ast.Call) -> _Slot:
        if call.function.startswith("@"):
            return self._apply(call.function, call.args, call.at)
        if call.function in _SIGNATURES:
            parameters, result = _SIGNATURES[call.function]
            takes = ", ".join(str(_Slot(bases)) for bases in parameters) or "nothing"
            _check_arity(call.function, len(parameters), call.args, call.at, f"it takes {takes}")
            for arg, bases in zip(call.args, parameters, strict=True):
                self._expect(arg, _Slot(bases), call.function)
            return _Slot(result)
        if call.function == "range" and len(call.args) not in (2, 3):
            hint = "write range(from, to) or range(from, to, step)"
            raise MistakeError(f"range takes 2 or 3 arguments, not {len(call.args)}", call.at, hint)
        shared = _Slot(_OPERANDS.get(call.function, _INTEGER))
        for arg in call.args:
            self._expect(arg, shared, "-" if call.function == "neg" else call.function)
        return shared

    def _apply(self, name: str, args: Sequence[ast.Term], at: int) -> _Slot:
        functor = self._functors[name[1:]]
        hint = f"it takes ({', '.join(column.type for column in functor.parameters)})"
        _check_arity(name, len(functor.parameters), args, at, hint)
        for arg, column in zip(args, functor.parameters, strict=True):
            self._expect(arg, self._of(column), name, hint)
        return self._of(functor.result)


def _check_arity(name: str, arity: int, args: Sequence[object], at: int, hint: str | None) -> None:
    if len(args) != arity:
        message = f"{name} takes {arity} argument{'s' * (arity != 1)}, not {len(args)}"
        raise MistakeError(message, at, hint)


def signature(declaration: core.Declaration) -> str:
    columns = ", ".join(f"{column.name}: {column.type}" for column in declaration.columns)
    return f"{declaration.name}({columns})"
