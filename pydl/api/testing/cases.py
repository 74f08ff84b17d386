"""Find tests, and read what they expect.

In a program or a rule file the directives stand in comments. A `.test` file holds them bare.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pydl.api.arguments import split_names
from pydl.api.inputs import check_exists, entries
from pydl.report.spelling import split_values
from pydl.support.errors import PydlError, suggest
from pydl.support.files import read_text

_QUOTED = r'"(?:\\.|[^"\\\n])*"|\'(?:\\.|[^\'\\\n])\''
_SLASHES = r"//[^\n]*|/\*.*?\*/"
_COMMENTS = {
    ".par": r"(?://|#)[^\n]*",
    ".bril": r"#[^\n]*",
    ".c": _SLASHES,
    ".dl": _SLASHES,
    ".test": r"(?m:^[^\n]+)",
}
_WORDS = ("rules", "passes", "input", "mark", "expect", "exactly", "becomes")
_DIRECTIVE = re.compile(r"\s*(\w+):(?:\s+(.*))?")
_EXPECTS = re.compile(r"\s*(?:expect|exactly):\s")
_ALMOST = re.compile(r"\b[Ee]xpect\s*:\s*!?[\w.]+\(|^\s*expect\s+!?(?:\w+\.)*[A-Z]\w*\(")
_TESTS = re.compile(r"(?m)(?:^|//|/\*|#)[ \t*]*(?:expect|exactly|becomes):")
_EXAMPLE = "write a comment such as: expect: Live(here, x), !Live(here, y)"
UNCHANGED = "itself"


class Expectation(NamedTuple):
    text: str  # a tuple, after a ! if it must not hold
    line: int  # of the comment
    here: int  # the line of code that it is about


@dataclass
class Case:
    path: Path
    rules: list[str | Path] = field(default_factory=list)
    passes: list[str] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)  # with several, they are linked
    marks: dict[str, int] = field(default_factory=dict)  # names for lines
    expectations: list[Expectation] = field(default_factory=list)
    complete: dict[str, int] = field(default_factory=dict)  # relations with no other tuples
    becomes: tuple[str, int] | None = None  # the text that the passes must give, and its line


def find_tests(paths: Iterable[Path]) -> list[Path]:
    """A file that is named is a test. In a folder, so is each file that expects something."""
    found: dict[str, Path] = {}
    for path in paths:
        check_exists(path)
        members = list(_tests_below(path, set())) if path.is_dir() else [path]
        if not members:
            raise PydlError("holds no test", path, hint=f"in a program, {_EXAMPLE}")
        found.update((os.path.abspath(member), member) for member in members)
    return list(found.values())


def read_case(path: Path) -> Case:
    suffix = path.suffix.lower()
    if suffix not in _COMMENTS:
        hint = f"put the directives in {path.stem}.test, with the line: input: {path.name}"
        raise PydlError("this kind of file has no comments for a test", path, hint=hint)
    code, comments = split_comments(read_text(path), suffix)
    case, pending = Case(path), sorted(comments, reverse=True)
    while pending:
        line = pending.pop()
        if not (found := _DIRECTIVE.fullmatch(comments[line])):
            if _ALMOST.search(comments[line]):
                hint = 'start the comment with "expect:" and a blank'
                raise PydlError("this expectation would not be checked", path, line, hint=hint)
            continue
        word, rest = found[1], (found[2] or "").strip()
        if word == "becomes" and not rest:
            block: list[str] = []
            while pending and (suffix == ".test" or pending[-1] == line + len(block) + 1):
                if _EXPECTS.match(comments[pending[-1]]):
                    break
                block.append(comments[pending.pop()])
            _set_result(case, "\n".join(block), line)
        elif word in _WORDS:
            last = line
            while rest.endswith(",") and pending[-1:] == [last + 1]:
                if _DIRECTIVE.fullmatch(comments[last + 1]):
                    break
                rest += comments[last := pending.pop()]
            here = next((n for n in range(line, len(code) + 1) if code[n - 1].strip()), line)
            _add(case, word, rest, line, here)
        elif suggest(word, list(_WORDS), 0.8) and len(rest.partition("(")[0].split()) < 2:
            nearest = suggest(word, list(_WORDS))
            raise PydlError(f"unknown directive {word}", path, line, hint=nearest)
    if not (case.expectations or case.complete or case.becomes):
        raise PydlError("expects nothing", path, hint=_EXAMPLE)
    return _with_defaults(case)


def split_comments(text: str, suffix: str) -> tuple[list[str], dict[int, str]]:
    """The lines without their comments, and the words of the comment on each line."""
    comments: dict[int, str] = {}

    def take(found: re.Match[str]) -> str:
        if (comment := found["comment"]) is None:
            return found[0]
        first = text.count("\n", 0, found.start()) + 1
        if suffix != ".test":
            marks = r"^/\*+|\*/$|(?m:^[ \t]*\*(?=\s))" if comment[:2] == "/*" else "^(//+|#+)"
            comment = re.sub(marks, "", comment)
        for line, words in enumerate(comment.split("\n"), first):
            comments[line] = f"{comments.get(line, '')} {words}"[1:].rstrip()
        return "\n" * found[0].count("\n") or " "

    if suffix not in _COMMENTS:
        return text.split("\n"), {}
    pattern = f"(?P<comment>{_COMMENTS[suffix]})|{_QUOTED}"
    return re.sub(pattern, take, text, flags=re.DOTALL).split("\n"), comments


def _add(case: Case, word: str, rest: str, line: int, here: int) -> None:
    folder = case.path.parent
    if not rest:
        raise PydlError(f"nothing follows {word}:", case.path, line)
    if word == "expect":
        case.expectations += [Expectation(text, line, here) for text in split_values(rest) if text]
    elif word == "exactly":
        case.complete.update(dict.fromkeys(split_names(rest), line))
    elif word == "passes":
        case.passes += split_names(rest)
    elif word == "input":
        case.inputs += [folder / name for name in split_names(rest)]
    elif word == "rules":
        case.rules += [folder / n if n.endswith(".dl") else n for n in split_names(rest)]
    elif word == "becomes":
        _set_result(case, rest if rest == UNCHANGED else read_text(folder / rest), line)
    elif not rest.isidentifier() or rest in ("here", "_", *case.marks):
        raise PydlError(f"a mark needs a new name, and {rest} is none", case.path, line)
    else:
        case.marks[rest] = here


def _set_result(case: Case, text: str, line: int) -> None:
    if case.becomes is not None:
        raise PydlError("a test has one becomes: at most", case.path, line)
    case.becomes = text, line


def _with_defaults(case: Case) -> Case:
    """A program is its own input, a rule file its own rules, and a `.test` tests its folder."""
    path = case.path
    if path.suffix.lower() == ".dl":
        case.rules.insert(0, path)
    elif path.suffix.lower() != ".test":
        case.inputs.insert(0, path)
    elif not case.inputs:
        case.inputs.append(path.parent)
    return case


def _tests_below(folder: Path, seen: set[str]) -> Iterator[Path]:
    seen.add(os.path.realpath(folder))  # links may form a cycle
    for entry in entries(folder):
        if entry.is_dir():
            if os.path.realpath(entry) not in seen:
                yield from _tests_below(entry, seen)
        elif entry.suffix.lower() in _COMMENTS and _is_test(entry):
            yield entry


def _is_test(file: Path) -> bool:
    try:
        return file.suffix.lower() == ".test" or bool(_TESTS.search(read_text(file)))
    except PydlError:
        return True  # running it reports why it cannot be read
