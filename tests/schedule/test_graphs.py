"""The scheduler on graphs that are given directly."""

import pytest

from pydl.datalog import evaluate
from pydl.datalog.rulebook import open_rules
from pydl.passes.schedule.tree import Unschedulable
from tests.schedule.graphs import Graph, levels_by_the_text, random_graph
from tests.support import ENGINES


def lines(text):
    return "".join(line[8:] + "\n" for line in text.splitlines()[1:-1])


def derived(graph, relation):
    return set(evaluate(open_rules("schedule"), graph, outputs=[relation])[relation])


def conditional_on_the_fringe():
    return (
        Graph()
        .stm("foo", "foo()")
        .stm("z", "if x")
        .block("z", "x holds", "cold", "foo")
        .stm("positive", "i > 0", "i")
        .stm("test", "if positive", "positive")
        .block("test", "i holds", "cold", "z")
        .stm("loop", "loop")
        .block("loop", "body", "hot", "test", binds=["i"])
        .results("main", "loop")
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_first_example_a_conditional_is_hoisted_and_keeps_foo_inside(engine):
    assert conditional_on_the_fringe().text(engine) == lines("""
        main:
          z = if x
            x holds:
              foo = foo()
              yield foo
          loop = loop
            body(i):
              positive = i > 0
              test = if positive
                i holds:
                  yield z
              yield test
          yield loop
    """)


def test_the_sets_of_the_first_example():
    graph = conditional_on_the_fringe()
    assert derived(graph, "ForcedInside") == {("main", "positive"), ("main", "test")}
    assert derived(graph, "HotFringe") == {("main", "z")}


def test_second_example_foo_is_on_the_hot_fringe():
    graph = (
        Graph()
        .stm("foo", "foo()")
        .stm("positive", "i > 0", "i")
        .stm("inner", "if positive", "positive")
        .block("inner", "i holds", "cold", "foo")
        .stm("outer", "if x")
        .block("outer", "x holds", "cold", "inner")
        .stm("loop", "loop")
        .block("loop", "body", "hot", "outer", binds=["i"])
        .results("main", "loop")
    )
    assert graph.text() == lines("""
        main:
          foo = foo()
          loop = loop
            body(i):
              outer = if x
                x holds:
                  positive = i > 0
                  inner = if positive
                    i holds:
                      yield foo
                  yield inner
              yield outer
          yield loop
    """)


def test_third_example_foo_leaves_the_loop_but_not_the_conditional():
    graph = (
        Graph()
        .stm("foo", "foo()")
        .stm("loop", "loop")
        .block("loop", "body", "hot", "foo", binds=["i"])
        .stm("test", "if x")
        .block("test", "x holds", "cold", "loop")
        .results("main", "test")
    )
    assert graph.text() == lines("""
        main:
          test = if x
            x holds:
              foo = foo()
              loop = loop
                body(i):
                  yield foo
              yield loop
          yield test
    """)


def two_conditionals():
    return (
        Graph()
        .stm("foo", "foo()")
        .stm("first", "if x")
        .block("first", "x holds", "cold", "foo")
        .stm("second", "if y")
        .block("second", "y holds", "cold", "foo")
        .results("main", "first", "second")
    )


def test_fourth_example_foo_is_duplicated_into_both_conditionals():
    assert two_conditionals().text() == lines("""
        main:
          first = if x
            x holds:
              foo = foo()
              yield foo
          second = if y
            y holds:
              foo = foo()
              yield foo
          yield first, second
    """)


def order(graph):
    (top,) = graph.tree()
    return [placed.symbol for placed in top.statements]


def test_a_normal_use_prevents_the_duplication():
    graph = two_conditionals().results("main", "foo")
    assert {scope for scope, stm in derived(graph, "Level") if stm == "foo"} == {"main"}


def test_an_anti_dependence_orders_but_keeps_nothing_alive():
    graph = (
        Graph()
        .stm("write", "a[0] = 1", after=["read", "unused"])
        .stm("read", "a[0]")
        .stm("unused", "a[0]")
        .results("main", "write", "read")
    )
    assert order(graph) == ["read", "write"]
    assert derived(graph, "Live") == {("read",), ("write",)}


def test_a_read_is_not_pushed_past_a_write():
    graph = (
        Graph()
        .stm("read", "a[0]")
        .stm("write", "a[0] = 1", after=["read"])
        .stm("test", "if write", "write")
        .block("test", "then", "cold", "read")
        .results("main", "test")
    )
    assert order(graph) == ["read", "write", "test"]


def test_nor_is_it_copied_behind_a_conditional_that_writes():
    graph = two_conditionals().stm("write", "a[0] = 1", after=["foo"])
    graph.results("x holds", "write", binds=["write"])
    assert order(graph) == ["foo", "first", "second"]


def test_a_write_follows_the_loop_that_holds_the_read():
    graph = (
        Graph()
        .stm("write", "a[0] = 1", after=["read"])
        .stm("read", "a[i]", "i")
        .stm("loop", "loop")
        .block("loop", "body", "hot", "read", binds=["i"])
        .results("main", "write", "loop")
    )
    assert order(graph) == ["loop", "write"]


def test_a_bound_effect_stays_in_its_loop_and_an_unbound_one_is_refused():
    def loop(*bound):
        graph = Graph().stm("read", "a[i]", "i").stm("write", "a[0] = 1", after=["read"])
        graph.stm("loop", "loop").block("loop", "body", "hot", "read", "write", binds=bound)
        return graph.results("main", "loop")

    assert order(loop("i", "write")) == ["loop"]
    with pytest.raises(Unschedulable, match="must each come before the next"):
        loop("i").tree()


def test_functions_that_call_each_other_both_precede_a_call_of_one():
    graph = (
        Graph()
        .stm("answer", "even(10)", "even")
        .stm("even", "function")
        .stm("to odd", "odd(m - 1)", "odd", "m")
        .block("even", "even body", "hot", "to odd", binds=["m"])
        .stm("odd", "function")
        .stm("to even", "even(n - 1)", "even", "n")
        .block("odd", "odd body", "hot", "to even", binds=["n"])
        .results("main", "answer")
    )
    assert order(graph) == ["even", "odd", "answer"]


def test_a_normal_block_gives_up_only_its_free_results():
    graph = (
        Graph()
        .stm("free", "1 + 1")
        .stm("behind", "2 + 2")
        .stm("held", "r + behind", "r", "behind")
        .stm("with", "with resource")
        .block("with", "body", "normal", "free", "held", binds=["r"])
        .results("main", "with")
    )
    assert order(graph) == ["free", "with"]


def test_the_rules_equal_the_figure_on_random_graphs():
    duplicating = 0
    for seed in [*range(100), 2556]:  # the last recurs from a block that skips a binder
        graph = random_graph(seed)
        level = derived(graph, "Level")
        assert level == set(levels_by_the_text(graph)), seed
        duplicating += len(level) > len({stm for _, stm in level})
    assert duplicating > 10


def test_blocks_nest_deeper_than_python_recurses():
    graph = Graph().stm("s0", "foo()")
    for depth in range(1, 1101):
        graph.stm(f"s{depth}", "if").block(f"s{depth}", f"b{depth}", "cold", f"s{depth - 1}")
        graph.results(f"b{depth}", binds=[f"s{depth - 1}"])
    assert "  " * 2201 + "s0 = foo()\n" in graph.results("main", "s1100").text()
