"""The rule language: from Soufflé's syntax to checked, flat, stratified rules.

source -> parser -> components -> program (names) -> checking (types, lowering) -> strata
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from pydl.datalog.core import Location, Stratum, Unsupported
from pydl.datalog.language import features
from pydl.datalog.language import syntax as ast
from pydl.datalog.language.checking import Checker
from pydl.datalog.language.demand import Specializer
from pydl.datalog.language.directives import souffle_text
from pydl.datalog.language.mistakes import (
    MOST,
    MistakeError,
    Mistakes,
    RepeatedNameError,
    TooManyMistakesError,
    UnknownNameError,
)
from pydl.datalog.language.opening import parse_opened
from pydl.datalog.language.program import PYTHON_PRAGMA, Program
from pydl.datalog.language.source import Source
from pydl.datalog.language.strata import all_rules, cycle_errors, dependencies_of, stratify
from pydl.datalog.reading import Preprocessing, Reader
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.values.functors import Definitions
from pydl.support.digest import digest
from pydl.support.errors import PydlError, SeveralErrors

Dependencies = dict[str, tuple[str, ...]]


def compile_rules(path: Path, options: Preprocessing, reader: Reader, stamp: str) -> RuleSet:
    """`stamp` identifies the version of this code."""
    source, mistakes = Source(path, options, reader), Mistakes()
    cycles: list[PydlError] = []
    try:
        with mistakes:
            items, placed, synonyms = parse_opened(source, mistakes)
            program = Program(placed, source, mistakes)
            python = dict(_python_files(program, reader))
            if program.unsupported:  # Soufflé does the rest of the checking
                dependencies, program.clauses = program.dependencies(), []
            checker = Checker(program)
            strata, derived = _stratified(program, checker)
            cycles = list(cycle_errors(strata, derived))
    except TooManyMistakesError:
        pass
    if mistakes.found or cycles:
        located = [_located(found, source, path) for _, found in sorted(mistakes.found.items())]
        errors = list({str(error): error for error in (*located, *cycles)}.values())
        raise errors[0] if len(errors) == 1 else SeveralErrors(errors[:MOST], len(errors) > MOST)
    if program.unsupported:
        strata = ()
    else:
        dependencies = derived
    uses = list(features.extensions(program.declarations, strata, checker.intricate))
    if strata and program.wants_magic_sets:
        checker.rules = list(Specializer(strata, program.declarations, program.inputs).rules())
        strata, dependencies = _stratified(program, checker)
    identity = repr((stamp, source.text, source.locations, python)).encode(errors="replace")
    return RuleSet(
        path=path,
        options=options,
        files=(*source.headers, *map(Path, python)),
        doc=source.headers[path],
        declarations=program.declarations,
        synonyms=synonyms,
        input_formats=program.inputs,
        output_formats=program.outputs,
        dependencies=dependencies,
        strata=strata,
        unsupported=tuple(Unsupported(*use) for use in program.unsupported.items()),
        extensions=_first_uses(uses),
        inexact={n: Unsupported(f, at) for n, f, at in uses[::-1] if f not in features.EXACT},
        functors=Definitions(tuple(program.functors[name] for name in program.called), python),
        warnings=tuple(_warnings(program)),
        pragmas=frozenset(program.pragmas),
        source=souffle_text(source, _directives(items)),
        fingerprint=digest(identity),
    )


def _stratified(program: Program, checker: Checker) -> tuple[tuple[Stratum, ...], Dependencies]:
    every = all_rules(Stratum((), tuple(checker.rules), tuple(program.policies.values())))
    dependencies = dependencies_of(every, program.declarations)
    for watcher, watched in program.watchers.items():  # which therefore share their rounds
        dependencies[watched] += (watcher,)
    return stratify(checker.rules, program.policies, dependencies), dependencies


def _python_files(program: Program, reader: Reader) -> Iterator[tuple[str, str]]:
    """The files that define functors, with their text. Without any, Soufflé's C++ must."""
    pragmas = program.pragmas.get(PYTHON_PRAGMA, [])
    if program.called and not pragmas:
        first = min(program.called.values())
        program.refuse("user-defined functors without a Python definition", first)
    for (_, at), name in pragmas:
        file = Path(program.source.location(at).file).parent / name
        if reader.exists(file):
            yield str(file), reader.read(file)
        else:
            hint = f'write .pragma "{PYTHON_PRAGMA}" "FILE.py", with a path from this rule file'
            program.mistakes.add(MistakeError(f"cannot find the Python file {name}", at, hint))


def _first_uses(uses: Iterable[tuple[str, str, Location]]) -> tuple[Unsupported, ...]:
    first: dict[str, Location] = {}
    for _, feature, place in uses:
        first.setdefault(feature, place)
    return tuple(Unsupported(*use) for use in first.items())


def _warnings(program: Program) -> Iterator[str]:
    yield from program.source.warnings
    if "no-warn" not in program.pragmas:
        for name, at in program.lonely:
            place = ":".join(map(str, [*program.source.location(at), program.source.column(at)]))
            yield f"{place}: the variable {name} occurs only once; write _{name} if that is meant"


def _directives(items: Iterable[ast.Item]) -> Iterator[ast.Directive]:
    for item in items:
        if isinstance(item, ast.Directive):
            yield item
        elif isinstance(item, ast.Component):
            yield from _directives(item.items)


def _located(mistake: MistakeError, source: Source, main: Path) -> PydlError:
    at, hint = mistake.at, mistake.hint
    if isinstance(mistake, UnknownNameError):
        if library := source.library_with(mistake.definition):
            include = f'.include "{library}", which has it'
            hint = f"{hint} Or add {include}" if hint else f"add {include}"
        hint = hint or f"declare it with {mistake.definition}"
    elif isinstance(mistake, RepeatedNameError):
        here, other = source.location(at), source.location(mistake.first)
        if other.file == str(main) != here.file:  # the user's own line is the one to change
            at, other = mistake.first, here
        hint = f"it is also declared at {other.file}:{other.line}"
        if other == source.location(at):
            hint = "a file that is included twice needs .once at its top"
    return PydlError(mistake.message, *source.location(at), source.column(at), hint)
