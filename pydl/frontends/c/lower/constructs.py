"""OpenMP constructs to par statements and synchronizing nodes. Tasks have a module of their own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from pydl.frontends.c.lower.calls import ATOMIC
from pydl.frontends.c.lower.flow import Flow, Reach
from pydl.frontends.c.lower.roles import PRIMARY, Roles
from pydl.frontends.c.lower.sharing import Originals, Sharing
from pydl.frontends.c.openmp.directives import LISTS, LOOPS, has_effects
from pydl.frontends.c.openmp.loops import counter_of, header_of, nest_of
from pydl.frontends.c.openmp.sections import sections_of
from pydl.frontends.c.read.structure import statements_of
from pydl.frontends.c.read.syntax import Declaration, Directive, Kind, Syntax, root_of
from pydl.program.statements import Opaque
from pydl.support.trampoline import Recursive

WORKSHARING = frozenset({"for", "sections", "single", "loop"})
_ALL_MEMORY = "omp_all_memory"  # a dependence on it conflicts with every other
_TEAMS = frozenset({"parallel", "teams"})


def directive_of(node: Syntax) -> Directive:
    assert node.directive is not None
    return node.directive


class Constructs:
    def __init__(
        self, flow: Flow, roles: Roles, block: Callable[[Syntax], Recursive[None]]
    ) -> None:
        self.flow, self.roles, self.block = flow, roles, block
        self.ordering = flow.ordering
        self.sharing = Sharing(flow)
        self.divided: set[Syntax] = set()  # loops of which a thread may get no iteration
        self.task = flow.function.start  # names the task that runs the current code

    def lower(self, node: Syntax) -> Recursive[None]:
        directive = directive_of(node)
        if directive.ignored:
            return
        self.flow.happens(node)
        if directive.standalone or not node.children:
            self.standalone(node)
        elif not directive.understood:
            yield self.foreign(node)
        else:
            yield self.known(node)

    def foreign(self, node: Syntax) -> Recursive[None]:
        with self.untouched(node, directive_of(node).obstacle):
            self.sharing.unsettle(node)
            self.flow.blind += 1
            yield self.block(node.children[0])
            self.flow.blind -= 1

    @contextmanager
    def untouched(self, node: Syntax, obstacle: str | None) -> Iterator[None]:
        flow, directive = self.flow, directive_of(node)
        if obstacle is not None:
            flow.note(directive.token, f"{obstacle}: no term moves in it")
        if unknown := obstacle is not None or has_effects(directive):
            flow.worst_case(directive.title, directive.token)
        else:
            named = (
                set(flow.variables.known(directive.mentioned))
                - set(directive.listed(*LISTS))
                - set(directive.listed("flush"))
            )
            if reads := frozenset(flow.variables.current[d].name for d in named):
                flow.add(Opaque("clauses", may_read=reads, effect=False), node.first, pure=True)
        with flow.freeze(obstacle is not None):
            yield
        if unknown:
            flow.worst_case(f"end of {directive.title}", node.last)

    # ---- Directives without a statement ----

    def standalone(self, node: Syntax) -> None:
        directive, ordering = directive_of(node), self.ordering
        with self.untouched(node, directive.obstacle):
            if directive.constructs == ("taskwait",):
                wait = self.completion(directive.title, node.first)
                if not self.record_dependences(directive, wait):
                    ordering.awaits_children.append((wait, self.task))
                return
            step = self.flow.synchronize(directive.title, node.first)
            if directive.constructs == ("barrier",):
                ordering.team_barrier.append(step)
            elif directive.constructs == ("ordered",):
                sink = any("sink" in clause.words for clause in directive.clauses)
                (ordering.acquires if sink else ordering.releases).append((step, "ordered"))

    def completion(self, what: str, token: int) -> str:
        """A wait for other tasks. The graph shows what they do to the variables that they name."""
        return self.flow.reach(Opaque(what), token, Reach.MEMORY)

    def record_dependences(self, directive: Directive, node: str) -> bool:
        clauses = [clause for clause in directive.clauses if clause.name == "depend"]
        for clause in clauses:
            reads = "in" in clause.words
            relation = self.ordering.depends_in if reads else self.ordering.depends_out
            items = [root.name for place in clause.places if (root := root_of(place))]
            if "depobj" in clause.words or _ALL_MEMORY in clause.words:
                items = [_ALL_MEMORY]
            relation += [(node, f"{item} in {self.task}") for item in items]
            self.ordering.depends_in.append((node, f"{_ALL_MEMORY} in {self.task}"))
        return bool(clauses)

    # ---- Constructs ----

    def known(self, node: Syntax) -> Recursive[None]:
        flow, chain = self.flow, _fused(node)
        directive, body = directive_of(chain[-1]), chain[-1].children[0]
        names = [name for link in chain for name in directive_of(link).constructs]
        depth = 0 if LOOPS.isdisjoint(names) else directive.depth or 1
        loops = nest_of(body, depth)
        obstacle = directive_of(node).obstacle
        if len(loops) < depth:
            obstacle = obstacle or f"the loops under {directive.title} do not nest perfectly"
        if "parallel" not in names:
            self.divided.update(loops)
        if directive.says("nogroup") or (directive.says("nowait") and "target" in names):
            self.sharing.unsettle(node)
        originals = Originals()
        with self.untouched(node, obstacle):
            with ExitStack() as stack:
                if "sections" in names:
                    stack.enter_context(self.target(node, originals, "target" in names))
                    yield self.sections(chain, originals, "parallel" in names)
                else:
                    for name in names:
                        self.enter(stack, name, names, chain[-1], originals)
                    counters = self.counters(loops)
                    for link in chain:
                        own = counters if link is chain[-1] else ()
                        stack.enter_context(self.sharing.environment(link, originals, own))
                    flow.place = None
                    yield self.block(body)
            self.close(chain, names, originals)

    def counters(self, loops: list[Syntax]) -> list[Declaration]:
        found = (counter_of(header_of(loop).start) for loop in loops)
        counters = [pair[0] for pair in found if pair]
        self.roles.numbers |= {counter: f"iteration {counter.name}" for counter in counters}
        return counters

    def enter(
        self, stack: ExitStack, name: str, names: list[str], node: Syntax, originals: Originals
    ) -> None:
        flow, directive = self.flow, directive_of(node)
        if name == "target":
            stack.enter_context(self.target(node, originals, True))
        elif name in _TEAMS:
            single = "single" in names
            if single:  # outside the par, where it hinders nothing that stays inside
                stack.enter_context(self.synchronized(node, None))
            par = stack.enter_context(self.team(node, name))
            stack.enter_context(flow.arm(par, node, replicated=not single))
            stack.enter_context(self.sharing.deeper(team=True))
        elif name == "taskloop":
            par = stack.enter_context(flow.par(node))
            stack.enter_context(flow.arm(par, node, replicated=True))
            stack.enter_context(self.sharing.deeper())
            self.note_if_serial(par)
        elif name == "single" and "parallel" not in names:
            stack.enter_context(self.synchronized(node, None))
            stack.enter_context(self.one_thread(node, f"single {flow.current}"))
        elif name in ("master", "masked"):
            chosen = directive.clause("filter")
            said = directive.words[chosen.first + 2 : chosen.last] if chosen else ()
            role = f"thread {''.join(said)}" if chosen else PRIMARY
            stack.enter_context(self.one_thread(node, role))
        elif name in ("critical", "ordered", "atomic"):
            named = directive.clause("critical")
            lock = ATOMIC if name == "atomic" else " ".join([name, *(named.words if named else ())])
            stack.enter_context(self.synchronized(node, lock))
            stack.enter_context(flow.freeze(name == "atomic"))

    def close(self, chain: list[Syntax], names: list[str], originals: Originals) -> None:
        flow, variables = self.flow, self.flow.variables
        node, directive = chain[0], directive_of(chain[-1])
        self.sharing.copy_out(originals, directive.token)
        if _TEAMS.isdisjoint(names) and not WORKSHARING.isdisjoint(names):
            if not directive.says("nowait"):
                self.ordering.team_barrier.append(self.completion("barrier", node.last))
        elif ("parallel" in names or "taskgroup" in names) and any(map(_may_spawn, node.walk())):
            self.ordering.awaits_all.append(self.completion(f"end of {directive.title}", node.last))
        received = variables.known(directive.listed("copyprivate", "task_reduction"))
        flow.forget((variables.current[d].name for d in received), node.last, "receive")

    @contextmanager
    def team(self, node: Syntax, kind: str) -> Iterator[str]:
        outer = self.task
        with self.flow.par(node) as par:
            self.task = par
            yield par
        self.task = outer
        count = "num_teams" if kind == "teams" else "num_threads"
        for directive in (directive_of(link) for link in (node, *_fused_into(node))):
            if directive.says(count, 1) or (kind == "parallel" and directive.says("if", 0)):
                self.ordering.serial.append(par)
        if kind == "teams":
            self.ordering.league.append(par)

    def note_if_serial(self, par: str) -> None:
        """Outside any team, `main` has one thread to run its tasks."""
        if self.flow.function.name == "main" and not self.flow.variables.team_level:
            self.ordering.serial.append(par)

    @contextmanager
    def target(self, node: Syntax, originals: Originals, offloads: bool) -> Iterator[None]:
        """A device gets its own copy of each scalar that no clause names."""
        directive = directive_of(node)
        copies = {
            declaration: {"private"}
            for declaration in (self.sharing.mentioned(node) if offloads else ())
            if declaration not in directive.mentioned and not directive.says("defaultmap")
        }
        with self.sharing.copied(node, copies, originals):
            yield

    @contextmanager
    def synchronized(self, node: Syntax, lock: str | None) -> Iterator[None]:
        title = directive_of(node).title
        first = self.flow.synchronize(title, node.first)
        yield
        last = self.flow.synchronize(f"end of {title}", node.last)
        if lock is not None:
            self.ordering.acquires.append((first, lock))
            self.ordering.releases.append((last, lock))

    @contextmanager
    def one_thread(self, node: Syntax, role: str) -> Iterator[None]:
        with self.flow.optional(node):
            self.roles.take([role], node.first)
            yield
            self.roles.drop([role], node.last)

    def sections(self, chain: list[Syntax], originals: Originals, forks: bool) -> Recursive[None]:
        """With a team of their own, all sections run. Else this thread runs some of them."""
        flow, node = self.flow, chain[-1]
        with self.team(node, "parallel") if forks else flow.par(chain[0]) as par:
            if not forks:
                self.ordering.serial.append(par)
            for section in sections_of(node):
                with ExitStack() as stack:
                    entry = stack.enter_context(flow.arm(par, section))
                    if forks:
                        stack.enter_context(self.sharing.deeper(team=True))
                    else:
                        stack.enter_context(self.one_thread(section, f"section {entry}"))
                    for link in chain:
                        stack.enter_context(self.sharing.environment(link, originals))
                    yield self.block(section)


def _fused(node: Syntax) -> list[Syntax]:
    """A `parallel` whose only statement shares out work is as good as the combined construct."""
    outer, inner = directive_of(node), statements_of(node.children[0])
    if outer.constructs == ("parallel",) and len(inner) == 1 and node.children[0].plain:
        nested = inner[0].directive
        if nested and nested.constructs in (("for",), ("sections",), ("single",)):
            usual = not (outer.obstacle or nested.obstacle or has_effects(nested))
            if usual and inner[0].plain and inner[0].children:
                return [node, inner[0]]
    return [node]


def _fused_into(node: Syntax) -> list[Syntax]:
    outer = node.parent.parent if node.parent else None
    return [outer] if outer and outer.directive and _fused(outer)[-1] is node else []


def _may_spawn(node: Syntax) -> bool:
    names = node.directive.constructs if node.directive else ()
    return node.kind is Kind.CALL or "task" in names or "taskloop" in names or "target" in names
