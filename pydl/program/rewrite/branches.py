"""Edits of the flow of control, in a language whose code is a list of instructions with jumps."""

from __future__ import annotations

from collections import defaultdict

from pydl.program import control
from pydl.program.edits import splice_out
from pydl.program.graph import Edit, Node, Program
from pydl.program.inlining import callee_of, inline
from pydl.program.rewrite import Action, Request, Unwritable, conflict
from pydl.program.statements import Branch, Skip

_OF_BRANCHES = (Action.DECIDE, Action.SWAP_ARMS)
_OF_EDGES = (Action.REDIRECT, Action.DUPLICATE, Action.GATHER, Action.DELETE)


class BranchEdits:
    """One solve may ask for one kind, since each changes the ground that the others stand on."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.requests: list[tuple[Node, Request]] = []
        self.callers: set[str] = set()
        self.callees: set[str] = set()

    def add(self, request: Request) -> None:
        action, node, other = request.action, request.site, request.other
        assert isinstance(node, Node)
        if action not in (*_OF_BRANCHES, *_OF_EDGES, Action.INLINE):
            raise Unwritable("that edit takes operations of the tree, not nodes")
        if Edit.CONTROL not in self.program.source.edits:
            language = self.program.source.language
            fault = f"the flow of control in {language} cannot be changed by nodes"
            raise Unwritable(f"{node.name} has no statement" if action is Action.DELETE else fault)
        if self.requests and self.requests[0][1].action is not action:
            raise conflict(request, self.requests[0][1])
        if action is Action.INLINE:
            if (callee := callee_of(self.program, node)) is None:
                raise Unwritable(f"{node.name} is no call")
            self.callers.add(node.function)
            self.callees.add(callee.name)
            for others, name in ((self.callers, callee.name), (self.callees, node.function)):
                if name in others:
                    raise Unwritable(f"{name} would be copied while a call in it is inlined")
        elif action in _OF_BRANCHES:
            if not isinstance(node.statement, Branch):
                raise Unwritable(f"{node.name} is no branch")
        elif not (
            isinstance(node.statement, Skip) and len(node.predecessors) == len(node.successors) == 1
        ):
            raise Unwritable(f"{node.name} is no empty step between two nodes")
        if isinstance(other, Node) and other.function != node.function:
            raise Unwritable(f"{other.name} lies in another function")
        if isinstance(other, Node) and action is Action.GATHER and node.successors != [other.name]:
            raise Unwritable(f"{node.name} does not lead to {other.name}")
        if action is Action.DUPLICATE and not control.tail_after(self.program, node.name):
            raise Unwritable(f"{node.name} leads to no branch or return")
        self.requests.append((node, request))

    def commit(self) -> None:
        program = self.program
        tails: dict[str, list[Node]] = {}
        gathered: defaultdict[str, set[str]] = defaultdict(set)
        for node, request in sorted(self.requests, key=lambda pair: pair[0].name):
            other = request.other.name if isinstance(request.other, Node) else ""
            match request.action:
                case Action.DECIDE:
                    control.decide(program, node.name, bool(request.row[1]))
                case Action.SWAP_ARMS:
                    node.successors.reverse()
                case Action.REDIRECT:
                    control.redirect(program, node.name, other)
                case Action.DUPLICATE:
                    tails[node.name] = control.tail_after(program, node.name)
                case Action.GATHER:
                    gathered[other].add(node.name)
                case Action.INLINE:
                    inline(program, node)
                case _:
                    splice_out(program, node.name)
        control.duplicate_tails(program, tails)
        for meeting, edges in gathered.items():
            control.gather(program, meeting, edges)
        if self.requests:
            control.settle(program)
