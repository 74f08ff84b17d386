"""Writes temporaries back into a function: their declarations, assignments, uses and clauses."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from pydl.frontends.c.lower.terms import spell_term
from pydl.frontends.c.read.syntax import Kind, Syntax
from pydl.frontends.c.write.declaring import TermTypes
from pydl.frontends.c.write.numbering import Numbering
from pydl.frontends.c.write.patcher import Patcher
from pydl.program.graph import Node, Program
from pydl.program.statements import Assign, Atom, Const, Term, Value, operands_of
from pydl.support.errors import PydlError

if TYPE_CHECKING:
    from pydl.frontends.c.lower.flow import Layout
    from pydl.frontends.c.read.syntax import Directive
    from pydl.frontends.c.read.unit import Unit


def write_back(program: Program, unit: Unit, layouts: dict[str, Layout]) -> str:
    anchors: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for node in program.nodes.values():
        if node.anchor != node.name:
            anchors[node.function][node.anchor] = None
    if not anchors:
        return unit.tokens.text
    numbering = Numbering(unit)
    patcher = Patcher(unit.tokens, numbering.marked)
    for name, layout in layouts.items():
        if name in anchors:
            _FunctionWriter(program, layout, patcher, anchors[name]).write()
    return numbering.restored(patcher.result())


class _FunctionWriter:
    def __init__(
        self, program: Program, layout: Layout, patcher: Patcher, anchors: dict[str, None]
    ) -> None:
        self.layout, self.patcher, self.tokens = layout, patcher, patcher.tokens
        self.path = program.path
        self.types = program.functions[layout.definition.name].types
        self.order = {name: index for index, name in enumerate(self.types)}
        self.code: defaultdict[Syntax, list[Assign]] = defaultdict(list)
        for anchor, place in layout.places.items():
            if anchor in anchors:
                self.code[place] += [
                    _assignment(n) for n in program.run_at(anchor) if n.name != anchor
                ]
        self.replaced = {
            site: value
            for name, site in layout.sites.items()
            if isinstance(value := _assignment(program.nodes[name]).value, str)
        }
        self.uses: defaultdict[str, list[Syntax]] = defaultdict(list)  # of temporaries
        self.terms: defaultdict[str, list[Syntax]] = defaultdict(list)  # that they stand for
        for site, temporary in self.replaced.items():
            self.terms[temporary].append(site)
        self.spellings = TermTypes(layout.definition, self.tokens)
        self.clauses: dict[Directive, dict[str, dict[str, None]]] = {}

    def write(self) -> None:
        for site, temporary in self.replaced.items():
            if not any(outer in self.replaced for outer in _enclosing_expressions(site)):
                self.patcher.replace(self.with_parentheses(site), temporary)
                self.uses[temporary].append(site)
        lines = {
            place: [self.spell(step, place) for step in code] for place, code in self.code.items()
        }
        for temporary, uses in sorted(self.uses.items(), key=lambda item: self.order[item[0]]):
            self.declare(temporary, uses, lines)
        for place, code in lines.items():
            if _is_statement(place):
                self.patcher.before(place, [f"{line};" for line in code])
            else:
                self.patcher.prefix(place, code)
        for directive, clauses in self.clauses.items():
            for kind, names in clauses.items():
                self.patcher.add_clause(directive.token, f"{kind}({', '.join(names)})")

    def with_parentheses(self, site: Syntax) -> Syntax:
        """A name needs none of the parentheses around the term."""
        while site.parent and site.parent.kind is Kind.PARENS and site.parent not in self.code:
            site = site.parent
        return site

    # ---- Spelling ----

    def spell(self, step: Assign, place: Syntax) -> str:
        self.uses[step.target].append(place)
        for operand in operands_of(step):
            if isinstance(operand, str):
                self.mention(operand, place)
        return f"{step.target} = {self.value(step.value)}"

    def value(self, value: Value) -> str:
        if not isinstance(value, Term):
            return self.atom(value)
        if value in self.layout.spellings:
            return self.layout.spellings[value]
        return spell_term(value, [self.atom(atom) for atom in value.args])

    def atom(self, atom: Atom) -> str:
        if isinstance(atom, Const):
            return atom.text
        if atom in self.layout.parts:
            part = self.layout.parts[atom]
            spelled = self.tokens.all[part.first : part.last + 1]
            return f"({' '.join(token.text for token in spelled)})"
        return self.layout.declarations[atom].name if atom in self.layout.declarations else atom

    # ---- Scope and data sharing ----

    def mention(self, name: str, place: Syntax) -> None:
        """Code at the place names a variable, perhaps for the first time in some construct."""
        if name in self.layout.parts:
            return  # it moves within its own statement
        declaration = self.layout.declarations.get(name)
        if declaration is None:
            self.uses[name].append(place)
            return
        for directive in _directives_around(place, None):
            if declaration in directive.own:
                return
            if _needs_clauses(directive) and declaration not in directive.covered:
                self.add_clause(directive, "shared", declaration.name)

    def declare(self, temporary: str, uses: list[Syntax], lines: dict[Syntax, list[str]]) -> None:
        """In the innermost block around all uses, so that a thread has its own if it can."""
        block, first = self.home(uses)
        type_ = self.spellings.spelled(self.types[temporary], self.terms[temporary])
        code = lines.setdefault(first, [])
        setter = next(
            (i for i, line in enumerate(code) if line.startswith(f"{temporary} = ")), None
        )
        if setter is None or self.layout.definition.irregular:
            code.insert(0, f"{type_} {temporary}")
        else:
            code[setter] = f"{type_} {code[setter]}"
        written: set[Directive] = set()
        for place in dict.fromkeys(uses):
            if any(step.target == temporary for step in self.code.get(place, ())):
                written.update(around := _directives_around(place, block))
                self.check_one_writer(around, place)
        for directive in dict.fromkeys(d for use in uses for d in _directives_around(use, block)):
            if _needs_clauses(directive):
                # A task that may outlive the block cannot share the temporary, and need not.
                outlives = directive.joined_behind is block
                copied = "task" in directive.constructs and (outlives or directive not in written)
                self.add_clause(directive, "firstprivate" if copied else "shared", temporary)

    def check_one_writer(self, around: list[Directive], place: Syntax) -> None:
        """Only a user's own rules can fail this."""
        names = {name for directive in around for name in directive.constructs}
        if "parallel" in names and names.isdisjoint({"sections", "single"}):
            raise PydlError(
                "the rules let all threads of a team write one temporary",
                self.path,
                self.tokens.position(place.first)[0],
                hint="derive OwnTemp for a Replicated component that has an insertion",
            )

    def home(self, uses: list[Syntax]) -> tuple[Syntax, Syntax]:
        """The block that declares a temporary, and the statement that it does so before."""
        paths = [[*reversed(list(use.ancestors())), use] for use in dict.fromkeys(uses)]
        depth = 0
        while all(depth < len(path) - 1 and path[depth] is paths[0][depth] for path in paths):
            depth += 1
        irregular = self.layout.definition.irregular
        depth = max(d for d in range(depth) if _may_declare(paths[0][d], irregular))
        block = paths[0][depth]
        around = {path[depth + 1] for path in paths}
        return block, next(child for child in block.children if irregular or child in around)

    def add_clause(self, directive: Directive, kind: str, name: str) -> None:
        self.clauses.setdefault(directive, {}).setdefault(kind, {})[name] = None


def _assignment(node: Node) -> Assign:
    assert isinstance(node.statement, Assign)
    return node.statement


def _is_statement(place: Syntax) -> bool:
    return place.parent is not None and place.parent.kind is Kind.BLOCK


def _enclosing_expressions(site: Syntax) -> list[Syntax]:
    return [node for node in site.ancestors() if node.is_expression]


def _may_declare(node: Syntax, irregular: bool) -> bool:
    """Control must enter the block at its start alone."""
    if node.kind is not Kind.BLOCK or node.fixed:
        return False
    if node.parent is None or node.parent.kind is Kind.PRAGMA:
        return True
    if node.parent.fixed:
        return True  # the body of a shared loop, or a first section without its directive
    return not irregular and node.parent.kind is not Kind.SWITCH


def _directives_around(place: Syntax, block: Syntax | None) -> list[Directive]:
    """From the inside out, up to the block."""
    found = []
    for node in place.ancestors():
        if node is block:
            break
        if node.directive is not None:
            found.append(node.directive)
    return found


def _needs_clauses(directive: Directive) -> bool:
    """Whether a variable from outside would be anything but shared in it."""
    default = directive.default
    return default != "shared" and (default is not None or "task" in directive.constructs)
