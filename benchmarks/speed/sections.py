"""The parts of the benchmark. Each yields its tables and its targets."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from statistics import geometric_mean

from benchmarks.speed.bench import (
    BITSET,
    BY_HAND,
    COLD,
    COMPILED,
    INTERPRETED,
    PYDATALOG,
    SCHEDULED,
    WARM,
    Bench,
    Solve,
)
from benchmarks.speed.problems import PROBLEMS
from benchmarks.speed.processes import Cost, python
from benchmarks.speed.report import Table, Target, cell, number, seconds
from benchmarks.speed.watch import EXAMPLE, rerun_seconds
from benchmarks.speed.workloads import SHAPES, Workload

Findings = Iterator[Table | Target]

_SOLVERS: Sequence[str] = (BITSET, BY_HAND, INTERPRETED, COMPILED)
_LANGUAGES = {".bril": "Bril", ".c": "C"}


def general(bench: Bench) -> Findings:
    """workloads that are no bitvector problems, against Soufflé's faster join order"""
    solvers, rows, gains, memories = (COLD, WARM, COMPILED, SCHEDULED), [], [], []
    for name, problem in PROBLEMS.items():
        if problem.checkout is not None and problem.checkout not in bench.sources:
            continue
        rules, facts = bench.problem(name)
        running = solvers if problem.can_be_scheduled else solvers[:-1]
        costs = bench.side_by_side(rules, [facts], running)
        rows.append([f"`{name}`", problem.about, *(cell(costs.get(each)) for each in solvers)])
        if COMPILED in costs:
            theirs = min(costs[COMPILED], costs.get(SCHEDULED, costs[COMPILED]))
            gains.append([theirs.seconds / costs[each].seconds for each in (COLD, WARM)])
            memories.append(costs[COLD].mebibytes / theirs.mebibytes)
        rows[-1] += map(number, gains[-1]) if gains else ["", ""]
    columns = ["workload", "what it is", *solvers, "speed-up, cold", "warm"]
    yield Table("Whole processes:", columns, rows)
    if gains:
        cold, warm = zip(*gains, strict=True)
        yield Target("speed-up with a cold cache, at the worst", min(cold), 1, at_least=True)
        for kind, each in ("cold", cold), ("warm", warm):
            name = f"speed-up with a {kind} cache, geometric mean"
            yield Target(name, geometric_mean(each), 3, at_least=True, aim=10)
        yield Target("peak memory against Soufflé's, at the worst", max(memories), 1.5)


def souffle(bench: Bench) -> Findings:
    """pcm on one large program, against compiled Soufflé"""
    workload = bench.workload("mixed", 10_000, 1_000)
    solvers = COLD, WARM, BITSET, BY_HAND, COMPILED
    costs = bench.side_by_side("pcm", [bench.facts(workload)], solvers)
    ours = costs[WARM]
    rows = [[name, cell(cost), number(cost.seconds / ours.seconds)] for name, cost in costs.items()]
    yield Table(f"`pcm` on {workload.name}:", ["solver", "whole process", "times pydl"], rows)
    if COMPILED in costs:
        theirs = costs[COMPILED]
        gain = theirs.seconds / ours.seconds
        yield Target("`pcm`, faster than compiled Soufflé", gain, 100, at_least=True)
        yield Target("`pcm`, memory against Soufflé's", ours.mebibytes / theirs.mebibytes, 1)


def shapes(bench: Bench) -> Findings:
    """smaller programs of each shape, and real ones, side by side"""
    workloads = _each_shape(bench, 1_500, 150)
    inputs = {workload.name: [bench.facts(workload)] for workload in workloads}
    for suffix in bench.checkouts:
        directories = bench.real_facts(suffix)
        inputs[f"{len(directories)} {_LANGUAGES[suffix]} programs"] = directories
    runs = [("pcm", name, _SOLVERS) for name in inputs]
    runs.append(("safety", workloads[0].name, _SOLVERS[:-1]))
    rows = []
    for rules, name, solvers in runs:
        costs = bench.side_by_side(rules, inputs[name], solvers)
        rows.append([f"`{rules}`", name, *(cell(costs.get(solver)) for solver in _SOLVERS)])
    yield Table("Whole processes:", ["rules", "input", *_SOLVERS], rows)


def floor(bench: Bench) -> Findings:
    """the solve alone, against the hand-written solver"""
    workloads = _each_shape(bench, 10_000, 1_000)
    for workload in workloads:
        bench.side_by_side("pcm", [bench.facts(workload)], (BITSET, BY_HAND), timed=False)
    pcm, safety = (
        [bench.solve_alone(rules, [workload])[0] for workload in workloads]
        for rules in ("pcm", "safety")
    )
    rows = [
        [workload.name, *_against_hand(first), *_against_hand(second)]
        for workload, first, second in zip(workloads, pcm, safety, strict=True)
    ]
    columns = ["input", "`pcm`", BY_HAND, "ratio", "`safety`", BY_HAND, "ratio"]
    yield Table("The solve alone:", columns, rows)
    ratios = [solve.bitset / solve.by_hand for solve in pcm]
    yield Target("solve alone, against the hand-written solver", ratios[0], 5, aim=2)
    yield Target("the same, on the worst shape", max(ratios), 5, aim=2)


