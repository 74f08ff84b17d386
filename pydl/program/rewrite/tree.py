"""Edits of operations, sorted by site and checked against each other, for any language."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from pydl.program.code import Kind, Op
from pydl.program.code.naming import Code
from pydl.program.rewrite import Action, Request, Unwritable, conflict, pieces_of

MOVES = (Action.MOVE_BEFORE, Action.MOVE_AFTER)
_BEFORE = (Action.INSERT_BEFORE, Action.MOVE_BEFORE)
_ALONE = (Action.REPLACE, Action.DELETE, Action.UNWRAP, *MOVES)
_ON_HEADERS = (Action.ADD_CLAUSE, Action.RECAST)


class TreeEdits:
    """A writer takes what it has written off `pending`, and `finish` refuses what is left."""

    def __init__(self, code: Code, requests: Sequence[Request]) -> None:
        self.code, self.parents = code, code.parents
        self.pending = dict.fromkeys(requests)
        self.fates: dict[Op, Request] = {}  # what becomes of the operation itself
        self.before: defaultdict[Op, list[Request]] = defaultdict(list)
        self.after: defaultdict[Op, list[Request]] = defaultdict(list)
        self.headers: defaultdict[Op, list[Request]] = defaultdict(list)  # of directives
        self.wraps: defaultdict[Op, list[Request]] = defaultdict(list)  # by the parent
        self.sites: set[Op] = set()
        self.touched: set[Op] = set()  # the sites, and all around them
        for request in requests:
            self._add(request)

    def done(self, request: Request) -> None:
        self.pending.pop(request, None)

    def finish(self) -> None:
        for request in self.pending:
            for site in (request.other, request.site):
                while isinstance(site, Op):
                    if self.fates.get(site, request) is not request:
                        raise conflict(request, self.fates[site])
                    site = self.parents.get(site)
            raise Unwritable("it leads into the very code that it moves", request)

    def is_statement(self, op: Op) -> bool:
        """Whether it stands where several statements could. The head of a `for` is not such."""
        parent = self.parents.get(op)
        if parent is None:
            return False
        if parent.kind is Kind.BLOCK:
            outer = self.parents.get(parent)
            return outer is None or outer.kind is not Kind.LOOP or outer.operands[3] is parent
        if parent.kind is Kind.IF:
            return op is not parent.operands[0]
        bodies = (Kind.LOOP, Kind.SWITCH, Kind.DIRECTIVE)
        return parent.kind in bodies and op is parent.operands[-1]

    def is_within(self, op: Op | None, outer: Op | None) -> bool:
        while op is not None and op is not outer:
            op = self.parents.get(op)
        return op is not None

    def is_kept(self, op: Op, replaced: Op | None) -> bool:
        """Whether the operation brings its edits along, into what replaces the other."""
        if replaced is None or not self.is_within(op, replaced):
            return False
        code = self.fates[replaced].code
        assert code is not None
        others = (each for each in pieces_of(code) if isinstance(each, Op) and each is not op)
        return not any(
            self.is_within(op, other) and self.is_within(other, replaced) for other in others
        )

    def _add(self, request: Request) -> None:
        action, site, other = request.action, request.site, request.other
        assert isinstance(site, Op) and (other is None or isinstance(other, Op))
        for op in filter(None, (site, other)):
            self._touch(op, request)
        if action in _ALONE and self.fates.setdefault(site, request) is not request:
            raise conflict(request, self.fates[site])
        if action in (Action.UNWRAP, *_ON_HEADERS) and site.kind is not Kind.DIRECTIVE:
            raise Unwritable(f"that is a {site.kind}, and no directive", request)
        if action in _ON_HEADERS:
            for earlier in self.headers[site]:
                if action is earlier.action is Action.RECAST:
                    raise conflict(request, earlier)
            self.headers[site].append(request)
        elif action is Action.WRAP:
            self._need_statements(request)
            assert other is not None
            if self.parents[site] is not self.parents[other]:
                raise Unwritable("the two statements are not in one block", request)
            self.wraps[self.parents[site]].append(request)
        elif action in (Action.INSERT_BEFORE, Action.INSERT_AFTER, *MOVES):
            self._need_statements(request)
            (self.before if action in _BEFORE else self.after)[other or site].append(request)
        elif action not in _ALONE:
            raise Unwritable("that edit takes nodes of the flow graph, not operations", request)

    def _need_statements(self, request: Request) -> None:
        for op in (request.site, request.other):
            if isinstance(op, Op) and not self.is_statement(op):
                reason = f"{self.code.op_names[op]} is a {op.kind} within a statement"
                raise Unwritable(reason, request, "name the whole statement")

    def _touch(self, op: Op, request: Request) -> None:
        home = self.code.home_of[op].function
        assert isinstance(request.site, Op)
        if home is None or op not in self.parents:
            raise Unwritable("only what stands inside a function's body can be edited", request)
        if home.fixed:
            raise Unwritable(f"{home.name} must stay as it is: {home.fixed}", request)
        if home is not self.code.home_of[request.site].function:
            raise Unwritable("the two statements are in different functions", request)
        self.sites.add(op)
        around: Op | None = op
        while around is not None and around not in self.touched:
            self.touched.add(around)
            around = self.parents.get(around)
