"""Measures what the default pipeline gains on PolyBench-ACC and on NPB 3.0 in C, at gcc -O2.

    python -m benchmarks.openmp_gains [--polybench CHECKOUT] [--npb CHECKOUT] [--only NAME,...]

Cachegrind counts instructions on one thread, and a preloaded wrapper counts forks and barriers.
The time is the least of several runs on two threads. A PolyBench kernel must print the same bits,
and an NPB program must pass its own check, on 1, 2 and 4 threads. Neither may get a new race.
"""

from __future__ import annotations

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

TEN_KERNELS = "gemm 2mm 3mm syrk syr2k mvt gemver gesummv doitgen covariance"
THREE_PROGRAMS = "BT CG SP"
NPB_PROGRAMS = ("BT", "CG", "EP", "FT", "IS", "LU", "MG", "SP")
NPB_COMMON = ("c_print_results.c", "c_randdp.c", "c_timers.c", "wtime.c")
THREADS = (1, 2, 4)
TIMED_RUNS = 3
SECONDS = 900
# PolyBench rounds what it prints. Its headers take the format from outside only with the type.
EXACT_DUMP = ("-DPOLYBENCH_DUMP_ARRAYS", '-DDATA_PRINTF_MODIFIER="%a "')


class Case(NamedTuple):
    name: str
    files: list[Path]
    flags: list[str]
    checks_itself: bool


class Figures(NamedTuple):
    instructions: int
    forks: int
    barriers: int
    seconds: float


def run(
    *command: str | Path, threads: int = 1, **settings: str
) -> subprocess.CompletedProcess[str]:
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads), **settings}
    environment.setdefault("OMP_WAIT_POLICY", "passive")
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, timeout=SECONDS, check=False
    )


def polybench_cases(checkout: Path, dataset: str) -> Iterator[Case]:
    utilities = checkout / "OpenMP" / "utilities"
    for path in sorted(utilities.parent.rglob("*.c")):
        if path.parent != utilities:
            flags = [f"-I{utilities}", f"-I{path.parent}", f"-D{dataset}_DATASET"]
            if path.stem == "correlation":  # it picks a huge data set for itself
                flags += ["-DN=200", "-DM=200"]
            yield Case(path.stem, [path, utilities / "polybench.c"], flags, False)


def npb_cases(checkout: Path, scratch: Path) -> Iterator[Case]:
    """NPB writes its parameters into its own folders, so it is copied."""
    copy = Path(shutil.copytree(checkout, scratch / "NPB"))
    shutil.copy(copy / "config" / "make.def.template", copy / "config" / "make.def")
    run("gcc", "-w", copy / "sys" / "setparams.c", "-o", setparams := scratch / "setparams", "-lm")
    for name in NPB_PROGRAMS:
        subprocess.run([setparams, name.lower(), "S"], cwd=copy / name, check=True)
        common = [file for file in NPB_COMMON if (name, file) != ("IS", "c_randdp.c")]
        files = [copy / name / f"{name.lower()}.c", *(copy / "common" / file for file in common)]
        yield Case(name, files, [f"-I{copy / 'common'}", f"-I{copy / name}"], True)


def build(files: Sequence[Path], flags: Sequence[str], program: Path) -> bool:
    return run("gcc", "-O2", "-fopenmp", "-w", *flags, *files, "-o", program, "-lm").returncode == 0


def pydl(command: str, files: Sequence[Path], *options: str | Path) -> str:
    result = run(sys.executable, "-m", "pydl", command, "--link", *files, *options)
    if result.returncode > 1:
        raise RuntimeError(result.stderr)
    return result.stdout + result.stderr


def measure(program: Path, counter: Path) -> Figures:
    counts = program.with_suffix(".counts")
    said = run(
        "valgrind",
        "--tool=cachegrind",
        "--cache-sim=no",
        f"--cachegrind-out-file={counts}",
        program,
    )
    instructions = int(re.findall(r"I\s+refs:\s+([\d,]+)", said.stderr)[0].replace(",", ""))
    run(program, LD_PRELOAD=str(counter), COUNTS=str(counts))
    forks, barriers = map(int, counts.read_text().split())
    times = []
    for _ in range(TIMED_RUNS):
        start = time.perf_counter()
        run(program, threads=2)
        times.append(time.perf_counter() - start)
    return Figures(instructions, forks, barriers, min(times))


