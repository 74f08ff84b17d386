"""One input with rules that may grow. It answers questions, and keeps what it has derived."""

from __future__ import annotations

import os
from collections import ChainMap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pydl.api.inputs import Input
from pydl.datalog import Column, Relation, Relations, RuleSet, evaluate
from pydl.datalog.loading import load_texts
from pydl.datalog.reading import Preprocessing
from pydl.datalog.rulebook import RULES_DIR, open_rules
from pydl.frontends import ReadOptions
from pydl.support.errors import PydlError, SeveralErrors, suggest

if TYPE_CHECKING:
    from pydl.program.graph import Program

_MAIN, _QUERY, _ANSWER = "<workbench>", "<query>", "Answer?"
_MOST_SEARCHED = 1_000_000  # rows, for the sake of a note


class Answer(NamedTuple):
    columns: tuple[Column, ...]  # one for each variable of the query
    rows: Relation


class Workbench:
    """A relation that the rules lack is taken from the shipped file that has it."""

    def __init__(
        self,
        source: Input,
        rules: Sequence[RuleSet | str] = (),
        *,
        engine: str = "auto",
        timeout: float | None = None,
        favourite: str = "pcm",
        keeps_steps: bool = False,
    ) -> None:
        """With `keeps_steps`, the relations on the way to an answer are kept too."""
        self.source = source
        self.notes: list[str] = []  # on where relations come from
        self.doubts: list[str] = []  # on what may not be meant
        self._engine, self._timeout = engine, timeout
        self._favourite, self._keeps_steps = favourite, keeps_steps
        self._parts: dict[str, str | None] = {}  # by name: a text, or None for a file
        self._known: dict[str, Relation] = {}
        self._exported: Relations | None = None
        self._rules: RuleSet | None = None
        for each in rules:
            self.include(each)

    @property
    def rules(self) -> RuleSet:
        return self._rules or _load(self._parts, self.source.options)

    @property
    def program(self) -> Program | None:
        return self.source.shown_program()

    def include(self, rules: RuleSet | str) -> None:
        """Add a rule file, or the text of one."""
        if isinstance(rules, str):
            self._add_text(rules, "rules")
        else:
            parts = {**self._parts, str(rules.path): None}
            self._adopt(parts, _load(parts, self.source.options) if self._parts else rules)

    def need(self, relations: Iterable[str]) -> None:
        """Bring in the shipped files that declare these relations."""
        names = list(relations)
        for name in names:
            if self._lacks(name):
                self._include_home_of(name, [other for other in names if self._lacks(other)])

    def add(self, text: str) -> list[str]:
        """Add rules, facts or declarations. It returns the declarations that it had to infer."""
        from pydl.datalog.language.sketch import Sketch

        sketch = Sketch(text)
        own = {*sketch.declared, *sketch.written}
        foreign = [name for name in sketch.read if name not in own]
        self.need(name for name in foreign if name.partition(".")[0] not in sketch.instances)
        known = self.rules.declarations
        inferred = [
            _declaration(name, sketch.head_columns(name, known))
            for name in sketch.written
            if name not in known and name not in sketch.declared and "." not in name
        ]
        self._add_text("\n".join([text, *inferred]), "entry")
        self.doubts += [f"warning: {w}" for w in self.rules.warnings if w.startswith("<entry ")]
        return inferred

    def relations(self, names: Sequence[str]) -> dict[str, Relation]:
        self.need(names)
        full = {name: self.rules.full_name(name) for name in names}
        if missing := [name for name in dict.fromkeys(full.values()) if name not in self._known]:
            rules = self._remaining(self.rules)
            if self._keeps_steps:
                steps = (each.relations for each in rules.needed_strata(missing))
                missing = list(dict.fromkeys([*missing, *(n for each in steps for n in each)]))
            self._known |= self._evaluate(rules, missing)
        return {name: self._known[full[name]] for name in names}

    def ask(self, query: str) -> Answer:
        """The values of the variables for which a rule's body holds."""
        from pydl.datalog.language.sketch import Sketch

        body = query.strip().removeprefix("?-").removesuffix(".")
        if not body.strip():
            raise PydlError("the query is empty", hint="write one such as 'Use(n, v), !Def(n, v)'")
        sketch = Sketch(f"{_ANSWER}() :- {body}\n.")
        self.need(sketch.read)
        columns = sketch.answer_columns(self.rules.declarations)
        head = f"{_ANSWER}({', '.join(column.name for column in columns)})"
        try:
            rules = _load(
                {**self._parts, _QUERY: f"{_declaration(_ANSWER, columns)} {head} :-\n{body}\n."},
                self.source.options,
            )
        except PydlError as error:
            raise _in_query(error, body) from None
        self.relations(sketch.read)
        self._note_variables_named_like_nodes(columns)
        self._note_unknown_symbols(sketch.symbols())
        return Answer(tuple(columns), self._evaluate(self._remaining(rules), [_ANSWER])[_ANSWER])

    def why(self, query: str, full: bool = False) -> str:
        from pydl.report.explain import explain
        from pydl.report.explain.query import relation_of
        from pydl.report.places import describer

        self.need([relation_of(query)])
        facts, program = self.facts([relation_of(query)]), self.program
        describe = None if program is None else describer(program)
        return explain(self.rules, facts, query, describe, full=full, timeout=self._timeout)

    def facts(self, outputs: Sequence[str]) -> Relations:
        """A directory is read as the rules declare it. A program's facts are exported once."""
        from pydl.facts.export import ProgramFacts

        facts = self.source.facts(self.rules, outputs)
        if self._exported is None and isinstance(facts, ProgramFacts):
            self._exported = facts
        return facts if self._exported is None else self._exported

    def as_rule_file(self) -> str:
        """A file that gives all that has been included and added."""
        lines = []
        for name, text in self._parts.items():
            file = Path(os.path.abspath(name))
            shown = file.relative_to(RULES_DIR) if file.is_relative_to(RULES_DIR) else file
            lines.append(f'.include "{shown}"' if text is None else text)
        return "".join(f"{line}\n" for line in lines)

    def _remaining(self, rules: RuleSet) -> RuleSet:
        """Soufflé starts from the facts again: it cannot be given a component's relations."""
        return rules if self._engine.startswith("souffle") else rules.given(self._known)

    def _evaluate(self, rules: RuleSet, names: Sequence[str]) -> dict[str, Relation]:
        facts: Relations = self._known
        if not self._known.keys() >= set(rules.needed_inputs(names)):
            asked = rules.needed_inputs(names) if _ANSWER in names else names
            facts = ChainMap(self._known, self.facts(asked))  # type: ignore[arg-type]
        return evaluate(rules, facts, engine=self._engine, outputs=names, timeout=self._timeout)

    def _lacks(self, relation: str) -> bool:
        return self._rules is None or relation not in self._rules.declarations

    def _include_home_of(self, relation: str, lacking: Sequence[str]) -> None:
        """Insert comes from lcm and not from pcm if Latest is lacking too, as the two clash."""
        from pydl.facts.schema import whole_schema
        from pydl.report.catalog import rules_declaring

        if relation in whole_schema():
            self.include(open_rules(Path(whole_schema()[relation].location.file)))
        elif home := rules_declaring(relation, self._favourite):
            for other in lacking:
                if other not in whole_schema() and other not in open_rules(home).declarations:
                    wider = rules_declaring(other, self._favourite)
                    if wider and relation in open_rules(wider).outputs:
                        home = wider
            self._include_shipped(home, relation)
            self.notes.append(f"note: {relation} comes from the shipped rules {home}")
        else:
            hint = suggest(relation, [*self.rules.declarations, *shipped_relations()])
            raise PydlError(f"unknown relation {relation}", hint=hint or "see `pydl rules`")

    def _include_shipped(self, name: str, relation: str) -> None:
        rules = open_rules(name)
        files = set(map(os.path.realpath, self.rules.files))
        own = (each for each in rules.outputs if not self._lacks(each))
        for shared in own:
            if os.path.realpath(rules.declarations[shared].location.file) not in files:
                other = Path(self.rules.declarations[shared].location.file).name
                message = f"{relation} needs {name}.dl, which declares {shared} as {other} does"
                raise PydlError(message, hint=f"ask with --rules {name} alone")
        self.include(rules)

    def _add_text(self, text: str, kind: str) -> None:
        number = sum(name.startswith(f"<{kind} ") for name in self._parts) + 1
        parts = {**self._parts, f"<{kind} {number}>": text}
        self._adopt(parts, _load(parts, self.source.options))

    def _adopt(self, parts: dict[str, str | None], rules: RuleSet) -> None:
        if self._known and self._rules is not None:
            stale = _changed(self._rules, rules)
            self._known = {name: rows for name, rows in self._known.items() if name not in stale}
        self._parts, self._rules = parts, rules

    def _note_unknown_symbols(self, symbols: Iterable[tuple[str, int, str]]) -> None:
        """A misspelled name would give no answers, or behind a ! all of them."""
        from pydl.datalog.derivations.matching import Claim
        from pydl.report.explain.query import respell

        for name, position, symbol in symbols:
            rows, name = self.relations([name])[name], self.rules.full_name(name)
            if len(rows) > _MOST_SEARCHED or any(row[position] == symbol for row in rows):
                continue
            width = len(self.rules.declarations[name].columns)
            claim = Claim(
                name, tuple(symbol if n == position else None for n in range(width)), True
            )
            try:
                meant = respell(self.rules, self.facts([name]), claim, lambda _: None)[position]
            except PydlError as error:
                self.doubts.append(f"note: {error.message}; {error.hint}")
            else:
                if meant != symbol:
                    self.doubts.append(f'note: this input spells "{symbol}" as "{meant}"')

    def _note_variables_named_like_nodes(self, columns: Sequence[Column]) -> None:
        nodes = [column.name for column in columns if column.type == "Node"]
        if nodes and (program := self.program) is not None:
            self.doubts += [
                f'note: {name} is a variable here; for the node, write "{name}"'
                for name in nodes
                if name in program.nodes and len(name) > 1
            ]


