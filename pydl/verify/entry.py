"""Running and verifying a program, whatever its language."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from pydl.program.graph import Program
from pydl.support.errors import PydlError
from pydl.verify.bril.interpreter import Interpreter as BrilInterpreter
from pydl.verify.bril.search import search as search_bril
from pydl.verify.par.interpreter import Interpreter
from pydl.verify.par.search import THOROUGH, Limits, Search
from pydl.verify.par.silent import ending_with, final_print
from pydl.verify.results import Run
from pydl.verify.verdict import GUARANTEES, Verdict

DEFAULT_MAX_STEPS = 100_000_000


def run(
    program: Program,
    arguments: Sequence[str] = (),
    *,
    seed: int = 0,
    max_steps: int = DEFAULT_MAX_STEPS,
    on_output: Callable[[str], object] | None = None,
) -> Run:
    """Run on the schedule and free choices that the seed picks."""
    if language_of(program) == "bril":
        return BrilInterpreter(with_main(program)).execute(arguments, max_steps, on_output).run
    lines: list[str] = []
    result = Interpreter(program, seed, on_output or lines.append).run(arguments, max_steps)
    return result._replace(output=tuple(lines))


def verify(
    before: Program,
    after: Program,
    guarantees: Iterable[int] = GUARANTEES,
    *,
    arguments: Sequence[str] = (),
    limits: Limits = THOROUGH,
) -> Verdict:
    """Look for a run that breaks one of the guarantees. Arguments fix inputs, as for `run`."""
    if language_of(before, after) == "bril":
        return search_bril(
            (with_main(before), with_main(after)), frozenset(guarantees), arguments, limits
        )
    if last := final_print(before, after):
        before, after = ending_with(before, last), ending_with(after, last)
    verdict = Search(before, after, frozenset(guarantees), limits, seed=0).run(arguments)
    if last:
        return replace(verdict, note=f"neither program prints, so each was given a last `{last}`")
    return verdict


def with_main(program: Program) -> Program:
    """Linked Bril files cannot call each other, so only one of them ever runs."""
    return next((part for part in program.parts if "main" in part.functions), program)


def language_of(*programs: Program) -> str:
    """The one language of programs that can be executed."""
    for program in programs:
        if program.source.language == "C":
            raise PydlError(
                "pydl does not interpret C, so it cannot count this file's steps",
                program.path,
                hint="`pydl run` and `pydl verify` build it with the system's compiler",
            )
    languages = [program.source.language for program in programs]
    if len(set(languages)) > 1:
        raise PydlError("a .par program cannot be compared with a Bril program", programs[-1].path)
    return languages[0]
