"""Edits of operations in a C file. The result is compiled, and read again, before it counts."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from pydl.frontends.c.read.tokens import Origin, Token, Tokens, end_of_words
from pydl.frontends.c.read.unit import Unit as Parsed
from pydl.frontends.c.write.declaring import declarator, own_spelling
from pydl.frontends.c.write.numbering import Numbering
from pydl.frontends.patching.layout import Patch, Span
from pydl.frontends.patching.splicing import Splicer
from pydl.program.code import Function, Kind, Op, Unit, Variable
from pydl.program.code.naming import Code
from pydl.program.graph import Program
from pydl.program.rewrite import Action, Form, New, Request, Unwritable, nearest, pieces_of
from pydl.program.rewrite.tree import TreeEdits
from pydl.support.lines import original_lines

_GAP = r"(?:\s|\\(?=\s))"
_BEFORE_STATEMENTS = frozenset([";", "{", "}", ":", ")", "else", "do", "#"])
_ARITHMETIC = ("integer", "float")
_INT_BYTES = 4


def rewritten(
    program: Program,
    file: Parsed,
    read: Callable[[str], Program],
    code: Code,
    requests: Sequence[Request],
) -> Program:
    """If the source's word for a temporary's type means something else there, C's own is taken."""
    _check_defined(requests)
    tokens, command, numbering = file.tokens, file.command, Numbering(file)
    for own_words in (True, False):
        dialect = _C(program, tokens, code, requests, own_words)
        marked = Splicer(numbering.marked, TreeEdits(code, requests), dialect).result()
        text = numbering.restored(marked)
        complaint = command.first_error(Path(program.path), text)
        if complaint is None or command.first_error(Path(program.path), tokens.text):
            edited = read(text)
            if not dialect.guessed or dialect.declares_rightly(edited.source.unit(edited)):
                return edited
        elif not dialect.guessed:
            line, message = complaint
            lines = original_lines(tokens.text, text)
            blamed = nearest(requests, lines[min(line, len(lines) - 1)])
            raise Unwritable(f"the result does not compile: {message}", blamed)
    raise AssertionError("without own words nothing is guessed")


def _check_defined(requests: Sequence[Request]) -> None:
    pieces = [(p, r) for r in requests if r.code for p in pieces_of(r.code) if isinstance(p, New)]
    defined = {new.parts[0] for new, _ in pieces if new.form is Form.DEFINE}
    for new, request in pieces:
        if new.form is Form.TEMPORARY and new not in defined:
            hint = "C needs an edit.Define for it, in a block around its uses"
            raise Unwritable(f"nothing declares the temporary {new.name}", request, hint)


