"""Statements, declarations and directives to operations, and a whole file to a unit."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from pydl.frontends.c.model.expressions import BUILDERS, Expressions
from pydl.frontends.c.openmp.loops import header_of
from pydl.frontends.c.read.file import File
from pydl.frontends.c.read.syntax import Clause, Declaration, Definition, Directive, Kind, Syntax
from pydl.frontends.c.read.tokens import words_of
from pydl.frontends.c.read.types import VARIABLE_LENGTH
from pydl.program.code import Kind as Is
from pydl.program.code import Op, Unit

_PLAIN = {Kind.BREAK: Is.BREAK, Kind.CONTINUE: Is.CONTINUE, Kind.RETURN: Is.RETURN}
_PLAIN |= {Kind.CASE: Is.CASE, Kind.DEFAULT: Is.CASE, Kind.COMPUTED_GOTO: Is.GOTO}
_INDIRECT = re.compile(r"\b(?!initializer)\w+\s*\(|->|\[|[=(,:]\s*\*|^\s*\*")


class Builder(Expressions):
    def __init__(self, file: File) -> None:
        super().__init__(file)
        variables = [declaration.variable for declaration in file.variables]
        self.unit = Unit(str(file.unit.path), self.types, variables, file.functions)
        self.unit.rounds_freely = file.unit.command.rounds_freely(file.unit.macros)
        for node in file.initialized:
            self.build(node)
        for definition in file.definitions:
            self.function(definition)

    def build(self, root: Syntax) -> None:
        built = self.built
        for node in reversed(root.walk_with_clauses()):
            if (builder := _BUILDERS.get(node.kind)) and (op := builder(self, node)):
                built[node] = op

    def function(self, definition: Definition) -> None:
        count = len(self.unit.initializers)
        for node in (*definition.sizes, definition.body):
            self.build(node)
        self.unit.initializers[count:] = self.unit.initializers[count:][::-1]
        body = definition.function.body = self.built[definition.body]
        first = self.sizes(definition.sizes)
        if definition.misread:
            first.append(Op(Is.UNKNOWN, body.position, text="what clang cannot read"))
        body.operands = [*first, *body.operands]
        self.built.clear()

    # ---- Blocks and declarations ----

    def statements(self, nodes: Sequence[Syntax]) -> list[Op]:
        ops: list[Op] = []
        gaps = []
        for node in nodes:
            if node.kind is Kind.UNSEEN or _declares_no_local(node):
                gaps.append(len(ops))
            if op := self.built.pop(node, None):
                ops += (
                    op.operands if node.kind is Kind.DECLARATIONS and op.kind is Is.BLOCK else [op]
                )
        self.unit.interrupted += [op for gap in gaps for op in ops[max(gap - 1, 0) : gap + 1]]
        return ops

    def block(self, node: Syntax) -> Op:
        ops = self.statements(node.children) + self.cleanups(node, node.end)
        if node.braced:
            return self.op(Is.BLOCK, node, ops)
        if len(ops) == 1:
            return ops[0]
        return self.op(Is.BLOCK, node, ops) if ops else self.skip(node)

    def cleanups(self, block: Syntax, before: int) -> list[Op]:
        """The calls that are due when control leaves the block at this offset."""
        lists = (n for n in block.children if n.kind is Kind.DECLARATIONS and n.end <= before)
        declared = [n.declaration for node in lists for n in node.children if n.declaration]
        return [self.cleanup(each) for each in reversed(declared) if each.cleanup]

    def cleanup(self, declaration: Declaration) -> Op:
        variable, pointer_to = declaration.variable, self.file.types.pointer_to
        at = variable.position
        place = Op(Is.VARIABLE, at, (), variable.type, variable=variable)
        address = Op(Is.ADDRESS, at, (place,), pointer_to(variable.type), "&")
        function = Op(Is.FUNCTION, at, (), pointer_to("void"), declaration.cleanup)
        return Op(Is.CALL, at, (function, address))

    def declarations(self, node: Syntax) -> Op | None:
        ops = self.statements(node.children)
        if len(ops) == 1 and ops[0].kind is Is.DECLARE:
            ops[0].span = self.origins.span(node.start, node.end)
            return ops[0]
        return self.op(Is.BLOCK, node, ops)

    def declarator(self, node: Syntax) -> Op | None:
        assert node.declaration is not None
        variable, at = node.declaration.variable, node.declaration.variable.position
        lengths = node.children[: len(node.children) - node.initialized]
        operands = self.sizes(lengths) if VARIABLE_LENGTH in variable.type else []
        if node.initialized:
            place = Op(Is.VARIABLE, at, (), variable.type, variable=variable)
            place.qualifiers = variable.qualifiers & {"volatile", "atomic"}
            value = self.initializer(node.children[-1], variable.type)
            store = Op(Is.STORE, at, (place, value), variable.type)
            (self.unit.initializers if node.declaration.static else operands).append(store)
            self.steps.append((node, store))
        if not node.declaration.local:
            return None
        return Op(Is.DECLARE, at, operands, variable=variable)

    def other_declarator(self, node: Syntax) -> Op | None:
        """A typedef evaluates the lengths of a variable array."""
        sizes = self.sizes(
            [n for n in node.children if self.text[n.end :][:99].lstrip()[:1] == "]"]
        )
        return Op(Is.BLOCK, sizes[0].position, sizes) if sizes else None

    def statement_value(self, node: Syntax) -> Op:
        block = self.built.pop(node.children[0])
        if node.type.full == "void" or not block.operands:
            return self.op(Is.COMMA, node, (block, self.skip(node)))
        ops = list(block.operands)
        index = len(ops) - 1 - len(self.cleanups(node.children[0], node.end))
        value, block.operands, block.span = ops.pop(index), ops, None
        return self.op(Is.COMMA, node, (block, value))

    # ---- Control ----

    def expression(self, node: Syntax) -> Op:
        (inner,) = node.children
        return self.value(inner) if inner in self.built else self.skip(node)

    def empty(self, node: Syntax) -> Op | None:
        return self.op(Is.SKIP, node) if node.end > node.start else None

    def attributed(self, node: Syntax) -> Op | None:
        return next(iter(self.statements(node.children)), None)

    def branch(self, node: Syntax) -> Op:
        test, *arms = node.children
        kind = Is.IF if node.kind is Kind.IF else Is.SWITCH
        return self.op(kind, node, [self.value(test), *map(self.built.pop, arms)])

    def loop(self, node: Syntax) -> Op:
        parts: Sequence[Syntax | None]
        if node.kind is Kind.FOR:
            parts, body = header_of(node), node.children[-1]
        else:
            test, body = node.children if node.kind is Kind.WHILE else node.children[::-1]
            parts = (None, test, None)
        header = [self.value(part) if part else self.skip(node) for part in parts]
        op = self.op(Is.LOOP, node, [*header, self.built.pop(body)], node.kind.name.lower())
        start = parts[0]
        if start and any(n and n.kind is Kind.PARENS for n in (*parts[:2], *start.children[:1])):
            self.unit.veiled.append(op)
        calls = self.cleanups(node, node.end)
        return Op(Is.BLOCK, op.position, [op, *calls]) if calls else op

    def jump(self, node: Syntax) -> Op:
        if node.kind is Kind.GOTO:
            op = self.op(Is.GOTO, node, text=node.children[0].text)
        else:
            op = self.step(_PLAIN[node.kind], node, list(map(self.value, node.children)))
        calls = self.left_behind(node) if self.file.cleans_up else []
        return Op(Is.BLOCK, op.position, [*calls, op]) if calls else op

    def left_behind(self, jump: Syntax) -> list[Op]:
        """The cleanups on the way of a jump."""
        ends = {Kind.WHILE, Kind.DO, Kind.FOR} | (
            {Kind.SWITCH} if jump.kind is Kind.BREAK else set()
        )
        label = jump.children[0].text if jump.kind is Kind.GOTO else None
        calls: list[Op] = []
        for node in jump.ancestors() if jump.kind not in (Kind.CASE, Kind.DEFAULT) else ():
            if (jump.kind in (Kind.BREAK, Kind.CONTINUE) and node.kind in ends) or (
                label and any(n.kind is Kind.LABEL and n.text == label for n in node.walk())
            ):
                break
            calls += self.cleanups(node, jump.start) if node.kind in (Kind.BLOCK, Kind.FOR) else []
        return calls

    def label(self, node: Syntax) -> Op:
        return self.op(Is.LABEL, node, text=node.text)

    def assembly(self, node: Syntax) -> Op:
        op = self.step(Is.UNKNOWN, node, self.mentioned(node), "assembly")
        labels = [inner.text for inner in op.operands if inner.kind is Is.LABEL_ADDRESS]
        at = op.position
        jumps = [
            Op(Is.IF, at, (self.any(node), Op(Is.GOTO, at, text=label), self.skip(node)))
            for label in labels
        ]
        return Op(Is.BLOCK, at, [op, *jumps]) if jumps else op

    # ---- OpenMP ----

    def pragma(self, node: Syntax) -> Op | None:
        directive = node.directive
        assert directive is not None
        body = self.built.pop(node.children[0]) if node.children else self.skip(node)
        if not directive.constructs:
            body.span = None  # nothing may come between it and its pragma
            if {"collapse", "tile", "interchange"} & set(directive.words):
                _seal_nest(body)
            return body
        if directive.constructs[-1] == "sections":
            body = self.sections(body)
        clauses = [self.clause(directive, clause) for clause in directive.clauses]
        at = self.origins.position(node.start)
        if self.calls_combiner(directive):
            clauses.append(
                Op(Is.CLAUSE, at, (Op(Is.UNKNOWN, at, text="combiner"),), text="combiner")
            )
        if directive.malformed:
            clauses.append(
                Op(Is.CLAUSE, at, (Op(Is.UNKNOWN, at, text="clause"),), text="malformed")
            )
        op = self.step(Is.DIRECTIVE, node, [*clauses, body])
        op.words = directive.constructs
        if self.is_veiled(directive):
            self.unit.veiled.append(op)
        return op

    def is_veiled(self, directive: Directive) -> bool:
        """Whether a macro spells its constructs, or #if and #endif stand around its line."""
        tokens, names = self.file.unit.tokens, " ".join(directive.constructs).split()
        written = words_of(tokens[directive.token].text)[2 : 3 + len(names)]
        after = tokens[directive.token + 1]
        guarded = after.is_line and words_of(after.text)[1:2] != ["pragma"]
        return guarded or written != ["omp", *names]

    def calls_combiner(self, directive: Directive) -> bool:
        """Whether it has a reduction that the program declares, with a call or a pointer in it."""
        operators = {
            c.words[-1] for c in directive.clauses if c.name.endswith("reduction") and c.words
        }
        return not directive.ignored and any(
            pragma.words[6] in operators and _INDIRECT.search(pragma.line.split(":", 2)[-1])
            for _, pragma in (
                self.file.unit.source.declaring("declare reduction") if operators else ()
            )
            if len(pragma.words) > 6
        )

    def clause(self, directive: Directive, clause: Clause) -> Op:
        start, end = directive.spans[clause.first][0], directive.spans[clause.last][1]
        at, span = self.origins.locate(start, end)
        items = []
        for (_, is_place), node in zip(clause.expressions, clause.typed, strict=True):
            if node is None or node not in self.built:
                items.append(Op(Is.UNKNOWN, at, text="clause"))
                continue
            op = self.value(node)
            if is_place and (op.kind is Is.LOAD or op.text == "decay"):
                op = op.operands[0]
            items.append(op)
        return Op(Is.CLAUSE, at, items, text=clause.name, words=tuple(clause.words), span=span)

    def sections(self, block: Op) -> Op:
        """A section runs up to the next one. The first needs no directive in the source."""
        sections: list[Op] = []
        statements: list[list[Op]] = []
        for op in block.operands if block.kind is Is.BLOCK else [block]:
            if op.words == ("section",):
                sections.append(op)
                statements.append([op.operands[-1]])
            elif sections:
                statements[-1].append(op)
            else:
                sections.append(Op(Is.DIRECTIVE, op.position, (op,), words=("section",)))
                statements.append([op])
        for section, inner in zip(sections, statements, strict=True):
            if len(inner) > 1:
                section.operands, section.span = (Op(Is.BLOCK, inner[0].position, inner),), None
        return Op(Is.BLOCK, block.position, sections, span=block.span)