def shipped_relations() -> list[str]:
    """The input relations and the shipped outputs, found without loading every file."""
    import re

    from pydl.facts.schema import whole_schema
    from pydl.support.files import read_text

    texts = (read_text(path) for path in sorted(RULES_DIR.glob("*.dl")))
    outputs = (name for text in texts for name in re.findall(r"(?m)^\.output ([\w.]+)", text))
    return list(dict.fromkeys([*whole_schema(), *outputs]))


def _load(parts: dict[str, str | None], options: ReadOptions) -> RuleSet:
    texts = {name: text for name, text in parts.items() if text is not None}
    folders, macros = tuple(map(Path, options.include_dirs)), options.defines
    # A file that another includes must not come twice, for it may lack `.once`.
    loaded = {name: open_rules(Path(name), folders, macros) for name in parts if name not in texts}
    included = {os.path.realpath(file) for each in loaded.values() for file in each.files[1:]}
    names = [name for name in parts if name in texts or os.path.realpath(name) not in included]
    main = "".join(f'.include "{name}"\n' for name in names)
    return load_texts(_MAIN, {**texts, _MAIN: main}, Preprocessing(folders, macros, RULES_DIR))


def _declaration(name: str, columns: Sequence[Column]) -> str:
    return f".decl {name}({', '.join(f'{column.name}: {column.type}' for column in columns)})"


