"""Graphs for the scheduler: written by hand, drawn at random, and scheduled as the text does it."""

import random
from itertools import count

from pydl.datalog import evaluate
from pydl.datalog.rulebook import open_rules
from pydl.facts.dependences import RELATIONS
from pydl.facts.derive import grouped
from pydl.passes.schedule.directory import format_tree
from pydl.passes.schedule.tree import DECISIONS, build_tree


class Graph(dict):
    """The facts of a graph whose top block is `main`."""

    def __init__(self):
        super().__init__({name: [] for name in RELATIONS}, TopBlock=[("main",)])

    def stm(self, symbol, text, *operands, after=()):
        self["Stm"].append((symbol, text))
        self["Syms"] += [(symbol, operand) for operand in dict.fromkeys(operands)]
        self["SoftSyms"] += [(symbol, other) for other in after]
        return self

    def block(self, stm, block, frequency, *results, binds=()):
        self["StmBlock"].append((stm, block, frequency))
        return self.results(block, *results, binds=binds)

    def results(self, block, *results, binds=()):
        self["BlockResult"] += [(block, result) for result in dict.fromkeys(results)]
        self["BoundSyms"] += [(block, symbol) for symbol in binds]
        return self

    def tree(self, engine="auto"):
        return build_tree(
            self, evaluate(open_rules("schedule"), self, engine=engine, outputs=DECISIONS)
        )

    def text(self, engine="auto"):
        return format_tree(self, self.tree(engine))

    def write(self, folder):
        for name, rows in self.items():
            (folder / f"{name}.facts").write_text("".join("\t".join(row) + "\n" for row in rows))
        return folder


def random_graph(seed):
    """Statements share operands across blocks, and those in a hot block may refer back to it."""
    rng, graph, serials = random.Random(seed), Graph(), count()

    def some(symbols):
        return rng.sample(sorted(symbols), min(len(symbols), rng.randint(1, 2)))

    def fill(block, visible, depth):
        """`visible` maps each symbol to the blocks that it depends on. Returns the block's."""
        for _ in range(rng.randint(1, 4)):
            symbol, operands = f"s{next(serials)}", some(visible) if rng.random() < 0.8 else []
            needs = set().union(*(visible[operand] for operand in operands))
            for _ in range(rng.choice([0, 1, 1, 2]) if depth < 3 else 0):
                inner, frequency = f"b{next(serials)}", rng.choice(["hot", "cold"] * 2 + ["normal"])
                seen = dict(visible)
                parameters = [f"i{next(serials)}"] if rng.random() < 0.6 else []
                seen.update({parameter: {inner} for parameter in parameters})
                if frequency == "hot" and rng.random() < 0.3:
                    seen[symbol] = {block}  # it may depend on anything out here
                graph.block(symbol, inner, frequency, binds=parameters)
                needs |= fill(inner, seen, depth + 1) - {inner}
                if rng.random() < 0.3:
                    visible |= {s: on for s, on in seen.items() if not on}
            graph.stm(symbol, "op", *operands)
            visible[symbol] = needs
        results = [symbol, *some(visible)]
        graph.results(block, *results)
        return set().union(*(visible[result] for result in results))

    fill("main", {}, 0)
    return graph


def levels_by_the_text(graph):
    """Figure 9.3, with E and G computed anew for each scope. Yields the rows of Level."""
    operands, results = grouped(graph["Syms"]), grouped(graph["BlockResult"])
    bound, blocks = grouped(graph["BoundSyms"]), grouped(graph["StmBlock"])
    frequency = {block: kind for _, block, kind in graph["StmBlock"]}

    def links(stm, *kinds):
        inner = [s for block in blocks[stm] if frequency[block] in kinds for s in results[block]]
        return {*inner, *(operands[stm] if "normal" in kinds else ())}

    def syms(stm):
        return links(stm, "hot", "normal", "cold")

    def closure(start, step):
        found = set(start)
        while more := {other for member in found for other in step(member)} - found:
            found |= more
        return found

    def uses(symbol, binder, e):
        return closure([symbol], lambda s: (g for g in e if s in syms(g) and g != binder))

    def scope(name, block, available):
        e = closure(available & {*results[block]}, lambda stm: syms(stm) & available)
        g = {u for p in e for b in blocks[p] for s in bound[b] for u in uses(s, p, e)}

        def added(stm):
            behind_hot = closure(links(stm, "hot"), lambda s: syms(s) if s in g and s in e else ())
            return (links(stm, "normal") | behind_hot) & e - g

        level = closure(e & {*results[block]}, added)
        for stm in level:
            yield name, stm
            for inner in blocks[stm]:
                yield from scope(f"{name} > {inner}", inner, e - level)

    return scope("main", "main", {symbol for symbol, _ in graph["Stm"]})
