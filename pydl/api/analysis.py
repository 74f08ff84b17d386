"""Run rules, and ask about what they derive."""

from __future__ import annotations

from pydl import datalog
from pydl.api.alarms import evaluate_with_alarms
from pydl.api.arguments import (
    DEFAULT_RULES,
    DEFAULT_TIMEOUT,
    Names,
    Rules,
    as_names,
    as_rules,
    is_rule_text,
)
from pydl.api.loading import Source, as_input, warn_of_assumptions
from pydl.api.results import Explanation, Report, Results, Rows
from pydl.api.workbench import Workbench
from pydl.datalog import Crosscheck
from pydl.support.errors import PydlError


def analyze(
    source: Source,
    rules: Rules = DEFAULT_RULES,
    *,
    only: Names | None = None,
    engine: str = "auto",
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Results:
    """Derive the output relations, or `only` those named, which may be any that are declared."""
    loaded, names, opened = as_rules(rules, source), as_names(only), as_input(source)
    facts = opened.facts(loaded, names)
    derived, alarms = evaluate_with_alarms(loaded, facts, engine, names, timeout)
    warn_of_assumptions(opened, [*loaded.warnings, *loaded.notes, *alarms])
    return Results((n, Rows(rows, loaded.declaration(n).columns)) for n, rows in derived.items())


def query(
    source: Source,
    question: str,
    rules: Rules | None = None,
    *,
    engine: str = "auto",
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Rows:
    """The values of the variables for which `question`, the body of a rule, holds."""
    bench = _workbench(source, rules, engine, timeout)
    columns, rows = bench.ask(question)
    warn_of_assumptions(bench.source, [*bench.rules.notes, *bench.doubts])
    return Rows(rows, columns)


def explain(
    source: Source,
    claim: str,
    rules: Rules | None = None,
    *,
    full: bool = False,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Explanation:
    """Say why a tuple such as `UpSafe(n3, a+b)` holds, or why not."""
    bench = _workbench(source, rules, "auto", timeout)
    text = bench.why(claim, full)
    warn_of_assumptions(bench.source, bench.rules.notes)
    return Explanation(text)


def report(
    source: Source,
    rules: Rules = DEFAULT_RULES,
    *,
    only: Names | None = None,
    passes: Names | None = None,
    function: str | None = None,
    engine: str = "auto",
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Report:
    """The page that `pydl report` writes."""
    from pydl.api.reporting import Reporter

    loaded, names, opened = as_rules(rules, source), as_names(passes), as_input(source)
    relations = tuple(loaded.declaration(each).name for each in as_names(only) or loaded.outputs)
    if not relations:
        raise PydlError("has no output relation", loaded.path, hint="name relations with `only`")
    chosen = None if names is None else tuple(names)
    reporter = Reporter(loaded, relations, chosen, None, function, engine, timeout, "html")
    return Report(reporter.render(opened))


def crosscheck(
    source: Source,
    rules: Rules = DEFAULT_RULES,
    *,
    only: Names | None = None,
    engines: Names | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Crosscheck:
    """Run the rules on every engine at hand, and collect the tuples on which they differ."""
    loaded, names, opened = as_rules(rules, source), as_names(only), as_input(source)
    facts = opened.facts(loaded, names)
    result = datalog.crosscheck(loaded, facts, as_names(engines), names, timeout)
    warn_of_assumptions(opened, [*loaded.warnings, *loaded.notes])
    return result


def _workbench(
    source: Source, rules: Rules | None, engine: str, timeout: float | None
) -> Workbench:
    given = (
        [] if rules is None else [str(rules) if is_rule_text(rules) else as_rules(rules, source)]
    )
    return Workbench(as_input(source), given, engine=engine, timeout=timeout)