def results(case: Case, files: Sequence[Path], program: Path) -> list[object]:
    """What must stay the same, for each number of threads."""
    if case.checks_itself:
        outputs = (run(program, threads=n).stdout for n in THREADS)
        return [bool(re.search(r"Verification\s*=\s*SUCCESSFUL", out)) for out in outputs]
    header = case.files[0].with_suffix(".h").read_text()
    type_ = re.findall(r"define DATA_TYPE (.*)", header)[0].strip()
    exact = [f"-DDATA_TYPE={type_}", *EXACT_DUMP] if type_ != "int" else EXACT_DUMP[:1]
    build(files, [*case.flags, *exact], dumping := program.with_suffix(".dumping"))
    return [run(dumping, threads=n).stderr for n in THREADS]


def races(case: Case, files: Sequence[Path]) -> list[str]:
    listing = pydl("analyze", files, "--rules", "races", *case.flags)
    return sorted(re.findall(r"warning: ((?:possible )?data race on \w+)", listing))


def compare(case: Case, scratch: Path, counter: Path) -> tuple[Figures, Figures, str] | None:
    """None if gcc does not build the program, or it crashes as it is."""
    before, after, folder = scratch / "before", scratch / "after", scratch / case.name
    if not build(case.files, case.flags, before) or run(before).returncode:
        return None
    pydl("optimize", case.files, *case.flags, "-o", folder)
    files = [folder / file.name for file in case.files]
    if all(
        new.read_bytes() == old.read_bytes() for new, old in zip(files, case.files, strict=True)
    ):
        return (figures := measure(before, counter)), figures, "unchanged"
    if not build(files, case.flags, after):
        raise RuntimeError(f"{files[0]} does not build")
    expected, found = results(case, case.files, before), results(case, files, after)
    old_races = races(case, case.files)
    if old_races and not case.checks_itself:  # then only the run on one thread is repeatable
        expected, found = expected[:1], found[:1]
    verdict = "same"
    if found != expected or not all(found):
        verdict = "FAILED: the results differ"
    elif set(races(case, files)) - set(old_races):
        verdict = "FAILED: a new race"
    return measure(before, counter), measure(after, counter), verdict


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("--polybench", type=Path, metavar="CHECKOUT")
    parser.add_argument("--npb", type=Path, metavar="CHECKOUT")
    parser.add_argument("--dataset", default="SMALL", help="of PolyBench (default: SMALL)")
    parser.add_argument("--only", type=lambda names: names.split(","), metavar="NAME,...")
    options = parser.parse_args(arguments)
    if not options.polybench and not options.npb:
        parser.error("give --polybench or --npb")
    instructions, waits, failures = {}, {}, 0
    with tempfile.TemporaryDirectory() as name:
        scratch, counter = Path(name), Path(name, "counter.so")
        build([Path(__file__).with_name("openmp_counter.c")], ["-shared", "-fPIC"], counter)
        cases = [
            *(polybench_cases(options.polybench, options.dataset) if options.polybench else ())
        ]
        cases += npb_cases(options.npb, scratch) if options.npb else ()
        print(f"{'':16}{'instructions':>12}{'forks':>16}{'barriers':>18}{'seconds':>18}")
        for case in (each for each in cases if each.name in (options.only or [each.name])):
            if (compared := compare(case, scratch, counter)) is None:
                print(f"{case.name:16}does not build or run as it is", flush=True)
                continue
            old, new, verdict = compared
            instructions[case.name] = new.instructions / old.instructions
            waits[case.name] = max(new.forks + new.barriers, 1) / max(old.forks + old.barriers, 1)
            failures += verdict.startswith("FAILED")
            print(
                f"{case.name:16}{instructions[case.name]:12.3f}{old.forks:8} >{new.forks:6}"
                f"{old.barriers:9} >{new.barriers:7}{old.seconds:9.3f} >{new.seconds:7.3f}",
                f" {verdict}",
                flush=True,
            )
    for what, ratios, names in (
        ("instructions of the ten kernels", instructions, TEN_KERNELS.split()),
        ("forks and barriers of BT, CG and SP", waits, THREE_PROGRAMS.split()),
    ):
        if all(name in ratios for name in names):
            print(f"{what}: {geometric_mean(ratios[name] for name in names):.3f}")
    print(f"instructions at worst: {max(instructions.values(), default=1):.4f}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
