"""The bitset engine packs the right columns, and does little work in any order of rows."""

import gc
import random
from itertools import permutations

import pytest

from pydl.datalog import EngineTimeoutError, evaluate, format_rows, load_rules
from pydl.datalog.engines.bitset import numbering, programs
from pydl.datalog.engines.bitset.compiler import Compiler
from pydl.datalog.engines.bitset.tables import Domain, PackedRelation
from pydl.datalog.engines.bitset.worklist import Worklist
from pydl.support.errors import PydlError

GRAPH = """
.decl Edge(m: symbol, n: symbol)
.decl Gen(n: symbol, t: symbol)
.input Edge, Gen
"""
FORWARD = f"""{GRAPH}
.decl Reach(n: symbol, t: symbol)
.output Reach
Reach(n, t) :- Gen(n, t).
Reach(n, t) :- Reach(m, t), Edge(m, n).
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "rules.dl").write_text(text, encoding="utf-8")
        return load_rules(tmp_path / "rules.dl")

    return load


@pytest.fixture
def steps(monkeypatch):
    """The slots whose entries were passed on, in that order."""
    taken, initialize = [], Worklist.__init__

    class Items(list):
        def __getitem__(self, slot):
            taken.append(slot)
            return super().__getitem__(slot)

    def recording(self, check_time):
        initialize(self, check_time)
        self.items = Items(self.items)

    monkeypatch.setattr(Worklist, "__init__", recording)
    return taken


def lanes(rules):
    return Compiler(rules, rules.outputs).schedule().lanes


def solve(rules, timeout=None, **facts):
    return evaluate(rules, facts, engine="bitset", timeout=timeout)


def test_the_lane_is_found_in_any_column_and_spreads_to_complements(load):
    rules = load(f"""{GRAPH}
        .decl A(t: symbol, n: symbol)
        .decl B(n: symbol, t: symbol)
        .decl NotB(t: symbol, n: symbol)
        .output NotB
        A(t, n) :- Gen(n, t).
        A(t, n) :- B(m, t), Edge(m, n).
        B(n, t) :- A(t, n).
        NotB(t, n) :- Edge(n, _), Gen(_, t), !B(n, t).
    """)
    assert lanes(rules) == {"A": 0, "B": 1, "NotB": 0}


def test_reaching_definitions_pack_a_column_of_nodes(load):
    rules = load(f"""{GRAPH}
        .decl Kill(n: symbol, d: symbol)
        .decl Reaches(n: symbol, d: symbol)
        .output Reaches
        Kill(n, d) :- Gen(n, v), Gen(d, v), n != d.
        Reaches(n, d) :- Gen(d, _), Edge(d, n).
        Reaches(n, d) :- Reaches(m, d), !Kill(m, d), Edge(m, n).
    """)
    assert lanes(rules) == {"Kill": 1, "Reaches": 1}
    found = solve(rules, Edge=[("1", "2"), ("2", "3")], Gen=[("1", "x"), ("2", "x")])
    assert found["Reaches"] == {("2", "1"), ("3", "2")}


def test_a_closure_over_nodes_stays_flat_when_they_serve_as_keys(load):
    rules = load(f"""{GRAPH}
        .decl Parent(child: symbol, parent: symbol)
        .input Parent
        .decl Under(n: symbol, ancestor: symbol)
        .decl Reach(n: symbol, t: symbol)
        .output Reach
        Under(n, p) :- Parent(n, p).
        Under(n, p) :- Under(n, c), Parent(c, p).
        Reach(n, t) :- Under(n, p), Gen(p, t).
        Reach(n, t) :- Reach(m, t), Edge(m, n).
    """)
    assert lanes(rules) == {"Reach": 1}


@pytest.mark.parametrize("edge", ["Edge(m, n)", "Edge(n, m)"])
def test_bits_merge_before_they_move_on_in_shuffled_loops(load, steps, edge):
    rng, size = random.Random(0), 1000
    names = [f"n{number}" for number in rng.sample(range(size), size)]
    edges = [(names[i], names[i + 1]) for i in range(size - 1)]
    edges += [(names[i + 8], names[i]) for i in range(0, size, 10)]
    gen = [(name, f"t{name}") for name in names]
    rules = load(FORWARD.replace("Edge(m, n).", f"{edge}."))
    found = solve(rules, Edge=rng.sample(edges, len(edges)), Gen=rng.sample(gen, size))
    assert len(found["Reach"]) == size * (size + 1) // 2 + size // 10 * 36
    assert size <= len(steps) <= 3 * size


def test_opposite_flows_that_feed_each_other_take_turns(load, steps):
    rules = load(f"""{FORWARD}
        .decl Turn(n: symbol)
        .input Turn
        .decl Back(n: symbol, t: symbol)
        .output Back
        Back(n, t) :- Reach(n, t), Turn(n).
        Back(m, t) :- Back(n, t), Edge(m, n).
        Reach(n, t) :- Back(n, t), Turn(n).
    """)
    rng, size = random.Random(0), 600
    names = [f"n{number}" for number in rng.sample(range(size), size)]
    edges = [(names[i], names[j]) for i in range(size) for j in (i + 1, i + 2) if j < size]
    gen, turns = [(name, f"t{name}") for name in names], [(name,) for name in names[::-3]]
    found = solve(rules, Edge=rng.sample(edges, len(edges)), Gen=gen, Turn=turns)
    assert len(found["Back"]) == size * size
    assert len(steps) <= 4 * size


def test_copied_equal_and_empty_relations_are_not_computed(load):
    rules = load(f"""{GRAPH}
        .comp Flow {{
            .decl Arc(m: symbol, n: symbol)
            .decl Cut(n: symbol)
            .decl Reach(n: symbol, t: symbol)
            .output Reach
            Reach(n, t) :- Gen(n, t).
            Reach(n, t) :- Reach(m, t), Arc(m, n), !Cut(m).
        }}
        .init a = Flow   a.Arc(m, n) :- Edge(m, n).
        .init b = Flow   b.Arc(m, n) :- Edge(m, n).
        .init c = Flow   c.Arc(m, n) :- Edge(n, m).
    """)
    assert len(Compiler(rules, rules.outputs).plan.blocks) == 2
    found = solve(rules, Edge=[("1", "2"), ("2", "3")], Gen=[("2", "t")])
    assert found["a.Reach"] == found["b.Reach"] == {("2", "t"), ("3", "t")}
    assert found["c.Reach"] == {("2", "t"), ("1", "t")}


def test_a_recursion_is_packed_once_its_rows_show_that_it_pays(load):
    rules = load(f"""{GRAPH}
        .decl Parent, Under, Reach, Far(n: symbol, m: symbol)
        .input Parent  .output Under, Reach, Far
        Under(n, p) :- Parent(n, p).
        Under(n, p) :- Under(n, c), Parent(c, p).
        Reach(n, t) :- Under(n, p), Gen(p, t).
        Reach(n, t) :- Reach(m, t), Edge(m, n).
        Far(n, p) :- Under(n, p), !Parent(n, p).
    """)
    assert lanes(rules) == {"Reach": 1}
    chain = [(str(i), str(i + 1)) for i in range(300)]
    found = solve(rules, Parent=chain, Gen=[("2", "t")], Edge=[])
    assert isinstance(found["Under"], PackedRelation) and isinstance(found["Far"], PackedRelation)
    assert set(found["Far"]) == {(str(n), str(p)) for n in range(300) for p in range(n + 2, 301)}
    assert found["Reach"] == {("0", "t"), ("1", "t")}


@pytest.mark.parametrize("atoms", list(permutations(["Big(x)", "Big(y + 1)", "Few(x, y)"])))
def test_neither_the_order_of_atoms_nor_their_arithmetic_matters(load, atoms):
    rules = load(f"""
        .decl Big, Out(x: number)  .decl Few(x: number, y: number)  .input Big, Few  .output Out
        Out(x) :- {", ".join(atoms)}.
    """)
    big = [(i,) for i in range(20_000)]
    assert solve(rules, timeout=5, Big=big, Few=[(1, 2), (3, 19_999)])["Out"] == {(1,)}


def test_dominators_are_packed_and_their_edges_are_not(load):
    rules = load(f"""{GRAPH}
        .decl Node(n: symbol)
        .decl Avoids(n: symbol, w: symbol)
        .decl Dom(w: symbol, n: symbol)
        .output Dom
        Node(n) :- Edge(n, _); Edge(_, n).
        Avoids("0", w) :- Node(w), w != "0".
        Avoids(n, w) :- Avoids(m, w), Edge(m, n), n != w.
        Dom(w, n) :- Node(w), Node(n), !Avoids(n, w).
    """)
    assert lanes(rules) == {"Avoids": 1, "Dom": 0}
    dom = solve(rules, Edge=[(str(i), str(i + 1)) for i in range(99)], Gen=[])["Dom"]
    rows = sorted((str(w), str(n)) for n in range(100) for w in range(n + 1))
    assert "".join(format_rows(dom)) == "".join(format_rows(rows))


@pytest.mark.parametrize("density", [0.005, 0.1, 0.9])
@pytest.mark.parametrize("lane", [0, 1])
def test_similar_and_unlike_neighbours_are_written_right(load, density, lane):
    rng, rows, terms = random.Random(0), [], set()
    for node in range(100, 200):
        if node % 10 == 0:
            terms = {term for term in range(200) if rng.random() < density}
        terms ^= set(rng.sample(range(200), rng.randrange(2)))
        rows += [(f"n{node}", f"t{term}") for term in terms]
    swapped = f"{FORWARD} .decl By(t: symbol, n: symbol) .output By By(t, n) :- Reach(n, t)."
    found = solve(load(swapped), Edge=[], Gen=rows)["Reach" if lane else "By"]
    assert "".join(format_rows(found)) == "".join(format_rows([r[:: lane or -1] for r in rows]))


@pytest.mark.parametrize(
    ("rule", "is_opaque"),
    [
        ("Out(m, n) :- Reach(m, t), Gen(n, t), m != n.", True),
        ("Out(m, n) :- Edge(m, o), n = o.", True),
        ("Out(m, n) :- Edge(m, n). Out(m, o) :- Out(m, n), Edge(n, o).", True),
        ("Out(m, n) :- Edge(m, n). Out(m, o) :- Out(n, o), Edge(m, n).", True),
        ("Out(m, t) :- Gen(m, t), 2 = count : { Edge(m, _) }.", True),
        ('Out(m, n) :- Edge(m, n), Edge(n, "b").', False),
        ("Out(m, n) :- Edge(m, o), n = o, n < m.", False),
        ("Out(m, cat(n, n)) :- Edge(m, n).", False),
        ("Out(m, t) :- Gen(m, t), 2 = sum strlen(n) : { Edge(m, n) }.", False),
        ('Out(m, n) :- Edge(m, n). Out("x", "y").', False),
    ],
)
def test_nodes_are_numbered_only_if_no_rule_can_tell(load, monkeypatch, rule, is_opaque):
    rules = load(f"{FORWARD} .decl Out(m: symbol, n: symbol) .output Out {rule}")
    inputs = Compiler(rules, rules.outputs).schedule().input_kinds
    assert inputs["Edge"] == ((0, 0) if is_opaque else (None, None))

    facts = {"Edge": list(map(tuple, ["dc", "cb", "ca", "ab"])), "Gen": [("c", "t"), ("d", "u")]}
    on_names = solve(rules, **facts)
    monkeypatch.setattr(numbering, "_FEW_ROWS", 0)
    for name, rows in solve(rules, **facts).items():
        assert rows and rows == on_names[name]
        assert "".join(format_rows(rows)) == "".join(format_rows(on_names[name]))


def test_a_constant_in_the_lane_unpacks_nothing(load, monkeypatch):
    monkeypatch.setattr(Domain, "members", None)
    rules = load(f'{FORWARD} .decl At(n: symbol) .output At At(n) :- Edge(n, _), Reach(n, "t").')
    found = solve(rules, Edge=[("1", "2"), ("2", "3")], Gen=[("2", "t"), ("1", "u")])
    assert found["At"] == {("2",)}


def test_only_a_changed_rule_is_compiled_again(load, monkeypatch):
    compiled, compile_it = [], Compiler.compile
    monkeypatch.setattr(Compiler, "compile", lambda *a: compiled.append(a) or compile_it(*a))
    edited = f'{FORWARD}Reach(n, "y") :- Edge(n, _).'
    for text, rows, count in (FORWARD, 2, 2), (FORWARD, 2, 2), (edited, 4, 3):
        programs.program_for.cache_clear()
        programs._library.cache_clear()
        assert len(solve(load(text), Edge=[("1", "2")], Gen=[("1", "t")])["Reach"]) == rows
        assert len(compiled) == count


def test_dense_and_sparse_rows_read_back_sorted(load):
    terms = [f"t{number}" for number in range(300)]
    gen = [("b", term) for term in terms] + [("a", "t7"), ("a", "t299")]
    reach = solve(load(FORWARD), Edge=[], Gen=gen)["Reach"]
    assert "".join(format_rows(reach)) == "".join(f"{n}\t{t}\n" for n, t in sorted(gen))
    assert reach == set(gen)
    assert not any(row in reach for row in [("a", "t8"), ("a", "new"), ("c", "t7"), ("a",), "at"])


def test_symbols_stay_text(load):
    text = "'); raise SystemExit # {x} %s"
    rules = load(f'{FORWARD} Reach(n, "{text}") :- Edge(n, _).')
    reach = solve(rules, Edge=[(text, "b")], Gen=[])["Reach"]
    assert "".join(format_rows(reach)) == f"{text}\t{text}\nb\t{text}\n"


def test_a_guard_runs_before_the_division_it_protects(load):
    rules = load("""
        .decl N(x: number)
        .decl Nonzero(x: number, why: symbol)
        .decl Q(y: number)
        .input N, Nonzero
        .output Q
        Q(y) :- N(x), Nonzero(x, why), why != "", y = 12 / x.
    """)
    assert solve(rules, N=[(0,), (4,)], Nonzero=[(0, ""), (4, "four")])["Q"] == {(3,)}


def test_a_rule_may_join_more_atoms_than_python_nests_loops(load):
    body = ", ".join(f"Edge(x{i}, x{i + 1})" for i in range(40))
    rules = load(f"{GRAPH} .decl Far(m: symbol, n: symbol) .output Far Far(x0, x40) :- {body}.")
    edges = [(str(i), str(i + 1)) for i in range(41)]
    assert solve(rules, Edge=edges, Gen=[])["Far"] == {("0", "40"), ("1", "41")}


def test_a_rule_beyond_pythons_limits_is_refused(load):
    body = ", ".join(f"Edge(x{i}, x{i + 1})" for i in range(100))
    rules = load(f"{GRAPH} .decl Far(m: symbol) .output Far Far(x0) :- {body}.")
    with pytest.raises(PydlError, match=r"(?s)joins so many atoms.*--engine souffle"):
        solve(rules, Edge=[("1", "2")], Gen=[])


@pytest.mark.parametrize(
    "rule",
    [
        "Out(0). Out(x + 1) :- Out(x).",
        ".decl P(x: number, y: number) P(0, 0). P(x + 1, y) :- P(x, y). Out(x) :- P(x, _).",
        "Out(x) :- N(x), N(y), N(z), x + y + z < 0.",
        "Out(c) :- c = count : { N(x), N(y), N(z), x + y + z < 0 }.",
    ],
)
def test_endless_and_huge_rules_time_out(load, rule):
    rules = load(f".decl N(x: number) .input N .decl Out(x: number) .output Out {rule}")
    with pytest.raises(EngineTimeoutError, match=r"rules\.dl:1: .* had grown to .* this rule: "):
        solve(rules, timeout=0.1, N=[(i,) for i in range(5000)])
    assert gc.isenabled()