class _C:
    name = "C"
    assign = "="
    nothing = ";"
    empty_blocks = True
    forms = frozenset(Form)

    def __init__(
        self,
        program: Program,
        tokens: Tokens,
        code: Code,
        requests: Sequence[Request],
        own_words: bool,
    ) -> None:
        self.program, self.tokens, self.code = program, tokens, code
        self.own_words = own_words
        self.guessed: dict[tuple[str, str], str] = {}  # the type meant, by function and variable
        site = requests[0].site
        assert isinstance(site, Op)
        self.unit = code.units[code.home_of[site].unit]
        self.moved = {r.site for r in requests if r.action.startswith("Move")}

    def extent(self, statement: Op) -> Span | None:
        assert statement.span is not None
        tokens, (start, end) = self.tokens, statement.span
        first, last = tokens.index_at(start), tokens.index_at(end - 1)
        if tokens[first].start != start or statement.kind in (Kind.LABEL, Kind.CASE):
            return None
        while tokens.shapes[first - 1] == "(" and tokens.shapes[last + 1] == ")":
            first, last = first - 1, last + 1
        if tokens.shapes[first - 1] not in _BEFORE_STATEMENTS:
            return None  # one of several declarators
        if tokens[last].is_line:
            return start, tokens[last].start + len(tokens[last].text.rstrip())
        braced = tokens.shapes[last] == "}" and not _ends_in_value(statement)
        if tokens.shapes[last] != ";" and not braced:
            if tokens.shapes[last + 1] == ";":
                last += 1
            elif tokens[last].origin is not Origin.MACRO:
                return None
        return tokens[first].start, tokens[last].end

    def taken(self, function: Function) -> set[str]:
        return set(self.program.reserved)

    def declarator(self, function: Function, name: str, temporary: New) -> str:
        like = temporary.like
        assert isinstance(like, Op | Variable)
        spelled = own_spelling(like, self.unit.types) if self.own_words else None
        if spelled is None or spelled == like.type:
            return declarator(like.type, name)
        self.guessed[function.name, name] = like.type
        return f"{spelled} {name}"

    def declares_rightly(self, unit: Unit) -> bool:
        found = {
            (name, op.variable.name): op.variable.type
            for name in {function for function, _ in self.guessed}
            if (body := unit.functions[name].body)
            for op in body.walk()
            if op.kind is Kind.DECLARE and op.variable and not op.variable.qualifiers
        }
        return all(found.get(key) == type for key, type in self.guessed.items())

    def conversion(self, cast: Op) -> str:
        """Every operator promotes a narrow integer by itself."""
        to, operand = (self.unit.types.get(op.type) for op in (cast, cast.operands[0]))
        if not to or not operand or to.kind not in _ARITHMETIC:
            return ""
        narrow = operand.kind == "integer" and (operand.size or _INT_BYTES) < _INT_BYTES
        return "" if narrow and to.name == "int" else f"({to.name})"

    def check_visible(self, variable: Variable, site: Op) -> None:
        meant = self._meaning(variable.name, site)
        if meant is None and variable.storage in ("global", "thread"):
            known = (v for v in self.unit.variables if v.name == variable.name)
            if any(v is variable or (v.external and variable.external) for v in known):
                return
        if meant is variable or (meant and meant.external and variable.external):
            return
        if any(
            op.variable is variable and op in self.moved for op in self._declared[variable.name]
        ):
            return
        fault = "is another variable" if meant else "is not declared"
        raise Unwritable(f"{variable.name} {fault} where the code would stand")

    def directive(
        self, constructs: Sequence[str], clauses: Sequence[str], governs: bool, indent: str
    ) -> str:
        words = " ".join(["#pragma omp", *constructs, *clauses]).replace(" (", "(")
        return words if self._at_margin else indent + words

    def header_patch(self, directive: Op, request: Request, text: str) -> Patch:
        line = self._line_of(directive)
        if request.action is Action.ADD_CLAUSE:
            end = line.start + end_of_words(line.text)
            return Patch(end, end, f" {text}", request)
        words = f"{_GAP}+".join(" ".join(directive.words).split())
        old = re.match(rf"\#{_GAP}*pragma{_GAP}+omp{_GAP}+({words})\b", line.text)
        if old is None:
            raise Unwritable("a macro spells the directive's constructs")
        return Patch(line.start + old.start(1), line.start + old.end(1), text, request)

    def _line_of(self, directive: Op) -> Token:
        assert directive.span is not None
        line = self.tokens[self.tokens.index_at(directive.span[0])]
        if line.origin is not Origin.DIRECTIVE:
            raise Unwritable("the directive is not written as a #pragma line")
        return line

    @cached_property
    def _at_margin(self) -> bool:
        """Whether most directives of the file stand there."""
        indents = re.findall(r"(?m)^([ \t]*)#[ \t]*pragma[ \t]+omp\b", self.tokens.text)
        return 2 * indents.count("") > len(indents)

    @cached_property
    def _declared(self) -> defaultdict[str, list[Op]]:
        found = defaultdict(list)
        for op in self.code.by_kind[Kind.DECLARE]:
            if op.variable is not None:
                found[op.variable.name].append(op)
        return found

    def _meaning(self, name: str, site: Op) -> Variable | None:
        """The local variable or parameter that the name stands for at the site."""
        parents, home = self.code.parents, self.code.home_of[site]
        around = [site]
        while around[-1] in parents:
            around.append(parents[around[-1]])
        for inner, outer in pairwise(around):
            earlier = outer.operands[: list(outer.operands).index(inner)]
            if outer.kind is Kind.LOOP and earlier and earlier[0].kind is Kind.BLOCK:
                earlier = earlier[0].operands
            for op in self._declared[name]:
                if op in earlier:
                    return op.variable
        assert home.function is not None
        return next((each for each in home.function.parameters if each.name == name), None)


def _ends_in_value(statement: Op) -> bool:
    """Then a brace at its end closes an initializer, and no block."""
    op = statement
    while op.kind in (Kind.IF, Kind.LOOP, Kind.SWITCH, Kind.DIRECTIVE):
        op = next((part for part in reversed(op.operands) if part.span), op.operands[-1])
    return op.kind is not Kind.BLOCK
