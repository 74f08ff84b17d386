"""Lines and indentation, so that new code looks like the code around it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pydl.program.rewrite import Request, conflict

Span = tuple[int, int]

GONE = "\0"  # where a statement stood. No source has this character
_BLANKS = re.compile(r"[ \t]*")
_TRAILING = re.compile(r"[ \t]*(?://[^\r\n]*(?<!\\)|/\*(?:(?!\*/)[^\r\n])*\*/[ \t]*)(?=[\r\n]|\Z)")
_REST_IS_BLANK = re.compile(r"[ \t]*(?:[\r\n]|\Z)")
_GONE = re.compile(r"(?<![^\r\n])(?:[ \t]*\0)+[ \t]*(?:\r\n?|\n|\Z)|[ \t]*\0(?=[\r\n])|\0 ?")
_OPENS_BLOCK = re.compile(r"^([ \t]*)\S.*\{[ \t]*\r?\n\1([ \t]+)[^\s#]", re.M)


class Patch(NamedTuple):
    start: int
    end: int
    text: str
    request: Request


class Layout:
    def __init__(self, text: str) -> None:
        self.text = text
        first_end = re.search(r"\r\n?|\n", text)
        self.newline = first_end[0] if first_end else "\n"
        nested = _OPENS_BLOCK.search(text)
        self.step = nested[2] if nested else "    "

    def patched(self, span: Span, patches: Iterable[Patch]) -> str:
        pieces, position = [], span[0]
        previous = None
        for patch in sorted(patches, key=lambda patch: patch[:2]):
            if previous and patch.start < position:  # one text, such as a macro's argument
                raise conflict(patch.request, previous.request)
            pieces += [self.text[position : patch.start], patch.text]
            position, previous = patch.end, patch
        return "".join([*pieces, self.text[position : span[1]]])

    def tidied(self, text: str) -> str:
        return _GONE.sub("", text) if GONE in text else text

    def line_start(self, offset: int) -> int:
        start = self.text.rfind("\n", 0, offset) + 1
        return max(start, self.text.rfind("\r", start, offset) + 1)

    def leads(self, offset: int) -> bool:
        """Whether only blanks stand before it on its line."""
        start = self.before_blanks(offset)
        return start == 0 or self.text[start - 1] in "\r\n"

    def ends_line(self, offset: int) -> bool:
        return _REST_IS_BLANK.match(self.text, offset) is not None

    def indent_at(self, offset: int) -> str:
        blanks = _BLANKS.match(self.text, self.line_start(offset))
        return blanks[0] if blanks else ""

    def before_blanks(self, offset: int, blanks: str = " \t") -> int:
        while offset > 0 and self.text[offset - 1] in blanks:
            offset -= 1
        return offset

    def previous(self, offset: int) -> str:
        """The last character before the offset that is not white."""
        end = self.before_blanks(offset, " \t\r\n")
        return self.text[end - 1 : end]

    def with_parentheses(self, span: Span) -> Span:
        start, end = span
        while self.previous(start) == "(" and (after := _CLOSING.match(self.text, end)):
            start, end = self.before_blanks(start, " \t\r\n") - 1, after.end()
        return start, end

    def with_margins(self, span: Span) -> Span:
        """A statement with its indentation, and the comment that follows it on its line."""
        start, end = span
        comment = _TRAILING.match(self.text, end)
        start = self.before_blanks(start) if self.leads(start) else start
        return start, comment.end() if comment else end

    def shifted(self, text: str, old: str, new: str) -> str:
        """Directives at the margin stay there, and a continued line may be inside a string."""
        if old == new:
            return text
        lines = re.split(r"(?<=\n)", text)
        for index, line in enumerate(lines):
            continued = index > 0 and lines[index - 1].rstrip().endswith("\\")
            if not line.strip() or line[0] == "#" or continued:
                continue
            if not line.startswith(old):  # tabs and spaces may be mixed
                code = line.lstrip(" \t")
                deeper = len(line[: -len(code)].expandtabs()) - len(old.expandtabs())
                line = old + " " * deeper + code if deeper >= 0 else ""
            if line:
                lines[index] = new + line[len(old) :]
        return "".join(lines)

    def joined(self, statements: Sequence[str], span: Span, indent: str) -> str:
        """Indented statements, for the place of one. They share its line if they can."""
        start, end = span
        inline = not self.leads(start)
        if inline and not any(map(_needs_lines, statements)):
            return " ".join(statement.strip(" \t") for statement in statements)
        text = self.newline.join(statements)
        if inline:
            text = self.newline + text if _is_directive(text) else text.lstrip(" \t")
        if _takes_its_line(text) and not self.ends_line(end):
            text += self.newline + indent
        return text

    def braced(self, statements: Sequence[str], indent: str) -> str:
        """From the opening brace to the closing one."""
        return self.newline.join(["{", *statements, indent + "}"])


_CLOSING = re.compile(r"\s*\)")


def _is_directive(text: str) -> bool:
    return text.lstrip().startswith("#")


def _takes_its_line(text: str) -> bool:
    """Whether nothing may follow it on its last line."""
    last = re.sub(r"\\\s*\n", "", text).rpartition("\n")[2]
    return "#" in last or "//" in last


def _needs_lines(statement: str) -> bool:
    return "\n" in statement or _takes_its_line(statement)
