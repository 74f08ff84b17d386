"""Makes edits of nodes in the flow graph. All are checked and prepared before the first is made."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pydl.program.edits import insert_after, insert_at_entry, remove
from pydl.program.graph import Edit, Node, Program
from pydl.program.rewrite import (
    STATEMENT_FORMS,
    Action,
    New,
    Piece,
    Request,
    Unwritable,
    conflict,
)
from pydl.program.rewrite.branches import BranchEdits
from pydl.program.rewrite.steps import Steps
from pydl.program.statements import (
    Assign,
    Atom,
    Branch,
    Opaque,
    Skip,
    Statement,
    Value,
    operands_of,
    target_of,
    term_of,
    with_operands,
)

_BESIDE = {
    Action.INSERT_BEFORE: False,
    Action.MOVE_BEFORE: False,
    Action.INSERT_AFTER: True,
    Action.MOVE_AFTER: True,
}
_ONLY_TERMS = "on nodes, C takes only terms into new temporaries; edit its operations instead"


def apply_to_graph(program: Program, requests: Sequence[Request]) -> None:
    editor = _Editor(program)
    for request in requests:
        try:
            editor.add(request)
        except Unwritable as fault:
            fault.request = fault.request or request
            raise
    editor.commit()


class _Editor:
    def __init__(self, program: Program) -> None:
        self.program, self.steps, self.branches = program, Steps(program), BranchEdits(program)
        self.only_terms = Edit.STATEMENTS not in program.source.edits
        self.fates: dict[Node, Request] = {}
        self.statements: dict[Node, Statement] = {}
        self.removed: list[Node] = []
        # By node and whether it goes behind. A node stands for its statement, once that is edited.
        self.inserted: defaultdict[tuple[Node, bool], list[Statement | Node]] = defaultdict(list)
        self.operands: defaultdict[Node, dict[str, Atom]] = defaultdict(dict)
        self.renames: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self.claims: dict[tuple[object, object], Request] = {}

    def add(self, request: Request) -> None:
        action, node, code = request.action, request.site, request.code
        assert isinstance(node, Node)
        if action in _BESIDE:
            self._insert(request, node, _BESIDE[action])
        elif action is Action.REPLACE:
            assert code is not None
            self._claim(node, None, request)
            self._replace(node, code)
        elif self.only_terms:
            raise Unwritable("C cannot write that", hint=_ONLY_TERMS)
        elif action is Action.DELETE and not isinstance(node.statement, Skip):
            self._take(node, request)
        elif action is Action.SUBSTITUTE:
            assert code is not None
            variable = str(request.row[1])
            if variable not in operands_of(node.statement):
                raise Unwritable(f"{node.name} names no operand {variable}")
            self._claim(node, variable, request)
            self.operands[node][variable] = self.steps.operand(code, node, self._before(node))
        elif action is Action.RENAME:
            old, new = map(str, request.row[1:])
            self._claim(node.function, old, request)
            self.steps.check_alike(node, old, new)
            self.renames[node.function][old] = new
        else:
            self._claim(node, None if action is Action.DECIDE else "flow", request)
            self.branches.add(request)

    def _claim(self, owner: object, part: object, request: Request) -> None:
        if self.claims.setdefault((owner, part), request) is not request:
            raise conflict(request, self.claims[owner, part])

    def _take(self, node: Node, request: Request) -> None:
        self._claim(node, None, request)
        self.steps.check_loose(node)
        self.removed.append(node)

    def _before(self, node: Node) -> list[Statement | Node]:
        return self.inserted[node, False]

    def _insert(self, request: Request, node: Node, behind: bool) -> None:
        place = request.other or node
        assert isinstance(place, Node)
        if place.sealed:
            raise Unwritable(f"{place.name} is Sealed: the source has no room for code there")
        if behind and not self.steps.has_room_behind(place):
            raise Unwritable(f"there is no single place behind {place.name}")
        code: list[Statement | Node] = []
        if request.code is None:
            self.steps.check_near(node, place)
            self._take(node, request)
            code.append(node)
        else:
            self.steps.statement(request.code, place, code)
        if self.only_terms and (behind or not all(self._sets_temporary(s, place) for s in code)):
            raise Unwritable("C cannot write that", hint=_ONLY_TERMS)
        self.inserted[place, behind] += code

    def _sets_temporary(self, step: Statement | Node, place: Node) -> bool:
        return isinstance(step, Assign) and bool(term_of(step)) and self._is_new(step.target)

    def _is_new(self, value: Value | None) -> bool:
        return value in self.steps.made

    def _replace(self, node: Node, code: Piece) -> None:
        old, before = node.statement, self._before(node)
        new: Statement | Node
        if isinstance(code, Node | Assign) or (
            isinstance(code, New) and code.form in STATEMENT_FORMS
        ):
            self.steps.check_loose(node)
            self.steps.statement(code, node, before)
            new = before.pop()
        elif isinstance(old, Branch):
            new = Branch(self.steps.test(code, node, before))
        elif (target := target_of(old)) is not None:
            new = self.steps.assignment(target, code, node, before)
        else:
            raise Unwritable(f"{node.name} has no value to replace")
        assert not isinstance(new, Node)
        if before and node.sealed:
            raise Unwritable(f"{node.name} is Sealed: the source has no room for code there")
        if self.only_terms and not (
            term_of(old) and isinstance(new, Assign) and self._is_new(new.value)
        ):
            raise Unwritable("C cannot write that", hint=_ONLY_TERMS)
        self.statements[node] = new

    # ---- Making the edits ----

    def commit(self) -> None:
        program = self.program
        for node, statement in self.statements.items():
            node.statement = statement
        for node, atoms in self.operands.items():
            node.statement = self.steps.retyped(with_operands(node.statement, atoms), node)
        for (node, behind), code in self.inserted.items():
            if code:
                steps = [step.statement if isinstance(step, Node) else step for step in code]
                (insert_after if behind else insert_at_entry)(program, node.name, steps)
        if self.renames:
            self._rename()
        for name in sorted(self._yielding(node).name for node in self.removed):
            remove(program, name)
        self.branches.commit()

    def _rename(self) -> None:
        for name, names in self.renames.items():
            private = self.program.functions[name].private
            for old, new in sorted(names.items()):
                if private.pop(old, None) != private.get(new):
                    private.pop(new, None)
        for node in self.program.nodes.values():
            step = node.statement
            if not isinstance(step, Skip) and (names := self.renames.get(node.function, {})):
                if not names.keys().isdisjoint(operands_of(step)):
                    node.statement = step = with_operands(step, names)
                if isinstance(step, Assign | Opaque) and step.target in names:
                    node.statement = replace(step, target=names[step.target])

    def _yielding(self, copy: Node) -> Node:
        """The node to drop. Code inserted to compute x takes the place, and label, of `x := x`."""
        own, before = copy.statement, self.program.nodes[copy.predecessors[0]]
        step = before.statement
        if (
            isinstance(own, Assign)
            and isinstance(step, Assign)
            and own.value == own.target == step.target
            and before.anchor == copy.name
            and not isinstance(step.value, str)
        ):
            copy.statement = step
            return before
        return copy
