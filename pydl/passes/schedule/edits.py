"""Writes a scheduled tree back into its program. What kept its level keeps its place."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from pydl.passes.schedule.tree import Scope, Unschedulable, scopes_of
from pydl.passes.solver import Changes
from pydl.program.edits import insert_after, insert_at_entry, new_temporary, remove
from pydl.program.graph import Node
from pydl.program.graph_ir import GraphIR, block_name
from pydl.program.statements import (
    Assign,
    Atom,
    Branch,
    Skip,
    Statement,
    reads_of,
    term_of,
    with_operands,
    with_value,
)
from pydl.program.values import Home, Step, Values
from pydl.support import trampoline
from pydl.support.trampoline import Recursive


class _Place(NamedTuple):
    node: str
    behind: bool


def apply_tree(graph: GraphIR, tops: list[Scope]) -> Changes:
    editor = _Editor(graph)
    for function, top in zip(graph.functions, tops, strict=True):
        editor.function(function, top)
    editor.commit()
    return editor.changes


class _Editor:
    """Collects all edits first, so that a tree that does not fit the program changes nothing."""

    def __init__(self, graph: GraphIR) -> None:
        self.graph, self.program = graph, graph.program
        self.floating = {symbol: step for step, symbol in graph.values.items()}
        self.bound = {symbol: step for step, symbol in graph.effects.items()}
        self.changes = Changes()
        self.insertions: dict[_Place, list[Statement]] = defaultdict(list)
        self.rewrites: dict[Node, Statement] = {}
        self.removals: list[str] = []
        self.exclusive: set[str] = set()
        self.renamed: set[Step] = set()
        self.names: dict[Step | Home, str] = {}  # of the copy in scope, if not the step's target

    def function(self, function: Values, top: Scope) -> None:
        homes = {block_name(h): h for step in function.steps for h in step.inner}
        homes[top.block] = function.body
        placed_in: dict[Step, list[Home]] = defaultdict(list)
        for scope in scopes_of([top]):
            for placed in scope.statements:
                step = self.floating.get(placed.symbol)
                if scope.block not in homes or (
                    step is None and self.bound[placed.symbol].home is not homes[scope.block]
                ):
                    raise Unschedulable(f"{placed.symbol} is bound, and cannot leave its block")
                if step is not None:
                    placed_in[step].append(homes[scope.block])
        self.exclusive = function.exclusive
        self.clear_the_way(function.steps, placed_in)
        trampoline.run(self.scope(top, function.body))

    def clear_the_way(self, steps: list[Step], placed_in: dict[Step, list[Home]]) -> None:
        """Take out what left its block, and rename what would overwrite a pushed one's operand."""
        needed_until: dict[str, int] = defaultdict(int)
        for step in steps:
            if step.node is None or step not in self.graph.values or step in self.graph.effects:
                continue
            homes = placed_in.get(step, [])
            if step.home in homes:
                if needed_until[step.writes[0]] > step.position:
                    self.renamed.add(step)
            else:
                self.removals.append(step.node.name)
                self.changes["dead statements removed"] += not homes
            for variable in reads_of(step.node.statement):
                needed_until[variable] = max([needed_until[variable], *(h.position for h in homes)])

    def scope(self, scope: Scope, home: Home) -> Recursive[None]:
        hoisted: list[Step] = []
        for placed in scope.statements:
            step = self.floating.get(placed.symbol) or self.bound[placed.symbol]
            if step.home is not home and step.position < home.position:
                top = self.graph.top_of(home.block)
                self.move(step, [] if top is None else [_Place(top, behind=False)])
                self.changes["statements pushed into branches"] += 1
            elif step.home is not home:
                hoisted.append(step)
            elif step.node is not None:
                self.keep(step, step.node, is_value=placed.symbol in self.floating)
            elif step.compound is not None and step.inner:
                for value in hoisted:
                    self.move(value, [self.leaving(name) for name in step.compound.entrances])
                self.changes["statements hoisted"] += len(hoisted)
                hoisted = []
                for inner_scope, inner in zip(placed.inner, step.inner, strict=True):
                    yield self.scope(inner_scope, inner)
        for step in hoisted:
            self.move(step, [])

    def leaving(self, name: str) -> _Place:
        node = self.program.nodes[name]
        return _Place(name, len(node.successors) == 1 and not isinstance(node.statement, Skip))

    def keep(self, step: Step, node: Node, is_value: bool) -> None:
        statement = node.statement
        if not is_value and step in self.names:
            self.rewrites[node] = with_value(statement, self.names[step])
            return
        # A statement that stays where it is still finds each stored value in its variable.
        statement = self.reading(step, statement, but_stored=True)
        if step in self.renamed:
            assert isinstance(statement, Assign)
            self.names[step] = self.temporary(node, node.component)
            statement = Assign(self.names[step], statement.value)
        if statement != node.statement:
            self.rewrites[node] = statement

    def move(self, step: Step, places: list[_Place]) -> None:
        node, nodes = step.node, self.program.nodes
        assert node is not None
        if not places or any(nodes[place.node].sealed for place in places):
            raise Unschedulable(f"the source has no room for {node.name} on its Level")
        statement = self.reading(step, node.statement, but_stored=False)
        assert isinstance(statement, (Assign, Branch)) and statement.value is not None
        component = nodes[places[0].node].component
        keeps_name = step not in self.graph.effects and step.writes[0] in self.exclusive
        if keeps_name and component == node.component:
            self.names[step] = step.writes[0]
        else:
            self.names[step] = self.temporary(node, component)
        for place in places:
            self.insertions[place].append(Assign(self.names[step], statement.value))

    def reading(self, step: Step, statement: Statement, but_stored: bool) -> Statement:
        new: dict[str, Atom] = {
            variable: self.names[source]
            for variable, source in step.sources.items()
            if source in self.names and not (but_stored and source in self.graph.effects)
        }
        return with_operands(statement, new) if new else statement

    def temporary(self, node: Node, component: str | None) -> str:
        statement, types = node.statement, self.program.functions[node.function].types
        if term := term_of(statement):
            return new_temporary(self.program, node.function, term.type, component)
        assert isinstance(statement, Assign)
        return new_temporary(
            self.program, node.function, types.get(statement.target, "int"), component
        )

    def commit(self) -> None:
        for node, statement in self.rewrites.items():
            node.statement = statement
        for (name, behind), statements in self.insertions.items():
            (insert_after if behind else insert_at_entry)(self.program, name, statements)
        for name in self.removals:
            remove(self.program, name)
