"""A small `.par` program as a tree that is easy to build, to cut down and to spell."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass
class Code:
    keyword: str  # ":=" for an assignment
    expressions: list[str] = field(default_factory=list)  # for an element: index, value
    blocks: list[list[Code]] = field(default_factory=list)
    name: str = ""  # the variable or array assigned, or the label jumped to
    labels: list[str] = field(default_factory=list)


def spell(body: list[Code]) -> str:
    return "".join(f"{line}\n" for line in _lines(body))


def _lines(body: list[Code]) -> Iterator[str]:
    for code in body:
        labels = "".join(f"{label}: " for label in code.labels)
        values = ", ".join(code.expressions)
        if code.keyword == ":=" and len(code.expressions) == 2:
            yield f"{labels}{code.name}[{code.expressions[0]}] := {code.expressions[1]};"
            continue
        if not code.blocks:
            words = (code.name, ":=") if code.keyword == ":=" else (code.keyword, code.name)
            yield labels + " ".join(filter(None, (*words, values))) + ";"
            continue
        opening, between = {
            "if": (f"if ({values})", "else"),
            "while": (f"while ({values})", ""),
            "do": ("do", f"while ({values})"),
            "par": ("par", "||"),
        }[code.keyword]
        for index, block in enumerate(code.blocks):
            yield f"}} {between} {{" if index else f"{labels}{opening} {{"
            yield from (f"    {line}" for line in _lines(block))
        yield f"}} {between};" if code.keyword == "do" and len(code.blocks) == 1 else "}"
