"""What the commands do, as functions. Use them through the package: `pydl.analyze(...)`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from pydl import datalog
from pydl.api.inputs import Input, open_input
from pydl.datalog import Crosscheck, Relations, Row, RuleSet
from pydl.datalog.rulebook import open_rules
from pydl.frontends import ReadOptions, read_program
from pydl.support.errors import PydlError
from pydl.support.files import write_atomic

if TYPE_CHECKING:
    from pydl.passes.registry import Step
    from pydl.program.graph import Program
    from pydl.verify import RandomVerdict, Verdict

AnyPath = str | os.PathLike[str]
Rules = AnyPath | RuleSet  # a string may also name a shipped file
Names = str | Sequence[str]  # a string lists them with commas

DEFAULT_RULES = "pcm"
DEFAULT_TIMEOUT = 300.0  # seconds for one run of an engine
DEFAULT_SECONDS_OF_RUNS = 120.0  # when two versions of a C program are compared


@dataclass(frozen=True)
class Optimized:
    """A program after its passes."""

    text: str
    steps: tuple[Step, ...]  # what each pass did; `str(step)` says it in words
    original: Input
    guarantees: frozenset[int]  # those that all the passes promise
    program: Program = field(repr=False)

    def __bytes__(self) -> bytes:
        """The text in the encoding, and with the line ends, of the original."""
        return self.program.source.encode(self.text)

    def save(self, path: AnyPath) -> None:
        write_atomic(Path(path), bytes(self))


def load(
    path: AnyPath | Sequence[AnyPath],
    *,
    include_dirs: Iterable[AnyPath] = (),
    defines: Iterable[str] = (),
    compile_commands: AnyPath | None = None,
    link: bool = False,
) -> Input:
    """Read a program, or open a fact directory. With `link`, several files are one program."""
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(each) for each in path]
    if not paths:
        raise PydlError("the list of files is empty")
    commands = None if compile_commands is None else Path(compile_commands)
    options = ReadOptions(tuple(map(os.fspath, include_dirs)), tuple(defines), commands, link)
    source = open_input(paths, options)
    source.facts()  # reports a mistake now, and not at first use
    return source


def analyze(
    source: Input | AnyPath,
    rules: Rules = DEFAULT_RULES,
    *,
    only: Names | None = None,
    engine: str = "auto",
    timeout: float | None = DEFAULT_TIMEOUT,
) -> dict[str, set[Row]]:
    """Derive the output relations, or `only` those named, which may be any that are declared."""
    loaded, names = _rules(rules), _names(only)
    with _facts(source, loaded, names) as facts:
        results = datalog.evaluate(loaded, facts, engine=engine, outputs=names, timeout=timeout)
    return {name: set(relation) for name, relation in results.items()}


def optimize(
    source: Input | AnyPath,
    passes: Names | None = None,
    *,
    rules: Rules | None = None,
    engine: str = "auto",
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Optimized:
    """Run the passes on a copy. `rules` stands in for the rule file of the first."""
    from pydl.passes.registry import guarantees_of, run_passes

    original = _input(source)
    names, own_rules = passes_with_rules(passes, rules)
    program = original.program.copy()
    steps = run_passes(program, names, rules=own_rules, engine=engine, timeout=timeout)
    return Optimized(program.write(), tuple(steps), original, guarantees_of(names), program)


def crosscheck(
    source: Input | AnyPath,
    rules: Rules = DEFAULT_RULES,
    *,
    only: Names | None = None,
    engines: Names | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Crosscheck:
    """Run the rules on every engine at hand, and collect the tuples on which they differ."""
    loaded, names = _rules(rules), _names(only)
    with _facts(source, loaded, names) as facts:
        return datalog.crosscheck(loaded, facts, _names(engines), names, timeout)


def verify(
    before: Input | AnyPath,
    after: Optimized | Input | AnyPath,
    *,
    guarantees: Iterable[int] | None = None,
    arguments: Sequence[str] = (),
    timeout: float | None = DEFAULT_SECONDS_OF_RUNS,
) -> Verdict:
    """Check the guarantees that were promised, or else all five.

    `.par` is checked over all interleavings. C is built, and run within `timeout` seconds.
    """
    from pydl.verify import GUARANTEES
    from pydl.verify import verify as verify_programs

    promised = after.guarantees if isinstance(after, Optimized) else GUARANTEES
    wanted = frozenset(promised if guarantees is None else guarantees)
    if not wanted or not wanted.issubset(GUARANTEES):
        raise PydlError(f"the guarantees are numbered from 1 to {max(GUARANTEES)}")
    first = _unread(before)
    second = after if isinstance(after, Optimized) else _unread(after)
    other = second.original if isinstance(second, Optimized) else second
    if (first.c_file is None) != (other.c_file is None):
        raise PydlError("C can be compared only with C", other.path)
    if first.c_file is None:
        program = _read_back(second) if isinstance(second, Optimized) else second.program
        return verify_programs(first.program, program, wanted, arguments=arguments)
    from pydl.verify.c.building import File, files_at, replacing
    from pydl.verify.c.comparison import compare

    old = files_at(first.program_files)
    if isinstance(second, Optimized):
        parts = second.program.parts or [second.program]
        new = [
            File(Path(p.path), p.source.encode(p.write()), Path(f"{p.path} (optimized)"))
            for p in parts
        ]
    else:
        new = files_at(second.program_files)
    return compare(old, replacing(old, new), first.options, wanted, arguments, timeout)


def verify_random(
    count: int, passes: Names | None = None, *, rules: Rules | None = None, seed: int = 0
) -> RandomVerdict:
    """Optimize and verify random programs, and shrink the first on which a guarantee breaks."""
    from pydl.api.campaign import campaign_of

    if count < 1:
        raise PydlError("the count of programs must be at least 1")
    return campaign_of(*passes_with_rules(passes, rules)).run(range(seed, seed + count))


def passes_with_rules(
    passes: Names | None, rules: Rules | None
) -> tuple[Sequence[str] | None, RuleSet | None]:
    """Rules that come without passes drive the pass that has their file's name, or else pcm."""
    from pydl.passes.registry import PASSES

    names = _names(passes)
    if rules is None:
        return names, None
    loaded = _rules(rules)
    return names or [loaded.path.stem if loaded.path.stem in PASSES else "pcm"], loaded


