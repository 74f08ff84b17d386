"""Take the comments out of a rule file, and keep their words."""

from __future__ import annotations

import re
from pathlib import Path

from pydl.support.errors import PydlError

_COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|(?P<comment>//[^\n]*|/\*.*?(?:\*/|\Z))', re.DOTALL)


def strip_comments(text: str, path: Path) -> tuple[str, str, dict[int, str]]:
    """The text with blanks for comments, its opening comment, and the comment on each line.

    A line's comment is the one directly above it, or else the one at its end.
    """
    above: dict[int, str] = {}
    beside: dict[int, str] = {}
    header_end = line = 1
    counted = 0

    def blank(found: re.Match[str]) -> str:
        nonlocal header_end, line, counted
        comment, start = found["comment"], found.start()
        if comment is None:
            return found[0]
        line += text.count("\n", counted, start)
        counted = start
        if comment.startswith("/*") and not comment[2:].endswith("*/"):
            raise PydlError("this comment never ends", path, line, hint="close it with */")
        if text[text.rfind("\n", 0, start) + 1 : start].strip():
            beside[line] = _words(comment)
        else:
            below = line + comment.count("\n") + 1
            if line == header_end or (not above and not text[:start].strip()):
                header_end = below
            earlier = above.pop(line) + "\n" if line in above else ""
            above[below] = earlier + _words(comment)
        return re.sub(r"[^\n]", " ", comment)

    code = _COMMENT.sub(blank, text)
    docs = {number: doc.strip("\n") for number, doc in (beside | above).items()}
    return code, above.get(header_end, "").strip("\n"), docs


def _words(comment: str) -> str:
    if comment.startswith("//"):
        return re.sub(r"^//[/!]? ?", "", comment).rstrip()
    return re.sub(r"(?m)^[ \t]*\*+ ?|^ ", "", comment[2:-2]).strip("* \n")
