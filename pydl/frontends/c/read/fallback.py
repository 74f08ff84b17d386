"""Where no compiler is installed, pcpp preprocesses. There are then no system headers."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pcpp import Preprocessor

from pydl.support.errors import PydlError

_PRAGMA = re.compile(r'\b_Pragma\s*\(\s*"((?:\\.|[^"\\])*)"\s*\)')


class _Preprocessor(Preprocessor):  # type: ignore[misc]
    def on_error(self, file: str, line: int, message: str) -> None:
        raise PydlError(message, file, line)

    def on_include_not_found(self, _malformed: bool, _system: bool, _: str, name: str) -> None:
        at, hint = self.lastdirective, "give its folder with -I, or install a C compiler"
        raise PydlError(f"'{name}' file not found", at.source, at.lineno, hint=hint)

    def on_directive_handle(self, directive: Any, *rest: Any) -> bool | None:
        """None passes the directive on as well."""
        super().on_directive_handle(directive, *rest)
        return None if directive.value in ("define", "undef") else True

    def on_directive_unknown(self, directive: Any, tokens: Any, *_: Any) -> bool | None:
        if directive.value == "error":
            said = "".join(token.value for token in tokens)
            self.on_error(directive.source, directive.lineno, f"#error {said}")
        return None if directive.value == "pragma" else True


def preprocess(path: Path, text: str, flags: Iterable[tuple[str, str]]) -> str:
    """In the form that a compiler gives."""
    processor = _Preprocessor()
    processor.rewrite_paths = []
    lines = [f'# 1 "{path}"', '# 1 "<command-line>" 1']
    for flag, value in flags:
        if flag == "-D":
            name, equals, body = value.partition("=")
            processor.define(definition := f"{name} {body if equals else 1}")
            lines.append(f"#define {definition}")
        elif flag == "-U":
            processor.undef(value)
        elif flag in ("-I", "-iquote", "-isystem", "-idirafter"):
            processor.add_path(value)
    lines.append(f'# 1 "{path}" 2')
    main = os.path.abspath(path)
    processor.parse(text, main)
    place, current, words = None, main, list[str]()
    while token := processor.token():
        if not token.value.strip():
            words.append(" ")
            continue
        if (token.source, token.lineno) != place:
            lines += _with_pragmas("".join(words), lines[-1])
            place, words, source = (token.source, token.lineno), [], os.path.abspath(token.source)
            if source != current:
                lines += [f'# 1 "{path}" 2'] * (current != main)
                lines += [f'# 1 "{source}" 1'] * (source != main)
            current = source
            lines.append(f'# {token.lineno} "{path if source == main else source}"')
        words.append(token.value)
    lines += _with_pragmas("".join(words), lines[-1])
    return "\n".join(lines).encode(errors="replace").decode("latin-1")


def _with_pragmas(line: str, marker: str) -> list[str]:
    """pcpp does not know the _Pragma operator."""
    code, *rest = _PRAGMA.split(line.strip())
    lines = [code]
    for said, code in zip(rest[::2], rest[1::2], strict=True):
        lines += [marker, "#pragma " + re.sub(r"\\(.)", r"\1", said), marker, code]
    return lines
