"""Choose the lane of each relation: the column to pack into bits, if any.

Any choice gives the right answer. A good one packs what recursion threads through unchanged, and
avoids *wide* domains (the nodes of a graph), where a sparse row would cost a long int.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pydl.datalog.plan.blocks import Block
from pydl.datalog.plan.clauses import Clause, Goal, goals
from pydl.datalog.plan.equivalences import equivalences
from pydl.datalog.plan.steps import View

Place = tuple[str, int]  # a column of a relation


class Partition:
    """Union-find over columns."""

    def __init__(self) -> None:
        self._parent: dict[Place, Place] = {}

    def find(self, place: Place) -> Place:
        while (parent := self._parent.get(place, place)) != place:
            self._parent[place] = self._parent.get(parent, parent)
            place = parent
        return place

    def unite(self, first: Place, second: Place) -> None:
        self._parent[self.find(second)] = self.find(first)


class Layout:
    """The lane of each packed relation, and the columns that share a numbering of their values."""

    def __init__(
        self,
        blocks: Sequence[Block],
        *,
        sparse: bool = False,
        fixed: Mapping[str, int | None] | None = None,
    ) -> None:
        """With `sparse`, the back end holds a few members of a wide domain cheaply, and classes.

        `fixed` has the lanes of whole blocks that are not open to choice, such as those that ran.
        """
        self._sparse = sparse
        fixed = fixed or {}
        self.lanes = {relation: lane for relation, lane in fixed.items() if lane is not None}
        if sparse:
            self.lanes.update((name, 1) for block in blocks for name in equivalences(block))
        self.domains = _domains(blocks)
        self._graph_uses = Counter(self._graph_domains(blocks))
        self._wanted: dict[str, int] = {}  # lanes that a later rule could use
        self._keys: set[Place] = set()  # columns that such a rule goes through value by value
        blocks = [block for block in blocks if not block.policies]  # those go row by row
        blocks = [block for block in blocks if block.relations[0] not in fixed]
        for block in reversed(blocks):
            self._thread(block)
            self._pass_wishes_back(block)
        settled = {relation for block in blocks for relation in self._walked(block)}
        for block in blocks:
            for clause in block.clauses:
                if clause.head.relation not in settled:
                    self._follow(clause)

    def _graph_domains(self, blocks: Sequence[Block]) -> Iterator[Place]:
        """A domain for each time that recursion walks along edges between its values."""
        for block in blocks:
            for clause in filter(block.recursive_goals, block.clauses):
                for goal in clause.positives:
                    if self._is_edge(goal, block):
                        yield self.domains.find((goal.relation, 0))

    def _is_edge(self, goal: Goal, block: Block) -> bool:
        ends = {self.domains.find((goal.relation, column)) for column in range(len(goal.args))}
        return len(goal.args) > 1 and len(ends) == 1 and goal.relation not in block.relations

    def home(self, relation: str, arity: int) -> View:
        """The view in which a relation is derived."""
        lane = self.lanes.get(relation)
        return View(relation, tuple(column for column in range(arity) if column != lane), lane)

    def width(self, relation: str, column: int) -> int:
        """Ranks columns by how many values they are likely to hold."""
        return self._graph_uses[self.domains.find((relation, column))]

    def _is_wide(self, place: Place) -> bool:
        widest = max(self._graph_uses.values(), default=None)
        return not self._sparse and self.width(*place) == widest

    def _thread(self, block: Block) -> None:
        """Pack the columns that the block's recursive rules pass on unchanged."""
        links = [(c.head, goal) for c in block.clauses for goal in block.recursive_goals(c)]
        keyed = {goal.relation for link in links for goal in link if len(goal.args) > 1}

        def rank(thread: list[Place]) -> tuple[int, ...]:
            """One that all rules pass on comes first: another would have them take sets apart."""
            is_broken = len(thread) < 2 * len(links)
            return is_broken, self.width(*thread[0]), -len(thread), -thread[0][1]

        for thread in sorted(threads(block), key=rank):
            relations = {relation for relation, _ in thread}
            if not relations & keyed or relations & self.lanes.keys():
                continue
            is_unbroken = len(thread) >= 2 * len(links)
            if (is_unbroken and self._keys.isdisjoint(thread)) or not self._is_wide(thread[0]):
                for relation, column in thread:
                    self.lanes.setdefault(relation, column)

    def _pass_wishes_back(self, block: Block) -> None:
        for head, body, _ in block.clauses:
            lane = self.lanes.get(head.relation, self._wanted.get(head.relation))
            if lane is None:
                continue
            is_narrow = not self._is_wide((head.relation, lane))
            for goal in goals(body):
                for (_, column), place in _shared_columns(head, goal):
                    if column == lane:
                        self._wanted.setdefault(*place)
                    elif is_narrow and not goal.negated and goal.relation not in block.relations:
                        self._keys.add(place)

    def _walked(self, block: Block) -> Iterator[str]:
        """Relations that recur on themselves, and edges that recursion follows key by key."""
        for clause in filter(block.recursive_goals, block.clauses):
            head = clause.head
            lane = head.args[self.lanes[head.relation]] if head.relation in self.lanes else ""
            for goal in clause.positives:
                is_edge = lane not in goal.args and self._is_edge(goal, block)
                if is_edge or goal.relation == head.relation:
                    yield goal.relation

    def _follow(self, clause: Clause) -> None:
        """Pack a head that may be dense: one that reads a lane, or multiplies relations."""
        head, positives = clause.head, clause.positives
        if head.relation in self.lanes:
            return
        parts = [set(head.args).intersection(goal.args) for goal in positives]
        is_product = bool(parts) and set().union(*parts) not in parts
        choices = [
            target
            for goal in (goals(clause.body) if is_product else positives)
            for target, (_, column) in _shared_columns(head, goal)
            if column == self.lanes.get(goal.relation) and len(goal.args) > 1
        ]
        if head.relation in self._wanted and (choices or is_product):
            choices.insert(0, (head.relation, self._wanted[head.relation]))
        if not choices and is_product:
            places = _cartesian_columns(clause)
            choices = [place for place in reversed(places) if not self._is_wide(place)]
        if choices:
            self.lanes[head.relation] = min(choices, key=lambda place: self.width(*place))[1]


