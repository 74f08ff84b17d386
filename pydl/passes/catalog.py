"""Passes by name. A pass is a rule file that derives the relations of schema/edits.dl."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from pydl.datalog import RuleSet, evaluate, load_rules
from pydl.datalog.core import Constant, Relation, Value
from pydl.datalog.rulebook import RULES_DIR, open_rules, shipped_names
from pydl.support.errors import PydlError, suggest

PASSES_DIR = RULES_DIR / "passes"
PASSES = tuple(sorted(path.stem for path in PASSES_DIR.glob("*.dl")))
ALL_GUARANTEES = frozenset({1, 2, 3, 4, 5})

_SETTINGS = ("Repeats", "Waives", "AppliesTo", "WholeFirst", "OnNodes", "Needs", "Optional")
_CHOICES = {
    "Repeats": ("until stable", "while nested"),
    "Waives": tuple(ALL_GUARANTEES),
    "AppliesTo": ("par", "bril", "C"),
    "WholeFirst": PASSES,
}


@dataclass(frozen=True, eq=False)
class Pass:
    name: str
    rules: RuleSet
    copy: RuleSet | None = None  # the user's, which stands in for the rule file of that name

    @property
    def origin(self) -> Path:
        """The file to blame."""
        return (self.copy or self.rules).path

    @cached_property
    def is_shipped(self) -> bool:
        return self.copy is None and self.rules.path.parent == PASSES_DIR

    @cached_property
    def derived(self) -> tuple[str, ...]:
        """The edit relations that each solve asks for."""
        return tuple(
            n
            for n in _with_rules(self.rules)
            if n.removeprefix("edit.") not in (*_SETTINGS, "BySections")
        )

    def setting(self, name: str) -> frozenset[Value]:
        """The values that the rules give it. One without columns has the value 1 if it holds."""
        return frozenset(row[0] if row else 1 for row in self._settings.get(f"edit.{name}", ()))

    @property
    def guarantees(self) -> frozenset[int]:
        return ALL_GUARANTEES - self.setting("Waives")

    def applies_to(self, language: str) -> bool:
        return language in (self.setting("AppliesTo") or (language,))

    @cached_property
    def reads_tree(self) -> bool:
        inputs = self.rules.needed_inputs(self.derived)
        if self.copy is not None:
            inputs += self.copy.needed_inputs(
                [n for n in self.taken if n in self.copy.declarations]
            )
        return any(name.startswith(("code.", "omp.")) for name in inputs)

    @cached_property
    def taken(self) -> tuple[str, ...]:
        """The outputs of rules/NAME.dl that the pass turns into edits."""
        released = open_rules(self.name).outputs if self.name in shipped_names() else ()
        found: dict[str, None] = {}
        pending, seen = list(self.derived), set(self.derived)
        while pending:
            if (name := pending.pop()) in released:
                found[name] = None
            else:
                pending += (fresh := set(self.rules.dependencies.get(name, ())) - seen)
                seen |= fresh
        return tuple(name for name in released if name in found)

    @cached_property
    def rest(self) -> RuleSet:
        """The rules from those outputs on."""
        return self.rules.given(self.taken)

    @cached_property
    def _settings(self) -> dict[str, Relation]:
        names = [n for n in _with_rules(self.rules) if n.removeprefix("edit.") in _SETTINGS]
        for name in names:
            if inputs := self.rules.needed_inputs([name]):
                message = f"{name} must not depend on the program, but reads {inputs[0]}"
                raise PydlError(message, *self.where(name))
        found = _stated(self.rules, names) or (
            evaluate(self.rules, {}, outputs=names) if names else {}
        )
        for name, rows in found.items():
            allowed: Collection[Value] = _CHOICES.get(name.removeprefix("edit."), ())
            if name == "edit.Needs":
                allowed = self.rules.inputs
            for value in (row[0] for row in rows if allowed and row[0] not in allowed):
                hint = f"it takes {', '.join(map(str, allowed))}"
                raise PydlError(f"{name} cannot be {value}", *self.where(name), hint=hint)
        return found

    def where(self, relation: str) -> tuple[str, int | None]:
        """The user's file, with the line if just one rule derives the relation."""
        rules = (rule for stratum in self.rules.strata for rule in stratum.rules)
        places = {rule.location[:2] for rule in rules if rule.head.relation == relation}
        if self.copy is None and len(places) == 1:
            return places.pop()
        return str(self.origin), None


def _with_rules(rules: RuleSet) -> list[str]:
    filled = {name for stratum in rules.strata for name in stratum.relations}
    return [
        name
        for name in rules.declarations
        if name.startswith("edit.")
        and name not in rules.inputs
        and (name in filled or rules.unsupported)
    ]


def _stated(rules: RuleSet, names: Sequence[str]) -> dict[str, Relation] | None:
    """The rows, if all are plain facts. That spares every run an engine."""
    found: dict[str, list[tuple[Value, ...]]] = {}
    for rule in (rule for stratum in rules.needed_strata(names) for rule in stratum.rules):
        row = tuple(arg.value for arg in rule.head.args if isinstance(arg, Constant))
        if rule.body or len(row) != len(rule.head.args):
            return None
        found.setdefault(rule.head.relation, []).append(row)
    return dict(found)


@cache
def find_pass(name: str) -> Pass:
    if name not in PASSES:
        hint = suggest(name, list(PASSES)) or f"the passes are {', '.join(PASSES)}"
        raise PydlError(f"no pass is called {name!r}", hint=hint)
    return Pass(name, load_rules(PASSES_DIR / f"{name}.dl", [RULES_DIR]))


def is_pass(rules: RuleSet) -> bool:
    """Whether the rules derive edits themselves."""
    return bool(_with_rules(rules))


def chosen_passes(names: Sequence[str] | None, rules: RuleSet | None) -> list[Pass] | None:
    """None stands for the default pipeline.

    Rules that derive edits are a pass, which runs first. Any others stand in for the rule file of
    the first pass; without one, of the pass that has their file's name, or else of pcm.
    """
    passes = [find_pass(name) for name in names or ()]
    if rules is None:
        return passes or None
    stem = rules.path.stem
    if is_pass(rules):
        if passes and passes[0].name == stem:
            del passes[0]
        return [Pass(stem, rules), *passes]
    first, *later = passes or [find_pass(stem if stem in PASSES else _FIRST_OF_ALL)]
    edited = Pass(first.name, first.rules, rules)
    _check_stands_in(edited, rules)
    return [edited if each is first else each for each in (first, *later)]


_FIRST_OF_ALL = "pcm"  # what rules drove before there was a choice


def _check_stands_in(chosen: Pass, copy: RuleSet) -> None:
    hint = 'to write a pass of your own, include "schema/edits.dl" and derive its relations'
    if not chosen.taken:
        raise PydlError(
            f"derives no edits, and {chosen.name} takes none of it", copy.path, hint=hint
        )
    for output in chosen.taken:
        columns, found = chosen.rules.declarations[output].columns, copy.declarations.get(output)
        if found is None and output in chosen.setting("Optional"):
            continue
        if found is None or [c.base for c in found.columns] != [c.base for c in columns]:
            wanted = ", ".join(f"{column.name}: {column.type}" for column in columns)
            line = found.location.line if found else None
            message = f"the pass needs a relation {output}({wanted})"
            raise PydlError(message, copy.path, line, hint=None if found else hint)


def guarantees_of(names: Sequence[str] | None, rules: RuleSet | None = None) -> frozenset[int]:
    return ALL_GUARANTEES.intersection(
        *(each.guarantees for each in chosen_passes(names, rules) or ())
    )
