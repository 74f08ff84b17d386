"""A loaded rule file."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydl.datalog.core import Declaration, FileFormat, Stratum, Unsupported
from pydl.datalog.reading import Preprocessing
from pydl.datalog.values.functions import FUNCTIONS
from pydl.datalog.values.functors import Definitions
from pydl.support.errors import PydlError, suggest

ALARM = "Warning:"


class _Needs(NamedTuple):
    inputs: tuple[str, ...]
    strata: tuple[Stratum, ...]
    relations: frozenset[str]


class Declarations(dict[str, Declaration]):
    """A synonym, such as hoist.Reaches for am.hoist.Reaches, is found but not listed."""

    synonyms: Mapping[str, str]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or name in self.synonyms

    def __missing__(self, name: str) -> Declaration:
        return self[self.synonyms[name]]._replace(name=name)


class RuleSet:
    """Checked rules with their declarations. Treat it as read-only; it hashes by identity."""

    def __init__(
        self,
        *,
        path: Path,
        options: Preprocessing,
        files: tuple[Path, ...],
        doc: str,
        declarations: dict[str, Declaration],
        input_formats: Mapping[str, tuple[FileFormat, ...]],
        output_formats: Mapping[str, tuple[FileFormat, ...]],
        dependencies: Mapping[str, tuple[str, ...]],
        strata: tuple[Stratum, ...],
        unsupported: tuple[Unsupported, ...],
        extensions: tuple[Unsupported, ...],
        inexact: Mapping[str, Unsupported],
        functors: Definitions,
        warnings: tuple[str, ...],
        pragmas: frozenset[str],
        source: str,
        fingerprint: str,
        synonyms: Mapping[str, str] | None = None,
    ) -> None:
        self.path = path
        self.options = options  # with which it was read
        self.files = files  # every file that was read
        self.doc = doc  # the header comment
        self.declarations = Declarations(declarations)
        self.declarations.synonyms = synonyms or {}
        self.input_formats = input_formats  # one format for each directive that names a relation
        self.output_formats = output_formats
        self.inputs = tuple(input_formats)
        self.outputs = tuple(output_formats)
        self.dependencies = dependencies  # the relations that a relation's rules read
        self.strata = strata  # in evaluation order; only relations that have rules
        self.unsupported = unsupported  # what only Soufflé can run; with any, strata is empty
        self.extensions = extensions  # what else is beyond the portable subset
        # The relations whose rows on Soufflé depend on its order of work, each with a reason.
        self.inexact = inexact
        self.functors = functors
        self.warnings = warnings  # on what is allowed, but likely a slip
        self.pragmas = pragmas  # their keys
        self.source = source  # for Soufflé: one text, without the input and output directives
        self.fingerprint = fingerprint  # changes with the rules and with pydl's reading of them
        self.settled: frozenset[str] = frozenset()  # given, so that their rules do not count
        self._needs: dict[tuple[str, ...], _Needs] = {}

    def __repr__(self) -> str:
        return f"<RuleSet {self.path}>"

    @property
    def remarks(self) -> list[str]:
        """The warnings and the notes, each with its label."""
        warnings = [f"warning: {warning}" for warning in self.warnings]
        return warnings + [f"note: {note}" for note in self.notes]

    @property
    def notes(self) -> list[str]:
        """On relations that are read but never filled. In a component those are optional parts."""
        if self.unsupported:
            return []
        read = {name for names in self.dependencies.values() for name in names}
        empty = read.difference(self.inputs, *(stratum.relations for stratum in self.strata))
        return [
            f"{place.file}:{place.line}: {name} has no rule and no .input, so it is empty"
            for name, _, _, place in self.declarations.values()
            if name in empty and "." not in name
        ]

    def needed_inputs(self, outputs: Sequence[str] | None = None) -> tuple[str, ...]:
        """The input relations that `outputs` depend on."""
        return self._needed(outputs).inputs

    def needed_strata(self, outputs: Sequence[str] | None = None) -> tuple[Stratum, ...]:
        """The strata that `outputs` depend on, in evaluation order."""
        return self._needed(outputs).strata

    def alarms(self, outputs: Sequence[str] | None = None) -> list[str]:
        """The relations whose comment starts with "Warning:", and whose rows are warnings.

        Only those count that look at nothing but what `outputs` need anyway.
        """
        reached = self._needed(outputs).relations
        return [
            name
            for name, declaration in self.declarations.items()
            if declaration.doc.startswith(ALARM) and name not in (*self.outputs, *(outputs or ()))
            if self.dependencies[name] and reached.issuperset(self.dependencies[name])
        ]

    def order_dependence(self, relation: str) -> Unsupported | None:
        """A feature through which Soufflé's order of work may show in the relation's rows."""
        reached = self._needed([relation]).relations
        return min((use for name, use in self.inexact.items() if name in reached), default=None)

    def given(self, names: Collection[str]) -> RuleSet:
        """The same rules, for when these relations are already derived: they become inputs."""
        if not names:
            return self
        rest = copy.copy(self)
        rest.input_formats = {**self.input_formats, **dict.fromkeys(names, (FileFormat(),))}
        rest.inputs = tuple(rest.input_formats)
        rest.fingerprint = f"{self.fingerprint} given {' '.join(sorted(names))}"
        rest._needs = {}
        # A stratum that is known in part is derived again, from what is known of it.
        done = [each for each in self.strata if all(name in names for name in each.relations)]
        settled = {name: () for stratum in done for name in stratum.relations}
        rest.settled = self.settled.union(settled)
        rest.dependencies = {**self.dependencies, **settled}
        rest.strata = tuple(each for each in self.strata if each.relations[0] not in settled)
        return rest

    def declaration(self, name: str) -> Declaration:
        """The declaration of a relation that a user named."""
        if name not in self.declarations:
            hint = suggest(name, [*self.declarations, *self.declarations.synonyms])
            hint = hint or f"its outputs are {', '.join(self.outputs) or 'none'}"
            raise PydlError(f"declares no relation {name}", self.path, hint=hint)
        return self.declarations[name]

    def full_name(self, name: str) -> str:
        """The name under which the rules derive a relation that a user named."""
        return self.declarations.synonyms.get(name) or self.declaration(name).name

    def functions(self) -> dict[str, Callable[..., Any]]:
        """The built-in functions and the user's functors, whose Python files this runs."""
        return FUNCTIONS | self.functors.load()

    def require_portable(self, user: str) -> None:
        """Refuse, on behalf of `user`, rules that only Soufflé can run."""
        if self.unsupported:
            name, place = self.unsupported[0]
            raise PydlError(f"{user} does not support {name}", *place, hint=self.way_out(name))

    def way_out(self, feature: str, hint: str = "run these rules with --engine souffle") -> str:
        if "functors" in feature:
            return (
                f'define them in a file that .pragma "python-functors" "FILE.py" names, or {hint}'
            )
        return hint

    def _needed(self, outputs: Sequence[str] | None) -> _Needs:
        wanted = self.outputs if outputs is None else tuple(outputs)
        if wanted not in self._needs:
            pending = list(map(self.full_name, wanted))
            reached = set(pending)
            while pending:
                fresh = set(self.dependencies.get(pending.pop(), ())) - reached
                reached |= fresh
                pending += fresh
            self._needs[wanted] = _Needs(
                tuple(name for name in self.inputs if name in reached),
                tuple(stratum for stratum in self.strata if stratum.relations[0] in reached),
                frozenset(reached),
            )
        return self._needs[wanted]
