"""Races put into real programs: which does ThreadSanitizer confirm, and which of those are flagged?

A mutant lacks one `private` or `reduction` clause, one `critical`, or one barrier, written or at
the end of a `for` or `single`. It is confirmed if ThreadSanitizer reports a race on a line on which
the original has none, and not on a global variable that races in the original. It is flagged if the
rules give a pair of racing accesses that the original lacks.
"""

from __future__ import annotations

import random
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.races.subjects import Subject
from pydl.frontends import ReadOptions
from pydl.support.errors import PydlError
from pydl.verify.c.building import files_at
from pydl.verify.c.sanitizer import races_in, working_sanitizer

SECONDS_TO_RUN = 30
SECONDS_FOR_AN_ORIGINAL = 300  # cut short, it would leave its own races to be blamed on mutants
_DIRECTIVE = re.compile(r"^[ \t]*#[ \t]*pragma[ \t]+omp[ \t]+(\w+)(?:.*\\\n)*.*", re.M)
_CLAUSE = re.compile(r"\b(private|reduction)\s*\([^)]*\)")


class Mutant(NamedTuple):
    subject: Subject
    kind: str
    line: int
    text: str


def mutants_of(subject: Subject) -> Iterator[Mutant]:
    """Every line keeps its number."""
    text = subject.files[0].read_text("latin-1")
    for found in _DIRECTIVE.finditer(text):
        directive, changes = found[0], []
        for clause in _CLAUSE.finditer(directive):
            breaks = "\\\n" * clause[0].count("\n")
            rest = directive[: clause.start()] + breaks + directive[clause.end() :]
            changes.append((clause[1], rest))
        if found[1] in ("critical", "barrier"):
            changes.append((found[1], ""))
        if found[1] in ("for", "single") and "nowait" not in directive:
            changes.append(("barrier", directive.replace(found[1], f"{found[1]} nowait", 1)))
        line = text.count("\n", 0, found.start()) + 1
        for kind, new in changes:
            yield Mutant(subject, kind, line, text[: found.start()] + new + text[found.end() :])


class Report(NamedTuple):
    variable: str  # a global one, or ""
    line: str


def confirms(before: frozenset[Report], after: frozenset[Report]) -> bool:
    """ThreadSanitizer shows only some lines of a variable's races, not always the same ones."""
    racy, lines = {each.variable for each in before} - {""}, {each.line for each in before}
    return any(each.variable not in racy and each.line not in lines for each in after)


def run(subjects: Sequence[Subject], scratch: Path, sample: int | None, seed: int) -> int:
    if (sanitizer := working_sanitizer()) is None:
        raise PydlError("ThreadSanitizer does not work here; it needs clang, libomp and Archer")

    @cache
    def sanitized(subject: Subject, seconds: int) -> frozenset[Report] | None:
        """What ThreadSanitizer reports in its own file, or None if it does not build."""
        options = ReadOptions(tuple(map(str, subject.include_dirs)), subject.defines)
        try:
            builder = sanitizer.builder(scratch / "build", options)
            binary = builder.build(files_at(subject.files), "program")
        except PydlError:
            return None
        places = re.compile(rf"#0 .*/{re.escape(subject.files[0].name)}:(\d+)")
        return frozenset(
            Report(race.variable, line)
            for race in races_in(sanitizer.run(binary, (), seconds))
            for line in places.findall(race.report)
        )

    judged = cache(Subject.judge)
    mutants = [mutant for subject in subjects for mutant in mutants_of(subject)]
    random.Random(seed).shuffle(mutants)
    counts: Counter[str] = Counter()
    for number, (subject, kind, line, text) in enumerate(mutants[:sample]):
        path = scratch / str(number) / subject.files[0].name
        path.parent.mkdir()
        path.write_text(text, "latin-1")
        changed = subject._replace(files=(path, *subject.files[1:]))
        before = sanitized(subject, SECONDS_FOR_AN_ORIGINAL)
        if before is None or (after := sanitized(changed, SECONDS_TO_RUN)) is None:
            outcome = "not built"
        elif not confirms(before, after):
            outcome = "not confirmed"
        elif (now := changed.judge()).races - judged(subject).races:
            outcome = "flagged"
        else:
            outcome = "only possible" if now.doubts - judged(subject).doubts else "missed"
        counts[outcome] += 1
        print(f"{subject.name}:{line} without {kind}: {outcome}", flush=True)
    confirmed = counts["flagged"] + counts["only possible"] + counts["missed"]
    print(f"{counts.total()} of {len(mutants)} mutants tried, {confirmed} confirmed")
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.most_common()))
    return 1 if counts["flagged"] < 0.9 * confirmed else 0
