"""Holds the whole-program analyses to real runs. For a longer search:

python -m tests.memory.oracle COUNT
"""

import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from functools import cache
from pathlib import Path

import pydl
from pydl.datalog import evaluate
from pydl.datalog.rulebook import open_rules
from tests.memory.integer_programs import integer_program
from tests.memory.pointer_programs import FIELDS, NODE_SIZE, pointer_program

UNKNOWN = "(unknown)"
ASKED = (
    *("memory.In", "memory.Allocated", "pointsto.Member", "pointsto.Escapes", "pointsto.Entry"),
    *("pointsto.CallsUnknown", "calls.Callee", "modref.writes.Statement", "code.IsOp"),
)


@cache
def _observer():
    folder = tempfile.TemporaryDirectory()
    source = Path(__file__).with_name("observer.c")
    subprocess.run(["gcc", "-c", source, "-o", f"{folder.name}/observer.o"], check=True)
    return folder


def run(path, *flags):
    program, observer = path.with_suffix(".out"), f"{_observer().name}/observer.o"
    command = ["gcc", "-w", "-fwrapv", "-fno-builtin", *flags, path, observer, "-o", program]
    subprocess.run(command, check=True)
    return subprocess.run([program], capture_output=True, text=True, check=True, timeout=20)


def _grouped(rows):
    groups = defaultdict(set)
    for key, value in rows:
        groups[key].add(value)
    return groups


class Prediction:
    """The analyses' results, asked about bytes and lines."""

    def __init__(self, source, engine):
        facts = source.facts()
        found = evaluate(open_rules("modref"), facts, outputs=ASKED, engine=engine)
        line = {op: number for op, _, number, _ in facts["code.Position"]}
        kind = dict(found["code.IsOp"])
        self.parts = _grouped((o, location) for location, o in found["memory.In"])
        self.heap = _grouped((line[op], o) for o, op in found["memory.Allocated"])
        self.escaped = {o for (o,) in found["pointsto.Escapes"]}
        self.members = _grouped(found["pointsto.Member"])
        self.callees = _grouped((line[op], f) for op, f in found["calls.Callee"])
        for (op,) in found["pointsto.CallsUnknown"]:
            self.callees[line[op]] |= {f for (f,) in found["pointsto.Entry"]}
        writes = found["modref.writes.Statement"]
        self.writes = _grouped((line[op], at) for op, at in writes if kind[op] != "block")

    def around(self, name, line, offset):
        """The locations that have this byte in them."""
        objects = self.heap[int(line)] if name == "heap" else {name}
        offset = int(offset) % NODE_SIZE
        found = {UNKNOWN} if objects & self.escaped else set()
        for o in objects:
            for location in self.parts[o]:
                start, size = 0, NODE_SIZE
                for field in location[len(o) :].split(".")[1:]:
                    if field != "*":
                        start, size = start + FIELDS[field][0], FIELDS[field][1]
                if start <= offset < start + size:
                    found.add(location)
        return found

    def predicts(self, what, *words):
        if what == "calls":
            return words[1] in self.callees[int(words[0])]
        if what == "writes":
            padding = int(words[3]) % NODE_SIZE == 12 and words[1] not in ("ga", "pa")
            return padding or bool(self.around(*words[1:]) & self.writes[int(words[0])])
        cells = self.around(*words[:3]) - {UNKNOWN}
        return any(self.around(*words[3:]) & self.members[cell] for cell in cells)


def check_pointers(seed, folder, engine="auto"):
    """Counts what was seen, and how many near misses are rightly ruled out."""
    path = folder / f"pointers{seed}.c"
    path.write_text(pointer_program(seed))
    observed = run(path, "-DOBSERVED")
    seen = {tuple(line.split()) for line in observed.stderr.splitlines()}
    source = pydl.load(path)
    prediction = Prediction(source, engine)
    missed = sorted(each for each in seen if not prediction.predicts(*each))
    assert not missed, f"{path}: {missed[:5]}"

    optimized = pydl.optimize(source, "lcm")
    optimized.save(folder / "optimized.c")
    assert run(folder / "optimized.c").stdout == observed.stdout, f"{path} is miscompiled"

    counts = Counter(each[0] for each in seen)
    for what, cut in (("holds", 4), ("writes", 2), ("calls", 2)):
        rows = [each for each in seen if each[0] == what]
        mixed = {a + b for a in {r[:cut] for r in rows} for b in {r[cut:] for r in rows}} - seen
        counts[f"{what} unseen"] = len(mixed)
        counts[f"{what} ruled out"] = sum(not prediction.predicts(*each) for each in mixed)
    return counts


def check_integers(seed, folder, engine="auto"):
    path = folder / f"integers{seed}.c"
    path.write_text(integer_program(seed))
    seen = _grouped(map(int, line.split()) for line in run(path, "-DOBSERVED").stdout.splitlines())
    source = pydl.load(path)
    line = {op: number for op, _, number, _ in source.facts()["code.Position"]}
    rows = pydl.analyze(source, "intervals", engine=engine)["Interval"]
    bounds = {line[op]: (low, high) for op, _, low, high in rows}
    counts = Counter(values=sum(map(len, seen.values())), reads=len(seen))
    for number, values in seen.items():
        assert number in bounds, f"{path}:{number} runs, and has no interval"
        low, high = bounds[number]
        unbounded = high == 2**63 - 1
        assert low <= min(values) and (unbounded or max(values) <= high), f"{path}:{number}"
        counts["narrow reads"] += high - low < 128
    return counts


if __name__ == "__main__":
    scratch, total = Path(tempfile.mkdtemp()), Counter()
    for each_seed in range(int(sys.argv[1])):
        total += check_pointers(each_seed, scratch) + check_integers(each_seed, scratch)
    print(dict(sorted(total.items())))
