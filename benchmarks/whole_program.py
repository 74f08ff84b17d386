"""Time and memory of the whole-program analyses on Lua, and on ten copies of it as one program.

    python -m benchmarks.whole_program LUA_CHECKOUT [--rules callgraph,modref] [--copies 10]

Each figure is one run of `pydl analyze --link`, from the sources to the result files, with the
compiler's preprocessing included.
"""

from __future__ import annotations

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pydl

LEFT_OUT = ("onelua.c", "ltests.c")
WORD = re.compile(r"\b\w+\b")


def sources(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.glob("*.c")) if path.name not in LEFT_OUT]


def external_names(checkout: Path) -> set[str]:
    facts = pydl.load(sources(checkout), link=True).facts()
    functions = {f for f, what in facts["code.FunctionIs"] if what == "external"}
    variables = {v for v, what in facts["code.VarIs"] if what == "external"}
    variables -= {v for v, what in facts["code.VarIs"] if what == "undefined"}
    return set(map(str, variables | functions & {f for f, _ in facts["code.Body"]}))


def copies(checkout: Path, count: int, scratch: Path) -> list[Path]:
    """Every copy but the first has other external names, and counts as a library."""
    names, files = external_names(checkout), sources(checkout)
    for number in range(1, count):
        folder = scratch / f"copy{number}"
        folder.mkdir()
        renamed = {name: f"{name}_{number}" for name in names}
        for path in (*sources(checkout), *checkout.glob("*.h")):
            (folder / path.name).write_text(replaced(path.read_text(), renamed))
        files += sources(folder)
    return files


def replaced(text: str, words: dict[str, str]) -> str:
    return WORD.sub(lambda word: words.get(word[0], word[0]), text)


def measure(files: list[Path], rules: str, out: Path) -> tuple[float, float]:
    command = [sys.executable, "-m", "pydl", "analyze", "--link", *map(str, files)]
    start = time.perf_counter()
    process = subprocess.Popen(
        [*command, "--rules", rules, "--timeout", "0", "-o", str(out)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{rules} failed")
    wall, seconds = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    lines, mebibytes = sum(path.read_text().count("\n") for path in files), usage.ru_maxrss / 1024
    print(f"{rules:10} {lines:8,} lines {seconds:7.1f} CPU s {wall:7.1f} s {mebibytes:6,.0f} MiB")
    return seconds, mebibytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--rules", default="callgraph,pointsto,modref,taint,intervals")
    parser.add_argument("--copies", type=int, default=10, help="for the first rules; 1 for none")
    arguments = parser.parse_args()
    rules, files = arguments.rules.split(","), sources(arguments.checkout)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        first, *_ = [measure(files, name, scratch / name) for name in rules]
        for result in scratch.glob("callgraph/*/CallGraph.csv"):
            edges = [line.split("\t") for line in result.read_text().splitlines()]
            callees = [callee for caller, callee in edges if caller == "precallC"]
            print(f"precallC calls {len(callees)}; luaB_print is one: {'luaB_print' in callees}")
        if arguments.copies > 1:
            many = copies(arguments.checkout, arguments.copies, scratch)
            seconds, memory = measure(many, rules[0], scratch / "copies")
            print(f"{seconds / first[0]:.1f} times the time, {memory / first[1]:.1f} the memory")


if __name__ == "__main__":
    main()
