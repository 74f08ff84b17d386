"""Parse the bodies of rules, and the terms in them."""

from __future__ import annotations

from pydl.datalog.language import syntax as ast
from pydl.datalog.language.mistakes import MistakeError
from pydl.datalog.language.tokens import AGGREGATORS, END, FUNCTIONS, Cursor

_LEVELS = ("lor", "lxor", "land", "bor", "bxor", "band", "bshl bshr bshru", "+ -", "* / %")
_PRECEDENCE = {sign: level for level, signs in enumerate(_LEVELS, 1) for sign in signs.split()}
_UNARY = len(_LEVELS) + 1
_COMPARISONS = frozenset(["<", "<=", ">", ">=", "=", "!="])
_AFTER_A_TERM = _COMPARISONS | {*_PRECEDENCE, "^"}
_DIGITS = frozenset("0123456789")


class FormulaParser(Cursor):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.variables: list[ast.Var] = []  # all that were read
        self.counted: set[str] = set()  # those whose values an aggregate tells apart

    def body(self) -> ast.Formula:
        formulas = self.several(self._conjunction, ";")
        return formulas[0] if len(formulas) == 1 else ast.Or(formulas)

    def atom(self) -> ast.Atom:
        relation, at = self.name()
        return ast.Atom(relation, self._arguments(), at)

    def term(self, lowest: int = 1) -> ast.Term:
        """With no operator outside brackets that binds more loosely than `lowest`."""
        if self.word in self.names and self.words[self.position + 1] not in _AFTER_A_TERM:
            return self._variable()
        self.descend()
        term = self._prefixed() if self.word in ("-", "bnot", "lnot") else self._primary()
        if self.word == "^":
            at = self.take().at
            term = ast.Call("^", (term, self.term(_UNARY)), at)
        while _PRECEDENCE.get(self.word, 0) >= lowest:
            sign, at = self.take()
            term = ast.Call(sign, (term, self.term(_PRECEDENCE[sign] + 1)), at)
        self.depth -= 1
        return term

    def _conjunction(self) -> ast.Formula:
        formulas = self.several(self._literal)
        return formulas[0] if len(formulas) == 1 else ast.And(formulas)

    def _literal(self) -> ast.Formula:
        word = self.word
        if word in self.names and self.ahead() in ("(", "."):
            return self.atom()
        if word == "!" or (word == "(" and self._bracket()[1] not in _AFTER_A_TERM):
            self.take()
            self.descend()
            formula = ast.Not(self._literal()) if word == "!" else self.body()
            if word == "(":
                self.expect(")", ",", ";")
            self.depth -= 1
            return formula
        if word in ("true", "false"):
            return ast.And(()) if self.take().text == "true" else ast.Or(())
        if word in ("match", "contains"):
            at = self.take().at
            args = self._arguments()
            if len(args) != 2:
                raise MistakeError(f"{word} takes 2 arguments, not {len(args)}", at)
            return ast.Test(word, args[0], args[1], at)
        if word in (".", ",", ";", ")", "}", END):
            raise self.unexpected("a condition")
        left = self.term()
        if self.word not in _COMPARISONS:
            raise self.unexpected(*["'('"] * isinstance(left, ast.Var), "a comparison")
        test, at = self.take()
        return ast.Test(test, left, self.term(), at)

    def _bracket(self) -> tuple[bool, str]:
        """Whether the bracket that opens here holds a list, and the token after it."""
        depth, is_list = 0, False
        for position in range(self.position, len(self.words)):
            word = self.words[position]
            depth += (word in ("(", "[", "{")) - (word in (")", "]", "}"))
            is_list |= word == "," and depth == 1
            if depth == 0 or word in (END, ":-"):
                break
        return is_list, self.words[position + 1]

    def _arguments(self) -> tuple[ast.Term, ...]:
        return self.enclosed("(", self.term, ")")

    def _prefixed(self) -> ast.Term:
        sign, at = self.take()
        term = self.term(_UNARY)
        if sign != "-":
            return ast.Call(sign, (term,), at)
        if isinstance(term, ast.Const) and not isinstance(term.value, str) and not term.unsigned:
            return ast.Const(-term.value, False, at)
        return ast.Call("neg", (term,), at)

    def _variable(self) -> ast.Var:
        self.variables.append(variable := ast.Var(*self.take()))
        return variable

    def _primary(self) -> ast.Term:
        word, at = self.word, self.at
        if word in self.names:
            return self._variable()
        if self.is_string():
            return ast.Const(self.string().text, False, at)
        if word[:1] in _DIGITS:
            return _number(*self.take())
        if word == "[":
            return ast.Build("[]", self.enclosed("[", self.term, "]"), at)
        if word in FUNCTIONS:
            return ast.Call(self.take().text, self._arguments(), at)
        if word in AGGREGATORS:
            return self._built_in_aggregation()
        if self.skip("nil"):
            return ast.Build("nil", (), at)
        if self.skip("$"):
            if self.word not in self.names:
                return ast.Call("autoinc", (), at)
            return ast.Build("$" + self.name().text, self._arguments(), at)
        if self.skip("@"):
            if self.skip("@"):
                return self._aggregation("@" + self.identifier().text, at)
            return ast.Call("@" + self.identifier().text, self._arguments(), at)
        is_cast = self.skip("as")
        if not self.skip("("):
            raise self.unexpected("'('" if is_cast else "a variable or a value")
        term = self.term()
        if is_cast:
            self.expect(",")
            term = ast.Cast(term, name := self.name(), name.at)
        self.expect(")")
        return term

    def _built_in_aggregation(self) -> ast.Term:
        function, at = self.take()
        if self.word != "(" or not self._bracket()[0]:
            return self._aggregation(function, at)
        if function not in ("min", "max"):
            hint = f"write {function} x : {{ Relation(x) }}"
            raise MistakeError(f"{function} is an aggregate, not a function", at, hint)
        return ast.Call(function, self._arguments(), at)

    def _aggregation(self, function: str, at: int) -> ast.Term:
        first, initial = len(self.variables), None
        target = None if self.word == ":" else self.term()
        self.expect(":")
        if (target is None) != (function == "count"):
            raise MistakeError(
                f"{function} takes {'a' if target is None else 'no'} value before the colon",
                at,
                "write count : { Relation(_) } or sum x : { Relation(x) }",
            )
        if function.startswith("@"):
            initial = self.term()
            self.expect(",")
        if self.skip("{"):
            body = self.body()
            self.expect("}", ",")
        else:
            body = self.atom()
        if function not in ("min", "max"):
            self.counted.update(variable.name for variable in self.variables[first:])
        return ast.Aggregation(function, target, body, at, initial)


def _number(literal: str, at: int) -> ast.Const:
    if len(literal) > 400:
        raise MistakeError("this number does not fit in 64 bits", at)
    if literal.count(".") == 1:
        return ast.Const(float(literal), False, at)
    if "." in literal:
        parts = [int(part) for part in literal.split(".")]
        if max(parts) > 255:
            raise MistakeError("each part of an IP address is below 256", at)
        return ast.Const(int.from_bytes(bytes(parts), signed=True), False, at)
    digits = literal.removesuffix("u")
    return ast.Const(int(digits, 0 if digits[:2] in ("0b", "0x") else 10), digits != literal, at)
