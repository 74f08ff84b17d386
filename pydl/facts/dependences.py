"""A program as a graph of dependences, in which pure computations have no place yet."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

from pydl.datalog import Relations, evaluate, load_rules
from pydl.datalog.rulebook import RULES_DIR
from pydl.program.graph import Program
from pydl.program.outline import Home, Outline, Step, top_of
from pydl.program.statements import Assign, operands_of, reads_of, term_of, writes_of

# A branch gets a copy of a value with all that it is computed from. This bounds that copy.
MAX_EXPRESSION_SIZE = 32
# No value floats from one run of this many steps into the next, so each can be scheduled alone.
WINDOW_SIZE = 10_000

_VALUES = RULES_DIR / "lib" / "schedule" / "values.dl"
_FOUND = ("values.Source", "values.Racy", "values.Stored")

RELATIONS = ("TopBlock", "Stm", "StmBlock", "BlockResult", "Syms", "SoftSyms", "BoundSyms")


class GraphIR:
    """The rows of rules/schema/graph_ir.dl, and the steps that they stand for.

    A step's value may float. Its effect, if it has one, is bound to its home and follows the
    effect before it. An assignment that has both is two statements of the graph.
    """

    def __init__(self, program: Program, functions: list[Outline], facts: Relations) -> None:
        self.program, self.functions = program, functions
        found = evaluate(load_rules(_VALUES, [RULES_DIR]), facts, outputs=_FOUND)
        self._racy = {node for (node,) in found["values.Racy"]}
        self._stored = {node for (node,) in found["values.Stored"]}
        self._sources = _sources(functions, found)
        self.rows: dict[str, list[tuple[str, ...]]] = {name: [] for name in RELATIONS}
        self.values: dict[Step, str] = {}  # the symbols that float
        self.effects: dict[Step, str] = {}  # the symbols that are bound
        steps = (step for function in self.functions for step in function.steps)
        self.windows = {step: index // WINDOW_SIZE for index, step in enumerate(steps)}
        self._floors: dict[Home, Home | None] = {}  # the innermost closed block around each
        self._open_ended: set[Home] = set()  # the blocks whose bound symbol is used
        for function in self.functions:
            self._classify(function.steps)
            overwriters = dict(self._anti_dependences(function.steps))
            self.rows["TopBlock"].append((function.body.name,))
            self._floors[function.body] = None
            self._describe(function.steps, overwriters)
        for home in self._floors:
            if home in self._open_ended:
                self.rows["BoundSyms"].append((home.name, _bound_name(home)))

    def _classify(self, steps: list[Step]) -> None:
        expressions: dict[Step | Home, set[Step]] = {}
        read_from_afar = {
            source
            for step in steps
            for source in self._sources[step]
            if isinstance(source, Step) and self.windows[source] != self.windows[step]
        }
        for step in steps:
            if step.node is None:
                if step.inner:
                    self.effects[step] = step.name
                continue
            statement, term = step.node.statement, term_of(step.node.statement)
            stays = step.name in self._stored or not isinstance(statement, Assign)
            # To move the value alone and leave a copy behind pays only for an operator.
            floats = not stays or (term is not None and term.op != "const")
            if floats and not (
                step.name in self._racy or (term and term.traps) or step in read_from_afar
            ):
                expression = {step}.union(*(expressions.get(s, ()) for s in self._sources[step]))
                if len(expression) <= MAX_EXPRESSION_SIZE:
                    expressions[step] = expression
                    self.values[step] = step.node.name + (" value" if stays else "")
            if stays or step not in self.values:
                self.effects[step] = step.node.name

    def _anti_dependences(self, steps: list[Step]) -> Iterator[tuple[Step, list[Step]]]:
        """For each value, the steps beside it from which on an operand may be overwritten.

        A write behind the value's last use is left out, since the order of effects covers it.
        """
        last_use: dict[Step | Home, int] = defaultdict(int)
        for step in reversed(steps):
            needed_until = step.position if step in self.effects else last_use[step]
            for source in self._sources[step]:
                last_use[source] = max(last_use[source], needed_until)
        writes = defaultdict(list)
        for step in steps:
            if step in self.effects or step.node is None:
                for variable in step.writes:
                    writes[variable].append(step.position)
        for step in steps:
            if step in self.effects or step.node is None:
                continue
            overwriters = []
            for variable in reads_of(step.node.statement):
                later = bisect_right(writes[variable], step.position)
                if later < len(writes[variable]) and writes[variable][later] < last_use[step]:
                    overwriter = steps[writes[variable][later]]
                    while overwriter.home is not step.home and overwriter.home.opening:
                        overwriter = overwriter.home.opening
                    if overwriter.compound:
                        self.effects[overwriter] = f"{overwriter.name} begins"
                    overwriters.append(overwriter)
            if overwriters:
                yield step, overwriters

    def _describe(self, steps: list[Step], overwriters: dict[Step, list[Step]]) -> None:
        rows, previous = self.rows, dict[Home, str]()
        for step in steps:
            home, value, effect = step.home, self.values.get(step), self.effects.get(step)
            if home not in self._floors:
                assert home.opening is not None
                self._floors[home] = home if self._closed(home) else self._floors[home.opening.home]
            sources: list[Step | Home] = list(self._sources[step])
            if value:
                assert step.node is not None
                floor = self._floors[home]
                text = term_of(step.node.statement) if effect else step.node.statement
                self._add(value, str(text), [*sources, floor] if floor else sources)
                for overwriter in dict.fromkeys(overwriters.get(step, ())):
                    rows["SoftSyms"].append((self.effects[overwriter], value))
            if effect:
                self._add(effect, _effect_text(step), [step] if value else sources)
                rows["BoundSyms"].append((home.name, effect))
                rows["BlockResult"].append((home.name, effect))
                if home in previous:
                    rows["SoftSyms"].append((effect, previous[home]))
                previous[home] = effect
                for inner in step.inner:
                    hot = inner.block.repeats or self._closed(inner)
                    rows["StmBlock"].append((effect, inner.name, "hot" if hot else "cold"))

    def _add(self, symbol: str, text: str, sources: list[Step | Home]) -> None:
        self.rows["Stm"].append((symbol, text))
        for source in dict.fromkeys(sources):
            if isinstance(source, Home):
                self._open_ended.add(source)
                self.rows["Syms"].append((symbol, _bound_name(source)))
            else:
                self.rows["Syms"].append((symbol, self.values.get(source) or self.effects[source]))

    def _closed(self, home: Home) -> bool:
        """Code has no room at the top of the block, or before its loop, so none may cross."""
        if not home.block.repeats:
            return top_of(self.program, home.block) is None
        assert home.opening is not None and home.opening.compound is not None
        entrances = (self.program.nodes[name] for name in home.opening.compound.entrances)
        return any(
            node.sealed or (len(node.successors) > 1 and writes_of(node.statement))
            for node in entrances
        )


def _sources(functions: list[Outline], found: Relations) -> dict[Step, list[Step | Home]]:
    """What each step's reads are tied to, in the order of its operands."""
    steps = [step for function in functions for step in function.steps]
    named: dict[object, Step | Home] = {step.name: step for step in steps}  # a whole comes last
    named |= {home.name: home for step in steps for home in step.inner}
    origins: dict[object, Step | Home] = {row[:2]: named[row[2]] for row in found["values.Source"]}
    return {
        step: [
            origins[step.name, atom]
            for atom in (operands_of(step.node.statement) if step.node else ())
            if (step.name, atom) in origins
        ]
        for step in steps
    }


def _bound_name(home: Home) -> str:
    return f"{home.block.first} turn"


def _effect_text(step: Step) -> str:
    if step.compound is None:
        assert step.node is not None
        return str(step.node.statement)
    return step.compound.kind.value if step.inner else "skip"