def split_names(names: str) -> tuple[str, ...]:
    return tuple(name for part in names.split(",") if (name := part.strip()))


def _names(names: Names | None) -> Sequence[str] | None:
    if names is None:
        return None
    if not (listed := split_names(names) if isinstance(names, str) else tuple(names)):
        raise PydlError("the list of names is empty", hint="None stands for the default")
    return listed


def _input(source: Input | AnyPath) -> Input:
    return source if isinstance(source, Input) else load(source)


def _unread(source: Input | AnyPath) -> Input:
    return source if isinstance(source, Input) else open_input(Path(source), ReadOptions())


@contextmanager
def _facts(
    source: Input | AnyPath, rules: RuleSet, outputs: Sequence[str] | None
) -> Iterator[Relations]:
    """What is taken as empty, in the rules or in a fact directory, becomes a warning."""
    opened = _input(source)
    yield opened.facts(rules, outputs)
    for note in (*rules.notes, *(opened.notes if opened.path.is_dir() else ())):
        warnings.warn(note.removeprefix("note: "), stacklevel=4)


def _rules(rules: Rules) -> RuleSet:
    if isinstance(rules, RuleSet):
        return rules
    return open_rules(rules if isinstance(rules, str) else Path(rules))


def _read_back(optimized: Optimized) -> Program:
    """The text is what the user gets, so the text is what must be verified."""
    import tempfile

    original = Path(optimized.program.path)
    with tempfile.TemporaryDirectory(prefix="pydl-") as folder:
        path = Path(folder, f"optimized{original.suffix}")
        optimized.save(path)
        program = read_program(path)
    program.path = f"{original} (optimized)"
    return program