def _in_query(error: PydlError, body: str) -> PydlError:
    """The query stands on the second line of a rule that its author never sees."""
    if isinstance(error, SeveralErrors):
        return SeveralErrors([_in_query(each, body) for each in error.errors], error.has_more)
    if error.file != _QUERY:
        return error
    if error.line is None or error.line < 2:
        return PydlError(error.message, _QUERY, hint=error.hint)
    if error.line > body.count("\n") + 2:
        return PydlError("the query ends too soon", _QUERY, hint="close each bracket that opens")
    return PydlError(error.message, _QUERY, error.line - 1, error.column, error.hint)


def _changed(old: RuleSet, new: RuleSet) -> set[str]:
    """The relations that may hold other tuples under the new rules."""
    if old.unsupported or new.unsupported:
        return set(old.declarations)

    def definitions(rules: RuleSet) -> dict[str, list[object]]:
        found: dict[str, list[object]] = {
            name: [rules.input_formats.get(name)] for name in rules.declarations
        }
        for stratum in rules.strata:
            for policy in stratum.policies:
                found[policy.relation].append(policy)
            for rule in stratum.rules:
                found[rule.head.relation].append((rule.head, rule.body))
        return found

    before, after = definitions(old), definitions(new)
    stale = {name for name in before if before[name] != after.get(name)}
    for stratum in new.strata:
        read = (each for name in stratum.relations for each in (name, *new.dependencies[name]))
        if not stale.isdisjoint(read):
            stale.update(stratum.relations)
    return stale
