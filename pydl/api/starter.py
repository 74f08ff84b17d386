"""Starts a rule file of the user's own."""

from __future__ import annotations

import os
import re
from pathlib import Path

from pydl.datalog.rulebook import RULES_DIR, open_rules, shipped_names
from pydl.support.errors import PydlError, suggest
from pydl.support.files import read_text, write_atomic

_TEMPLATE = Path(__file__).with_suffix(".dl")
_INCLUDE = re.compile(r'^\.include "(.+)"\n', re.M)
_ONCE = re.compile(r"^\.once\n", re.M)
# What all analyses share stays an include, and so does whatever these files include.
_SHARED = ("lib/framework.dl", "lib/terms.dl")

_TEST_HEADER = """\
// `pydl test` checks what these comments expect. A tuple behind ! must not hold, _ is any value,
// and `here` is the statement on that line. `pydl test --help` tells the rest.
"""
_TEMPLATE_TEST = """\
par {
    x := a + 1;     // expect: ReadsInput(here, a)
} || {
    print x;        // expect: ReadsInput(here, x)
}
print x;            // expect: !ReadsInput(here, _)
"""
_SAMPLE = """\
p: par {
    n1: x := a + b;
} || {
    n2: y := a + b;
    n3: z := x;
}
n4: print x, y, a + b;
"""


def start_rule_file(name: str, original: str | None) -> tuple[Path, Path]:
    """Write NAME.dl and a test for it.

    The rules are a copy of `original`, or of the shipped file NAME, or else the template.
    """
    path = Path(name if name.endswith(".dl") else f"{name}.dl")
    if path.name == ".dl":
        raise PydlError("the new file needs a name")
    test = path.with_name(f"{path.stem}_test.par")
    for file in (path, test):
        if os.path.lexists(file):
            raise PydlError("exists already", file, hint="choose another name")
    if original is None and path.stem not in shipped_names():
        rules, program = read_text(_TEMPLATE), _TEMPLATE_TEST
    else:
        rules, program = _editable_copy(original or path.stem), _test_of(original or path.stem)
    write_atomic(path, rules)
    write_atomic(test, f"{_TEST_HEADER}// rules: {path.name}\n{program}")
    return path, test


def _test_of(name: str) -> str:
    """A test that expects some of what the shipped rules give today."""
    from pydl.datalog import evaluate
    from pydl.facts.export import ProgramFacts
    from pydl.frontends.par import parse
    from pydl.passes.registry import PASSES, run_passes
    from pydl.report.placement import spell_tuple

    program = parse(_SAMPLE)
    if name in PASSES:
        run_passes(program, [name])
        result = "".join(f"//   {line}\n" for line in program.write().splitlines())
        return f"// passes: {name}\n{_SAMPLE}// becomes:\n{result}"
    rules, lines = open_rules(name), []
    labels = {node for node in program.nodes if re.fullmatch(r"n[0-9]", node)}
    for relation, rows in evaluate(rules, ProgramFacts(program)).items():
        # The names of other nodes hold line numbers, which the next edit would change.
        stable = (row for row in sorted(rows) if not any("@" in str(value) for value in row))
        if row := max(stable, key=lambda row: len(labels.intersection(row)), default=None):
            lines.append(f"// expect: {spell_tuple(relation, row)}\n")
        elif not rows:
            lines.append(f"// exactly: {relation}\n")
    return _SAMPLE + "".join(lines)


def _editable_copy(name: str) -> str:
    """A shipped file with its own library files written out, since the equations are in those.

    A library comes before the files that it draws on, so that a reader meets its equations first.
    """
    if name not in shipped_names():
        hint = suggest(name, shipped_names()) or "`pydl rules` lists them"
        raise PydlError(f"no shipped rules are called {name}", hint=hint)
    shared = {file.resolve() for each in _SHARED for file in open_rules(RULES_DIR / each).files}
    main = RULES_DIR / f"{name}.dl"
    seen: set[Path] = set()

    def written_out(file: Path) -> str:
        later: list[str] = []

        def replacement(include: re.Match[str]) -> str:
            beside = file.parent / include[1]
            other = (beside if beside.exists() else RULES_DIR / include[1]).resolve()
            if other in seen:
                return ""
            seen.add(other)
            place = other.relative_to(RULES_DIR.resolve()).as_posix()
            if other in shared or place.startswith("schema/"):
                return f'.include "{place}"\n'
            text = f"\n// ======== {place}\n{written_out(other)}"
            if file == main:
                return f"{text}\n// ======== end of the library\n"
            later.append(text)
            return ""

        return _INCLUDE.sub(replacement, _ONCE.sub("", read_text(file))) + "".join(later)

    return written_out(main)
