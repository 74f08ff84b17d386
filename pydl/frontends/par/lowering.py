"""Syntax tree to flow graph, with nested expressions in three-address code."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from pydl.frontends.par.steps import barrier, load, store
from pydl.frontends.par.syntax import ELEMENT, Block, Expression, Label, Stmt
from pydl.program.edits import new_temporary
from pydl.program.graph import Component, Function, Par, Program
from pydl.program.statements import (
    SKIP,
    Assign,
    Atom,
    Branch,
    Opaque,
    Statement,
    Value,
    integer_term,
)
from pydl.support import trampoline
from pydl.support.errors import PydlError, suggest
from pydl.support.limits import MAX_NESTING, MAX_STATEMENTS
from pydl.support.trampoline import Recursive

FUNCTION = "main"


def lower(tree: Block, program: Program) -> Function:
    function = program.functions[FUNCTION] = Function(FUNCTION, "@start", "@end")
    lowering = _Lowering(program, _goto_targets(tree, program.path))
    tree.first = lowering.append(function.start, line=1)
    trampoline.run(lowering.statements(tree))
    tree.last = lowering.append(function.end, line=tree.close_line)
    lowering.link_gotos()
    lowering.fill_barriers()
    function.types.update((name, "int[]") for name, array in lowering.is_array.items() if array)
    return function


def _goto_targets(tree: Block, path: str) -> set[str]:
    """Also checks the limits, before any work is spent on a program past them."""
    targets = set()
    count = 0
    pending = [(tree, 0)]
    while pending:
        block, depth = pending.pop()
        for statement in block.statements:
            count += 1
            if count > MAX_STATEMENTS:
                raise PydlError(f"more than the limit of {MAX_STATEMENTS:,} statements", path)
            if depth > MAX_NESTING:
                message = f"blocks nest deeper than the limit of {MAX_NESTING:,}"
                raise PydlError(message, path, statement.line, statement.column)
            if statement.keyword == "goto":
                targets.add(statement.name)
            pending.extend((inner, depth + inner.braced) for inner in statement.blocks)
    return targets


class _Lowering:
    def __init__(self, program: Program, goto_targets: set[str]) -> None:
        self.program = program
        self.goto_targets = goto_targets
        self.current: str | None = None  # the node that control falls out of
        self.component: str | None = None
        self.labels: dict[str, Stmt] = {}
        self.gotos: list[tuple[Stmt, str]] = []
        self.unlabelled_on_line: Counter[int] = Counter()
        self.is_array: dict[str, bool] = {}  # of each name
        self.barriers: list[tuple[Stmt, str]] = []

    def append(self, name: str, step: Statement = SKIP, *, line: int, column: int = 0) -> str:
        self.program.add(name, FUNCTION, step, component=self.component, line=line, column=column)
        if self.current is not None:
            self.program.link(self.current, name)
        self.current = name
        return name

    def meet(self, name: str, edges: list[str], line: int) -> str:
        self.current = None
        self.append(name, line=line)
        for edge in edges:
            self.program.link(edge, name)
        return name

    def statements(self, block: Block) -> Recursive[None]:
        for statement in block.statements:
            name = self.name_of(statement)
            if any(label.name in self.goto_targets for label in statement.labels):
                statement.falls_in = self.append(f"{name}.in", line=statement.line)
                statement.landing = self.append(f"{name}.label", line=statement.line)
            if statement.blocks:
                yield _COMPOUND[statement.keyword](self, statement, name)
                continue
            self.steps(statement, name)
            if statement.keyword == "goto":
                self.gotos.append((statement, name))
                self.current = None
            elif statement.keyword == "barrier":
                self.barriers.append((statement, name))

    def name_of(self, statement: Stmt) -> str:
        for label in statement.labels:
            self.declare(label, statement)
        if statement.labels:
            return statement.labels[0].name
        self.unlabelled_on_line[statement.line] += 1
        rank = self.unlabelled_on_line[statement.line]
        return f"@{statement.line}" if rank == 1 else f"@{statement.line}_{rank}"

    def declare(self, label: Label, statement: Stmt) -> None:
        if label.name in self.labels:
            message = f"label {label.name} is already used on line {self.labels[label.name].line}"
            raise PydlError(message, self.program.path, label.line, label.column)
        self.labels[label.name] = statement

    def steps(self, statement: Stmt, name: str, line: int | None = None) -> str:
        """Add the statement's three-address code; its first node takes the name."""
        code: list[Statement] = []
        expressions = statement.expressions
        last: Statement = SKIP
        self.check_names(statement)
        if statement.blocks:
            last = Branch(self.value(expressions[0], code) if expressions else None)
        elif statement.keyword == "print":
            last = Opaque("print", self.atoms(expressions, code))
        elif len(expressions) == 2:
            last = store(statement.name, *self.atoms(expressions, code))
        elif expressions and expressions[0].op == ELEMENT:
            _, subscript, array, _, _ = expressions[0]
            last = load(statement.name, str(array), *self.atoms(subscript, code))
        elif expressions:
            last = Assign(statement.name, self.value(expressions[0], code))
        for index, step in enumerate([*code, last], 1):
            node = f"{name}.step{index}" if index > 1 else name
            self.append(node, step, line=line or statement.line, column=statement.column)
            statement.steps[node] = step
        return node

    def check_names(self, statement: Stmt) -> None:
        pending = statement.expressions[:]
        uses = [(statement.name, len(pending) == 2)] if statement.keyword == ":=" else []
        while pending:
            op, args, atom, _, _ = pending.pop()
            pending += args
            if atom and isinstance(atom, str):
                uses.append((atom, op == ELEMENT))
        for name, subscripted in uses:
            if self.is_array.setdefault(name, subscripted) != subscripted:
                message = f"{name} is used both as an array and as a number"
                raise PydlError(message, self.program.path, statement.line, statement.column)

    def value(self, expression: Expression, code: list[Statement]) -> Value:
        if expression.op in ("", ELEMENT):
            return self.atoms([expression], code)[0]
        return integer_term(expression.op, *self.atoms(expression.args, code))

    def atoms(self, expressions: Sequence[Expression], code: list[Statement]) -> tuple[Atom, ...]:
        return tuple(trampoline.run(self.atom(e, code)) if e.args else e.atom for e in expressions)

    def atom(self, expression: Expression, code: list[Statement]) -> Recursive[Atom]:
        args = []
        for arg in expression.args:
            args.append((yield self.atom(arg, code)) if arg.args else arg.atom)
        temporary = new_temporary(self.program, FUNCTION, "int", stem="t")
        if expression.op == ELEMENT:
            code.append(load(temporary, str(expression.atom), *args))
        else:
            code.append(Assign(temporary, integer_term(expression.op, *args)))
        return temporary

    def arm(self, statement: Stmt, index: int, last: str) -> Recursive[str]:
        """A block that ends in the skip `last`, or that skip alone if the block is absent."""
        if index == len(statement.blocks):
            statement.missing_block = self.append(last, line=statement.blocks[-1].close_line)
            return last
        block = statement.blocks[index]
        yield self.statements(block)
        block.last = self.append(last, line=block.close_line)
        return last

    def if_(self, statement: Stmt, name: str) -> Recursive[None]:
        branch = self.steps(statement, name)
        then = yield self.arm(statement, 0, f"{name}.then")
        self.current = branch
        otherwise = yield self.arm(statement, 1, f"{name}.else")
        line = statement.blocks[-1].close_line
        statement.join = self.meet(f"{name}.join", [then, otherwise], line)

    def open_loop(self, statement: Stmt, entry: str, head: str) -> str:
        statement.loop_entry = self.append(entry, line=statement.line)
        statement.loop_head = self.append(head, line=statement.line)
        return head

    def while_(self, statement: Stmt, name: str) -> Recursive[None]:
        head = self.open_loop(statement, f"{name}.enter", f"{name}.head")
        branch = self.steps(statement, name)
        self.program.link((yield self.arm(statement, 0, f"{name}.repeat")), head)
        self.current = branch

    def do(self, statement: Stmt, name: str) -> Recursive[None]:
        head = self.open_loop(statement, f"{name}.enter", name)
        body = statement.blocks[0]
        yield self.statements(body)
        branch = self.steps(statement, f"{name}.test", body.close_line)
        self.program.link((yield self.arm(statement, 1, f"{name}.repeat")), head)
        self.current = branch

    def par(self, statement: Stmt, name: str) -> Recursive[None]:
        self.append(name, line=statement.line, column=statement.column)
        statement.steps[name] = SKIP
        outer = self.component
        entries = [f"{name}.{number}" for number in range(1, len(statement.blocks) + 1)]
        exits = []
        for index, (entry, block) in enumerate(zip(entries, statement.blocks, strict=True)):
            self.current, self.component = name, entry
            line = block.statements[0].line if block.statements else block.close_line
            block.first = self.append(entry, line=line)
            exits.append((yield self.arm(statement, index, f"{entry}.exit")))
            self.program.components[entry] = Component(entry, exits[-1], name)
        self.component = outer
        statement.join = self.meet(f"{name}.join", exits, statement.blocks[-1].close_line)
        self.program.pars[name] = Par(name, statement.join, tuple(entries))

    def fill_barriers(self) -> None:
        step = barrier(frozenset(self.is_array))
        for statement, name in self.barriers:
            self.program.nodes[name].statement = statement.steps[name] = step

    def link_gotos(self) -> None:
        nodes = self.program.nodes
        for goto, node in self.gotos:
            place = (self.program.path, goto.line, goto.column)
            if goto.name not in self.labels:
                hint = suggest(goto.name, list(self.labels))
                raise PydlError(f"no statement has the label {goto.name}", *place, hint)
            landing = self.labels[goto.name].landing
            assert landing is not None
            if nodes[landing].component != nodes[node].component:
                raise PydlError(f"goto {goto.name} enters or leaves a par component", *place)
            self.program.link(node, landing)


_COMPOUND = {
    "if": _Lowering.if_,
    "while": _Lowering.while_,
    "do": _Lowering.do,
    "par": _Lowering.par,
}
