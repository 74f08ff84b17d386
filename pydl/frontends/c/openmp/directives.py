"""Pragmas, and the grammar of the OpenMP ones."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from pydl.frontends.c.read.macros import Macros
from pydl.frontends.c.read.syntax import Declaration, Syntax


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# Code moves in these. In the other constructs of JUDGED only races are looked for.
MODELLED = _set(
    "parallel for sections section single master masked critical atomic ordered task taskgroup"
    " barrier flush taskwait taskyield"
)
JUDGED = MODELLED | _set("target data teams distribute simd loop taskloop")
LOOPS = _set("for distribute simd loop taskloop")
_COMBINING = _set("target teams distribute parallel for sections master masked taskloop simd loop")
_STANDALONE = _set("barrier flush taskwait taskyield depobj scan interop error task_iteration")
_DECLARATIVE = _set("threadprivate declare allocate requires nothing groupprivate")
_LEAPING = _set("cancel cancellation begin end")
_HARMLESS = _set("scop endscop message region endregion mark diagnostic warning")

PRIVATIZING = _set("private firstprivate lastprivate linear reduction in_reduction")
_LISTS = PRIVATIZING | _set("shared copyin copyprivate task_reduction")
_PLAIN_CLAUSES = _LISTS | _set(
    "default if num_threads proc_bind schedule collapse ordered nowait filter hint depend doacross"
    " untied mergeable final priority threads read write update capture compare weak fail"
    " seq_cst acq_rel acquire release relaxed"
)
_OTHER_CLAUSES = _set(
    "map device defaultmap num_teams thread_limit dist_schedule safelen simdlen aligned simd order"
    " bind grainsize num_tasks nogroup is_device_ptr has_device_addr use_device_ptr nontemporal"
    " allocate affinity detach"
)
_CHANGING = _set("++ -- = += -= *= /= %= &= |= ^= <<= >>=")


class Clause(NamedTuple):
    name: str
    words: list[str]

    @property
    def modifiers(self) -> list[str]:
        """What stands before the colon."""
        return self._sides()[0] if len(self._sides()) > 1 else []

    @property
    def items(self) -> list[str]:
        """The name at the start of each list item."""
        listed = self._sides()[0 if self.name == "linear" else -1]
        if self.name == "linear" and listed[1:2] == ["("]:
            listed = listed[2:-1]
        names = ([word for word in item if word.isidentifier()] for item in _split(listed, ","))
        return [found[0] for found in names if found]

    def _sides(self) -> list[list[str]]:
        return _split(self.words, ":")


@dataclass(eq=False)
class Directive:
    token: int
    title: str
    constructs: tuple[str, ...] = ()  # several if it is a combined one, and none unless OpenMP
    argument: tuple[str, ...] = ()  # as in critical(name)
    clauses: list[Clause] = field(default_factory=list)
    words: frozenset[str] = frozenset()
    standalone: bool = False
    ignored: bool = False  # it has no bearing on what runs
    leaps: bool = False  # it bears on more than the next statement
    understood: bool = False  # so that its threads and its data sharing are known
    has_effects: bool = False  # evaluating a clause may change something
    obstacle: str | None = None  # why no code moves in it
    # Filled in by lowering, for the writer
    own: set[Declaration] = field(default_factory=set)  # what is private to it or declared in it
    covered: set[Declaration] = field(default_factory=set)  # what may be named without a clause
    joined_behind: Syntax | None = None  # a task: the block that it may outlive

    def clause(self, name: str) -> Clause | None:
        return next((clause for clause in self.clauses if clause.name == name), None)

    def says(self, name: str, *words: str) -> bool:
        """Whether it has the clause, with these words at its end."""
        found = self.clause(name)
        if found is None or not words:
            return found is not None
        return _split(found.words, ":")[-1] == list(words)

    def listed(self, *names: str) -> list[str]:
        wanted = names or _LISTS
        return [item for clause in self.clauses if clause.name in wanted for item in clause.items]

    @property
    def default(self) -> str | None:
        found = self.clause("default")
        return found.words[0] if found and found.words else None

    @property
    def depth(self) -> int | None:
        """How many nested loops it governs, if that is written as a number."""
        counts = [c.words for c in self.clauses if c.name in ("collapse", "ordered") and c.words]
        numbers = ["".join(words).strip("()") for words in counts]
        if not all(number.isdecimal() and len(number) < 4 for number in numbers):
            return None
        return max([1, *map(int, numbers)])


def parse_pragma(token: int, words: list[str], macros: Macros) -> Directive:
    """`words` are those that follow `#pragma`."""
    directive = Directive(token, " ".join(words[:2]), words=frozenset(macros.reach(words)))
    directive.obstacle = f"#pragma {directive.title} is not modelled"
    if words[:1] != ["omp"] or len(words) < 2:
        directive.ignored = not words or not _HARMLESS.isdisjoint(words[:2])
        directive.leaps = words[:1] == ["STDC"] or words[:2] == ["clang", "fp"]
        return directive
    words = macros.expand(words[1:]) or [""]
    count = _name_length(words)
    directive.constructs, rest = tuple(words[:count]), words[count:]
    directive.title = " ".join(["omp", *directive.constructs])
    clauses = _clauses(rest)
    if clauses and not clauses[0].name:
        directive.argument = tuple(clauses.pop(0).words)
    directive.clauses = clauses
    _classify(directive, macros)
    return directive


def _name_length(words: list[str]) -> int:
    if words[0] == "target" and words[1:2] in (["data"], ["update"], ["enter"], ["exit"]):
        return 2
    count = 1
    while words[0] in _COMBINING and count < len(words) and words[count] in _COMBINING:
        count += 1
    return count


def _classify(directive: Directive, macros: Macros) -> None:
    names, clauses = directive.constructs, directive.clauses
    waits = directive.says("depend") or directive.says("doacross")
    directive.standalone = (
        names[0] in _STANDALONE
        or names[-1] in ("update", "enter", "exit")
        or (names == ("ordered",) and waits)
    )
    directive.ignored = names[0] in _DECLARATIVE
    directive.leaps = names[0] in _LEAPING
    directive.has_effects = any(
        word in _CHANGING or (word.isidentifier() and following == "(") or word in macros
        for clause in clauses
        if clause.name not in _LISTS
        for word, following in pairwise([*clause.words, ""])
    ) or any(
        # A reduction that the user declares may call anything.
        word.isidentifier() and word not in ("min", "max")
        for clause in clauses
        if clause.name.endswith("reduction")
        for word in clause.modifiers[-1:]
    )
    unusual = [c.name for c in clauses if c.name not in _PLAIN_CLAUSES or "inscan" in c.modifiers]
    hidden = [name for name in directive.listed() if name in macros]
    directive.understood = (
        JUDGED.issuperset(names)
        and _OTHER_CLAUSES.issuperset(unusual)
        and not hidden
        and directive.depth is not None
    )
    if not MODELLED.issuperset(names):
        directive.obstacle = f"#pragma {directive.title} is not modelled"
    elif unusual:
        directive.obstacle = f"the clause {unusual[0]} of {directive.title} is not modelled"
    elif hidden:
        directive.obstacle = f"the macro {hidden[0]} hides a list of {directive.title}"
    elif directive.depth is None:
        directive.obstacle = f"the number of loops under {directive.title} is not a literal"
    else:
        directive.obstacle = None


def _clauses(words: list[str]) -> list[Clause]:
    clauses: list[Clause] = []
    depth = 0
    for word in words:
        depth -= word == ")"
        if depth > 0:
            clauses[-1].words.append(word)
        elif word not in ("(", ")", ","):
            clauses.append(Clause(word, []))
        elif word == "(" and not clauses:
            clauses.append(Clause("", []))
        depth += word == "("
    return clauses


def _split(words: list[str], separator: str) -> list[list[str]]:
    """At the separators outside brackets."""
    parts: list[list[str]] = [[]]
    depth = 0
    for word in words:
        depth += (word in ("(", "[")) - (word in (")", "]"))
        if word == separator and depth == 0:
            parts.append([])
        else:
            parts[-1].append(word)
    return parts
