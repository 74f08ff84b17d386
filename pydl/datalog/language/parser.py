"""Text to syntax tree, by recursive descent. After a mistake it goes on with the next statement."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from pydl.datalog.language import syntax as ast
from pydl.datalog.language.formulas import FormulaParser
from pydl.datalog.language.mistakes import MistakeError, Mistakes
from pydl.datalog.language.syntax import Name
from pydl.datalog.language.tokens import END, QUALIFIERS, too_deep
from pydl.datalog.limits import MAX_DEPTH

_NESTED = (ast.Call, ast.Cast, ast.Build, ast.Aggregation, ast.Not, ast.And, ast.Or)
_DEFINITIONS = (".decl", ".type", ".symbol_type", ".number_type", ".comp", ".init", ".functor")


def parse(text: str, mistakes: Mistakes | None = None) -> tuple[ast.Item, ...]:
    """Without `mistakes` to collect them, the first one is raised."""
    return _Parser(text, mistakes).items(END)


class _Parser(FormulaParser):
    def __init__(self, text: str, mistakes: Mistakes | None) -> None:
        super().__init__(text)
        self._mistakes = mistakes

    def items(self, closing: str) -> tuple[ast.Item, ...]:
        items: list[ast.Item] = []
        depth = self.depth
        while self.word not in (closing, END):
            start = self.position
            try:
                items += self._statement()
            except MistakeError as mistake:
                if self._mistakes is None or depth == MAX_DEPTH:
                    raise
                self.depth = depth
                self._resume(start, closing)
                lost = self.words[start : self.position]
                is_rule = lost[0] not in (*_DEFINITIONS, ".") and ":" not in lost[:6]
                self._mistakes.add(mistake, () if is_rule else lost)
        return tuple(items)

    def _resume(self, start: int, closing: str) -> None:
        """Go to where the statement after the broken one is likely to begin."""
        failed, margin = self.position, self._indentation(start)
        braces = 0
        for position in range(start + 1, len(self.words)):
            word, last = self.words[position], self.words[position - 1]
            braces += (last == "{") - (last == "}")
            if position < failed:
                continue
            is_directive = len(word) > 1 and word[0] == "." and word != ".plan"
            indentation = self._indentation(position) if word in self.names else None
            begins_rule = indentation is not None and (
                last == "." or (indentation <= (margin or 0) and last not in (",", ";", ":-"))
            )
            is_inside = braces > 0 and self.words[start] == ".comp"
            if word == END or (word == closing and braces <= 0):
                break
            if (is_directive or begins_rule) and not is_inside:
                break
        self.go_to(position)

    def _indentation(self, position: int) -> int | None:
        """None for a token that is not the first of its line."""
        at = self.starts[position]
        after = self.starts[position - 1] if position else 0
        start = self.text.rfind("\n", after, at) + 1
        return at - start if start or not position else None

    def _statement(self) -> Sequence[ast.Item]:
        if self.word in self.names:
            return self._clauses()
        keyword = self.take()
        match keyword.text:
            case ".decl":
                return self._declaration()
            case ".input" | ".output" | ".printsize" | ".limitsize":
                return self._directive(keyword)
            case ".type":
                return [self._type()]
            case ".symbol_type" | ".number_type":
                name = self.identifier()
                return [ast.TypeDef(name, "subtype", (Name(keyword.text[1:7], name.at),))]
            case ".comp":
                return [self._component()]
            case ".init":
                name = self.identifier()
                self.expect("=")
                return [ast.Instance(name, self._reference())]
            case ".override":
                return [ast.Override(self.identifier())]
            case ".pragma":
                return [ast.Pragma(self.string(), self.string().text if self.is_string() else "")]
            case ".functor":
                return [self._functor()]
            case ".lattice":
                name = self.identifier()
                self.expect("<")
                self.expect(">")
                return [ast.Lattice(name, self.enclosed("{", self._lattice_operator, "}"))]
        self.go_to(self.position - 1)
        raise self.unexpected("a rule, or a directive such as .decl")

    def _clauses(self) -> list[ast.Clause]:
        self.variables, self.counted, start = [], set(), self.position
        heads = self.several(self.atom)
        dominating = self.atom() if len(heads) == 1 and self.skip("<=") else None
        is_fact = len(heads) == 1 and dominating is None and self.word != ":-"
        body: ast.Formula = ast.And(())
        if not is_fact:
            self.expect(":-")
            body = self.body()
        self.expect(".", ":-" if is_fact else ",")
        if self.skip(".plan"):  # a join order does not change the result
            self.several(self._join_order)
        if dominating and dominating.relation != heads[0].relation:
            hint = f"write {heads[0].relation}(...) <= {heads[0].relation}(...)"
            raise MistakeError("a subsumption compares rows of one relation", dominating.at, hint)
        if self.position - start > MAX_DEPTH:
            _check_depth((heads, dominating, body), heads[0].at)
        uses = Counter([variable.name for variable in self.variables])
        lonely = [v for v in self.variables if uses[v.name] == 1 and v.name[0] != "_"]
        unused = tuple([variable for variable in lonely if variable.name not in self.counted])
        return [ast.Clause(head, body, dominating, "", unused) for head in heads]

    def _join_order(self) -> None:
        self._integer()
        self.expect(":")
        self.enclosed("(", self._integer, ")")

    def _integer(self) -> Name:
        if not self.word[:1].isdecimal():
            raise self.unexpected("a number")
        return self.take()

    def _declaration(self) -> list[ast.Item]:
        names = self.several(self.identifier)
        attributes: tuple[ast.Attribute, ...] = ()
        delta_of = None
        if len(names) == 1 and self.skip("="):
            self.expect("debug_delta")
            self.expect("(")
            delta_of = self.name()
            self.expect(")")
        else:
            attributes = self.enclosed("(", self._attribute, ")")
        qualifiers = []
        while self.word in QUALIFIERS:
            qualifiers.append(self.take())
        choices = self.several(self._domain) if self.skip("choice-domain") else ()
        items: list[ast.Item] = []
        for name in names:
            items.append(ast.Decl(name, attributes, tuple(qualifiers), choices, delta_of))
            items += [
                ast.Directive(word.text, name, (), (word.at, word.at + len(word.text)))
                for word in qualifiers
                if word.text in ("input", "output", "printsize")
            ]
        return items

    def _attribute(self) -> ast.Attribute:
        name = self.identifier()
        self.expect(":")
        type_name, is_lattice = self.name(), self.skip("<")
        if is_lattice:
            self.expect(">")
        return ast.Attribute(name, type_name, is_lattice)

    def _domain(self) -> tuple[Name, ...]:
        if self.word == "(":
            return self.enclosed("(", self.identifier, ")")
        return (self.identifier(),)

    def _directive(self, keyword: Name) -> list[ast.Directive]:
        names = self.several(self.name)
        options = self.enclosed("(", self._option, ")") if self.word == "(" else ()
        span = keyword.at, self.end
        return [ast.Directive(keyword.text[1:], name, options, span) for name in names]

    def _option(self) -> tuple[Name, str]:
        key = self.identifier()
        self.expect("=")
        if self.word in self.names or self.word in ("true", "false") or self.word[:1].isdecimal():
            return key, self.take().text
        return key, self.string().text

    def _type(self) -> ast.TypeDef:
        name = self.identifier()
        if self.skip("<:"):
            return ast.TypeDef(name, "subtype", (self.name(),))
        if not self.skip("="):
            return ast.TypeDef(name, "subtype", (Name("symbol", name.at),))
        if self.word == "[":
            fields = self.enclosed("[", self._attribute, "]")
            forms = (Name("[]", name.at), fields), (Name("nil", name.at), ())
            return ast.TypeDef(name, "record", (), forms)
        if self.ahead() == "{":
            return ast.TypeDef(name, "record", (), self.several(self._branch, "|"))
        return ast.TypeDef(name, "union", self.several(self.name, "|"))

    def _branch(self) -> tuple[Name, tuple[ast.Attribute, ...]]:
        text, at = self.identifier()
        return Name("$" + text, at), self.enclosed("{", self._attribute, "}")

    def _component(self) -> ast.Component:
        signature, bases = self._reference(), []
        while self.skip(":") or self.skip(","):
            bases.append(self._reference())
        self.expect("{", ":")
        self.descend()
        items = self.items("}")
        self.depth -= 1
        self.expect("}")
        return ast.Component(signature, tuple(bases), items)

    def _reference(self) -> ast.Reference:
        name = self.identifier()
        parameters = self.enclosed("<", self.identifier, ">") if self.word == "<" else ()
        return ast.Reference(name, parameters)

    def _functor(self) -> ast.Functor:
        name = self.identifier()
        parameters = self.enclosed("(", self._parameter, ")")
        self.expect(":")
        functor = ast.Functor(name, parameters, self.name())
        self.skip("stateful")
        return functor

    def _parameter(self) -> Name:
        return self._attribute().type if self.ahead() == ":" else self.name()

    def _lattice_operator(self) -> tuple[Name, ast.Term]:
        name = self.identifier()
        self.expect("->")
        term = self.term()
        _check_depth(term, name.at)
        return name, term


def _check_depth(tree: object, at: int) -> None:
    """A long chain of operators is deep, though reading it does not recurse."""
    pending = [(tree, 0)]
    while pending:
        node, depth = pending.pop()
        if depth > MAX_DEPTH:
            raise too_deep(at)
        if isinstance(node, tuple):
            pending += [(part, depth + isinstance(part, _NESTED)) for part in node]
