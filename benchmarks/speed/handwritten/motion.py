"""The outputs of rules/pcm.dl, whose comments explain each set of the same name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from benchmarks.speed.handwritten.graph import Graph, Interference, Result, Vectors
from pydl.datalog import Relations


def pcm(facts: Relations) -> dict[str, Result]:
    graph = Graph(facts)
    return {name: Result(graph, vectors) for name, vectors in _Motion(graph).solve().items()}


class _Flow:
    """Sets that only grow, with the nodes that have yet to pass their growth on."""

    def __init__(self, sets: Vectors) -> None:
        self.sets = sets
        self.dirty = bytearray(map(bool, sets))

    def add(self, node: int, bits: int) -> None:
        if (grown := self.sets[node] | bits) != self.sets[node]:
            self.sets[node] = grown
            self.dirty[node] = 1

    def forwards(self) -> Iterator[int]:
        dirty, node = self.dirty, 0
        while (node := dirty.find(1, node)) >= 0 or (node := dirty.find(1)) >= 0:
            dirty[node] = 0
            yield node

    def backwards(self) -> Iterator[int]:
        dirty, node = self.dirty, 0
        while (node := dirty.rfind(1, 0, node)) >= 0 or (node := dirty.rfind(1)) >= 0:
            dirty[node] = 0
            yield node


class _Motion:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.begins = {par.begin: par for par in graph.pars}
        self.joins = {par.join: par for par in graph.pars}
        self.entry_of = {c.exit: c.entry for par in graph.pars for c in par.components}
        self.sealed = set(graph.nodes("Sealed"))
        self.operands = Interference(graph, graph.modifies, graph.copies_clash())
        self.barrier = self._barriers()
        self.traps = sum(graph.bit[term] for (term,) in set(graph.facts["Traps"]))
        blocked = [self.traps if node in self.barrier else 0 for node in range(graph.size)]
        self.barriers = Interference(graph, blocked)
        self.avoids, self.par_avoids = self._avoidance()
        self.blocks = self._blocks()

    def solve(self) -> dict[str, Vectors]:
        graph = self.graph
        not_down, not_up = self._unsafety()
        down = [graph.all ^ bits for bits in not_down]
        up = [graph.all ^ bits for bits in not_up]
        earliest = _both(down, not_up)
        separate = self._separate(not_up)
        wanted = self._wanted(down, up, earliest, separate)
        insert = _both(wanted, earliest)
        return {
            "UpSafePar": up,
            "DownSafePar": down,
            "EarliestPar": earliest,
            "Insert": insert,
            "Replace": _both(wanted, graph.comp),
            "OwnTemp": _both(Interference(graph, insert).destructive, separate),
        }

    def _barriers(self) -> set[int]:
        graph, facts = self.graph, self.graph.facts
        bit: dict[object, int] = {}
        reads = [0] * graph.size
        for name, variable in facts["Use"]:
            if (node := graph.number[name]) in graph.inside:
                reads[node] |= bit.setdefault(variable, 1 << len(bit))
        shared = dict.fromkeys(graph.replicated, -1)
        for variable, name in facts["Private"]:
            if (entry := graph.number.get(name)) in graph.replicated:
                shared[entry] &= ~bit.get(variable, 0)
        read_beside = Interference(graph, reads, shared).exposed
        barrier = set(graph.nodes("Effect"))
        for name, variable in facts["Mod"]:
            node = graph.number[name]
            if node in graph.inside and read_beside[graph.inside[node]] & bit.get(variable, 0):
                barrier.add(node)
        return barrier.union(*(graph.predecessors[edge] for edge in graph.nodes("BackEdge")))

    def _avoidance(self) -> tuple[Vectors, Vectors]:
        """Solved from the innermost par outwards."""
        graph = self.graph
        avoided, avoids, par_avoids = [0] * graph.size, [0] * graph.size, [0] * graph.size
        for begin, _, components in reversed(graph.pars):
            par_avoids[begin] = graph.all
            for entry, last in components:
                avoided[entry], pending = graph.all, [entry]
                while pending:
                    node = pending.pop()
                    out, targets = avoided[node], graph.successors[node]
                    if node in self.begins:
                        out, targets = out & par_avoids[node], [self.begins[node].join]
                    elif node not in self.sealed:
                        out &= ~graph.comp[node]
                    if node == last:
                        avoids[entry], targets = out, []
                    for target in targets:
                        if (grown := avoided[target] | out) != avoided[target]:
                            avoided[target] = grown
                            pending.append(target)
                if entry in graph.replicated:
                    avoids[entry] = graph.all
                par_avoids[begin] &= avoids[entry]
        return avoids, par_avoids

    def _feeds(self, entry: int) -> int:
        hindered = self.operands.exposed[entry] | self.barriers.beside[entry]
        return 0 if entry in self.graph.replicated else self.operands.destructive[entry] & ~hindered

    def _cramped(self) -> dict[int, int]:
        graph, cramped = self.graph, {}
        for node, sources in enumerate(graph.predecessors):
            if len(sources) > 1 and node not in self.joins:
                bits = 0
                for m in sources:
                    is_full = m in self.sealed or len(graph.successors[m]) > 1
                    bits |= graph.all if is_full else self.blocks[m]
                if bits:
                    cramped[node] = bits
        return cramped

    def _blocks(self) -> Vectors:
        graph = self.graph
        ends = graph.nodes("End")
        blocks = [graph.all] * graph.size
        for node in _reached(ends, graph.predecessors.__getitem__).difference(ends):
            blocks[node] = graph.modifies[node]
        for node in self.barrier:
            blocks[node] |= self.traps
        return blocks

    def _local_unsafety(self) -> tuple[_Flow, _Flow]:
        graph, operands, blocks = self.graph, self.operands, self.blocks[:]
        for last, entry in self.entry_of.items():
            blocks[last] |= graph.all ^ self._feeds(entry)
        down = [b ^ (b & c) for b, c in zip(blocks, graph.comp, strict=True)]
        up = [0] * graph.size
        for node, bits in enumerate(graph.modifies):
            if bits:
                for target in graph.successors[node]:
                    up[target] |= bits
        for node in graph.nodes("Start"):
            up[node] = graph.all
        for node, entry in graph.inside.items():
            down[node] |= operands.exposed[entry]
            up[node] |= operands.exposed[entry]
        for begin, join, components in graph.pars:
            down[begin] |= operands.in_par[begin]
            for entry, _ in components:
                if entry in graph.replicated:
                    up[entry] |= operands.destructive[entry]
                    up[join] |= operands.destructive[entry]
        return _Flow(down), _Flow(up)

    def _unsafety(self) -> tuple[Vectors, Vectors]:
        graph = self.graph
        down, up = self._local_unsafety()
        unused = [graph.all ^ bits for bits in graph.comp]
        cramped = self._cramped()
        while any(down.dirty) or any(up.dirty):
            self._not_down_safe(down, up, unused)
            self._not_up_safe(down.sets, up)
            for node in self.sealed:
                down.add(node, up.sets[node])
            for node, bits in cramped.items():
                for source in graph.predecessors[node]:
                    down.add(source, up.sets[node] & bits & unused[source])
        return down.sets, up.sets

    def _not_down_safe(self, down: _Flow, up: _Flow, unused: Vectors) -> None:
        sets, dirty, predecessors = down.sets, down.dirty, self.graph.predecessors
        begins, joins = self.begins, self.joins
        for node in down.backwards():
            bits = sets[node]
            up.dirty[node] = 1
            if node in joins:
                for entry, _ in joins[node].components:
                    down.add(joins[node].begin, bits & sets[entry])
            for source in predecessors[node]:
                if source in begins:
                    passes = self.par_avoids[source] & ~self.barriers.in_par[source]
                    down.add(source, bits & (~passes | sets[begins[source].join]))
                elif (grown := sets[source] | (bits & unused[source])) != sets[source]:
                    sets[source] = grown
                    dirty[source] = 1

    def _not_up_safe(self, not_down: Vectors, up: _Flow) -> None:
        sets, dirty, successors = up.sets, up.dirty, self.graph.successors
        begins, joins, operands = self.begins, self.joins, self.operands
        for node in up.forwards():
            bits = sets[node] & not_down[node]
            if node in begins:
                up.add(begins[node].join, bits & self.par_avoids[node] & ~operands.in_par[node])
            for target in successors[node]:
                if target in joins:
                    up.add(target, bits & operands.destructive[self.entry_of[node]])
                elif (grown := sets[target] | bits) != sets[target]:
                    sets[target] = grown
                    dirty[target] = 1

    def _separate(self, not_up: Vectors) -> Vectors:
        separate = [0] * self.graph.size
        for begin, _, components in self.graph.pars:
            unprovided = self.graph.all
            for entry, _ in components:
                provides = unprovided & ~self.avoids[entry]
                unprovided &= self.avoids[entry]
                separate[entry] = not_up[entry] & ~(self.operands.in_par[begin] | provides)
                if entry in self.graph.replicated:
                    separate[entry] |= self.operands.destructive[entry]
        return separate

    def _waiting(self, down: Vectors, up: Vectors) -> set[int]:
        graph, inside = self.graph, self.graph.inside
        computing = [node for node in inside if graph.comp[node]]
        behind = _reached(
            (target for node in computing for target in graph.successors[node]),
            lambda node: graph.successors[node] if node in inside else (),
        )

        def idle_steps(node: int) -> Iterable[int]:
            if node in self.begins:
                return [self.begins[node].join]
            stops = node in self.entry_of or graph.comp[node] & ~up[inside[node]]
            return () if stops else graph.successors[node]

        idle = _reached(self.entry_of.values(), idle_steps)
        one, several = 1, 2
        steps = [0] * graph.size
        for node in computing:
            steps[node] = one | several if node in behind else one
        for last, entry in self.entry_of.items():
            if self._feeds(entry) & down[last]:
                steps[last] |= several
        beside = Interference(graph, steps).beside
        return {
            entry
            for last, entry in self.entry_of.items()
            if beside[entry] & several or (beside[entry] & one and last in idle)
        }

    def _paying(self, down: Vectors, up: Vectors) -> _Flow:
        graph = self.graph
        pays = [0] * graph.size
        for node, bits in enumerate(graph.comp):
            if bits:
                for target in graph.successors[node]:
                    pays[target] |= bits & up[target]
        waiting = self._waiting(down, up)
        for begin, join, components in graph.pars:
            for entry, _ in components:
                if len(components) > 1 or entry in graph.replicated:
                    pays[entry] |= down[entry] & down[begin]
                if entry in waiting:
                    pays[join] |= self._feeds(entry) & up[join]
        return _Flow(pays)

    def _wanted(self, down: Vectors, up: Vectors, earliest: Vectors, separate: Vectors) -> Vectors:
        graph = self.graph
        apart = {last: separate[c] | self.operands.exposed[c] for last, c in self.entry_of.items()}
        pays, wanted = self._paying(down, up), _Flow([0] * graph.size)
        comp, successors, predecessors = graph.comp, graph.successors, graph.predecessors
        while any(pays.dirty):
            sets, dirty = pays.sets, pays.dirty
            for node in pays.forwards():
                bits = sets[node]
                if computed := bits & comp[node]:
                    wanted.add(node, computed)
                for target in successors[node]:
                    if (grown := sets[target] | (bits & up[target])) != sets[target]:
                        sets[target] = grown
                        dirty[target] = 1
            sets, dirty = wanted.sets, wanted.dirty
            for node in wanted.backwards():
                if inserted := sets[node] & earliest[node]:
                    pays.add(node, inserted)
                bits = sets[node] & up[node]
                for source in predecessors[node]:
                    passed = bits & ~apart[source] if source in apart else bits
                    if (grown := sets[source] | passed) != sets[source]:
                        sets[source] = grown
                        dirty[source] = 1
        return wanted.sets


def _reached(starts: Iterable[int], following: Callable[[int], Iterable[int]]) -> set[int]:
    seen = set(starts)
    pending = list(seen)
    for node in pending:
        for other in following(node):
            if other not in seen:
                seen.add(other)
                pending.append(other)
    return seen


def _both(first: Vectors, second: Vectors) -> Vectors:
    return list(map(int.__and__, first, second))
