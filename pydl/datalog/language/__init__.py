"""The rule language: from Soufflé's syntax to checked, flat, stratified rules."""

from __future__ import annotations

from collections.abc import Sequence
from hashlib import blake2b
from pathlib import Path

from pydl.datalog.core import Unsupported
from pydl.datalog.language.demand import Specializer
from pydl.datalog.language.directives import souffle_text
from pydl.datalog.language.opening import parse_opened
from pydl.datalog.language.program import Program
from pydl.datalog.language.source import Source
from pydl.datalog.language.strata import dependencies_of, stratify
from pydl.datalog.language.syntax import (
    Directive,
    MistakeError,
    RepeatedNameError,
    UnknownNameError,
)
from pydl.datalog.reading import Reader
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.terms import find
from pydl.support.errors import PydlError


def compile_rules(path: Path, include_dirs: Sequence[Path], reader: Reader, stamp: str) -> RuleSet:
    """`stamp` identifies the version of this code."""
    source = Source(path, include_dirs, reader)
    try:
        items, placed = parse_opened(source)
        program = Program(placed, source)
        rules = program.rules()
    except MistakeError as mistake:
        raise _located(mistake, source, path) from None
    dependencies = program.dependencies()
    strata = stratify(rules, dependencies)
    if strata and program.wants_magic_sets:
        rules = list(Specializer(strata, program.declarations, program.inputs).rules())
        dependencies = dependencies_of(rules, program.declarations)
        strata = stratify(rules, dependencies)
    return RuleSet(
        path=path,
        files=tuple(source.headers),
        doc=source.headers[path],
        declarations=program.declarations,
        input_formats=program.inputs,
        output_formats=program.outputs,
        dependencies=dependencies,
        strata=strata,
        unsupported=tuple(Unsupported(*use) for use in program.unsupported.items()),
        source=souffle_text(source, find(Directive, items)),
        fingerprint=blake2b(ascii((stamp, source.lines)).encode(), digest_size=16).hexdigest(),
    )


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
