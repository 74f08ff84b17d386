"""The job of `pydl test`."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from pydl.api.given import no_input
from pydl.api.inputs import Input, open_input
from pydl.api.testing.cases import Case, read_case
from pydl.api.testing.checking import check
from pydl.batch.task import Outcome
from pydl.datalog import RuleSet
from pydl.datalog.rulebook import open_rules
from pydl.report.terminal import GREEN, RED, Terminal, counted, printable


class RunTest(NamedTuple):
    rules: RuleSet | None  # in the place of those that a test names
    engine: str
    timeout: float | None
    terminal: Terminal

    def __call__(self, source: Input, destination: Path | None) -> Outcome:
        case = read_case(source.path)
        flags = source.options.include_dirs, source.options.defines
        rules = [self.rules] if self.rules else [open_rules(each, *flags) for each in case.rules]
        count, failures = check(case, _input_of(case, source), rules, self.engine, self.timeout)
        total, details = counted(count, "expectation"), {"count": count, "failures": failures}
        if not failures:
            line = f"{self.terminal.paint('ok', GREEN)}      {printable(source.path)}: {total}\n"
            return Outcome(output=line, details=details)
        heading = self.terminal.paint("FAILED", RED) + f"  {printable(source.path)}"
        reasons = printable("\n\n".join(failures))
        text = f"{heading}: {len(failures)} of {total}\n{reasons}\n\n"
        return Outcome("finding", text, details=details)


def _input_of(case: Case, test: Input) -> Input:
    if not case.inputs:
        return no_input(case.path)
    if case.inputs == [test.path]:
        return test
    if case.inputs == [case.path.parent]:
        return Input(case.path.parent, test.options)
    return open_input(case.inputs, test.options._replace(link=True))