def _seal_nest(op: Op) -> None:
    """Keep edits from coming between loops that a pragma needs perfectly nested."""
    while op.kind is Is.LOOP or (op.kind is Is.BLOCK and len(op.operands) == 1):
        op.span, op = None, op.operands[-1]


def _declares_no_local(node: Syntax) -> bool:
    """A type, an enumerator or something external, whose name means it only in this block."""
    return node.kind is Kind.DECLARATIONS and any(
        not (part.declaration and part.declaration.local) for part in node.children
    )


_BUILDERS: dict[Kind, Callable[[Builder, Syntax], Op | None]] = {
    **BUILDERS,
    Kind.STATEMENTS: Builder.statement_value,
    Kind.DECLARATOR: Builder.declarator,
    Kind.OTHER_DECLARATOR: Builder.other_declarator,
    Kind.BLOCK: Builder.block,
    Kind.DECLARATIONS: Builder.declarations,
    **dict.fromkeys((Kind.IF, Kind.SWITCH), Builder.branch),
    **dict.fromkeys((Kind.WHILE, Kind.DO, Kind.FOR), Builder.loop),
    **dict.fromkeys((Kind.GOTO, *_PLAIN), Builder.jump),
    Kind.LABEL: Builder.label,
    Kind.ASSEMBLY: Builder.assembly,
    Kind.EMPTY: Builder.empty,
    Kind.ATTRIBUTED: Builder.attributed,
    Kind.EXPRESSION: Builder.expression,
    Kind.PRAGMA: Builder.pragma,
}