def threads(block: Block) -> list[list[Place]]:
    """Each class of columns that recursive rules pass on unchanged, with both ends of each link."""
    passed = [
        pair
        for clause in block.clauses
        for goal in block.recursive_goals(clause)
        for pair in _shared_columns(clause.head, goal)
    ]
    classes = Partition()
    for pair in passed:
        classes.unite(*pair)
    members: dict[Place, list[Place]] = defaultdict(list)
    for source, target in passed:
        members[classes.find(source)] += source, target
    return list(members.values())


def _domains(blocks: Sequence[Block]) -> Partition:
    """Columns that share a variable must number their values alike."""
    domains = Partition()
    for block in blocks:
        for head, body, _ in (*block.clauses, *block.dominated):
            first: dict[str, Place] = {}
            for relation, args, _ in (head, *goals(body)):
                for column, name in enumerate(args):
                    if name:
                        place = relation, column
                        domains.unite(first.setdefault(name, place), place)
    return domains


def _shared_columns(head: Goal, goal: Goal) -> list[tuple[Place, Place]]:
    return [
        ((head.relation, column), (goal.relation, goal.args.index(name)))
        for column, name in enumerate(head.args)
        if name in goal.args
    ]


def _cartesian_columns(clause: Clause) -> list[Place]:
    """The head's columns that range over a set of their own, whatever the other columns hold."""
    head, positives = clause.head, clause.positives
    sizes: dict[str | None, set[int]] = defaultdict(set)
    for goal in positives:
        for name in goal.args:
            sizes[name].add(sum(arg is not None for arg in goal.args))
    return [(head.relation, column) for column, name in enumerate(head.args) if sizes[name] == {1}]