def scaling(bench: Bench) -> Findings:
    """ten times the statements"""
    pair = [bench.workload("mixed", statements, 1_000) for statements in (10_000, 100_000)]
    table, (small, large), solves = _growth(bench, "Ten times the statements, `pcm`:", pair)
    yield table
    yield Target("ten times the statements: time", large.seconds / small.seconds, 12)
    yield Target("ten times the statements: memory", large.mebibytes / small.mebibytes, 12)
    yield Target("ten times the statements: solve alone", solves[1] / solves[0], 12)


def parallel(bench: Bench) -> Findings:
    """parallel programs against the same statements in sequence"""
    pairs = {"nested pars": ("sequential", "mixed"), "one wide par": ("long", "wide")}
    for name, pair in pairs.items():
        workloads = [bench.workload(shape, 10_000, 1_000) for shape in pair]
        table, costs, solves = _growth(bench, f"In sequence, and with {name}, `pcm`:", workloads)
        yield table
        yield Target(f"{name} against a sequence", costs[1].seconds / costs[0].seconds, 1.5)
        yield Target(f"{name} against a sequence: solve alone", solves[1] / solves[0], 1.5)


def components(bench: Bench) -> Findings:
    """a par of 100 and of 1,000 components"""
    pair = [bench.workload("wide", size, 500, shuffled=True) for size in (1_000, 10_000)]
    table, _, solves = _growth(bench, "One par of 100 and of 1,000 components, `pcm`:", pair)
    yield table
    yield Target("ten times the components: solve alone", solves[1] / solves[0], 12)


def optimize(bench: Bench) -> Findings:
    """the default pipeline at 10,000 and 100,000 statements"""
    pair = [bench.workload("mixed", statements, 5_000) for statements in (10_000, 100_000)]
    output = bench.scratch / "optimized.par"
    small, large = costs = [
        bench.measure([python("pydl", "optimize", bench.program(workload), "-o", output)])
        for workload in pair
    ]
    rows = [[workload.name, cell(cost)] for workload, cost in zip(pair, costs, strict=True)]
    yield Table("`pydl optimize`, from source to source:", ["input", "whole process"], rows)
    yield Target(f"`optimize` on {pair[1].name}", large.mebibytes, 2048, unit="MiB")
    yield Target("`optimize` on ten times the statements", large.seconds / small.seconds, 15)


def pydatalog(bench: Bench) -> Findings:
    """pyDatalog, on sizes that it can do"""
    pair, solvers = (
        [bench.workload("mixed", 300, terms) for terms in (50, 100)],
        (PYDATALOG, BITSET),
    )
    costs = [bench.side_by_side("pcm", [bench.facts(workload)], solvers) for workload in pair]
    rows = [[w.name, *map(cell, cost.values())] for w, cost in zip(pair, costs, strict=True)]
    yield Table("`pcm`, whole processes:", ["input", *solvers], rows)
    few, many = (cost[PYDATALOG].seconds for cost in costs)
    yield Target(f"pyDatalog on {pair[0].name}", few, 60, unit="s")
    yield Target("pyDatalog on twice the terms", many / few, 2.4)


def watch(bench: Bench) -> Findings:
    """a rerun of `pydl analyze --watch`"""
    for kind, time in rerun_seconds(bench.scratch).items():
        yield Target(f"`--watch` on `{EXAMPLE}`, after saving the {kind}", time, 0.5, unit="s")


def _each_shape(bench: Bench, statements: int, terms: int) -> list[Workload]:
    workloads = [bench.workload(shape, statements, terms) for shape in SHAPES]
    return [*workloads, workloads[0]._replace(shuffled=True)]


def _against_hand(solve: Solve) -> list[str]:
    return [seconds(solve.bitset), seconds(solve.by_hand), number(solve.bitset / solve.by_hand)]


def _growth(
    bench: Bench, caption: str, workloads: Sequence[Workload]
) -> tuple[Table, list[Cost], list[float]]:
    """A table, and for the bitset engine each whole process and each solve alone."""
    solvers = BITSET, BY_HAND
    whole = [bench.side_by_side("pcm", [bench.facts(workload)], solvers) for workload in workloads]
    solves = bench.solve_alone("pcm", workloads)
    rows = [
        [workload.name, *map(cell, costs.values()), *map(seconds, solve)]
        for workload, costs, solve in zip(workloads, whole, solves, strict=True)
    ]
    columns = ["input", *solvers, *(f"{solver}, solve alone" for solver in solvers)]
    table = Table(caption, columns, rows)
    return table, [costs[BITSET] for costs in whole], [solve.bitset for solve in solves]


SECTIONS: dict[str, Callable[[Bench], Findings]] = {
    section.__name__: section
    for section in (
        *(general, souffle, shapes, floor, scaling, parallel, components),
        *(optimize, pydatalog, watch),
    )
}
