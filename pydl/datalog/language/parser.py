"""Text to syntax tree."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from pydl.datalog.language import syntax as ast
from pydl.datalog.language.diagnosis import unexpected_character, unexpected_token
from pydl.datalog.language.syntax import MistakeError, Name
from pydl.datalog.limits import MAX_DEPTH
from pydl.datalog.terms import find
from pydl.support.files import cache_directory

_ESCAPES = dict(zip("\"'\\abfnrtv", "\"'\\\a\b\f\n\r\t\v", strict=True))
_EXOTIC = {
    "nil": "records",
    "[": "records",
    "$": "algebraic data types",
    "@": "user-defined functors",
    "FLOAT": "floats",
    "ADDRESS": "IP address literals",
    "to_float": "floats",
    "mean": "the mean aggregate, which gives a float",
    "ord": "the ord function",
    "autoinc": "the autoinc counter",
    "recursive_iteration_cnt": "the iteration counter",
}
_NESTED = (ast.Call, ast.Cast, ast.Aggregation, ast.Exotic, ast.Not, ast.And, ast.Or, ast.Component)


def parse(text: str) -> tuple[ast.Item, ...]:
    try:
        items: Any = _parser().parse(text)
    except UnexpectedCharacters as error:
        raise unexpected_character(text, error.pos_in_stream or 0) from None
    except UnexpectedToken as error:
        raise unexpected_token(text, error, _parser()) from None
    _check_depth(items)
    return tuple(items)


def unescape(literal: str, at: int) -> str:
    """The value of a string in double quotes."""

    def replace(escape: re.Match[str]) -> str:
        if escape[1] not in _ESCAPES:
            raise MistakeError(
                f"unknown escape {escape[0]}", at + 1 + escape.start(), r"write a backslash as \\"
            )
        return _ESCAPES[escape[1]]

    return re.sub(r"\\(.)", replace, literal[1:-1])


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    # Lark checks the tables against the grammar, and rebuilds them if they are stale or damaged.
    tables = cache_directory() / f"rule-grammar.{sys.implementation.cache_tag}.lark"
    with suppress(OSError):
        tables.parent.mkdir(parents=True, exist_ok=True)
    return Lark(grammar, parser="lalr", lexer="basic", transformer=_Builder(), cache=str(tables))


def _check_depth(items: tuple[ast.Item, ...]) -> None:
    pending: list[tuple[object, int]] = [(items, 0)]
    while pending:
        node, depth = pending.pop()
        if depth > MAX_DEPTH:
            place = next((leaf for leaf in find(tuple, node) if hasattr(leaf, "at")), None)
            raise MistakeError(
                f"nested deeper than the limit of {MAX_DEPTH} levels",
                getattr(place, "at", 0),
                "give a part of it a variable or a relation of its own",
            )
        if isinstance(node, tuple):
            pending += [(part, depth + isinstance(part, _NESTED)) for part in node]


def _at(token: Token) -> int:
    return token.start_pos or 0


def _name(token: Token) -> Name:
    return Name(token.value, _at(token))


def _trees(parts: Iterable[object]) -> tuple[Any, ...]:
    return tuple(part for part in parts if isinstance(part, tuple))


@v_args(inline=True)
class _Builder(Transformer[Token, object]):
    """Lark calls the method named after each rule as it reduces, so nothing recurses."""

    def start(self, *items: ast.Item | list[ast.Item]) -> tuple[ast.Item, ...]:
        return tuple(
            item for group in items for item in (group if isinstance(group, list) else [group])
        )

    def name(self, *parts: Token) -> Name:
        return Name(".".join(parts), _at(parts[0]))

    def names(self, *tokens: Token) -> tuple[Name, ...]:
        return tuple(map(_name, tokens))

    def _gather(self, *parts: object) -> tuple[object, ...]:
        return parts

    attributes = arguments = branch = _gather

    def qualifier(self, word: Token) -> Name:
        return _name(word)

    function = aggregator = qualifier

    def declaration(self, names: tuple[Name, ...], attributes: Any, *rest: Any) -> list[ast.Item]:
        *qualifiers, choice = rest
        columns = tuple(find(ast.Attribute, attributes))
        items: list[ast.Item] = list(find(ast.Exotic, (attributes, choice)))
        for name in names:
            items.append(ast.Decl(name, columns, tuple(qualifiers)))
            items += [
                ast.Directive(word.text, name, (), (word.at, word.at + len(word.text)))
                for word in qualifiers
                if word.text in ("input", "output", "printsize")
            ]
        return items

    def delta(self, name: Token, *_: object) -> list[ast.Item]:
        return [ast.Decl(_name(name), (), ()), ast.Exotic("debug_delta", (), _at(name))]

    def attribute(self, name: Token, type_name: Name) -> ast.Attribute:
        return ast.Attribute(_name(name), type_name)

    def lattice_attribute(self, name: Token, type_name: Name) -> tuple[object, ...]:
        return self.attribute(name, type_name), self.lattice(name)

    def choice(self, keyword: Token, *_: object) -> ast.Exotic:
        return ast.Exotic("choice-domain", (), _at(keyword))

    def directive(self, keyword: Token, *rest: Any) -> list[ast.Item]:
        *names, given = rest
        options, end = given or ((), names[-1].at + len(names[-1].text))
        return [ast.Directive(keyword[1:], name, options, (_at(keyword), end)) for name in names]

    def options(self, *parts: Any) -> tuple[object, int]:
        return _trees(parts), parts[-1].end_pos

    def option(self, key: Token, _: Token, value: Token) -> tuple[Name, str]:
        return _name(key), unescape(value, _at(value)) if value.type == "STRING" else value.value

    def subtype(self, name: Token, base: Name) -> ast.TypeDef:
        return ast.TypeDef(_name(name), "subtype", (base,))

    def union_type(self, name: Token, *members: Name) -> ast.TypeDef:
        return ast.TypeDef(_name(name), "union", members)

    def record_type(self, name: Token, *_: object) -> ast.TypeDef:
        return ast.TypeDef(_name(name), "record", ())

    def symbol_type(self, name: Token) -> ast.TypeDef:
        return ast.TypeDef(_name(name), "subtype", (Name("symbol", _at(name)),))

    def number_type(self, name: Token) -> ast.TypeDef:
        return ast.TypeDef(_name(name), "subtype", (Name("number", _at(name)),))

    def component(self, signature: ast.Reference, *rest: Any) -> ast.Component:
        return ast.Component(signature, rest[:-1], rest[-1])

    def reference(self, name: Token, parameters: tuple[Name, ...] | None) -> ast.Reference:
        return ast.Reference(_name(name), parameters or ())

    def instance(self, name: Token, component: ast.Reference) -> ast.Instance:
        return ast.Instance(_name(name), component)

    def override(self, name: Token) -> ast.Override:
        return ast.Override(_name(name))

    def pragma(self, key: Token, _: Token | None) -> ast.Pragma:
        return ast.Pragma(Name(key[1:-1], _at(key)))

    def functor(self, *_: object) -> list[ast.Item]:
        return []  # only a call to it matters

    def lattice(self, name: Token, *_: object) -> ast.Exotic:
        return ast.Exotic("lattices", (), _at(name))

    def plan(self, *_: object) -> None:
        """A join order does not change the result."""

    def fact(self, head: ast.Atom) -> ast.Clause:
        return ast.Clause(head, ast.And(()))

    def clause(self, *parts: Any) -> list[ast.Item]:
        *heads, body = _trees(parts)
        return [ast.Clause(head, body) for head in heads]

    def subsumption(self, *parts: object) -> ast.Clause:
        head, dominating, body = _trees(parts)
        if head.relation != dominating.relation:
            hint = f"write {head.relation}(...) <= {head.relation}(...)"
            raise MistakeError("a subsumption compares rows of one relation", dominating.at, hint)
        return ast.Clause(head, body, dominating)

    def body(self, *formulas: ast.Formula) -> ast.Or:
        return ast.Or(formulas)

    def conjunction(self, *formulas: ast.Formula) -> ast.And:
        return ast.And(formulas)

    def negation(self, formula: ast.Formula) -> ast.Not:
        return ast.Not(formula)

    def atom(self, name: Name, args: tuple[ast.Term, ...]) -> ast.Atom:
        return ast.Atom(name.text, args, name.at)

    def comparison(self, left: ast.Term, test: Token, right: ast.Term) -> ast.Test:
        return ast.Test(test.value, left, right, _at(test))

    def string_test(self, test: Token, *parts: object) -> ast.Test:
        left, right = _trees(parts)
        return ast.Test(test.value, left, right, _at(test))

    def truth(self, word: Token) -> ast.Formula:
        return ast.And(()) if word == "true" else ast.Or(())

    def infix(self, left: ast.Term, operator: Token, right: ast.Term) -> ast.Call:
        return ast.Call(operator.value, (left, right), _at(operator))

    def prefix(self, operator: Token, term: ast.Term) -> ast.Term:
        if operator != "-":
            return ast.Call(operator.value, (term,), _at(operator))
        if isinstance(term, ast.Const) and isinstance(term.value, int) and not term.unsigned:
            return ast.Const(-term.value, False, _at(operator))
        return ast.Call("neg", (term,), _at(operator))

    def variable(self, name: Token) -> ast.Term:
        if name in ("__FILE__", "__LINE__", "__INCL__"):
            return ast.Exotic(name.value, (), _at(name))
        return ast.Var(name.value, _at(name))

    def string(self, literal: Token) -> ast.Const:
        return ast.Const(unescape(literal, _at(literal)), False, _at(literal))

    def integer(self, literal: Token) -> ast.Const:
        digits = literal.removesuffix("u")
        if len(digits) > 200:
            raise MistakeError("this number does not fit in 64 bits", _at(literal))
        value = int(digits, 0 if digits[:2] in ("0b", "0x") else 10)
        return ast.Const(value, literal.endswith("u"), _at(literal))

    def cast(self, term: ast.Term, type_name: Name) -> ast.Cast:
        return ast.Cast(term, type_name, type_name.at)

    def call(self, function: Name, args: tuple[ast.Term, ...]) -> ast.Term:
        if function.text in _EXOTIC:
            return ast.Exotic(_EXOTIC[function.text], args, function.at)
        return ast.Call(function.text, args, function.at)

    def extremum(self, function: Name, *args: ast.Term) -> ast.Call:
        if function.text not in ("min", "max"):
            hint = f"write {function.text} x : {{ Relation(x) }}"
            raise MistakeError(
                f"{function.text} is an aggregate, not a function", function.at, hint
            )
        return ast.Call(function.text, args, function.at)

    def aggregation(self, function: Any, target: ast.Term | None, body: ast.Formula) -> ast.Term:
        if function.text in _EXOTIC:
            return ast.Exotic(_EXOTIC[function.text], (target, body), function.at)
        if (target is None) != (function.text == "count"):
            raise MistakeError(
                f"{function.text} takes {'a' if target is None else 'no'} value before the colon",
                function.at,
                "write count : { Relation(_) } or sum x : { Relation(x) }",
            )
        return ast.Aggregation(function.text, target, body, function.at)

    def exotic(self, first: Token, *rest: object) -> ast.Exotic:
        key = "autoinc" if first == "$" and not rest else first.value
        return ast.Exotic(_EXOTIC.get(key) or _EXOTIC[first.type], _trees(rest), _at(first))
