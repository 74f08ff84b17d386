"""Take the comments out of a rule file, and keep their words."""

from __future__ import annotations

import re
from pathlib import Path

from pydl.datalog.limits import MAX_DOC
from pydl.support.errors import PydlError

# Whole lines of // go as one piece. As in C, a backslash at its end continues such a comment.
_LINE = r"//(?:[^\n]*+(?<=\\)\n)*+[^\n]*+"
_COMMENT = re.compile(
    rf'"(?:\\.|[^"\\\n])*"|(?P<lines>^[ \t]*+{_LINE}(?:\n[ \t]*+{_LINE})*+)'
    rf"|(?P<other>{_LINE}|/\*.*?(?:\*/|\Z))",
    re.DOTALL | re.MULTILINE,
)
_SLASHES = re.compile(r"^[ \t]*//[/!]? ?", re.MULTILINE)
_SWALLOWING = re.compile(r"\\\n[ \t]*+(?!//)\S")


def strip_comments(text: str, path: Path) -> tuple[str, str, dict[int, str], list[int]]:
    """The text with blanks for comments, its opening comment, and the comment on each line.

    A line's comment is the one directly above it, or else the one at its end. Last come the lines
    of code that a backslash has made part of a comment.
    """
    above: dict[int, list[str]] = {}
    beside: dict[int, str] = {}
    swallowed = []
    header_end = line = 1
    counted = 0

    def blank(found: re.Match[str]) -> str:
        nonlocal header_end, line, counted
        comment, start = found["lines"] or found["other"], found.start()
        if comment is None:
            return found[0]
        line += text.count("\n", counted, start)
        newline = text.rfind("\n", counted, start)
        is_first = (newline >= 0 or not counted) and not text[newline + 1 : start].strip()
        counted, is_block = start, comment.startswith("/*")
        if is_block and not comment[2:].endswith("*/"):
            raise PydlError("this comment never ends", path, line, hint="close it with */")
        if is_first:
            below = line + comment.count("\n") + 1
            if line == header_end or (not above and not text[:start].strip()):
                header_end = below
            above[below] = above.pop(line, [])
            above[below].append(_words(comment))
        else:
            beside[line] = _words(comment)
        if is_block:
            return "\n" * comment.count("\n") + " " * len(comment.rpartition("\n")[2])
        if lost := _SWALLOWING.search(comment):
            swallowed.append(line + comment.count("\n", 0, lost.end()))
        return "\n" * comment.count("\n")

    code = _COMMENT.sub(blank, text)
    docs = {number: "\n".join(parts).strip("\n")[:MAX_DOC] for number, parts in above.items()}
    return code, docs.get(header_end, ""), beside | docs, swallowed


def _words(comment: str) -> str:
    if comment.startswith("/*"):
        return re.sub(r"(?m)^[ \t]*\*+ ?|^ ", "", comment[2:-2][:MAX_DOC]).strip("* \n")
    return "\n".join(map(str.rstrip, _SLASHES.sub("", comment[:MAX_DOC]).split("\n")))
