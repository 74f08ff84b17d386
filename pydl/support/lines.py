"""Which line of an original text a line of the edited text stands for."""

from __future__ import annotations

import re
from difflib import SequenceMatcher


def lines_of(text: str) -> list[str]:
    return re.split(r"\r\n?|\n", text)


def original_lines(original: str, edited: str) -> list[int]:
    """By the edited line's number. A new line stands for the one that it was put in front of."""
    old, new = ([line.strip() for line in lines_of(text)] for text in (original, edited))
    numbers = [0]
    for _, first, last, start, end in SequenceMatcher(None, old, new).get_opcodes():
        numbers += (min(first + offset + 1, max(last, first + 1)) for offset in range(end - start))
    return numbers
