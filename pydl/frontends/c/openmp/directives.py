"""Pragmas, and what is known of the OpenMP ones."""

from __future__ import annotations

import re

from pydl.frontends.c.openmp.clauses import names, parse_clauses
from pydl.frontends.c.read.syntax import Category, Directive, Syntax, root_of
from pydl.frontends.c.read.tokens import PREPROCESSED_WORD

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
LISTS = PRIVATIZING | names("shared copyin copyprivate task_reduction")
WRITING = names(
    "lastprivate linear reduction in_reduction task_reduction copyin copyprivate map from detach"
    " depobj init destroy"
)
_PLAIN_CLAUSES = LISTS | names(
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


def has_effects(directive: Directive) -> bool:
    """Whether a clause may change something that it does not name as a whole."""
    return any(node.acts or node.writes for node in directive.operands) or any(
        # A reduction that the user declares may call anything, and one of a section stores.
        not (_BUILT_IN_REDUCTIONS.issuperset(clause.words[-1:]) and _holds_numbers(place))
        for clause in directive.clauses
        if clause.name.endswith("reduction")
        for place in clause.places
    )


def probe(directive: Directive, offset: int) -> str:
    """C that holds each expression as a statement. Every word gets a place in it."""
    text = "if(({"
    directive.spans = [(offset, offset + 1)] * len(directive.words)

    def put(index: int, spelled: str) -> None:
        nonlocal text
        directive.spans[index] = offset + len(text), offset + len(text) + len(spelled)
        text += f"{spelled} "

    for clause in directive.clauses:
        text += "{" + "".join(f"int {name};" for name in clause.iterators)
        done = clause.first
        for expression in clause.expressions:
            for piece in expression.pieces:
                if isinstance(piece, str):
                    text += piece
                    continue
                for index in range(done, piece):
                    put(index, " ")
                put(piece, directive.words[piece])
                done = piece + 1
            text += ";"
        for index in range(done, clause.last + 1):
            put(index, " ")
        text += "}"
    return text + "0;}));"


def classify(directive: Directive) -> None:
    clauses = directive.clauses
    unusual = [c.name for c in clauses if c.name not in _PLAIN_CLAUSES or "inscan" in c.words]
    unread = [clause.name for clause in clauses if None in clause.typed]
    directive.understood = (
        bool(directive.constructs)
        and JUDGED.issuperset(directive.constructs)
        and _OTHER_CLAUSES.issuperset(unusual)
        and not (unread or directive.malformed)
        and directive.depth is not None
    )
    if not directive.constructs or not MODELLED.issuperset(directive.constructs):
        directive.obstacle = f"#pragma {directive.title} is not modelled in the flow graph"
    elif unusual:
        clause = f"the clause {unusual[0]} of {directive.title}"
        directive.obstacle = f"{clause} is not modelled in the flow graph"
    elif not directive.understood:
        directive.obstacle = f"the clauses of {directive.title} cannot be read"


def _holds_numbers(place: Syntax) -> bool:
    """Whether it is a scalar variable, or lies in an array of numbers that it names."""
    root = root_of(place)
    is_array = root is not None and root.type.category is Category.ARRAY
    return bool(place.scalar) or bool(root and is_array and _NUMBERS.fullmatch(root.type.full))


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
