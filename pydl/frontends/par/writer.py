"""Writes a program's edits into its source text. All that no edit touches stays as it was."""

from __future__ import annotations

from collections import Counter

from pydl.frontends.par.lowering import FUNCTION
from pydl.frontends.par.patcher import Patcher
from pydl.frontends.par.render import render
from pydl.frontends.par.syntax import Block, Stmt
from pydl.program.graph import Program
from pydl.program.statements import reads_of, target_of
from pydl.support import trampoline
from pydl.support.trampoline import Recursive

Code = list[str]


def write_back(program: Program, text: str, tree: Block, lowered: set[str]) -> str:
    writer = _Writer(program, Patcher(text), lowered)
    trampoline.run(writer.block(tree, may_be_empty=True))
    return writer.patcher.result()


class _Writer:
    def __init__(self, program: Program, patcher: Patcher, lowered: set[str]) -> None:
        self.program = program
        self.patcher = patcher
        self.lowered = lowered
        self.temporaries = program.functions[FUNCTION].temporaries
        statements = [node.statement for node in program.nodes.values()]
        reads = Counter(variable for step in statements for variable in reads_of(step))
        writes = Counter(map(target_of, statements))
        self.single_use = {name for name in lowered if reads[name] == writes[name] == 1}
        self.shared = lowered - self.single_use  # a part that others read too needs its name
        self.extended = {n.anchor for n in program.nodes.values() if n.anchor != n.name}

    def code_at(self, *skips: str | None) -> Code:
        runs = [self.program.run_at(name) for name in skips if name and name in self.extended]
        steps = [node.statement for run in runs for node in run]
        return [str(line) for line in render(steps, (), ())]

    def code_of(self, statement: Stmt) -> tuple[Code, str | None, Code]:
        """What precedes the statement, its new text, and what follows it.

        The new text is None if it has not changed, and empty if the statement is gone.
        """
        nodes, original = self.program.nodes, statement.steps
        if all(
            nodes[name].statement is step
            and name not in self.extended
            and target_of(step) not in self.shared
            for name, step in original.items()
        ):
            return [], None, []
        run = [node for name in original for node in self.program.run_at(name)]
        own = run.index(nodes[next(reversed(original))])
        in_par = run[0].component is not None
        lines = render([node.statement for node in run], self.single_use, self.temporaries, in_par)
        new = "".join(str(line) for line in lines if line.origin == own)
        old = "".join(map(str, render(list(original.values()), self.lowered, ())))
        before = [str(line) for line in lines if line.origin < own]
        after = [str(line) for line in lines if line.origin > own]
        return before, None if new == old else new, after

    def block(
        self, block: Block, closing: Code | None = None, may_be_empty: bool = False
    ) -> Recursive[None]:
        pending = self.code_at(block.first)
        closing = self.code_at(block.last) + (closing or [])
        empty = not (may_be_empty or closing)
        for statement in block.statements:
            if statement.blocks:
                pending = yield self.compound(statement, pending)
                empty = False
            else:
                needed = empty and statement is block.statements[-1]
                pending, gone = self.simple(statement, pending, needed)
                empty = empty and gone
        like = block.statements[-1].start if block.statements else None
        self.patcher.append_to_block(block.close, pending + closing, like)

    def lead_in(self, statement: Stmt, pending: Code, own: Code) -> None:
        """Where a goto lands, the label has to stand before the code that the jump must run."""
        if statement.landing is None:
            self.patcher.insert_before(statement.start, pending + own)
            return
        self.patcher.insert_before(statement.start, pending + self.code_at(statement.falls_in))
        own = self.code_at(statement.landing) + own
        self.patcher.insert_before(statement.text_start, own, like=statement.start)

    def simple(self, statement: Stmt, pending: Code, needed: bool) -> tuple[Code, bool]:
        """Returns the code that follows it, and whether nothing at all was written."""
        before, new, after = self.code_of(statement)
        if new == "" and statement.landing is None:
            lines = pending + before + after or (["skip;"] if needed else [])
            self.patcher.rewrite(statement.start, statement.end, lines)
            return [], not lines
        if new == "":
            *before, new = before + after or ["skip;"]
            after = []
        self.lead_in(statement, pending, before)
        if new is not None:
            self.patcher.replace(statement.text_start, statement.end, new)
        return after, False

    def compound(self, statement: Stmt, pending: Code) -> Recursive[Code]:
        before, condition, _ = self.code_of(statement)
        entering = self.code_at(statement.loop_entry)
        head = self.code_at(statement.loop_head)
        blocks = statement.blocks
        if statement.keyword == "par":
            self.lead_in(statement, pending, before)
            for block in blocks:
                yield self.block(block)
        elif statement.keyword == "if":
            self.lead_in(statement, pending, before)
            self.condition(statement, condition)
            yield self.block(blocks[0])
            yield self.else_part(statement)
        elif statement.keyword == "while":
            # Code for the loop's head has no place of its own, and goes on both edges into it.
            self.lead_in(statement, pending, entering + head + before)
            self.condition(statement, condition)
            yield self.block(blocks[0], closing=head + before)
        else:
            self.lead_in(statement, pending, entering + head)
            yield self.block(blocks[0], closing=before)
            self.condition(statement, condition)
            yield self.repeat_part(statement, head)
        return self.code_at(statement.join)

    def condition(self, statement: Stmt, new: str | None) -> None:
        if new is not None:
            self.patcher.replace(*statement.condition_span, new)

    def else_part(self, statement: Stmt) -> Recursive[None]:
        block = statement.blocks[-1]
        if statement.missing_block is not None:
            if code := self.code_at(statement.missing_block):
                self.patcher.insert(statement.end, f" else {{ {' '.join(code)} }}")
        elif block.braced:
            yield self.block(block)
        else:
            (inner,) = block.statements
            closing = self.code_at(inner.join, block.last)
            braces = closing or self.code_of(inner)[0]
            if braces:
                self.patcher.insert(inner.start, "{ ")
            yield self.compound(inner, [])
            if braces:
                self.patcher.insert(inner.end, " ".join(["", *closing, "}"]))

    def repeat_part(self, statement: Stmt, head: Code) -> Recursive[None]:
        if statement.missing_block is None:
            yield self.block(statement.blocks[1], closing=head)
        elif code := self.code_at(statement.missing_block) + head:
            self.patcher.replace(statement.end - 1, statement.end, f" {{ {' '.join(code)} }}")
