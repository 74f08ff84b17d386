"""From the edit relations to edits, in the order in which they are made."""

from __future__ import annotations

from collections import Counter, defaultdict
from functools import cached_property

from pydl.datalog.core import Relations, Row
from pydl.facts.export import ProgramFacts
from pydl.facts.export.runs import assignment_names, runs
from pydl.passes.pieces import Pieces, checked_constructs
from pydl.program.code import Op, Position
from pydl.program.graph import Node, Program
from pydl.program.rewrite import Action, Piece, Request, Site, Unwritable, pieces_of
from pydl.program.statements import Assign, Term

_BEFORE = (Action.INSERT_BEFORE, Action.MOVE_BEFORE)
_AFTER = (Action.INSERT_AFTER, Action.MOVE_AFTER)
_MOVES = (Action.MOVE_BEFORE, Action.MOVE_AFTER)
_TWO_SITES = (*_MOVES, Action.WRAP, Action.REDIRECT, Action.GATHER)
_WITH_CODE = (Action.REPLACE, Action.INSERT_BEFORE, Action.INSERT_AFTER, Action.ADD_CLAUSE)
_WITH_CODE += (Action.WRAP, Action.SUBSTITUTE)  # type: ignore[assignment]


class Fault(Exception):
    """A derived row that is no edit."""

    def __init__(self, action: Action, row: Row, cause: Unwritable) -> None:
        super().__init__(action, row, cause)
        self.action, self.row, self.cause = action, row, cause


class Requests:
    def __init__(self, facts: ProgramFacts, relations: Relations, reads_tree: bool) -> None:
        self.facts, self.relations, self.reads_tree = facts, relations, reads_tree
        self.rows = [
            (action, row)
            for action in Action
            for row in sorted(relations.get(f"edit.{action}", ()))
        ]
        nodes = facts.program.nodes
        self.on_tree = reads_tree and any(row[0] not in nodes for _, row in self.rows)
        self.pieces = Pieces(facts, relations, self.on_tree)

    def by_part(self) -> dict[Program, list[Request]]:
        found: defaultdict[Program, list[Request]] = defaultdict(list)
        for action, row in self.rows:
            if action is Action.ADD_CLAUSE and self.pieces.is_new(str(row[0])):
                continue
            try:
                request = self._request(action, row)
            except Unwritable as cause:
                raise Fault(action, row, cause) from None
            except RecursionError:
                raise Fault(action, row, Unwritable("its code nests too deeply")) from None
            found[self.part_of(str(row[0]))].append(request)
        return {part: self._sorted(requests) for part, requests in found.items()}

    def find(self, name: str) -> Site | None:
        return self.pieces.node(name) or (
            self.facts.code.ops.get(name) if self.reads_tree else None
        )

    def part_of(self, site: str) -> Program:
        program = self.facts.program
        if not program.parts or site in program.nodes:
            return program.part_of(site) if program.parts else program
        return program.parts[self.facts.code.home_of[self.facts.code.ops[site]].unit]

    def position(self, name: str) -> Position:
        """In the text that was last read."""
        site = self.find(name)
        if isinstance(site, Node):
            return Position(self.part_of(name).path, site.line, site.column)
        if site is None and self.reads_tree and (variable := self.facts.code.variables.get(name)):
            return variable.position
        return site.position if site else Position(self.facts.program.path, 0, 0)

    def _request(self, action: Action, row: Row) -> Request:
        site = self._site(row[0])
        other = self._site(row[1]) if action in _TWO_SITES else None
        code = self.pieces.piece(row[-1]) if action in _WITH_CODE else None
        if action is Action.RECAST:
            checked_constructs(str(row[1]))
        if other is not None and self.part_of(str(row[0])) is not self.part_of(str(row[1])):
            raise Unwritable("the two are in different files")
        return Request(action, tuple(row), site, other, code)

    def _site(self, symbol: object) -> Site:
        site = self.find(str(symbol))
        if site is None:
            kinds = "operation or node" if self.reads_tree else "node"
            raise Unwritable(f"the program has no such {kinds} as {symbol}")
        if isinstance(site, Op) != self.on_tree:
            hint = "code.AtNode leads from one to the other"
            raise Unwritable(
                "other edits name operations, and one solve cannot edit both", hint=hint
            )
        return site

    def _sorted(self, requests: list[Request]) -> list[Request]:
        """By place, which also numbers the temporaries, and at one place by what is put there."""

        def place(request: Request) -> tuple[int, int]:
            site = request.other if request.action in _MOVES else request.site
            return self._ranks[site], (request.action in _AFTER) - (request.action in _BEFORE)

        places = list(map(place, requests))
        crowded = Counter(places)
        keys = [
            (at, self._origin(request) if crowded[at] > 1 else (0, 0))
            for at, request in zip(places, requests, strict=True)
        ]
        return [requests[index] for index in sorted(range(len(keys)), key=keys.__getitem__)]

    @cached_property
    def _ranks(self) -> dict[object, int]:
        program = self.facts.program
        if self.on_tree:
            return {op: rank for rank, op in enumerate(self.facts.code.op_names)}
        nodes = (node for part in program.parts or [program] for node in part.nodes.values())
        return {node: rank for rank, node in enumerate(nodes)}

    def _origin(self, request: Request) -> tuple[int, int]:
        """Where the first thing that the code mentions stands in the program."""
        code: Piece = request.code or request.site
        if request.action in (*_BEFORE, *_AFTER):
            for piece in pieces_of(code):
                if isinstance(piece, Op):
                    return 0, self._ranks[piece]
                if isinstance(piece, Node):
                    return 0, self._in_runs[piece]
                if isinstance(piece, Term | Assign):
                    return 1, (self._terms if isinstance(piece, Term) else self._assignments)[piece]
        return 2, 0

    @cached_property
    def _in_runs(self) -> defaultdict[object, int]:
        nodes = (node.name for run in self.facts.memo(runs).values() for node in run)
        return defaultdict(int, {self.pieces.node(name): rank for rank, name in enumerate(nodes)})

    @cached_property
    def _terms(self) -> dict[object, int]:
        return {term: rank for rank, term in enumerate(self.facts.term_names)}

    @cached_property
    def _assignments(self) -> dict[object, int]:
        return {each: rank for rank, each in enumerate(self.facts.memo(assignment_names))}
