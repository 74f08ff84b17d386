"""OpenMP tasks.

A task that its own block waits for is a par with the statements up to that wait. Any other is
detached: it may run at any later time, so no term moves into it or out of it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pydl.frontends.c.lower.constructs import WORKSHARING, Constructs, directive_of
from pydl.frontends.c.lower.sharing import Originals
from pydl.frontends.c.openmp.directives import has_effects
from pydl.frontends.c.read.structure import LABELS
from pydl.frontends.c.read.syntax import LOOP_KINDS, Kind, Syntax
from pydl.support.trampoline import Recursive

_DETACHING = ("depend", "mergeable", "in_reduction")
_WAITING = WORKSHARING | {"taskwait", "barrier"}


class Tasks:
    def __init__(
        self, constructs: Constructs, sequence: Callable[[Syntax, int, int], Recursive[None]]
    ) -> None:
        self.constructs, self.sequence = constructs, sequence
        self.flow, self.sharing = constructs.flow, constructs.sharing
        # In the graph these come behind a join, but code before them in the text would not.
        self.joins: set[Syntax] = set()
        self._contained: dict[Syntax, bool] = {}

    def lower(self, block: Syntax, index: int) -> Recursive[int]:
        """Returns the index of the first statement that it leaves to the caller."""
        flow, statements = self.flow, block.children
        first = statements[index]
        runs = not flow.unit.cancels_tasks  # a cancelled group drops the tasks of its callees too
        join = self._join(block, index) if runs and _can_join(first) else None
        if join is None:
            understood = directive_of(first).understood and first.children
            yield self.detached(first) if understood else self.constructs.lower(first)
            return index + 1
        self.joins.add(statements[join])
        originals = Originals()
        with flow.par(first) as par:
            self.constructs.note_if_serial(par)
            while _can_join(task := statements[index]):
                if statements[join].kind is Kind.END:
                    directive_of(task).joined_behind = block
                flow.happens(task)
                with (
                    flow.arm(par, task),
                    self.constructs.untouched(task, None),
                    self.inside(task, originals, isolated=False),
                ):
                    yield self.constructs.block(task.children[0])
                index += 1
            if index < join:
                with flow.arm(par, statements[index]):
                    yield self.sequence(block, index, join)
                    flow.room(statements[join])
                    flow.mark(statements[join].first)
        self.sharing.copy_out(originals, statements[join].first)
        return join

    def detached(self, node: Syntax) -> Recursive[None]:
        flow, constructs, directive = self.flow, self.constructs, directive_of(node)
        flow.happens(node)
        undeferred = directive.says("if", 0)
        originals = Originals()
        with constructs.untouched(node, directive.obstacle):
            if directive.says("mergeable") or directive.says("in_reduction"):
                self.sharing.unsettle(node)
            if undeferred:
                constructs.record_dependences(directive, constructs.completion("wait", node.first))
            # As its own sibling, the task gets temporaries that no other code uses.
            with flow.par(node) as par, flow.arm(par, node, replicated=True):
                constructs.note_if_serial(par)
                if undeferred:
                    flow.ordering.serial.append(par)
                else:
                    flow.ordering.detached.append((par, constructs.task))
                    constructs.record_dependences(directive, par)
                with self.inside(node, originals, isolated=True):
                    self.unsettle_shared(node)
                    yield constructs.block(node.children[0])
            self.sharing.copy_out(originals, node.last)
            if directive.says("depend"):  # it may have been run at once, after those it depends on
                constructs.completion("dependences", node.last)

    def unsettle_shared(self, node: Syntax) -> None:
        variables = self.flow.variables
        written = (variables.current[d] for d in node.writes if d in variables.current)
        variables.unstable.update(v.name for v in written if v.level < variables.level)

    @contextmanager
    def inside(self, node: Syntax, originals: Originals, isolated: bool) -> Iterator[None]:
        parent, self.constructs.task = self.constructs.task, str(self.flow.component)
        with self.sharing.deeper(isolated=isolated), self.sharing.environment(node, originals):
            yield
        self.constructs.task = parent

    def _join(self, block: Syntax, index: int) -> int | None:
        """The statement that waits for the task, if control is sure to come there."""
        for position in range(index + 1, len(block.children)):
            node = block.children[position]
            if node.kind is Kind.END:
                return position if _waits_at_its_end(block) else None
            if node.directive and node.directive.constructs in (("taskwait",), ("barrier",)):
                return None if node.directive.clauses else position
            if node not in self._contained:
                self._contained[node] = _is_contained(node)
            if not self._contained[node]:
                break
        return None


def _can_join(node: Syntax) -> bool:
    directive = node.directive
    if (
        directive is None
        or directive.constructs != ("task",)
        or not node.children
        or not node.plain
    ):
        return False
    unusual = directive.obstacle or has_effects(directive) or directive.says("if", 0)
    return not unusual and not any(map(directive.says, _DETACHING))


def _waits_at_its_end(block: Syntax) -> bool:
    around = block.parent.directive if block.parent else None
    if around is None or around.says("nowait"):
        return False
    return around.constructs in (("taskgroup",), ("single",))


def _is_contained(statement: Syntax) -> bool:
    """Whether control enters it at its start, leaves it at its end, and waits for no task."""
    pending = [(statement, False, False)]
    while pending:
        node, in_loop, in_switch = pending.pop()
        kind, names = node.kind, node.directive.constructs if node.directive else ()
        if node.directive and node.directive.says("depend"):
            return False
        if "task" in names or "parallel" in names:
            continue
        if (
            kind in (Kind.GOTO, Kind.LABEL, Kind.RETURN)
            or (kind in LABELS and not in_switch)
            or (kind is Kind.BREAK and not (in_loop or in_switch))
            or (kind is Kind.CONTINUE and not in_loop)
            or not _WAITING.isdisjoint(names)
        ):
            return False
        inner = in_loop or kind in LOOP_KINDS, in_switch or kind is Kind.SWITCH
        pending += [(child, *inner) for child in node.children]
    return True
