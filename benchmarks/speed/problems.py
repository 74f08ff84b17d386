"""Workloads that are general Datalog: rules, and facts that are seeded or come from a checkout."""

from __future__ import annotations

import random
import re
import shutil
import zipfile
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.speed.processes import python, run
from benchmarks.whole_program import copies
from pydl.datalog.rulebook import RULES_DIR

Facts = Mapping[str, Iterable[tuple[object, ...]]]

_RULES = Path(__file__).with_name("rules")
_CRDT_INSERTIONS = 8_000
_POLONIUS_BLOCKS = 100


class Problem(NamedTuple):
    about: str
    # From a folder to fill, a checkout and a scale, to the rule file.
    prepare: Callable[[Path, Path, float], Path]
    checkout: str | None = None  # the option that names it
    can_be_scheduled: bool = True  # Soufflé's auto-scheduler aborts on subsumption


def _seeded(about: str, generate: Callable[[random.Random, float], Facts]) -> Problem:
    def prepare(folder: Path, checkout: Path, scale: float) -> Path:
        for name, rows in generate(random.Random(1), scale).items():
            lines = dict.fromkeys("\t".join(map(str, row)) + "\n" for row in rows)
            (folder / f"{name}.facts").write_text("".join(lines))
        return _RULES / f"{generate.__name__}.dl"

    return Problem(about, prepare)


def closure(rng: random.Random, scale: float) -> Facts:
    names = rng.sample(range(count := int(5_000 * scale)), count)
    pairs = ((i, i + rng.randint(1, 300)) for i in range(len(names)) for _ in range(2))
    return {"Edge": [(names[i], names[j]) for i, j in pairs if j < len(names)]}


def generation(rng: random.Random, scale: float) -> Facts:
    """Layers of nodes, each with two parents in the layer before."""
    width = int(500 * scale)
    nodes = range(width, 30 * width)
    return {"Parent": [(x, (x // width - 1) * width + rng.randrange(width)) for x in [*nodes] * 2]}


def arithmetic(rng: random.Random, scale: float) -> Facts:
    items = [(rng.randint(5, 60), rng.randint(1, 60)) for _ in range(12)]
    return {"Item": items, "Capacity": [(int(1_000 * scale),)]}


def aliases(rng: random.Random, scale: float) -> Facts:
    """Groups of variables, with assignments and dereferences inside each."""
    size, groups = 110, range(max(1, int(400 * scale)))

    def pairs(count: int) -> list[tuple[str, ...]]:
        return [
            tuple(f"g{g}v{v}" for v in rng.sample(range(size), 2))
            for g in sorted([*groups] * count)
        ]

    return {"Assign": pairs(75), "Dereference": pairs(30)}


def contexts(rng: random.Random, scale: float) -> Facts:
    """Functions of twenty variables, which call those a little after them."""
    count = int(170 * scale)
    names = "New", "Copy", "Load", "Store", "Call", "Signature"
    facts: dict[str, list[tuple[object, ...]]] = {name: [] for name in names}
    for number in range(count):
        own, variables = f"f{number}", [f"f{number}v{i}" for i in range(20)]
        facts["Signature"].append((own, *variables[:2]))
        facts["New"] += [(own, rng.choice(variables), f"{own}o{i}") for i in range(3)]
        facts["Copy"] += [tuple(rng.sample(variables, 2)) for _ in range(14)]
        for _ in range(2):
            facts["Load"].append((*rng.sample(variables, 2), f"field{rng.randrange(4)}"))
            base, value = rng.sample(variables, 2)
            facts["Store"].append((base, f"field{rng.randrange(4)}", value))
        for site in range(5):
            callee = f"f{(number + rng.randint(1, 40)) % count}"
            facts["Call"].append((own, f"{own}s{site}", callee, *rng.sample(variables, 2)))
    return facts


def triangles(rng: random.Random, scale: float) -> Facts:
    """A new node prefers neighbours that have many already."""
    ends, edges = list(range(20)), []
    names = rng.sample(range(1_000_000), int(40_000 * scale))
    for node in range(20, len(names)):
        for other in rng.sample(ends, 16):
            edges.append(tuple(sorted((names[node], names[other]))))
            ends.append(other)
        ends += [node] * 4
    return {"Edge": edges}


def distances(rng: random.Random, scale: float) -> Facts:
    """A square grid of roads."""
    side = int(150 * scale**0.5)
    nodes = range(side * side)
    pairs = [(x, x + 1) for x in nodes if (x + 1) % side] + [(x, x + side) for x in nodes[:-side]]
    roads = [(*ends, rng.randint(1, 20)) for pair in pairs for ends in (pair, pair[::-1])]
    return {"Road": roads, "Source": [(x,) for x in rng.sample(nodes, 10)]}


def crdt(folder: Path, checkout: Path, scale: float) -> Path:
    """The first insertions, with the removals of those."""
    problem = checkout / "problems" / "crdt"
    with zipfile.ZipFile(problem / "input.zip") as archive:
        inserts, removes = (
            archive.read(f"input/{name}.txt").decode().splitlines() for name in ("insert", "remove")
        )
    inserts = sorted(inserts, key=lambda line: int(line.split()[0]))[
        : int(_CRDT_INSERTIONS * scale)
    ]
    inserted = {" ".join(line.split()[:2]) for line in inserts}
    (folder / "insert.txt").write_text("".join(f"{line}\n" for line in inserts))
    (folder / "remove.txt").write_text("".join(f"{r}\n" for r in removes if r in inserted))
    return problem / "query.dl"


def polonius(folder: Path, checkout: Path, scale: float) -> Path:
    """The first basic blocks of one function of clap. The checkout may lack subset_base."""
    (folder / "subset_base.facts").touch()
    for path in (checkout / "inputs" / "clap-rs").glob("*add_defaults/*.facts"):
        with path.open() as lines, (folder / path.name).open("w") as kept:
            for line in lines:
                if all(int(n) < _POLONIUS_BLOCKS * scale for n in re.findall(r"bb(\d+)", line)):
                    kept.write(line)
    return _RULES / "polonius.dl"


def pointsto(folder: Path, checkout: Path, scale: float, count: int = 1) -> Path:
    """The facts of Lua's interpreter, or of renamed copies of it, as one program."""
    exported, scratch = folder.with_suffix(".exported"), folder.with_suffix(".copies")
    scratch.mkdir()
    files = copies(checkout, count, scratch)
    files = files[: max(1, int(len(files) * scale))]
    run(python("pydl", "facts", "--link", *files, "--compact", "-o", exported))
    shutil.copytree(next(exported.iterdir()), folder, dirs_exist_ok=True)
    return RULES_DIR / "pointsto.dl"


PROBLEMS = {
    "pointsto": Problem("pydl's points-to rules on Lua", pointsto, "lua"),
    "pointsto3": Problem("the same on three copies", partial(pointsto, count=3), "lua"),
    "crdt": Problem("a shared text editor, with records", crdt, "dynamic_datalog"),
    "polonius": Problem("Rust's borrow check on clap", polonius, "polonius"),
    "closure": _seeded("a transitive closure", closure),
    "arithmetic": _seeded("arithmetic in the recursion", arithmetic),
    "generation": _seeded("a recursion that changes every column", generation),
    "aliases": _seeded("non-linear mutual recursion", aliases),
    "contexts": _seeded("points-to with contexts", contexts),
    "triangles": _seeded("one large join", triangles),
    "distances": _seeded("shortest paths by subsumption", distances)._replace(
        can_be_scheduled=False
    ),
}
