"""Hold rules and passes to what a test expects, and say why they fall short."""

from __future__ import annotations

import difflib
import re
import textwrap
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from pydl import api
from pydl.api.inputs import Input
from pydl.api.testing.cases import UNCHANGED, Case, Expectation, split_comments
from pydl.api.workbench import Workbench
from pydl.datalog import Column, Row, RuleSet, Value
from pydl.datalog.derivations.matching import Claim
from pydl.program.statements import Skip
from pydl.report.explain.query import argument_texts, read_value, relation_of, respell
from pydl.report.explain.words import listed, spell_claim
from pydl.report.operations import OP_TYPE, Operations
from pydl.report.places import describer
from pydl.support.errors import PydlError

_PLACE = re.compile(r"(?P<name>\w+)(?:\s*(?P<offset>[-+]\s*[0-9]{1,6}))?")
_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|\'(?:\\.|[^\'\\])\'|\w+|\S')
_LISTED = 8

_Choices = Collection[Value] | None  # what a column may hold; None for anything


class Checked(NamedTuple):
    expectations: int
    failures: list[str]


def check(
    case: Case, source: Input, rules: Sequence[RuleSet], engine: str, timeout: float | None
) -> Checked:
    favourite = next(iter(case.passes), api.DEFAULT_RULES)
    bench = Workbench(source, rules, engine=engine, timeout=timeout, favourite=favourite)
    failures = list(_Tuples(case, bench).failures())
    if case.becomes is not None:
        with _at(case, case.becomes[1]):
            if len(rules) > 1:
                raise PydlError("a rewrite takes one rule file, which drives its first pass")
            own = next(iter(rules), None)
            result = api.optimize(
                source, case.passes or None, rules=own, engine=engine, timeout=timeout
            )
        failures += _rewrite_failures(case, result, *case.becomes)
    return Checked(len(case.expectations) + len(case.complete) + bool(case.becomes), failures)


class _Tuples:
    def __init__(self, case: Case, bench: Workbench) -> None:
        self._case = case
        self._bench = bench

    def failures(self) -> Iterator[str]:
        case, lines = self._case, dict(self._case.complete)
        for text, line, _ in case.expectations:
            with _at(case, line):
                lines.setdefault(relation_of(text), line)
        for name, line in lines.items():
            with _at(case, line):
                self._bench.need([name])
        relations = self._bench.relations(list(lines))
        expected: dict[str, set[Row]] = {name: set() for name in lines}
        for expectation in case.expectations:
            name = relation_of(expectation.text)
            with _at(case, expectation.line):
                choices, rows = self._matches(expectation, name, relations[name])
            place = f"{case.path}:{expectation.line}"
            if not expectation.text.startswith("!"):
                expected[name].update(rows)
                if not rows:
                    reason = self._why_not(name, choices, relations[name])
                    yield f"{place}: expected {expectation.text}, which does not hold{reason}"
            elif rows:
                reason = self._why(Claim(name, min(rows), True))
                yield f"{place}: expected {expectation.text}, but it holds{reason}"
        for name, line in case.complete.items():
            if others := sorted(set(relations[name]) - expected[name]):
                reason = self._why(Claim(name, others[0], True))
                yield f"{case.path}:{line}: {name} also holds {_listed(name, others)}{reason}"

    def _matches(
        self, expectation: Expectation, name: str, relation: Collection[Row]
    ) -> tuple[list[_Choices], list[Row]]:
        rules = self._bench.rules
        texts = zip(
            argument_texts(rules, expectation.text), rules.declarations[name].columns, strict=True
        )
        choices = [self._choices(text, column, expectation.here) for text, column in texts]
        if not (rows := _matching(relation, choices)):
            # A misspelled name would make any negation hold, so this refuses one.
            program = self._bench.program
            describe = describer(program) if program else lambda _: None
            pattern = tuple(min(each) if each and len(each) == 1 else None for each in choices)
            claim = Claim(name, pattern, False)
            spelled = respell(rules, self._bench.facts([name]), claim, describe, relation)
            choices = [c if v is None else [v] for c, v in zip(choices, spelled, strict=True)]
            rows = _matching(relation, choices)
        return choices, rows

    def _choices(self, text: str, column: Column, here: int) -> _Choices:
        lines = {**self._case.marks, "here": here}
        if not (place := _PLACE.fullmatch(text)) or place["name"] not in lines:
            return None if (value := read_value(text, column)) is None else [value]
        line = lines[place["name"]] + int((place["offset"] or "0").replace(" ", ""))
        return self._nodes_on(line, column) if column.base == "symbol" else [line]

    def _nodes_on(self, line: int, column: Column) -> list[Value]:
        """The line's statements, or else the joins and the like that lie on it."""
        program = self._bench.program
        if program is None or self._case.inputs[:1] != [self._case.path]:
            raise PydlError(
                "only a program's own comments can name its lines", hint="name the node"
            )
        if column.type == OP_TYPE:
            if not (operations := Operations(program).on_line(program.path, line)):
                raise PydlError(f"line {line} has no operation")
            return operations
        nodes = [node for node in program.nodes.values() if node.line == line]
        nodes = [node for node in nodes if program.part_of(node.name).path == program.path]
        if not nodes:
            raise PydlError(f"line {line} has no node")
        statements = [node for node in nodes if node.column or not isinstance(node.statement, Skip)]
        return [node.name for node in statements or nodes]

    def _why_not(self, name: str, choices: list[_Choices], relation: Collection[Row]) -> str:
        pattern = tuple(next(iter(each)) if each else None for each in choices)
        first = next((index for index, each in enumerate(choices) if each), 0)
        near = _matching(relation, [c if i == first else None for i, c in enumerate(choices)])
        nearest = f"\n    The nearest that do: {_listed(name, sorted(near))}." if near else ""
        return nearest + self._why(Claim(name, pattern, False))

    def _why(self, claim: Claim) -> str:
        with suppress(PydlError):  # some rules run on Soufflé only, and cannot be explained
            return "\n" + textwrap.indent(self._bench.why(spell_claim(claim)).rstrip(), "    ")
        return ""


def _matching(relation: Collection[Row], choices: Sequence[_Choices]) -> list[Row]:
    return [
        row
        for row in relation
        if all(each is None or value in each for value, each in zip(row, choices, strict=True))
    ]


def _listed(name: str, rows: Sequence[Row]) -> str:
    return listed((spell_claim(Claim(name, row, True)) for row in rows), _LISTED)


def _rewrite_failures(case: Case, result: api.Optimized, wanted: str, line: int) -> Iterator[str]:
    """Comments and layout do not count."""
    program = result.original.program
    suffix = result.original.main_path.suffix.lower()
    expected, actual = (
        [words for each in split_comments(text, suffix)[0] if (words := " ".join(each.split()))]
        for text in (program.source.text if wanted == UNCHANGED else wanted, result.text)
    )
    if _TOKEN.findall(" ".join(expected)) != _TOKEN.findall(" ".join(actual)):
        difference = difflib.unified_diff(expected, actual, "expected", "actual", lineterm="")
        details = textwrap.indent("\n".join([*difference, *map(str, result.steps)]), "    ")
        yield f"{case.path}:{line}: the passes give another program\n{details}"


@contextmanager
def _at(case: Case, line: int) -> Iterator[None]:
    """Blame the test's line for an error that names no line of its own."""
    try:
        yield
    except PydlError as error:
        if error.file is not None:
            raise
        raise type(error)(error.message, case.path, line, hint=error.hint) from None
