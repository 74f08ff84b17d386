"""Pragmas, and what is known of the OpenMP ones."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from pydl.frontends.c.openmp.clauses import Clause, names, parse_clauses
from pydl.frontends.c.read.syntax import Category, Declaration, Kind, Syntax
from pydl.frontends.c.read.tokens import PREPROCESSED_WORD, Span

# Code moves in these. In the other constructs of JUDGED only races are looked for.
MODELLED = names(
    "parallel for sections section single master masked critical atomic ordered task taskgroup"
    " barrier flush taskwait taskyield"
)
JUDGED = MODELLED | {"target data"} | names("target teams distribute simd loop taskloop")
LOOPS = names("for distribute simd loop taskloop")
_COMBINING = names("target teams distribute parallel for sections master masked taskloop simd loop")
_STANDALONE = names(
    "barrier flush taskwait taskyield depobj scan interop error task_iteration cancel"
) | {"target update", "target enter data", "target exit data", "cancellation point"}
_DECLARATIVE = names("threadprivate declare allocate requires nothing groupprivate assumes")
_LEAPING = names("cancel cancellation begin end")
_HARMLESS = names(
    "scop endscop message region endregion mark diagnostic warning once push_macro pop_macro"
    " pack weak visibility"
)

PRIVATIZING = names("private firstprivate lastprivate linear reduction in_reduction")
_LISTS = PRIVATIZING | names("shared copyin copyprivate task_reduction")
WRITING = names(
    "lastprivate linear reduction in_reduction task_reduction copyin copyprivate map from detach"
    " depobj init destroy"
)
_PLAIN_CLAUSES = _LISTS | names(
    "default if num_threads proc_bind schedule collapse ordered nowait filter hint depend doacross"
    " untied mergeable final priority threads read write update capture compare weak fail"
    " seq_cst acq_rel acquire release relaxed critical flush"
)
_OTHER_CLAUSES = names(
    "map device defaultmap num_teams thread_limit dist_schedule safelen simdlen aligned simd order"
    " bind grainsize num_tasks nogroup is_device_ptr has_device_addr use_device_ptr nontemporal"
    " allocate affinity detach"
)
_BUILT_IN_REDUCTIONS = names("+ - * & | ^ && || min max")
_NUMBERS = re.compile(r"(?!struct|union)[\w ]+(\[[\d*]*\])+")
_WITHIN = (Kind.SUBSCRIPT, Kind.SECTION, Kind.MEMBER, Kind.DEREFERENCE)


@dataclass(eq=False)
class Directive:
    line: str
    words: list[str]  # from `#` on, with macros expanded
    title: str
    constructs: tuple[str, ...] = ()  # several if it is a combined one, and none unless OpenMP
    clauses: list[Clause] = field(default_factory=list)
    standalone: bool = False
    ignored: bool = False  # it has no bearing on what runs
    leaps: bool = False  # it bears on more than the next statement
    malformed: bool = False
    token: int = 0
    spans: list[Span] = field(default_factory=list)  # of its words in the preprocessed text
    # Known once clang has typed its expressions
    understood: bool = False  # so that its threads and its data sharing are known
    obstacle: str | None = None  # why no code moves in it
    # Filled in by lowering, for the writer
    own: set[Declaration] = field(default_factory=set)  # what is private to it or declared in it
    covered: set[Declaration] = field(default_factory=set)  # what may be named without a clause
    joined_behind: Syntax | None = None  # a task: the block that it may outlive

    def clause(self, name: str) -> Clause | None:
        return next((clause for clause in self.clauses if clause.name == name), None)

    def says(self, name: str, number: int | None = None) -> bool:
        """Whether it has the clause, with this number written out in it."""
        found = self.clause(name)
        if found is None or number is None:
            return found is not None
        return self.words[found.last - 1] == str(number) and found.value == number

    def listed(self, *wanted: str) -> list[Declaration]:
        """The variable that each list item starts with."""
        places = (p for c in self.clauses if c.name in (wanted or _LISTS) for p in c.places)
        return [found for place in places if (found := root_of(place))]

    @property
    def operands(self) -> list[Syntax]:
        return [node for clause in self.clauses for node in clause.operands]

    @property
    def mentioned(self) -> list[Declaration]:
        return [n.declaration for node in self.operands for n in node.walk() if n.declaration]

    @property
    def default(self) -> str | None:
        found = self.clause("default")
        return found.words[0] if found and found.words else None

    @property
    def depth(self) -> int | None:
        """How many nested loops it governs."""
        counts = [c.value for c in self.clauses if c.name in ("collapse", "ordered") and c.typed]
        return None if None in counts else max([1, *filter(None, counts)])

    @property
    def has_effects(self) -> bool:
        """Whether a clause may change something that it does not name as a whole."""
        return any(node.acts or node.writes for node in self.operands) or any(
            # A reduction that the user declares may call anything, and one of a section stores.
            not (_BUILT_IN_REDUCTIONS.issuperset(clause.words[-1:]) and _holds_numbers(place))
            for clause in self.clauses
            if clause.name.endswith("reduction")
            for place in clause.places
        )

    def probe(self, offset: int) -> str:
        """C that holds each expression as a statement. Every word gets a place in it."""
        text = "if(({"
        self.spans = [(offset, offset + 1)] * len(self.words)

        def put(index: int, spelled: str) -> None:
            nonlocal text
            self.spans[index] = offset + len(text), offset + len(text) + len(spelled)
            text += f"{spelled} "

        for clause in self.clauses:
            text += "{" + "".join(f"int {name};" for name in clause.iterators)
            done = clause.first
            for expression in clause.expressions:
                for piece in expression.pieces:
                    if isinstance(piece, str):
                        text += piece
                        continue
                    for index in range(done, piece):
                        put(index, " ")
                    put(piece, self.words[piece])
                    done = piece + 1
                text += ";"
            for index in range(done, clause.last + 1):
                put(index, " ")
            text += "}"
        return text + "0;}));"

    def classify(self) -> None:
        clauses = self.clauses
        unusual = [c.name for c in clauses if c.name not in _PLAIN_CLAUSES or "inscan" in c.words]
        unread = [clause.name for clause in clauses if None in clause.typed]
        self.understood = (
            bool(self.constructs)
            and JUDGED.issuperset(self.constructs)
            and _OTHER_CLAUSES.issuperset(unusual)
            and not (unread or self.malformed)
            and self.depth is not None
        )
        if not self.constructs or not MODELLED.issuperset(self.constructs):
            self.obstacle = f"#pragma {self.title} is not modelled"
        elif unusual:
            self.obstacle = f"the clause {unusual[0]} of {self.title} is not modelled"
        elif not self.understood:
            self.obstacle = f"the clauses of {self.title} cannot be read"


def _holds_numbers(place: Syntax) -> bool:
    """Whether it is a scalar variable, or lies in an array of numbers that it names."""
    root = root_of(place)
    is_array = root is not None and root.type.category is Category.ARRAY
    return bool(place.scalar) or bool(root and is_array and _NUMBERS.fullmatch(root.type.full))


def root_of(place: Syntax) -> Declaration | None:
    node = place.bare
    while node.kind in _WITHIN:
        node = node.children[0].bare
    return node.declaration


def parse_pragma(line: str) -> Directive:
    words = PREPROCESSED_WORD.findall(line)
    said = words[2:]
    directive = Directive(line, words, " ".join(said[:2]))
    if said[:1] != ["omp"] or len(said) < 2:
        directive.ignored = not said or not _HARMLESS.isdisjoint(said[:2])
        directive.leaps = said[:1] == ["STDC"] or said[:2] == ["clang", "fp"]
        return directive
    constructs = directive.constructs = _constructs(said[1:])
    directive.title = " ".join(["omp", *constructs])
    start = 2 + len(directive.title.split())
    # What the directive has in parentheses is a clause called like it.
    clauses = parse_clauses(words, start - (words[start : start + 1] == ["("]))
    directive.clauses, directive.malformed = clauses or [], clauses is None
    waits = directive.says("depend") or directive.says("doacross")
    directive.ignored = said[1] in _DECLARATIVE
    directive.leaps = said[1] in _LEAPING
    directive.standalone = (
        constructs[0] in _STANDALONE
        or directive.ignored
        or said[1] == "end"
        or (constructs == ("ordered",) and waits)
    )
    return directive


def _constructs(words: list[str]) -> tuple[str, ...]:
    if words[0] == "target" and words[1:2] in (["enter"], ["exit"]):
        return (" ".join(words[:3]),)
    if words[0] in ("declare", "begin", "end", "cancellation") or (
        words[0] == "target" and words[1:2] in (["data"], ["update"])
    ):
        return (" ".join(words[:2]),)
    count = 1
    while words[0] in _COMBINING and count < len(words) and words[count] in _COMBINING:
        count += 1
    return tuple(words[:count])
