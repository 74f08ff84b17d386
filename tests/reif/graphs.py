"""Random flow graphs as facts, and the comparison of Reif's algorithms with the rules.

`python -m tests.reif.graphs COUNT` compares them on that many graphs.
"""

import random
import sys
from collections import Counter, defaultdict
from functools import cache
from pathlib import Path

from pydl.datalog import evaluate
from pydl.datalog.rulebook import open_rules
from pydl.facts.derive import back_edges
from pydl.passes.reif import hoists, inputs_of
from pydl.passes.reif.chains import Chains
from pydl.passes.reif.cycles import c1, c2, dominator_disjoint_points
from pydl.passes.reif.points import first_post_dominated
from pydl.program.dominators import FlowGraph

TERMS = {"a+b": "ab", "b*c": "bc", "a/c": "ac", "-d": "d"}


def random_edges(rng, size):
    """Forward edges first; then cycle edges, which in half of the graphs lead to dominators."""
    names = [f"n{number}" for number in range(size)]
    edges = {name: [] for name in names}
    for number in range(1, size):
        reach = rng.choice([1, 1, 2, 4, size])
        for _ in range(rng.choice([1, 1, 2])):
            edges[rng.choice(names[max(0, number - reach) : number])].append(names[number])
    acyclic = FlowGraph("n0", edges)
    reducible = rng.random() < 0.5
    for _ in range(rng.randint(1, size // 2)):
        source = acyclic.number[rng.choice(names[1:-1])]
        heads = [n for n in range(1, size) if not reducible or acyclic.dominates(n, source)]
        if (head := acyclic.names[rng.choice(heads)]) != names[-1]:
            edges[acyclic.names[source]].append(head)
    for name, successors in edges.items():
        if not successors and name != names[-1] and rng.random() < 0.9:
            successors.append(names[-1])
    return [(name, to) for name, successors in edges.items() for to in dict.fromkeys(successors)]


def split_into_meetings(edges):
    """The form that front ends give a graph: each edge into a meeting has a node of its own."""
    entering = Counter(to for _, to in edges)
    for source, to in edges:
        if entering[to] > 1:
            yield from [(source, f"{source}>{to}"), (f"{source}>{to}", to)]
        else:
            yield source, to


def random_facts(seed, largest=22):
    rng = random.Random(seed)
    size = rng.randint(4, largest)
    edges = random_edges(rng, size)
    if rng.random() < 0.5:
        edges = list(split_into_meetings(edges))
    rng.shuffle(edges)
    nodes = [f"n{number}" for number in range(size)]

    def some(share):
        return [node for node in nodes if rng.random() < share]

    facts = defaultdict(
        list,
        IsNode=sorted({(node,) for edge in edges for node in edge}),
        Edge=edges,
        Start=[(nodes[0],)],
        End=[(nodes[-1],)],
        IsTerm=[(term,) for term in TERMS],
        Operand=[(term, v) for term, operands in TERMS.items() for v in operands],
        Traps=[("a/c",)],
        Comp=[(node, rng.choice(list(TERMS))) for node in some(0.7)],
        Mod=[(node, rng.choice("abcd")) for node in some(0.15)],
        Effect=[(node,) for node in some(0.1)],
        Sealed=[(node,) for node in some(rng.choice([0, 0.3]))],
    )
    facts["BackEdge"] = list(back_edges(facts))
    return facts


@cache
def query_rules():
    return open_rules(Path(__file__).with_name("queries.dl"))


def solver(name):
    return lambda facts, outputs: evaluate(open_rules(name), facts, outputs=outputs)


def compare(facts, seed):
    """Asserts that every function agrees with its definition. Returns what the graph exercised."""
    wanted = ["F", "IDom", "PostDom", "Irreducible", "DDP", "BirthPt", "SafePt", "MovePt1", "Hoist"]
    first = evaluate(open_rules("reif1"), facts, outputs=wanted)
    second = evaluate(open_rules("reif2"), facts, outputs=["H", "MovePt2", "Hoist"])
    ((start,),), ((end,),) = facts["Start"], facts["End"]
    chains = Chains(inputs_of("reif1", facts, solver("reif1")), start)
    graph, reverse = chains.graph, chains.graph.reverse([end])
    names, nodes = graph.names, range(len(graph))

    def named(pairs):
        return {(names[left], names[right]) for left, right in pairs}

    def movept(first_of_m):
        answers = c1(graph, [(w, x) for x, w in first_of_m.items()])
        return named((x, point) for (_, x), point in answers.items())

    assert named((m, n) for m in nodes for n in graph.successors[m]) == set(first["F"])
    assert named((graph.idom[x], x) for x in nodes[1:]) == set(first["IDom"])
    assert set(first["PostDom"]) == {
        (x, w)
        for x in names
        for w in names
        if reverse.dominates(reverse.number[x], reverse.number[w])
    }
    assert graph.is_reducible() == (not first["Irreducible"])
    assert named(chains.birthpt.items()) == set(first["BirthPt"])
    assert named(chains.safept.items()) == set(first["SafePt"])
    assert named(enumerate(first_post_dominated(graph, reverse))) == set(second["H"])
    assert movept(chains.first_of_m2()) == set(second["MovePt2"])
    assert set(hoists("reif1", facts, solver("reif1"))) == set(first["Hoist"])
    assert set(hoists("reif2", facts, solver("reif2"))) == set(second["Hoist"])

    rng = random.Random(seed)
    queries = [(rng.choice([w for w in nodes if graph.dominates(w, x)]), x) for x in nodes]
    asked = {name: facts[name] for name in query_rules().inputs if name != "Query"}
    asked["Query"] = sorted(named(queries))
    answers = evaluate(query_rules(), asked, outputs=["c1.Answer", "c2.Answer"])
    assert named((y, x) for (_, x), y in c1(graph, queries).items()) == set(answers["c1.Answer"])
    if graph.is_reducible():
        ddp = dominator_disjoint_points(graph)
        assert named(enumerate(ddp)) == set(first["DDP"])
        found = c2(graph, ddp, queries)
        assert named((y, x) for (_, x), y in found.items()) == set(answers["c2.Answer"])
        assert movept(chains.first_of_m1()) == set(first["MovePt1"])
    return Counter(
        graphs=1,
        irreducible=int(not graph.is_reducible()),
        with_niche=int(bool(chains.niches)),
        reif1_hoists=int(bool(first["Hoist"])),
        reif2_hoists=int(bool(second["Hoist"])),
    )


if __name__ == "__main__":
    print(sum((compare(random_facts(seed), seed) for seed in range(int(sys.argv[1]))), Counter()))
